"""Samples on a logarithmic grid: how far each β is from its place, and how the risk of noise is shared."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import arb

from hpinv.balls.nodes import Node, abscissas, logarithmic
from hpinv.balls.numbers import ball
from hpinv.balls.precision import LOW, precision

#: The shares of the permitted failures that go to the profile from samples, and to the trapezoid sum.
PROFILE_SHARE, SUM_SHARE = Fraction(1, 2), Fraction(1, 4)
_MOST_CUTS = 1500


class Grid(NamedTuple):
    """β = 2^(j · stride / per_octave), for ``count`` integers j from ``first`` on."""

    first: int
    count: int  # type: ignore[assignment]
    per_octave: int
    stride: int = 1

    def nodes(self) -> list[Node]:
        return logarithmic(self.first * self.stride, self.count, self.per_octave, self.stride)

    def step(self) -> arb:
        return arb.const_log2() * self.stride / self.per_octave


@dataclass(frozen=True)
class Taper:
    """The integrand is multiplied by exp(-left/β - right·β). Both numbers are exact, and may be zero."""

    left: arb = field(default_factory=arb)
    right: arb = field(default_factory=arb)


class Noise(NamedTuple):
    """Independent Gaussian noise, and the probability with which a whole result may fail."""

    sigmas: list[arb]
    failure: Fraction


@dataclass(frozen=True)
class GridSamples:
    """F(β_j) lies in ``values[j]``, apart from noise. ln β_j is within ``jitter`` of origin + j·step."""

    origin: arb
    step: arb
    #: Balls that hold the true β_j.
    beta: list[arb]
    values: list[arb]
    jitter: arb
    noise: Noise | None
    bits: int
    #: If not 0: each true β is exactly twice the one that is so many places before it.
    octave: int = 0


def with_rounding(betas: list[arb], jitter: Fraction) -> list[arb]:
    """Balls for the β that a function was given, whose logarithms are within ``jitter`` of these."""
    spread = arb(1, ball(jitter).expm1().upper())
    return [beta * spread for beta in betas] if jitter else betas


def on_grid(grid: Grid, values: list[arb], jitter: Fraction, noise: Noise | None, bits: int) -> GridSamples:
    """The values of a function that was called at the grid's nodes."""
    with precision(bits):
        beta, step = with_rounding(abscissas(grid.nodes()), jitter), grid.step()
        octave = grid.per_octave if grid.stride == 1 and not jitter else 0
        return GridSamples(step * grid.first, step, beta, values, ball(jitter).upper(), noise, bits, octave)


def near_grid(beta: list[arb], values: list[arb], noise: Noise | None, bits: int) -> GridSamples:
    """Fixed samples, with their largest distance from the even grid through the first and the last."""
    with precision(bits):
        xs = [b.log() for b in beta]
        origin, step = xs[0].mid(), ((xs[-1] - xs[0]) / (len(xs) - 1)).mid()
        offsets = [x - origin - j * step for j, x in enumerate(xs)]
    with precision(LOW):
        jitter = reduce(arb.max, map(arb.abs_upper, offsets))
    return GridSamples(origin, step, beta, values, jitter, noise, bits)


def confidence_left(confidence: Fraction) -> Fraction:
    """The confidence that another proof needs, if the noisy values choose between it and the x-integral."""
    return 1 - (1 - confidence) * (1 - PROFILE_SHARE - SUM_SHARE)


def thinned(count: int, most: int) -> list[int]:
    """The indices of about ``most`` of so many samples, with the first and the last."""
    return sorted({*range(0, count, 1 + count // most), count - 1})


def cuts(count: int) -> list[int]:
    """The indices of the samples that may be the last one kept."""
    return thinned(count, _MOST_CUTS)
