"""Samples on a logarithmic grid: drawn from a source that can be called, or found among fixed samples."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import LOW, bits_for, precision
from hpinv.reading.samples import Samples
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source

LN2 = math.log(2)
_FEWEST_SAMPLES = 8
#: Fixed samples count as a logarithmic grid if each ln β is within this share of a step of its place.
_MOST_JITTER = 0.01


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
class Ladder:
    """F(β_j) lies in ``values[j]``, apart from noise. ln β_j is within ``jitter`` of origin + j·step."""

    origin: arb
    step: arb
    #: Balls that hold the true β_j.
    beta: list[arb]
    values: list[arb]
    jitter: arb
    noise: Noise | None
    bits: int

    def head(self, count: int, plans: int) -> "Ladder":
        """The first samples only: a choice that the data made among so many ``plans``."""
        noise = self.noise and Noise(self.noise.sigmas[:count], self.noise.failure, plans)
        return replace(self, beta=self.beta[:count], values=self.values[:count], noise=noise)


def failure_share(confidence: Fraction) -> Fraction:
    """Half of the permitted failures go to the envelope that samples give, and half to the sum."""
    return (1 - confidence) / 2


def _bits(digits: float, widest: float, log_top: float, shift: Fraction) -> int:
    """Enough for the digits, for phases up to ``widest``, and for the exponent shift·β."""
    return (
        bits_for(digits)
        + 32
        + math.ceil(math.log2(2 + widest) + min(4000, max(0, log_size(shift) + log_top) / LN2))
    )


def draw(source: Source, grid: Grid, digits: int, shift: Fraction) -> Ladder:
    """Sample a source that can be called."""
    nodes = grid.nodes()
    sampled = sample(source, nodes, digits)
    top = nodes[-1].rung / grid.per_octave * LN2
    bits = _bits(digits, abs(grid.first) + grid.count, top, shift)
    with precision(bits):
        beta, step, jitter = abscissas(nodes), grid.step(), ball(sampled.jitter).upper()
        if sampled.jitter:
            spread = arb(1, jitter.expm1().upper())
            beta = [b * spread for b in beta]
        noise = (
            Noise(sampled.sigmas, failure_share(source.accuracy.confidence), 1) if sampled.sigmas else None
        )
        return Ladder(step * grid.first, step, beta, sampled.values, jitter, noise, bits)


def is_logarithmic(samples: Samples) -> bool:
    """Whether the samples with β > 0 lie on a logarithmic grid, and have the plain kernel."""
    xs = [log_size(beta) for beta in samples.beta if beta]
    if len(xs) < _FEWEST_SAMPLES or samples.period is not None:
        return False
    step = (xs[-1] - xs[0]) / (len(xs) - 1)
    slack = step * _MOST_JITTER - 2 * float(samples.jitter)
    return step > 1e-6 and all(abs(x - xs[0] - j * step) <= slack for j, x in enumerate(xs))


def adopt(samples: Samples, shift: Fraction) -> Ladder:
    """The samples with β > 0, which ``is_logarithmic`` has accepted."""
    skip = 0 if samples.beta[0] else 1
    digits = _digits(samples)
    bits = _bits(digits, len(samples) + abs(log_size(samples.beta[skip])), log_size(samples.beta[-1]), shift)
    with precision(bits):
        beta = samples.abscissas()[skip:]
        xs = [b.log() for b in beta]
        origin, step = xs[0].mid(), ((xs[-1] - xs[0]) / (len(xs) - 1)).mid()
        offsets = [x - origin - j * step for j, x in enumerate(xs)]
        gaussian = samples.sigmas is not None and samples.independent
        values = (samples.bounded() if gaussian else samples.enclosures())[skip:]
    with precision(LOW):
        jitter = max(offset.abs_upper() for offset in offsets)  # Exact numbers compare soundly.
    noise = None
    if gaussian and samples.sigmas is not None:
        noise = Noise(list(samples.sigmas[skip:]), failure_share(samples.confidence), 1)
    return Ladder(origin, step, beta, values, jitter, noise, bits)


def _digits(samples: Samples) -> float:
    """About the most digits that any of the samples has."""
    stride = 1 + len(samples) // 200
    best = 3.0
    for j in range(0, len(samples), stride):
        value = samples.values[j]
        errors = [column[j] for column in (samples.bounds, samples.sigmas) if column] + [value.rad()]
        error = max(map(log_size, errors))
        if not value.is_zero():
            best = max(
                best, (log_size(value) - error) / math.log(10) if error > -math.inf else value.bits() / 3
            )
    return min(best, 5000) + 5
