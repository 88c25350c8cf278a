"""Z(β) = Tr exp(-βH): a matrix and the ends of its spectrum in, balls for Z and its properties out."""

import math
from fractions import Fraction

from flint import arb, fmpz

from hpinv.balls.numbers import ball
from hpinv.proofs.matrices.blocks import Hermitian
from hpinv.proofs.matrices.extremes import Range
from hpinv.proofs.matrices.traces import Expansion, ExponentialTraces, identity
from hpinv.proofs.properties import Envelope, Properties

#: What holds for the partition function of any Hermitian matrix: it counts states.
COUNTS_STATES = Properties(positive=True, integer=True)


def properties(matrix: Hermitian, ends: Range, gap: Fraction) -> Properties:
    """What holds for every matrix within the radius, which moves no level by more than that (Weyl).

    The plan's ``gap`` is lowered if need be. Z counts n levels, none below g, so Z ≤ n e^(-βg), which is
    below 3n for β|g| ≤ 1.
    """
    gap = min(gap, ends.floor - matrix.radius)
    edge = Fraction(1, 10 ** len(str(fmpz(math.floor(-gap))))) if gap < -1 else Fraction(1)
    near_zero = Envelope(matrix.size if gap >= 0 else 3 * matrix.size, Fraction(0), edge)
    ceiling = ends.floor + ends.width + matrix.radius
    return Properties(positive=True, integer=True, gap=gap, ceiling=ceiling, near_zero=near_zero)


def perturbed(value: arb, beta: arb, radius: Fraction) -> arb:
    """By Weyl's inequality, a change of norm ρ in H changes Z by a factor within e^(±βρ)."""
    change = (beta * ball(radius)).exp()
    return (value / change).union(value * change)


class PartitionSums:
    """Z of the matrix of centres, from A = (H - floor)/width. Use it at one working precision."""

    def __init__(self, matrix: Hermitian, ends: Range, stride: int) -> None:
        self.size, self.ends = matrix.size, ends
        floor, width = ball(ends.floor), ball(ends.width)
        scaled = [(block.balls() - floor * identity(block.size)) / width for block in matrix.blocks]
        self.traces = ExponentialTraces(scaled, [ball(block.weight) for block in matrix.blocks], stride)

    def at(self, beta: arb, plan: Expansion | None) -> arb:
        """Z(β) for β > 0. Without a plan, Z e^(β·floor) lies between its lowest level's term and n.

        The shifted levels lie in [0, width], which bounds the effect of β's own radius.
        """
        floor, above, width = self.ends
        if plan is None:
            shifted = (-beta * ball(above - floor)).exp().union(ball(self.size))
        else:
            shifted = self.traces.at(beta.mid() * ball(width), plan)
            shifted *= arb(0, beta.rad() * ball(width)).exp()
        return shifted * (-beta * ball(floor)).exp()
