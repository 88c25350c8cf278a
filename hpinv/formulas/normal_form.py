"""Rewrite a formula into the form that the proofs work on.

The normal form equals the formula on the real axis, but suits complex arguments: it uses few functions,
every sum has its largest exponential factored out, and the cuts of roots and logarithms stay clear of the
sector. A rewriting that needs a sign for large s takes it from a leading term that is proved to prevail.
"""

from fractions import Fraction
from typing import Protocol

from hpinv.formulas import tree
from hpinv.formulas.algebra import (
    UNIT,
    Sum,
    combination,
    from_sum,
    split_constant,
)
from hpinv.formulas.constants import Exact, Symbolic, Unproved, from_expr, raised, sign, to_expr
from hpinv.formulas.exponentials import Rewriter, Scaled
from hpinv.formulas.identities import AT_INFINITY, IDENTITIES, REFLECTIONS, without_waves
from hpinv.formulas.monomials import ONE, Monomial, rank
from hpinv.formulas.tree import VAR, Expr

_HALF = Fraction(1, 2)


class LeadingTerms(Protocol):
    """What is proved about formulas in normal form for large s."""

    def lead(self, expr: Expr) -> tuple[Monomial, Exact] | None: ...

    def coefficient(self, expr: Expr, m: Monomial) -> Exact: ...

    def knows(self, name: str) -> bool: ...


def _whole(x: Exact) -> bool:
    return not isinstance(x, Symbolic) and x.denominator == 1


def _power(base: Expr, a: Exact) -> Expr:
    if not base.varies:
        return to_expr(raised(from_expr(base), a))
    if _whole(a) and base.op == "mul":
        return tree.mul(*(_power(factor, a) for factor in base.args))
    if _whole(a) and base.op == "pow":
        inner, k = base.args[0], from_expr(base.args[1])
        if inner == VAR or _whole(k) == _whole(k * a):  # A root must stay, to check its argument's sign.
            return _power(inner, k * a)
    return tree.power(base, to_expr(a))


class NormalForm(Rewriter):
    """With ``large_only``, the result need only equal the formula for all large s."""

    def __init__(self, far: LeadingTerms, large_only: bool) -> None:
        super().__init__()
        self.far, self.large_only = far, large_only

    def of(self, expr: Expr) -> Expr:
        return self.plain(without_waves(expr, self.is_large))

    def _sign(self, expr: Expr) -> int:
        """The sign for large s, or 0 if that is not found."""
        c, rest = split_constant(expr)
        lead = (ONE, 1) if rest in (VAR, UNIT) else self.far.lead(rest)
        return sign(lead[1] * c) if lead else 0

    def is_large(self, node: Expr) -> bool:
        """Whether the formula tends to +∞ with s."""
        lead = self.far.lead(self.plain(node))
        return lead is not None and rank(lead[0]) > rank(ONE) and sign(lead[1]) > 0

    def _rewrite(self, node: Expr) -> Scaled:
        if node.op == "log":
            return Scaled({}, self._log(self.scaled(node.args[0])))
        if node.op != "pow":
            return self._function(node)
        base, exponent = node.args
        if exponent.varies:
            if not base.varies and sign(from_expr(base)) != 1:
                raise Unproved(f"it raises {base!r}, which is not positive, to a varying power")
            return self.scaled(Expr("exp", (tree.mul(exponent, Expr("log", (base,))),)))
        inner, a = self.scaled(base), from_expr(exponent)
        if _whole(a):
            return Scaled(combination([(a, inner.exponent)]), _power(inner.factor, a))
        factors = self._positive_factors(inner.factor)
        if not self.large_only and any(f.varies and f != VAR and _whole(k * a) for f, k in factors):
            factors = [(inner.factor, 1)]  # Nothing would be left to check that factor's sign.
        return Scaled(combination([(a, inner.exponent)]), tree.mul(*(_power(f, k * a) for f, k in factors)))

    def _exceeds(self, excess: Sum) -> bool:
        excess.pop(UNIT, None)
        return bool(excess) and self._sign(from_sum(excess)) > 0

    def _sum(self, parts: list[Scaled], largest: Sum) -> Scaled:
        largest = {key: c for key, c in largest.items() if key != UNIT}
        return Scaled(largest, tree.add(*(part.expr(largest) for part in parts)))

    def _log(self, inner: Scaled) -> Expr:
        logs = (
            tree.mul(to_expr(k), Expr("log", (f,))) for f, k in self._positive_factors(inner.factor, True)
        )
        return tree.add(from_sum(inner.exponent), *logs)

    def _positive_factors(self, expr: Expr, keep_bounded: bool = False) -> list[tuple[Expr, Exact]]:
        """Pairs (f, k) with expr = Π f^k wherever every f is positive, as each is for large s."""
        lead = self.far.lead(expr) if expr.varies else None
        if lead is None or sign(lead[1]) != 1 or (keep_bounded and lead[0] == ONE):
            return [] if expr == UNIT else [(expr, 1)]
        if expr.op == "mul":
            signs = [self._sign(factor) for factor in expr.args]
            if all(signs):
                parts = (f if side > 0 else tree.neg(f) for f, side in zip(expr.args, signs))
                return [pair for f in parts for pair in self._signed_factors(f)]
        return self._signed_factors(expr)

    def _signed_factors(self, expr: Expr) -> list[tuple[Expr, Exact]]:
        """The same, for one factor that is positive for large s."""
        if not expr.varies or expr == VAR:
            return [] if expr == UNIT else [(expr, 1)]
        if expr.op == "pow" and self._sign(expr.args[0]) > 0:
            a = from_expr(expr.args[1])
            return [(f, k * a) for f, k in self._positive_factors(expr.args[0])]
        lead = self.far.lead(expr)
        if not self.large_only or lead is None or lead[0].rates or -1 <= lead[0].power <= 1:
            return [(expr, 1)]
        # expr ≈ c (s - m)^p would wind across the cut, so divide that power out. For √(s² + 1), m = 0.
        p, second = lead[0].power, self.far.coefficient(expr, lead[0].times(Monomial(-1)))
        centred = tree.add(VAR, to_expr(second * raised(lead[1] * p, -1)))
        return [(centred, p), (tree.mul(expr, _power(centred, -p)), 1)]

    def _function(self, node: Expr) -> Scaled:
        name, (*parameters, z) = node.op, node.args
        if any(parameter.varies for parameter in parameters):
            raise Unproved(f"hpinv has no proofs for {name} with the variable in a parameter")
        if name in REFLECTIONS and self._sign(self.plain(z)) < 0:
            return self.scaled(REFLECTIONS[name](tree.neg(z)))
        if name == "abs" and self._sign(self.plain(z)) > 0:
            return self.scaled(z) if self.large_only else Scaled({}, _power(_power(self.plain(z), _HALF), 2))
        large = self.large_only and name in AT_INFINITY and self.is_large(z)
        if large and (rewritten := AT_INFINITY[name](*node.args)) is not None:
            return self.scaled(rewritten)
        if name in IDENTITIES and (rewritten := IDENTITIES[name](*node.args)) is not None:
            return self.scaled(rewritten)
        if not self.far.knows(name):
            raise Unproved(f"hpinv has no proofs for {name}")
        return Scaled({}, Expr(name, (*parameters, self.plain(z))))
