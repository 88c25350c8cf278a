"""A sample or a formula of a majorant P in; bounds on the absolute moments ∫ |E|^k d|μ| out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import LOW, precision
from hpinv.formulas import tree
from hpinv.formulas.constants import Unproved
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.asymptotics import normal_form
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.proofs.hypotheses import proved


class Sample(NamedTuple):
    """The shifted F lies in ``value`` at some β' with |ln(β'/β)| ≤ ``jitter``."""

    beta: Fraction
    value: arb
    jitter: arb

    @property
    def top(self) -> arb:
        """A bound on β'."""
        return ball(self.beta) * self.jitter.exp()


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

    hypotheses = proved("the growth of the moments follows from the form of F, or from what is stated")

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


def bounded_support(row: Sample, floor: Fraction, ceiling: Fraction) -> Growth:
    """With support in [floor, ceiling], the weight is at most P(β) e^(β·ceiling) for any β."""
    reach = max(abs(floor), abs(ceiling))
    weight = (row.value.abs_upper() * (row.top * ball(max(ceiling, Fraction(0)))).exp()).upper()
    return Growth(floor, weight, lambda k: weight * ball(reach) ** ball(k) if reach else arb(0))


def total_weight(row: Sample, order: int, size: Fraction) -> arb:
    """Let ∫ |E|^n d|μ| ≤ B. Split at E = 1/β, the weight is at most eP(β) + Bβⁿ."""
    return (arb.const_e() * row.value.abs_upper() + ball(size) * row.top**order).upper()


def stated_moment(row: Sample, floor: Fraction, order: int, size: Fraction) -> Growth:
    """The moments below one that is bounded, by Hölder's inequality."""
    weight, limit = total_weight(row, order, size), ball(size)
    return Growth(floor, weight, lambda k: weight * (limit / weight) ** ball(k / order), order)


def size_on_discs(majorant: Expr, shift: Fraction) -> Callable[[arb], arb]:
    """For a radius ρ > 0, a bound on the shifted |P| for |β| ≤ ρ, finite only if P is analytic there."""
    shifted = tree.mul(Expr("exp", (tree.mul(tree.num(shift), tree.VAR),)), majorant) if shift else majorant
    try:
        on_disc = DiscEvaluator(normal_form(shifted))
    except (Unproved, RecursionError):
        return lambda _: arb.pos_inf()

    def size_on(radius: arb) -> arb:
        found = on_disc(acb(0), radius) if radius > 0 else None
        return arb.pos_inf() if found is None else found[1]

    return size_on


def analytic_at_zero(size_on: Callable[[arb], arb], floor: Fraction, radii: Sequence[arb]) -> Growth | None:
    """From the discs, among those planned, on which the transform P of a positive measure is analytic.

    Its integral then converges down to β = -ρ (Landau and Widder), and |E|^k ≤ (k/eρ)^k (e^(ρE) + e^(-ρE)).
    The weight is P(0), which any of the discs bounds.
    """
    discs = [(radius, size) for radius in map(arb.mid, radii) if (size := size_on(radius)).is_finite()]
    if not discs:
        return None

    def bound(order: Fraction) -> arb:
        k = ball(order)
        bounds = ((2 * size * (k / arb.const_e() / radius) ** k).upper() for radius, size in discs)
        return min(bounds)  # Exact numbers compare soundly.

    return Growth(floor, discs[0][1], bound)
