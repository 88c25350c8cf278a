"""Split a formula into delayed pieces: F(s) = Σ e^(-delay·s) F_k(s), up to a horizon.

Periodic factors are expanded in series. These converge in a right half-plane, and what is left out is
O(|s|^p e^(-horizon·Re s)) there, so its original vanishes before the horizon.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.formulas import tree
from hpinv.formulas.algebra import (
    UNIT,
    as_sum,
    combination,
    exponential,
    formula,
    from_sum,
    scaled,
    split_constant,
)
from hpinv.formulas.constants import Exact, Unproved, from_expr, raised, rough, sign, to_expr, value
from hpinv.formulas.monomials import ONE, Monomial, rank
from hpinv.formulas.taylor import exp_series, log1p_series
from hpinv.formulas.tree import VAR, Expr
from hpinv.proofs.formulas.asymptotics import Asymptotics, normal_form
from hpinv.proofs.formulas.delay_series import Series, SeriesArithmetic, ShortError

_X = Monomial(1)


class Piece(NamedTuple):
    """weight · e^(-delay·s) · expr, with ``expr`` in normal form."""

    delay: Exact
    weight: Exact
    expr: Expr


class DelaySplitter(SeriesArithmetic):
    """The series of one formula. ``spend`` is told of each batch of operations, and may raise."""

    def __init__(self, expr: Expr, spend: Callable[[int], None]) -> None:
        super().__init__(Asymptotics(), spend)
        self.expr = normal_form(expr, self.far)
        self._delayed: dict[Expr, bool] = {}
        self._known: dict[Expr, Series] = {}

    def pieces(self, horizon: Fraction, cutoff: arb) -> list[Piece]:
        """Every piece with a delay up to the horizon, and at least the first, by rising delay.

        Series are cut at the exact ``cutoff``. If that leaves a piece incomplete, it is a ``ShortError``.
        """
        if not self.is_delayed(self.expr):
            return [Piece(0, *split_constant(self.expr))] if split_constant(self.expr)[0] else []
        if not (cutoff.is_exact() and cutoff.is_finite() and cutoff >= 0):
            raise ShortError
        self.cutoff, self._known = cutoff, {}
        series, reach = self._series(self.expr), value(horizon).upper()
        if not (series.known > reach and (series.terms or not series.known.is_finite())):
            raise ShortError
        self.ratio(series.size, Monomial(10**6), "a delayed term outgrows every power of s")
        delays = sorted(series.terms, key=rough)
        shapes: dict[frozenset, Expr] = {}
        pieces = []
        for delay in (d for d in delays if d == delays[0] or not value(d) > reach):
            weight = next(iter(series.terms[delay].values()))
            shape = scaled(series.terms[delay], raised(weight, -1))
            if (key := frozenset(shape.items())) not in shapes:
                self.spend(200 * len(shape))
                shapes[key] = normal_form(formula(shape), self.far)
            pieces.append(Piece(delay, weight, shapes[key]))
        return pieces

    def delay(self, exponent: Expr) -> Exact:
        """a, if the exponent is -a·s + o(s)."""
        for least in range(3):
            germ = self.far.germ(exponent, least)
            if all(rank(m) < rank(_X) for m in germ.rest):
                return -germ.terms.get(_X, 0) if rank(germ.top()) <= rank(_X) else 0
        return 0

    def is_delayed(self, node: Expr) -> bool:
        if node.varies and node not in self._delayed:
            inside = any([self.is_delayed(arg) for arg in node.args])  # noqa: C419
            self._delayed[node] = inside or (node.op == "exp" and self.delay(node.args[0]) != 0)
        return node.varies and self._delayed[node]

    def _series(self, node: Expr) -> Series:
        if node not in self._known:
            self._known[node] = self._compute(node) if self.is_delayed(node) else self.single(0, node)
        return self._known[node]

    def _compute(self, node: Expr) -> Series:
        if node.op in ("add", "mul"):
            plain = [arg for arg in node.args if not self.is_delayed(arg)]
            parts = [self._series(arg) for arg in node.args if self.is_delayed(arg)]
            if node.op == "add":
                return self.add([self.single(0, tree.add(*plain)), *parts] if plain else parts)
            result = self.single(0, tree.mul(*plain))
            for part in parts:
                result = self.mul(result, part)
            return result
        if node.op == "exp":
            return self._exp(node.args[0])
        if node.op == "pow":
            return self.power(self._series(node.args[0]), from_expr(node.args[1]))
        if node.op == "log":
            delay, lead, _, delta = self.factored(self._series(node.args[0]))
            first = tree.add(tree.mul(to_expr(-delay), VAR), Expr("log", (formula(lead),)))
            rest = self.composed(delta, log1p_series)
            return self.add([self.single(0, normal_form(first, self.far)), rest])
        raise Unproved(f"hpinv cannot expand {node.op} of a delayed term")

    def _exp(self, exponent: Expr) -> Series:
        terms = as_sum(exponent)
        plain = {key: c for key, c in terms.items() if not self.is_delayed(key)}
        rest = self.single(0, UNIT)
        if len(plain) < len(terms):
            u = self._series(from_sum({key: c for key, c in terms.items() if key not in plain}))
            self.ratio(u.size, ONE, "a delayed term in an exponent is not bounded")
            if not u.known > 0 or any(sign(d) != 1 for d in u.terms if d != 0):
                raise Unproved("an exponent in it grows exponentially")
            plain = combination([(1, plain), (1, as_sum(formula(u.terms.get(0, {}))))])
            delta = Series({d: c for d, c in u.terms.items() if d != 0}, u.known, ONE)
            rest = self.composed(delta, exp_series)
        delay = self.delay(from_sum(plain))
        return self.mul(self.single(delay, exponential(combination([(1, plain), (delay, {VAR: 1})]))), rest)
