"""How a formula behaves at either end of a sector, and from which radius on that is proved."""

import math
from typing import NamedTuple

from flint import arb

from hpinv.formulas.constants import Exact, Unproved, value
from hpinv.formulas.monomials import Monomial
from hpinv.formulas.normal_form import NormalForm
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas import special
from hpinv.proofs.formulas.expansions import Expansion
from hpinv.proofs.formulas.germs import MOST_PRODUCTS, CancellationError, Germ, Region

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


class End(NamedTuple):
    """The formula is analytic in the region, and has this germ there."""

    germ: Germ
    region: Region


def prove_end(expr: Expr, far: Asymptotics, fallback: float, least: float = -math.inf) -> End:
    """The germ from about the least radius that works, and at least e^least.

    If the formula sets no scale, e^fallback is the radius.
    """
    expansion = far.expansion(expr)
    start = max(expansion.needed, least) if math.isfinite(expansion.needed) else fallback
    failure, products = Unproved(), 0
    for step in (0, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 512, 2048):
        region = Region(arb(start + step).exp().mid(), far.region.angle)
        attempt = Expansion(region, expansion.order, far.at_zero)
        try:
            return End(attempt.of(expr), region)
        except Unproved as error:
            failure, products = error, products + attempt.products
        if products > 3 * MOST_PRODUCTS:
            break
    raise failure
