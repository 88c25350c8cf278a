"""A formula at either end of a sector: its leading term, and given a plan, its germ and its envelope."""

import functools
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx

from hpinv.formulas.constants import Exact, Unproved, value
from hpinv.formulas.monomials import Monomial, monomial
from hpinv.formulas.normal_form import NormalForm
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas import special
from hpinv.proofs.formulas.expansions import Expansion
from hpinv.proofs.formulas.germs import CancellationError, Germ, Region
from hpinv.proofs.profile import Tail

#: Numbers of exact terms to keep, tried in turn until the cancellation is survived.
_ORDERS = (2, 4, 8, 14)
#: Past every scale that a formula's constants can set.
_VERY_FAR = (1, 2**30)


class Asymptotics:
    """Germs so far out that only the formula's structure can make them fail."""

    def __init__(self, angle: float = 0, at_zero: bool = False) -> None:
        self.region, self.at_zero = Region(arb(_VERY_FAR), arb(angle)), at_zero
        self._expansions = [Expansion(self.region, order, at_zero) for order in _ORDERS]

    def expansion(self, expr: Expr, least: int = 0) -> Expansion:
        """The shortest expansion that finds the leading term, or else the longest that succeeds."""
        found, failure = None, Unproved()
        for expansion in self._expansions[least:]:
            try:
                germ, found = expansion.of(expr), expansion
            except Unproved as error:
                failure = error
                if isinstance(error, CancellationError):
                    continue
                break
            if not germ.rest or germ.lead():
                break
        if found is None:
            raise failure
        return found

    def germ(self, expr: Expr, least: int = 0) -> Germ:
        return self.expansion(expr, least).of(expr)

    def coefficient(self, expr: Expr, m: Monomial) -> Exact:
        return self.germ(expr).terms.get(m, 0)

    def knows(self, name: str) -> bool:
        return special.is_known(name)

    def lead(self, expr: Expr) -> tuple[Monomial, Exact] | None:
        """The leading term, if it is proved to outweigh all the rest together, and so gives the sign."""
        try:
            germ = self.germ(expr)
        except Unproved:
            return None
        lead = germ.lead()
        return (
            lead if lead and germ.without(lead[0]).sup(self.region, lead[0]) < abs(value(lead[1])) else None
        )


def normal_form(expr: Expr, far: Asymptotics | None = None) -> Expr:
    """A formula that equals ``expr`` at each s > 0 where it is proved analytic.

    Given ``far``, it need only equal ``expr`` for all large s, and its cuts are kept bounded or on the left.
    """
    return NormalForm(far or Asymptotics(), large_only=far is not None).of(expr)


class EndPlan(NamedTuple):
    """A germ is taken for |X| ≥ radius, with so many exact terms."""

    radius: arb
    order: int


class DecayPlan(NamedTuple):
    """A germ is compared with X^-power · e^(growth·X) for |X| ≥ start."""

    power: Fraction
    growth: Exact
    start: arb


class End(NamedTuple):
    """The formula is analytic in the region, and has this germ there."""

    germ: Germ
    region: Region


class NoGermError(Unproved):
    """A plan gave no germ, after so many products of coefficients."""

    def __init__(self, reason: str, products: int = 0) -> None:
        super().__init__(reason)
        self.products = products


def end_germ(expr: Expr, plan: EndPlan, far: Asymptotics) -> End:
    """Prove a formula in normal form analytic for |X| ≥ radius, at the end and in the angle of ``far``."""
    if not (is_radius(plan.radius) and plan.order >= 2):
        raise NoGermError("a germ needs an exact, positive radius and two terms")
    return _end_germ(expr, plan, far.region.angle, far.at_zero, ctx.prec)


@functools.lru_cache(maxsize=32)  # The search for a plan has usually just tried it.
def _end_germ(expr: Expr, plan: EndPlan, angle: arb, at_zero: bool, bits: int) -> End:
    expansion = Expansion(Region(plan.radius, angle), plan.order, at_zero)
    try:
        return End(expansion.of(expr), expansion.region)
    except Unproved as error:
        raise NoGermError(str(error), expansion.products) from None


def envelope(end: End, angle: arb, plan: DecayPlan) -> Tail:
    """A bound size · |X|^-power · e^(-rate·|X|) on a germ, for |X| ≥ start and |arg X| ≤ angle."""
    if not (is_radius(plan.start) and plan.start >= end.region.radius and angle <= end.region.angle):
        raise Unproved("an envelope must lie where its germ holds")
    region, unit = Region(plan.start, angle), monomial(-plan.power, 0, {1: plan.growth})
    size, rate = end.germ.sup(region, unit), (-region.real_part(1, plan.growth)).lower()
    if not (size.is_finite() and rate >= 0):
        raise Unproved("it outgrows the planned envelope")
    return Tail(size, plan.power, rate, plan.start)


def is_radius(x: arb) -> bool:
    """Whether a number from a plan is exact, finite and positive."""
    return x.is_exact() and x.is_finite() and x > 0
