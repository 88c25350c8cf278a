"""The parameters of one transform. Floats choose them here; ``bounds`` proves what they achieve."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total

#: The window makes every exponent admissible, and for this one |Γ| has a closed form.
ALPHA = Fraction(1, 2)
#: The contour rounds the vertex at this radius, times 1/t.
ARC = 2
_LN2, _LN10 = math.log(2), math.log(10)


@dataclass(frozen=True)
class Problem:
    """Φ(β) = F(damping + β) is analytic for |arg β| ≤ angle, where |Φ| ≤ Σ size·|β|^-power.

    Its original is wanted for earliest ≤ t ≤ latest, which are exact.
    """

    damping: Fraction
    angle: float
    sizes: tuple[tuple[arb, Fraction], ...]
    earliest: arb
    latest: arb

    def bound(self, r: arb) -> arb:
        return total(size * r ** -ball(power) for size, power in self.sizes)

    @property
    def opening(self) -> arb:
        """θ = angle - π/2."""
        return self.angle - arb.pi() / 2


@dataclass(frozen=True)
class Plan:
    """Samples at β = e^(j·step), for first ≤ j ≤ last, under a window that is flat on rise ≤ j ≤ fall.

    The window is m(x) = step/(width √π) · Σ exp(-((x - k·step)/width)²), over rise ≤ k ≤ fall.
    The frequencies are y = 2πk/(length·step), for k < terms.
    """

    per_octave: int
    width: float
    rise: int
    fall: int
    reach: int
    length: int
    terms: int
    #: The relative accuracy to which the samples are needed.
    digits: int
    #: The natural logarithm of the error that √t times the damped original may have.
    tolerance: float

    @property
    def first(self) -> int:
        return self.rise - self.reach

    @property
    def last(self) -> int:
        return self.fall + self.reach

    @property
    def step(self) -> arb:
        return arb.const_log2() / self.per_octave

    @property
    def period(self) -> arb:
        return self.length * self.step

    @property
    def spacing(self) -> arb:
        return 2 * arb.pi() / self.period

    @property
    def memory(self) -> float:
        """About the bytes of the samples and their transform."""
        return (self.last - self.first + 2 * self.length) * (400 + 2 * self.digits)

    def work(self, points: int) -> float:
        """The estimated work, apart from sampling."""
        bits, output = self.digits * 3.33, self.digits * 1.5
        first = limits.work(60 * (self.last - self.first) + 8 * self.length * math.log2(self.length), bits)
        each = min(8 * self.terms, 200 + output) if output < 1000 else 8 * self.terms
        return first + limits.work(600 * self.terms + points * each, output)


def relative_cost(nats: float, opening: float) -> float:
    """About the work of a transform that loses e^-nats, in a sector that opens so far past π/2."""
    top = min(nats / opening, 1e30)
    return limits.work(2000 * top, 1.44 * top * (math.pi / 2 + opening))


def make_plan(problem: Problem, tolerance: float, softness: float = 0.3, beyond: float = 0) -> Plan:
    """A plan for which √t times the damped original errs by about e^tolerance.

    Off the real axis, the window grows by the power ``softness`` of the accuracy: a wide window saves the
    samples' digits. ``beyond`` lengthens its flat part.
    """
    phi, theta = problem.angle, problem.angle - math.pi / 2
    early, late = log_size(problem.earliest), log_size(problem.latest)

    def log_mass(a: float, *ends: float) -> float:
        return max(log_size(size) + (a - p) * x for size, p in problem.sizes for x in ends)

    nats = max(log_mass(1, -late, 2 - early) + late / 2 - tolerance, 0) + 8 - math.log(math.sin(theta))
    growth = max(softness * nats, 1.0)
    width = phi / math.sqrt(growth)
    margin = width * math.sqrt(nats + growth)
    low = math.log(ARC) - late - margin
    high = math.log((nats + growth) / math.sin(theta)) - early + margin + beyond
    widest = max(abs(0.5 - float(p)) for _, p in problem.sizes)
    mass = log_mass(0.5, low, high) + (widest * width) ** 2 / 4 + math.log(high - low) + 2
    mass = max(mass, tolerance + 4)
    top = (mass + growth - tolerance - math.log(theta)) / theta
    flat = mass - tolerance + math.pi / 2 * top
    nyquist = max(
        top + (flat + growth + 1) / phi, 2 * (phi + math.sqrt(phi**2 + (width**2) * nats)) / width**2
    )
    per_octave = math.ceil(_LN2 * max(nyquist, 2 * top + 4) / (2 * math.pi))
    step = _LN2 / per_octave
    gap = width * math.sqrt(mass + growth - tolerance + 2) + widest * width**2 / 2
    turn = math.log(max(2 * gap / width**2, 3) / math.e)
    period = max(gap - early - low + turn - math.log(math.sin(theta)), gap + late + high - turn) + 0.5
    reach = width * math.sqrt(flat) + widest * width**2 / 2
    return Plan(
        per_octave,
        width,
        math.floor(low / step),
        math.ceil(high / step),
        math.ceil(reach / step) + 1,
        length := smooth_length(period / step),
        math.ceil(top * length * step / (2 * math.pi)) + 1,
        math.ceil(flat / _LN10) + 1,
        tolerance,
    )


def smooth_length(least: float) -> int:
    """A power of two, or three quarters of one, that is at least ``least``."""
    length = 2 ** max(math.ceil(math.log2(least)), 3)
    return length * 3 // 4 if length * 0.62 >= least else length
