"""A formula's value on balls."""

import functools
from collections.abc import Callable, Mapping, Sequence

from flint import acb, arb

from hpinv.balls.numbers import ball
from hpinv.formulas.functions import CONSTANTS, OPERATIONS
from hpinv.formulas.tree import VAR, Expr, distinct_nodes

#: Arb's time and memory grow with a function's order or parameter, so larger ones give NaN.
LARGEST_ORDER = 100_000
_UNLIMITED = ("agm", "hurwitz")
#: Arb sums as many terms of a zeta function as its argument lies to the left.
_FARTHEST_SHIFT = 2000
_ON_COMPLEX_BALLS: dict[str, Callable[..., acb]] = {
    "hyperu": lambda a, b, z: z.hypgeom_u(a, b),
    "polygamma": lambda n, z: z.polygamma(n),
    **{name: getattr(acb, name) for name in ("erfc", "elliptic_k", "elliptic_e")},
}


def constant(expr: Expr) -> arb:
    """The value, at the working precision, of a formula without the variable."""
    return evaluate(expr, [arb.nan()])[0]


def evaluate(expr: Expr, points: Sequence[arb], given: Mapping[Expr, list[arb]] | None = None) -> list[arb]:
    """Balls, at the working precision, for the formula at each point. NaN marks a value not proved real.

    ``given`` holds the values of some nodes at each point, such as those of further variables.
    """
    known = dict(given or {})

    def column(node: Expr) -> list[arb]:
        if node not in known:
            known[node] = compute(node)
        return known[node]

    def compute(node: Expr) -> list[arb]:
        if not node.varies and len(points) > 1:
            return [constant(node)] * len(points)
        if node.op == "var":
            return list(points)
        if not node.args:
            return [ball(node.value) if node.op == "num" else CONSTANTS[node.op]()] * len(points)
        if node.op == "pow":
            return _power(column(node.args[0]), node.args[1], column(node.args[1]))
        values = column(node.args[0])
        if node.op in ("add", "mul"):
            for arg in node.args[1:]:
                values = list(map(arb.__add__ if node.op == "add" else arb.__mul__, values, column(arg)))
            return values
        function = OPERATIONS[node.op][1]
        if len(node.args) == 1:
            return [x if x.is_nan() else function(x) for x in values]  # Arb's sinc(NaN) is [±1].
        rows = zip(*map(column, node.args))
        limit = arb.pos_inf() if node.op in _UNLIMITED else LARGEST_ORDER
        return [function(*row) if _in_range(row, limit) else arb.nan() for row in rows]

    return column(expr)


def complex_value(expr: Expr, point: acb) -> acb:
    """The principal value at a complex point, or NaN. Nothing shows that it continues the real values."""
    known = {VAR: point}
    for node in distinct_nodes(expr):
        if not node.varies:
            known[node] = acb(constant(node))
        elif node != VAR:
            known[node] = _complex_step(node.op, [known[arg] for arg in node.args])
    return known[expr]


def _complex_step(op: str, args: list[acb]) -> acb:
    if op in ("add", "mul", "pow"):
        return functools.reduce(getattr(acb, f"__{op}__"), args)
    if not all(z.is_finite() for z in args) or not all(abs(z) <= LARGEST_ORDER for z in args[:-1]):
        return acb(arb.nan())
    if op in ("hurwitz", "polygamma") and args[-1].real < -_FARTHEST_SHIFT:
        return acb(arb.nan())
    try:
        return acb((_ON_COMPLEX_BALLS.get(op) or OPERATIONS[op][1])(*args))
    except (AttributeError, TypeError):  # Arb has it for real balls only.
        return acb(arb.nan())


def _in_range(arguments: Sequence[arb], limit: arb | int) -> bool:
    return not arguments[-1].is_nan() and all(abs(x) <= limit for x in arguments[:-1])


def _power(bases: list[arb], exponent: Expr, exponents: list[arb]) -> list[arb]:
    if exponent.op == "num" and exponent.value.denominator == 1 and abs(exponent.value) < 2**64:
        n = exponent.value.numerator
        return [1 / x for x in bases] if n == -1 else [integer_power(x, n) for x in bases]
    if exponent.op == "num" and exponent.value * 2 == 1:
        return [x.sqrt() for x in bases]
    return [x if x.is_nan() else x**y for x, y in zip(bases, exponents)]


def integer_power(x: arb, n: int) -> arb:
    """x^n, also for a ball that holds zero, where Arb's own power is NaN."""
    if n > 0 and x.contains(0):
        return arb(0, x.abs_upper() ** n)
    return x**n if x.is_finite() else arb.nan()
