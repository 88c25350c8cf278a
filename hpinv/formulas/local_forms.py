"""A formula rewritten to suit the place where it is evaluated.

Each form equals the formula wherever both have a real value, so the choice among them proves nothing. Beside
a steep step the constants cancel exactly, as in 1 + erf(x) = erfc(-x), and every sum has its largest
exponential taken out. A function with no bounds left of zero is reflected.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, fmpz_poly

from hpinv.formulas.algebra import UNIT, Sum, as_sum, combination, from_sum
from hpinv.formulas.constants import from_expr
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.exponentials import Rewriter, Scaled
from hpinv.formulas.identities import IDENTITIES, REFLECTIONS
from hpinv.formulas.tree import Expr, add, distinct_nodes, div, mul, neg, num, power

_PI = Expr("pi")


def _polygamma(order: Expr, z: Expr) -> Expr | None:
    """The derivatives of ψ(z) = ψ(1 - z) - π cot πz, by cot' = -(1 + cot²)."""
    if not isinstance(n := from_expr(order), int) or not 0 <= n <= 100:
        return None
    poly, cot = fmpz_poly([0, 1]), Expr("cot", (mul(_PI, z),))
    for _ in range(n):
        poly = poly.derivative() * fmpz_poly([-1, 0, -1])
    wave = add(*(mul(num(int(c)), power(cot, num(k))) for k, c in enumerate(poly.coeffs()) if c))
    mirrored = Expr("polygamma", (order, add(UNIT, neg(z))))
    return add(mul(num((-1) ** n), mirrored), neg(mul(power(_PI, num(n + 1)), wave)))


def _near_one(side: int, z: Expr) -> Expr:
    """tanh z for side = 1, and coth z for side = -1."""
    return add(UNIT, div(num(-2 * side), add(Expr("exp", (mul(num(2), z),)), num(side))))


#: name -> the function, in the form that is used for a negative argument.
_ON_THE_LEFT: dict[str, Callable[..., Expr | None]] = {
    "gamma": lambda z: div(_PI, mul(Expr("sin", (mul(_PI, z),)), Expr("gamma", (add(UNIT, neg(z)),)))),
    "digamma": lambda z: _polygamma(num(0), z),
    "polygamma": _polygamma,
    "hurwitz": IDENTITIES["hurwitz"],
    "uppergamma": lambda a, z: add(Expr("gamma", (a,)), neg(Expr("lowergamma", (a, z)))),
    "expint": lambda n, z: mul(power(z, add(n, num(-1))), Expr("uppergamma", (add(UNIT, neg(n)), z))),
    **{name: lambda z, name=name: REFLECTIONS[name](neg(z)) for name in ("erfc", "asinh", "Ei")},
    **{name: lambda z, name=name: neg(Expr(name, (neg(z),))) for name in ("erf", "tanh", "coth")},
}

#: name -> the function, in the form that is used for an argument past 1 or -1.
_FAR_OUT: dict[str, Callable[..., Expr | None]] = {
    **{name: IDENTITIES[name] for name in ("erf", "sinh", "cosh", "sech", "csch", "expm1")},
    "tanh": lambda z: _near_one(1, z),
    "coth": lambda z: _near_one(-1, z),
}


class LocalForms:
    """The forms of one formula. Which is given depends on the point alone."""

    def __init__(self, expr: Expr) -> None:
        self.expr = expr
        self._fixed = not any(n.op in ("exp", *_ON_THE_LEFT, *_FAR_OUT) for n in distinct_nodes(expr))
        self._known: list[_FormAtPoint] = []

    def at(self, point: arb) -> Expr:
        if self._fixed:
            return self.expr
        point = point.mid()
        for known in self._known:
            if all(_is_positive(test, point) == found for test, found in known.choices.items()):
                return known.form
        self._known = [_FormAtPoint(self.expr, point), *self._known[:15]]
        return self._known[0].form

    def evaluate(self, points: Sequence[arb]) -> list[arb]:
        """Balls for the formula at some points that lie close together."""
        return evaluate(self.at(points[len(points) // 2]), points)


def _is_positive(expr: Expr, point: arb) -> bool:
    return bool(evaluate(expr, [point])[0] > 0)


class _FormAtPoint(Rewriter):
    """The form at one point, and the signs by which it was chosen."""

    def __init__(self, expr: Expr, point: arb) -> None:
        super().__init__()
        self.point = point
        self.choices: dict[Expr, bool] = {}
        self.form = self.plain(expr)

    def _positive(self, expr: Expr) -> bool:
        if expr not in self.choices:
            self.choices[expr] = _is_positive(expr, self.point)
        return self.choices[expr]

    def _rewrite(self, node: Expr) -> Scaled:
        if node.op == "log":
            exponent, factor = self.scaled(node.args[0])
            return Scaled({}, add(from_sum(exponent), Expr("log", (factor,))))
        if node.op == "pow" and node.args[1].op == "num":
            (exponent, factor), a = self.scaled(node.args[0]), node.args[1].value
            return Scaled(combination([(a, exponent)]), _power(factor, a))
        if (other := self._other_form(node)) is not None:
            return self.scaled(other)
        return Scaled({}, Expr(node.op, tuple(map(self.plain, node.args))))

    def _other_form(self, node: Expr) -> Expr | None:
        *parameters, z = node.args
        if any(parameter.varies for parameter in parameters):
            return None
        if node.op in _ON_THE_LEFT and self._positive(neg(z)):
            return _ON_THE_LEFT[node.op](*node.args)
        if node.op in _FAR_OUT and self._positive(add(Expr("abs", (z,)), num(-1))):
            return _FAR_OUT[node.op](z)
        return None

    def _exceeds(self, excess: Sum) -> bool:
        return bool(excess) and self._positive(from_sum(excess))

    def _sum(self, parts: list[Scaled], largest: Sum) -> Scaled:
        return Scaled(largest, from_sum(as_sum(add(*(part.expr(largest) for part in parts)))))


def _power(base: Expr, a: Fraction) -> Expr:
    """base^a. A whole power goes to each factor, so that 1/Γ is seen to have no pole."""
    if a.denominator == 1 and base.op == "mul":
        return mul(*(_power(factor, a) for factor in base.args))
    if a == -1 and base.op == "pow" and base.args[1] == num(-1):
        return base.args[0]
    return base if base == UNIT else power(base, num(a))
