"""The x-integral of fixed samples: which α suits them, and how many to keep."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import Criterion
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.search import log_sum
from hpinv.proofs.mellin import trapezoid_errors as terms
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import GridSamples, cuts
from hpinv.proofs.mellin.trapezoid import Cut


def sharpest_cut(samples: GridSamples, decay: Decay, exponents: list[Fraction], request: Request) -> Cut:
    """The exponent and the last sample that give about the sharpest curve."""
    best, best_score = Cut(exponents[0], len(samples.beta) - 1), -1.0
    for alpha in exponents:
        cut, log_error, log_mass = best_cut(samples, decay, alpha, request.shift)
        criterion = Criterion(alpha, request.window, max(log_mass, log_error), request.log_tolerance)
        score = _sharpness(criterion, decay, samples.step, log_error) if len(exponents) > 1 else 0
        if score > 1.2 * best_score:
            best, best_score = cut, score
    return best


def best_cut(
    samples: GridSamples, decay: Decay, alpha: Fraction, shift: Fraction
) -> tuple[Cut, float, float]:
    """(where to stop, ln of the error in g, ln ∫|G|): later samples add more than the tail."""
    indices, step = cuts(len(samples.beta)), samples.step
    left = log_size(terms.left_tail(decay.axis, alpha, step, samples.beta[0] / step.exp()))
    sums = list(_running_sums(samples, indices, alpha, shift))

    @cache
    def error(rank: int) -> float:
        right = terms.right_tail(decay.axis, alpha, step, samples.beta[indices[rank]] * step.exp())
        return log_sum([left, log_size(right), sums[rank][0]])

    low, high = 1, len(indices) - 1
    while True:  # The error falls and then rises, so each round narrows down on the best of a few.
        stride = 1 + (high - low) // 8
        best = min(range(high, low - 1, -stride), key=error)
        if stride == 1:
            return Cut(alpha, indices[best]), error(best), sums[best][1]
        low, high = max(low, best - stride), min(high, best + stride)


def _running_sums(
    samples: GridSamples, indices: list[int], alpha: Fraction, shift: Fraction
) -> Iterator[tuple[float, float]]:
    """About (ln of the samples' error in g, ln ∫|G|), up to each index."""
    share = math.log(len(samples.beta) / len(indices))
    power, rate, log_step = float(alpha), ball(shift), log_size(samples.step)
    bounded = variance = mass = -math.inf
    for j in indices:
        beta, value = samples.beta[j], samples.values[j]
        weight = log_step + power * log_size(beta) + max(-1e300, min(1e300, float(rate * beta)))
        bounded = _log_add(bounded, weight + share + log_size(value.rad()))
        mass = _log_add(mass, weight + share + log_size(value.mid()))
        if samples.noise is not None:
            variance = _log_add(variance, 2 * (weight + log_size(samples.noise.sigmas[j])) + share)
        yield _log_add(bounded, variance / 2 + 2), mass


def _log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b))) if math.isfinite(a - b) else max(a, b)


def alpha_choices(decay: Decay) -> list[Fraction]:
    """The exponents that fixed samples may choose among, the usual one first."""
    rooms = (Fraction(1), Fraction(1, 2), Fraction(3, 2), Fraction(2), Fraction(3), Fraction(4))
    return list(dict.fromkeys(plan.alpha_above(decay, room) for room in rooms))


def _sharpness(criterion: Criterion, decay: Decay, step: arb, log_flat: float) -> float:
    """About 1/(a peak's width in ln E) that fixed samples give with this α."""

    def log_error(y: float) -> float:
        return log_sum([log_flat, log_size(terms.aliasing(decay, criterion.alpha, step, arb(y)))])

    y_max = criterion.y_max(log_error)
    return y_max / math.hypot(math.pi, float(criterion.window_at(y_max).b))
