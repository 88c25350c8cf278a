"""A formula in normal form on a complex disc: a proof that it is analytic there, a bound, and its values."""

import functools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeAlias

from flint import acb, acb_poly, arb, fmpq_poly

from hpinv.balls.numbers import widen
from hpinv.formulas.constants import Symbolic, Unproved, from_expr, value, whole
from hpinv.formulas.rational import NotRationalError, as_ratio, complex_roots
from hpinv.formulas.tree import VAR, Expr, distinct_nodes
from hpinv.proofs.formulas import special

#: (c, l, e): on the disc s = centre + radius·ε, |ε| ≤ 1, the function is analytic and within e of c + lε.
Model: TypeAlias = tuple[acb, acb, arb]

_MOST_DEGREE = 120


def _add(*models: Model) -> Model:
    c, slope, e = models[0]
    for other in models[1:]:
        c, slope, e = c + other[0], slope + other[1], e + other[2]
    return c, slope, e


def _mul(*models: Model) -> Model:
    c, slope, e = models[0]
    for c2, slope2, e2 in models[1:]:
        size, size2 = slope.abs_upper(), slope2.abs_upper()
        e = size * size2 + e * (c2.abs_upper() + size2 + e2) + e2 * (c.abs_upper() + size)
        c, slope = c * c2, c * slope2 + slope * c2
    return c, slope, e


def _composed(local: Callable[[acb, arb], special.Local], model: Model) -> Model:
    """A function of a model, given its expansion on a disc about an exact centre."""
    c, slope, e = model
    e = e + c.rad()
    result, derivative, rest = local(c.mid(), (slope.abs_upper() + e).upper())
    return result, derivative * slope, (rest + derivative.abs_upper() * e).upper()


def _exp(z: acb, d: arb) -> special.Local:
    result = z.exp()
    if d > 64:  # Far out, Arb bounds e^z and e^d too loosely for their product.
        return acb(0), acb(0), (z.real + d).upper().exp()
    return result, result, result.abs_upper() * (d.expm1() - d)


def _log(z: acb, d: arb) -> special.Local:
    if not special.off_cut(z, d):
        raise Unproved
    x = d / abs(z)
    return z.log(), 1 / z, -(-x).log1p() - x


def _whole_power(n: int, z: acb, d: arb) -> special.Local:
    """The binomial series' remainder is at most that of (|z| ± d)^n."""
    size, below = abs(z), z ** (n - 1)
    if n < 0 and not d < size:
        raise Unproved
    size, step = (size.upper(), d) if n > 0 else (size.lower(), -d)
    return below * z, n * below, (size + step) ** n - size ** (n - 1) * (size + n * step)


def _real_power(a: arb, z: acb, d: arb) -> special.Local:
    """|binomial(a, k)| is at most the coefficient of x^k in (1 - x)^-|a|, or 1 - (1 - x)^a if 0 < a < 1."""
    if not special.off_cut(z, d):
        raise Unproved
    x, result = (d / abs(z)).upper(), z**a
    rest = 1 - (1 - x) ** a - a * x if 0 < a < 1 else (1 - x) ** -abs(a) - 1 - abs(a) * x
    return result, a * result / z, result.abs_upper() * rest


def _polynomial(poly: acb_poly, s: Model) -> Model:
    """A polynomial's own Taylor series, in which its coefficients' cancellation costs nothing."""
    series = poly(acb_poly([s[0], s[1]]))
    return series[0], series[1], sum(map(acb.abs_upper, series.coeffs()[2:]), arb(0))


def _over_polynomial(scale: acb, roots: list[tuple[acb, int]], s: Model) -> Model:
    """scale · Π (s - root)^-n. A long polynomial's own series shows no zero only on a tiny disc.

    With x = radius/|centre - root|, the series of Π (1 - xε)^-n has coefficients at least as large.
    """
    c, slope, growth, first = scale, acb(0), arb(1), arb(0)
    for root, n in roots:
        inverse = 1 / (s[0] - root)
        x = (inverse * s[1]).abs_upper()
        if not x < 1:
            raise Unproved
        c, slope, growth, first = c * inverse**n, slope - n * inverse, growth / (1 - x) ** n, first + n * x
    return c, c * slope * s[1], c.abs_upper() * (growth - 1 - first)


def _as_polynomial(node: Expr, known: dict[Expr, acb_poly]) -> acb_poly | None:
    if not node.varies or node == VAR:
        return acb_poly([0, 1] if node.varies else [value(from_expr(node))])
    if not all(arg in known for arg in node.args):
        return None
    parts = [known[arg] for arg in node.args]
    if node.op == "add":
        return sum(parts[1:], parts[0])
    if node.op == "mul" and sum(p.degree() for p in parts) <= _MOST_DEGREE:
        return functools.reduce(acb_poly.__mul__, parts)
    n = from_expr(node.args[1]) if node.op == "pow" else None
    if isinstance(n, int) and 0 <= n * parts[0].degree() <= _MOST_DEGREE and n >= 0:
        return parts[0] ** n
    return None


class DiscEvaluator:
    """A formula, compiled at the working precision."""

    def __init__(self, expr: Expr) -> None:
        self._polynomials: dict[Expr, acb_poly] = {}
        for node in distinct_nodes(expr):
            if (poly := _as_polynomial(node, self._polynomials)) is not None:
                self._polynomials[node] = poly
        self._steps: list[tuple[Callable[..., Model], list[int]]] = []
        self._slots = {VAR: 0}
        self._result = self._compile(expr)
        degree = max(poly.degree() for poly in self._polynomials.values())
        #: About the seconds that one disc takes.
        self.cost = (
            1e-5 * (len(self._steps) + degree)
            + 3e-4 * sum(special.is_known(n.op) for n in self._slots)
            + 2e-5
        )

    def _compile(self, node: Expr) -> int:
        if node not in self._slots:
            step, operands = self._step(node)
            self._steps.append((step, [self._compile(operand) for operand in operands]))
            self._slots[node] = len(self._steps)
        return self._slots[node]

    def _step(self, node: Expr) -> tuple[Callable[..., Model], tuple[Expr, ...]]:
        if not node.varies:
            model = acb(value(from_expr(node))), acb(0), arb(0)
            return (lambda: model), ()
        if node.op == "add" and node in self._polynomials:
            return functools.partial(_polynomial, self._polynomials[node]), (VAR,)
        if node.op in ("add", "mul"):
            return (_add if node.op == "add" else _mul), node.args
        local: Callable[[acb, arb], special.Local]
        if node.op == "pow":
            a = from_expr(node.args[1])
            if a == 0:
                return (lambda _: (acb(1), acb(0), arb(0))), node.args[:1]
            if isinstance(a, int) and a < 0 and (poly := self._long_polynomial(node.args[0])) is not None:
                roots = [(root, -a * n) for root, n in complex_roots(poly)]
                return functools.partial(_over_polynomial, acb(poly.leading_coefficient()) ** a, roots), (
                    VAR,
                )
            if (n := whole(a)) is not None:
                local = functools.partial(_whole_power, n)
            else:
                local = functools.partial(_real_power, value(a))
            return functools.partial(_composed, local), node.args[:1]
        parameters = [value(from_expr(arg)) for arg in node.args[:-1]]
        local = {"exp": _exp, "log": _log}.get(node.op) or functools.partial(
            special.local, node.op, parameters
        )
        return functools.partial(_composed, local), node.args[-1:]

    def _long_polynomial(self, node: Expr) -> fmpq_poly | None:
        if node not in self._polynomials or self._polynomials[node].degree() < 4:
            return None
        try:
            top, bottom = as_ratio(node)
        except NotRationalError:
            return None
        return top // bottom or None  # The bottom is a constant.

    def __call__(self, centre: acb, radius: arb) -> tuple[arb, arb] | None:
        """(about |F(centre)|, a bound on |F|) if F is proved analytic on the disc, and otherwise None."""
        models = [(centre, acb(radius), arb(0))]
        try:
            for step, operands in self._steps:
                models.append(step(*[models[i] for i in operands]))
                if not models[-1][2].is_finite():
                    return None
        except Unproved:
            return None
        c, slope, e = models[self._result]
        bound = c.abs_upper() + slope.abs_upper() + e
        return (c.abs_lower(), bound.upper()) if bound.is_finite() else None


def principal_values(expr: Expr, points: Sequence[acb]) -> list[acb]:
    """Balls, at the working precision, for the function that ``DiscEvaluator`` proves analytic."""
    columns = {VAR: list(points)}
    for node in distinct_nodes(expr):
        if not node.varies:
            columns[node] = [acb(value(from_expr(node)))] * len(points)
        elif node != VAR:
            columns[node] = _column(node, [columns[arg] for arg in node.args])
    return columns[expr]


def _column(node: Expr, operands: list[list[acb]]) -> list[acb]:
    first = operands[0]
    if node.op in ("add", "mul"):
        for other in operands[1:]:
            first = list(map(acb.__add__ if node.op == "add" else acb.__mul__, first, other))
        return first
    if node.op == "pow":
        a = from_expr(node.args[1])
        if isinstance(a, Symbolic) or a.denominator > 2:
            return list(map(acb.__pow__, first, operands[1]))
        bases = map(acb.sqrt, first) if Fraction(a).denominator == 2 else first
        return [z**a.numerator for z in bases]
    if node.op in ("exp", "log", "atan", "sin", "cos"):
        return list(map(getattr(acb, node.op), first))
    parameters = [value(from_expr(arg)) for arg in node.args[:-1]]
    return [_special(node.op, parameters, z) for z in operands[-1]]


def _special(name: str, parameters: list[arb], z: acb) -> acb:
    try:
        result, slope, rest = special.local(name, parameters, z.mid(), z.rad())
    except Unproved:
        return acb(arb.nan())
    error = rest + abs(slope) * z.rad()
    return acb(widen(result.real, error), widen(result.imag, error))
