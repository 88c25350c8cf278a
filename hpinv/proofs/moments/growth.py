"""Bounds on the absolute moments ∫ |E|^k d|μ|: what real samples cannot give, and positive orders need."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.balls.precision import LOW, precision
from hpinv.formulas import tree
from hpinv.formulas.constants import Unproved
from hpinv.formulas.tree import Expr
from hpinv.plans.search import first_true
from hpinv.proofs.formulas.asymptotics import normal_form
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.routes.moments.supply import Supply

#: Discs are tried with radii from 2^-_OCTAVES to 2^_OCTAVES.
_OCTAVES = 4000
_PROBES = 60


@dataclass(frozen=True)
class Growth:
    """What is known of |μ|."""

    #: No support lies below this.
    floor: Fraction
    #: A bound on the total weight.
    weight: arb
    #: A bound on the absolute moment of a positive order, up to ``highest`` if that is set.
    bound: Callable[[Fraction], arb]
    highest: int | None = None

    def moment(self, order: Fraction | int) -> arb:
        """A bound on ∫ |E|^order d|μ|. A negative order needs a positive floor."""
        if self.highest is not None and order > self.highest:
            return arb.pos_inf()
        with precision(LOW):
            if order > 0:
                return self.bound(Fraction(order)).upper()
            return (self.weight * ball(self.floor) ** ball(order)).upper() if order else self.weight

    def __and__(self, other: "Growth") -> "Growth":
        """What both say, where they have the same floor."""
        return Growth(
            self.floor,
            self.weight.min(other.weight).upper(),
            lambda k: min(self.moment(k), other.moment(k)),  # Exact numbers compare soundly.
            self.highest and other.highest and max(self.highest, other.highest),
        )

    def lift(self, beta: arb) -> arb:
        """A bound on e^(-bE) over the support, for 0 ≤ b ≤ beta."""
        return (beta * ball(max(-self.floor, Fraction(0)))).exp().upper()

    def drift(self, beta: arb, jitter: arb) -> arb:
        """A bound on |F(β') - F(β)| for |ln(β'/β)| ≤ jitter.

        |β F'(β)| ≤ ∫ β|E| e^(-βE) d|μ|, and βE e^(-βE) ≤ e^(-βE/2) if E is not negative.
        """
        if jitter.is_zero():
            return jitter
        top = beta * jitter.exp()
        slope = top * self.moment(1) * self.lift(top)
        if self.floor >= 0:
            slope = slope.min(self.weight * (-beta / jitter.exp() * ball(self.floor) / 2).exp())
        return jitter * slope


def bounded_support(majorant: Supply, floor: Fraction, ceiling: Fraction) -> Growth:
    """With support in [floor, ceiling], the weight is at most P(β) e^(β·ceiling) for any β."""
    reach = max(abs(floor), abs(ceiling))
    (row,) = majorant.near([Fraction(1, 1000) / (reach or 1)])
    top = ball(row.beta) * row.jitter.exp()
    weight = (row.value.abs_upper() * (top * ball(max(ceiling, Fraction(0)))).exp()).upper()
    return Growth(floor, weight, lambda k: weight * ball(reach) ** ball(k) if reach else arb(0))


def stated_moment(majorant: Supply, floor: Fraction, order: int, size: Fraction) -> Growth:
    """From ∫ |E|^n d|μ| ≤ B, by Hölder's inequality. Split at E = 1/β, the weight is ≤ eP(β) + Bβⁿ."""
    limit, weight, guess = ball(size), arb.pos_inf(), arb(1)
    for _ in range(_PROBES):
        (row,) = majorant.near([fraction((guess / limit / 1000).root(order))])
        top = ball(row.beta) * row.jitter.exp()
        found = (arb.const_e() * row.value.abs_upper() + limit * top**order).upper()
        if not 2 * found < weight:
            break
        weight = guess = found
    return Growth(floor, weight, lambda k: weight * (limit / weight) ** ball(k / order), order)


def analytic_at_zero(majorant: Expr, shift: Fraction, floor: Fraction) -> Growth | None:
    """From a proof that the transform P of a positive measure is analytic for |β| ≤ ρ, if there is one.

    Its integral then converges down to β = -ρ (Landau and Widder), and |E|^k ≤ (k/eρ)^k (e^(ρE) + e^(-ρE)).
    """
    shifted = tree.mul(Expr("exp", (tree.mul(tree.num(shift), tree.VAR),)), majorant) if shift else majorant
    try:
        on_disc = DiscEvaluator(normal_form(shifted))
    except (Unproved, RecursionError):
        return None

    def disc(quarters: int) -> tuple[arb, arb]:
        radius = (arb(2) ** (arb(quarters) / 4)).mid()
        found = on_disc(acb(0), radius)
        return radius, arb.pos_inf() if found is None else found[1]

    weight = disc(-4 * _OCTAVES)[1]
    if not weight.is_finite():
        return None
    top = first_true(lambda q: q > 4 * _OCTAVES or log_size(disc(q)[1]) > log_size(weight) + 400, 0)
    discs = [pair for pair in map(disc, range(top - 48, top)) if pair[1].is_finite()]

    def bound(order: Fraction) -> arb:
        k = ball(order)
        bounds = ((2 * size * (k / arb.const_e() / radius) ** k).upper() for radius, size in discs)
        return min(bounds, default=arb.pos_inf())  # Exact numbers compare soundly.

    return Growth(floor, weight, bound)
