"""Where the levels lie, judged from the samples, and the energies that show them."""

import math
from fractions import Fraction
from itertools import pairwise

from flint import arb

from hpinv.balls.numbers import ball, fraction, short_decimal, total
from hpinv.balls.points import Points, log_spaced, spaced
from hpinv.balls.precision import precision
from hpinv.plans.mellin.cutoff import Cutoff
from hpinv.proofs.mellin.trapezoid import Trapezoid

#: The order of the Post-Widder approximation that finds far levels, and its step in ln β.
_ORDER, _STEP = 6, 0.3
#: A far level counts if it stands so far above the samples' errors.
_CLEAR = 30
_ONSET = 5
_MOST_POINTS = 4000


def log_energies(integral: Trapezoid) -> tuple[float, float]:
    """About ln of the lowest energies that matter, and of those that dominate M, both above the shift."""
    centre = _log_energy(integral, 0)
    lowest = _log_energy(integral, 3) if integral.errors.decay.high is None else centre - 1
    return min(centre, lowest), centre


def _log_energy(integral: Trapezoid, tilt: int) -> float:
    """The ln E of the one level that would give |term|·β^tilt the same mean of x."""
    indices = range(0, len(integral.terms), 1 + len(integral.terms) // 400)
    sizes = [abs(integral.terms[j]) * (tilt * j * integral.step).exp() for j in indices]
    whole = total(sizes)
    mean = (
        total(size * j for j, size in zip(indices, sizes)) / whole if whole > 0 else len(integral.terms) / 2
    )
    return float(ball(integral.alpha + tilt).digamma() - integral.origin - mean * integral.step)


def _log_far_energies(integral: Trapezoid) -> list[float]:
    """About ln E at each maximum of β^k |F^(k)(β)|. A level far from the others has its own, at β = k/E."""
    stride, taper = max(1, round(_STEP / float(integral.step))), integral.errors.taper
    with precision(integral.bits):
        xs = [integral.origin + j * integral.step for j in range(0, len(integral.terms), stride)]
        power, ratio = ball(integral.alpha), (stride * integral.step).exp()
        weights = [(power * x - taper.left / x.exp() - taper.right * x.exp()).exp() for x in xs]
        values = [term / weight for term, weight in zip(integral.terms[::stride], weights)]
        for k in range(_ORDER):  # Each difference removes one more power of β.
            factor = ratio**k
            values = [((b - factor * a) / (1 + factor)).mid() for a, b in pairwise(values)]
        sizes = [abs(value) for value in values]
    errors = integral.errors.flat
    floor = _CLEAR * total(errors.get(cause, arb(0)) for cause in ("samples", "noise", "abscissas")).upper()
    clear = [j for j in range(1, len(sizes) - 1) if sizes[j] * min(weights[j], weights[j + _ORDER]) > floor]
    maxima = [j for j in clear if sizes[j - 1] < sizes[j] > sizes[j + 1]]
    # Levels that go on for ever have no maximum, but start some way above a minimum.
    minima = [j for j in clear if maxima and j < maxima[0] and sizes[j - 1] > sizes[j] < sizes[j + 1]]
    places = [(j, 0) for j in maxima] + [(j, _ONSET) for j in minima]
    return [math.log(_ORDER) - float(xs[j + _ORDER // 2]) + offset for j, offset in places]


def default_energies(integral: Trapezoid, cutoff: Cutoff) -> Points:
    """From below the lowest level to where evenly spaced levels would merge, with several points a peak.

    If levels lie far apart, it takes them all in, and is spaced evenly in ln(E - shift).
    """
    y_max, (lowest, centre) = float(cutoff.y_max), log_energies(integral)
    lobe = min(1.5, math.hypot(math.pi, float(cutoff.window.b)) / y_max)
    margin, far = max(1.0, 1.5 * lobe), _log_far_energies(integral)
    bottom, top = lowest - margin, max(lowest + math.log(max(8.0, y_max / 3.5)), centre + math.log(3))
    even = round(min(_MOST_POINTS, max(200, 8 * y_max)))
    if any(not bottom + 0.3 < x < top - 0.3 for x in far) or top - lowest > math.log(even * lobe):
        bottom, top = min([bottom, *(x - margin for x in far)]), max([top, *(x + margin for x in far)])
        count = min(_MOST_POINTS, max(200, math.ceil(6 * (top - bottom) / lobe)))
        return Points(
            tuple(integral.shift + x for x in log_spaced(_short(bottom, 1), _short(top, 2), count)), {}
        )
    low, high = _short(bottom, 1), _short(top, 2)
    step = short_decimal((high - low) / even, 1)
    first, count = integral.shift + low, math.ceil((high - low) / step) + 1
    return Points(spaced(first, first + (count - 1) * step, count), {})


def _short(log_energy: float, digits: int) -> Fraction:
    return short_decimal(fraction(arb(log_energy).exp()), digits)
