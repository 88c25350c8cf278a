"""Samples on a logarithmic grid: drawn from a source that can be called, or found among fixed samples."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.nodes import Node

_MOST_ROWS = 400


class Grid(NamedTuple):
    """β = 2^(j · stride / per_octave), for ``count`` integers j from ``first`` on."""

    first: int
    count: int  # type: ignore[assignment]
    per_octave: int
    stride: int = 1

    def nodes(self) -> list[Node]:
        return [
            Node(1, 1, j * self.stride, self.per_octave) for j in range(self.first, self.first + self.count)
        ]

    def step(self) -> arb:
        return arb.const_log2() * self.stride / self.per_octave


@dataclass(frozen=True)
class Taper:
    """The integrand is multiplied by exp(-left/β - right·β). Both numbers are exact, and may be zero."""

    left: arb = field(default_factory=arb)
    right: arb = field(default_factory=arb)


class Noise(NamedTuple):
    """Independent Gaussian noise, the probability that its bound may fail, and the plans it must cover."""

    sigmas: list[arb]
    failure: Fraction
    plans: int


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

    def head(self, count: int, plans: int) -> "GridSamples":
        """The first samples only: a choice that the data made among so many ``plans``."""
        noise = self.noise and Noise(self.noise.sigmas[:count], self.noise.failure, plans)
        return replace(self, beta=self.beta[:count], values=self.values[:count], noise=noise)


def failure_share(confidence: Fraction) -> Fraction:
    """Half of the permitted failures go to the envelope that samples give, and half to the sum."""
    return (1 - confidence) / 2


def thinned(count: int, most: int = _MOST_ROWS) -> list[int]:
    """The indices of a few hundred of so many samples, with the first and the last."""
    return sorted({*range(0, count, 1 + count // most), count - 1})
