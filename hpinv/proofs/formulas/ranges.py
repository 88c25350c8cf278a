"""A formula's range on an open interval, which may reach 0 or ∞.

Balls cannot hold a half-line, nor tell 1 - e^(-β) from zero near β = 0. Open intervals can do both.
"""

from functools import reduce
from typing import NamedTuple

from flint import arb, ctx

from hpinv.formulas.constants import from_expr, value, whole
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import VAR, Expr, distinct_nodes

_INF = float("inf")


class Range(NamedTuple):
    """low < x < high, where each end is exact or infinite. Only a constant other than 0 may reach an end."""

    low: arb
    high: arb

    @property
    def sign(self) -> int:
        """1 or -1 where that is proved, and otherwise 0."""
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0


class _Monotone(NamedTuple):
    """A function is strictly monotone for start < z < end, and stays between ``first`` and ``last``."""

    start: float
    end: float
    first: float
    last: float


#: For a function with parameters, this holds at every real value of them.
_MONOTONE = {
    **dict.fromkeys(("sinh", "asinh", "erfi", "Shi"), _Monotone(-_INF, _INF, -_INF, _INF)),
    **dict.fromkeys(("tanh", "erf"), _Monotone(-_INF, _INF, -1, 1)),
    **dict.fromkeys(("log", "digamma"), _Monotone(0, _INF, -_INF, _INF)),
    **dict.fromkeys(("csch", "besselk", "expint", "uppergamma"), _Monotone(0, _INF, _INF, 0)),
    "exp": _Monotone(-_INF, _INF, 0, _INF),
    "expm1": _Monotone(-_INF, _INF, -1, _INF),
    "log1p": _Monotone(-1, _INF, -_INF, _INF),
    "atan": _Monotone(-_INF, _INF, -2, 2),
    "erfc": _Monotone(-_INF, _INF, 2, 0),
    "abs": _Monotone(0, _INF, 0, _INF),
    "cosh": _Monotone(0, _INF, 1, _INF),
    "sech": _Monotone(0, _INF, 1, 0),
    "coth": _Monotone(0, _INF, _INF, 1),
    "asin": _Monotone(-1, 1, -2, 2),
    "acos": _Monotone(-1, 1, 4, 0),
    "atanh": _Monotone(-1, 1, -_INF, _INF),
    "acosh": _Monotone(1, _INF, 0, _INF),
    "LambertW": _Monotone(0, _INF, 0, _INF),
    "zeta": _Monotone(1, _INF, _INF, 1),
    "polylog": _Monotone(0, 1, 0, _INF),
    "elliptic_k": _Monotone(-_INF, 1, 0, _INF),
}
_EVEN = ("abs", "cosh", "sech")
_EXP, _LOG = Expr("exp", (VAR,)), Expr("log", (VAR,))


def range_of(expr: Expr, cell: Range) -> Range:
    """Holds the formula's value wherever that is real and finite, and each variable is in the cell."""
    known: dict[Expr, Range] = {}
    for node in distinct_nodes(expr):
        if not node.varies:
            number = value(from_expr(node))
            known[node] = _hull(number) if number > 0 or number < 0 else around(number)
        else:
            known[node] = cell if node.op == "var" else _operation(node, [known[arg] for arg in node.args])
    return known[expr]


def around(x: arb) -> Range:
    """An open interval that holds the ball, ends included."""
    size = x.abs_upper()
    return _hull(x + arb(0, (size if size > 0 else arb(1)) * arb((1, 4 - ctx.prec))))


def _hull(*values: arb) -> Range:
    """From the least to the greatest of some balls and infinities."""
    if any(x.is_nan() or not x.rad().is_finite() for x in values):
        return Range(arb.neg_inf(), arb.pos_inf())
    lows = (x.lower() if x.is_finite() else x for x in values)
    highs = (x.upper() if x.is_finite() else x for x in values)
    return Range(min(lows), max(highs))  # These are exact, so each comparison is decided.


def _sum(a: Range, b: Range) -> Range:
    return _hull(a.low + b.low, a.high + b.high)


def _product(a: Range, b: Range) -> Range:
    """An end at zero times an infinite one is zero: the other corners show how far the product reaches."""
    return _hull(*(arb(0) if x == 0 or y == 0 else x * y for x in a for y in b))


def _opposite(a: Range) -> Range:
    return _hull(-a.high, -a.low)


def _operation(node: Expr, args: list[Range]) -> Range:
    if node.op in ("add", "mul"):
        # Constants come last, so that each step has an open operand.
        ordered = sorted(zip(node.args, args), key=lambda pair: not pair[0].varies)
        return reduce(_sum if node.op == "add" else _product, (each for _, each in ordered))
    if node.op == "pow":
        return _power(node, *args)
    z = _opposite(args[-1]) if node.op in _EVEN and args[-1].sign < 0 else args[-1]
    shape = _MONOTONE.get(node.op)
    fixed = not any(parameter.varies for parameter in node.args[:-1])
    if shape and fixed and shape.start <= z.low and z.high <= shape.end:
        return _monotone(node, shape, z)
    return _from_balls(node, args)


def _monotone(node: Expr, shape: _Monotone, z: Range) -> Range:
    """Between the values at the ends. The function's limits stand in where Arb has none, or a worse one."""
    ends = []
    for x, border, limit in ((z.low, shape.start, shape.first), (z.high, shape.end, shape.last)):
        found = arb.nan() if x == border else evaluate(node, [x], {node.args[-1]: [x]})[0]
        ends.append(found if found.is_finite() else arb(limit))
    inner, outer = _hull(*ends), _hull(arb(shape.first), arb(shape.last))
    return Range(max(inner.low, outer.low), min(inner.high, outer.high))


def _power(node: Expr, base: Range, exponent: Range) -> Range:
    a = whole(node.args[1])
    if not node.args[0].varies and base.low <= 1 <= base.high:
        return Range(arb(0), arb.pos_inf()) if base.sign > 0 else _hull(arb.nan())
    if a is None:
        return _positive_power(base, exponent) if base.sign > 0 else _hull(arb.nan())
    if base.sign:
        size = _positive_power(base if base.sign > 0 else _opposite(base), exponent)
        return _opposite(size) if base.sign < 0 and a % 2 else size
    if a <= 0:
        return _hull(arb.nan())
    left, right = (_positive_power(_hull(arb(0), abs(end)), exponent).high for end in base)
    return _hull(-left, right) if a % 2 else _hull(around(arb(0)).low, left, right)


def _positive_power(base: Range, exponent: Range) -> Range:
    """exp(exponent · log base)."""
    logs = _monotone(_LOG, _MONOTONE["log"], base)
    return _monotone(_EXP, _MONOTONE["exp"], _product(logs, exponent))


def _from_balls(node: Expr, args: list[Range]) -> Range:
    """Arb's own enclosure, or else a sign or a bound that the function always has."""
    balls = {arg: [each.low.union(each.high)] for arg, each in zip(node.args, args) if arg.varies}
    finite = all(ball.is_finite() for (ball,) in balls.values())
    found = around(evaluate(node, [arb.nan()], balls)[0] if finite else arb.nan())
    if node.op in ("sin", "cos", "sinc") and not found.high.is_finite():
        return around(arb(0, 1))
    positive = node.op == "gamma" or (node.op == "hurwitz" and args[0].low > 1)
    return Range(arb(0), found.high) if positive and args[-1].sign > 0 and not found.sign else found
