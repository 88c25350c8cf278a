"""Deviations for noise that is not Gaussian, so that z of them miss no more often than if it were."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text
from hpinv.proofs.noise import gaussian_quantile, poisson_sigma, student_factor
from hpinv.reading.samples import Premise, Samples

#: The rows at each end that lack some of the neighbours which steady the deviation of a count.
_END_ROWS = 3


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
    with precision(256):
        z = (
            gaussian_quantile(len(samples), 1 - samples.confidence)
            if deviations is None
            else ball(deviations)
        )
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
