"""The inequalities of error models. Values with their stated errors go in; balls that hold F come out.

A quantile is returned only once its tail has been checked in balls, so the way it is found does not matter.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, arb_mat, ctx

from hpinv.balls.numbers import ball, total, widen
from hpinv.balls.precision import LOW, precision
from hpinv.errors import LimitError

#: A Gaussian number is past so many standard deviations with a probability below ``NEGLIGIBLE``.
NEVER = 12
NEGLIGIBLE = Fraction(1, 10**32)

_BITS = 256
#: Student's tails only shrink with the degrees of freedom, so more than these may be taken for these.
_MOST_FREEDOM = 1000
#: The largest factor that is tried is about 1e145.
_DOUBLINGS = 18
_MANY = 20_000


def _gaussian_tails(z: arb) -> arb:
    """P(|x| > z) = erfc(z/√2), for a standard normal x."""
    return (z / arb(2).sqrt()).erfc()


def gaussian_quantile(events: int, failure: Fraction) -> arb:
    """The z with events · erfc(z/√2) = failure."""
    with precision(_BITS):
        return ball(failure / events).erfcinv() * arb(2).sqrt()


def start_share(start: int, rows: int) -> Fraction:
    """The share of the chance of failure for a table that starts at this one of so many rows, counted from 0.

    The shares of all starts add up to at most 1, since Σ 1/((k + 1)(k + 2)) = 1. So by the union bound, the
    noise may choose the start.
    """
    return Fraction(1, 2 * min(rows, (start + 1) * (start + 2)))


def gaussian_factor(events: int, failure: Fraction) -> arb:
    """An exact z such that ``events`` standard normal numbers all lie in ±z, but for probability ``failure``.

    By the union bound it suffices that events · erfc(z/√2) ≤ failure, however they are correlated.
    """
    with precision(max(ctx.prec, LOW)):
        share = ball(failure / events)
        z = arb(math.floor(64 * float(share.erfcinv() * arb(2).sqrt())) / 64)
        while not _gaussian_tails(z) <= share:
            z += 1 / 64
    return z


def sphere_radius(count: int, failure: Fraction) -> arb:
    """A bound on the 2-norm of independent standard normal numbers, but for probability ``failure``.

    The norm's square has the law χ², so it exceeds r² with probability Γ(count/2, r²/2) / Γ(count/2).
    """
    with precision(max(ctx.prec, LOW)):
        radius = arb(math.isqrt(count))
        while not (radius * radius / 2).gamma_upper(arb(count) / 2, regularized=1) <= ball(failure):
            radius += 1 / 8
    return radius


def hotelling_radius(count: int, draws: int, failure: Fraction) -> arb:
    """An exact r with P(T² > r²) ≤ ``failure``, for the means of k = ``count`` numbers over n > k draws.

    T² (n - k)/(k (n - 1)) has Fisher's law F(k, n - k), so P(T² > r²) is the regularized incomplete beta
    function I((n - 1)/(n - 1 + r²); (n - k)/2, k/2).
    """

    def radius(index: int) -> arb:
        return arb(math.sqrt(count) * 2 ** (index / 256))

    def covers(index: int) -> bool:
        x = (draws - 1) / (draws - 1 + radius(index) * radius(index))
        return bool(x.beta_lower(arb(draws - count) / 2, arb(count) / 2, regularized=True) <= ball(failure))

    with precision(_BITS + 4 * count):
        return radius(_least(covers))


def student_factor(freedom: int, z: arb) -> Fraction:
    """A short decimal f ≥ 1 with P(|t| > f z) ≤ erfc(z/√2), for Student's t and z > 0.

    With ν degrees of freedom, P(|t| > x) is the regularized incomplete beta function I(ν/(ν + x²); ν/2, 1/2).
    """
    nu = arb(min(freedom, _MOST_FREEDOM))

    def factor(index: int) -> Fraction:
        zeros, rest = divmod(index, 900)
        return Fraction(100 + rest, 100) * 10**zeros

    def covers(index: int) -> bool:
        x = ball(factor(index)) * z
        return bool((nu / (nu + x * x)).beta_lower(nu / 2, 0.5, regularized=True) <= _gaussian_tails(z))

    with precision(_BITS):
        return factor(_least(covers))


def poisson_sigma(count: arb, z: arb) -> arb:
    """A σ such that a mean above count + zσ gives so low a count with a probability of at most Φ(-z)."""

    def sigma(index: int) -> arb:
        return ((1 + count.sqrt()) * (arb(index) / 2048).exp()).upper()

    with precision(_BITS):
        return sigma(_least(lambda k: _at_most(count, count + z * sigma(k)) <= _gaussian_tails(z) / 2))


def _at_most(count: arb, mean: arb) -> arb:
    """An upper bound on the probability of at most ``count``, under a larger mean.

    It is Γ(count + 1, mean)/count!. For large counts a geometric series is quicker, and bounds it since
    each term of the sum is at most count/mean of the next.
    """
    if count < _MANY:
        return mean.gamma_upper(count + 1, regularized=1)
    last = (count * mean.log() - mean - (count + 1).lgamma()).exp()
    return last / (1 - count / mean)


def _least(covers: Callable[[int], bool]) -> int:
    """About the least index from 0 at which ``covers`` holds, and surely one at which it does."""
    most = next((2**k for k in range(_DOUBLINGS) if covers(2**k)), None)
    if most is None:
        raise LimitError(
            "these samples bound nothing so surely; lower confidence (--confidence) or within_sigmas "
            "(--within-sigmas)"
        )
    return bisect_left(range(most), True, key=covers)


def batch_failure(failure: Fraction, batch: int) -> Fraction:
    """The chance of failure for batch k ≥ 1. The shares 1/(k(k + 1)) sum to 1, however many follow."""
    return failure / (batch * (batch + 1))


def with_gaussian_noise(values: Sequence[arb], sigmas: Sequence[arb] | None, failure: Fraction) -> list[arb]:
    """Balls that all hold their value less its noise, if it has any, but for probability ``failure``."""
    if sigmas is None:
        return list(values)
    z = gaussian_factor(len(values), failure)
    return [widen(value, z * sigma) for value, sigma in zip(values, sigmas)]


def with_hard_bounds(
    values: Sequence[arb],
    bounds: Sequence[arb] | None,
    sigmas: Sequence[arb] | None,
    ratio: Fraction,
    slack: Fraction = Fraction(0),
) -> list[arb]:
    """Balls that hold F plus the noise, from values that are within ``bounds`` of it.

    The part ``ratio`` · |value| of a bound stands for a share of |F|, which may exceed the value by its
    noise: that adds ratio · NEVER · σ. Each row's whole error grows by the share ``slack``.
    """
    balls = list(map(widen, values, bounds) if bounds else values)
    if slack:
        balls = [widen(value, ball(slack) * value.rad()) for value in balls]
    if sigmas is None or not (ratio or slack):
        return balls
    factor = ball(NEVER * ratio + slack)
    return [widen(value, factor * sigma) for value, sigma in zip(balls, sigmas)]


def with_jitter(beta: Sequence[Fraction], jitter: Fraction) -> list[arb]:
    """A ball for each true β, which is within a relative ``jitter`` of the given one."""
    return [widen(x, x * ball(jitter)) if jitter else x for x in map(ball, beta)]


def relative_bounds(values: Sequence[arb], ratio: Fraction, absolute: Fraction = Fraction(0)) -> list[arb]:
    """Bounds on |v - F|, if it is at most a + r |F| with r < 1: then it is at most (a + r |v|) / (1 - r)."""
    floor, factor = ball(absolute / (1 - ratio)), ball(ratio / (1 - ratio))
    return [(floor + value.abs_upper() * factor).abs_upper() for value in values]


def sums(first: Sequence[arb], second: Sequence[arb]) -> list[arb]:
    """Bounds on the sums of two errors, from bounds on each."""
    return [(a + b).abs_upper() for a, b in zip(first, second)]


def multiples(sigmas: Sequence[arb], factor: Fraction) -> list[arb]:
    """Upper bounds on so many times each deviation."""
    scale = ball(factor)
    return [(scale * sigma).abs_upper() for sigma in sigmas]


def with_relative_error(values: Sequence[arb], digits: int) -> list[arb]:
    """Balls that hold F, if |v - F| ≤ ε |F| with ε = 10^-digits: then |v - F| ≤ |v| ε/(1 - ε)."""
    with precision(64):
        error = arb(1, 1 / (arb(10) ** digits - 1))
    return [value * error for value in values]


def mean_and_error(draws: Sequence[arb]) -> tuple[arb, arb]:
    """The mean of n ≥ 2 numbers, and a bound on its standard error √(Σ (x - mean)² / (n (n - 1)))."""
    mean = total(draws) / len(draws)
    squares = total((x - mean) * (x - mean) for x in draws)
    return mean, (squares.abs_upper() / (len(draws) * (len(draws) - 1))).sqrt().abs_upper()


def covariance_of_means(draws: Sequence[Sequence[arb]]) -> tuple[tuple[arb, ...], ...]:
    """Σ (x - mean x)(y - mean y) / (n (n - 1)) for each two lists of n ≥ 2 numbers."""
    count = len(draws[0])
    means = (total(row) / count for row in draws)
    offsets = arb_mat([[x - mean for x in row] for row, mean in zip(draws, means)])
    return tuple(map(tuple, (offsets * offsets.transpose() / (count * (count - 1))).tolist()))


def rounding_of_mean(units: Sequence[arb], draws: int) -> tuple[arb, arb]:
    """The most that errors r ≤ ``units`` in its terms change a mean of n draws, and its standard error.

    The mean is off by at most mean r. A standard error is a seminorm of the draws, so it is off by at most
    √(mean r² / (n - 1)).
    """
    square = total(unit * unit for unit in units) / (len(units) * (draws - 1))
    return (total(units) / len(units)).abs_upper(), square.sqrt().abs_upper()
