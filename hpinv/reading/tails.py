"""Deviations for noise that is not Gaussian, so that z of them miss no more often than if it were."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text
from hpinv.errors import LimitError
from hpinv.reading.samples import Premise, Samples

_BITS = 256
#: Student's tails only shrink with the degrees of freedom, so more than these may be taken for these.
_MOST_FREEDOM = 1000
#: The search for a factor ends at about 1e145.
_DOUBLINGS = 18
_MANY = 20_000
#: The rows at each end that lack some of the neighbours which steady the deviation of a count.
_END_ROWS = 3


def _gaussian_tails(z: arb) -> arb:
    return (z / arb(2).sqrt()).erfc()


def _least(covers: Callable[[int], bool]) -> int:
    """About the least index from 0 at which ``covers`` holds, and surely one at which it does."""
    most = next((2**k for k in range(_DOUBLINGS) if covers(2**k)), None)
    if most is None:
        raise LimitError(
            "these samples bound nothing so surely; lower confidence (--confidence) or within_sigmas "
            "(--within-sigmas)"
        )
    return bisect_left(range(most), True, key=covers)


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


def _with_exact_ends(counts: Sequence[arb], sigmas: Sequence[arb], z: arb) -> tuple[arb, ...]:
    inner = range(_END_ROWS, len(counts) - _END_ROWS)
    return tuple(
        sigma if j in inner else sigma.max(poisson_sigma(count, z)).upper()
        for j, (count, sigma) in enumerate(zip(counts, sigmas))
    )


def calibrated(
    samples: Samples, noise: Premise, deviations: Fraction | None
) -> tuple[tuple[arb, ...], Premise]:
    """Deviations for means or counts, and the premise that describes them.

    They are right at so many ``deviations``, or else at the z that gives each row its share of the failure
    probability. Then all rows lie within z of them together, at the stated confidence. A proof that spends
    less on a row takes a larger z, which covers that event. One that uses fewer rows takes a smaller z, at
    which Student's quantile exceeds the normal one by a smaller factor.
    """
    with precision(_BITS):
        if deviations is None:
            z = ball((1 - samples.confidence) / len(samples)).erfcinv() * arb(2).sqrt()
        else:
            z = ball(deviations)
    if not noise.draws:
        return _with_exact_ends(samples.values, noise.errors, z), noise
    factor = student_factor(noise.draws - 1, z)
    size = f"{exact_text(factor)} times the standard errors of {noise.draws:,} Monte Carlo samples"
    text = (
        "the Monte Carlo samples are independent and Gaussian, and may be correlated across β; "
        f"by Student's law, the means' standard deviations are taken as {size}"
    )
    sigmas = tuple((ball(factor) * error).abs_upper() for error in noise.errors)
    return sigmas, replace(noise, text=text, origin=f"which are {size}")
