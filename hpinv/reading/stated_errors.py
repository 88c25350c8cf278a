"""Samples and an error model that the user states go in; samples under that model come out."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import isolated, precision
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError
from hpinv.proofs.confidence_ball import Covariance
from hpinv.proofs.noise import (
    gaussian_quantile,
    multiples,
    poisson_sigma,
    relative_bounds,
    student_factor,
    sums,
)
from hpinv.reading.float_readings import covered
from hpinv.reading.options import flag
from hpinv.reading.samples import Premise, Samples

#: The rows at each end that lack some of the neighbours which steady the deviation of a count.
_END_ROWS = 3


def resting_on(samples: Samples, *premises: Premise) -> Samples:
    """The samples with these premises and no others, and with the assumptions and the guess they make."""
    level = f"; all bounds hold together with confidence {exact_text(samples.confidence)}"
    texts = tuple(premise.text + (level if premise.about == "noise" else "") for premise in premises)
    guess = "; ".join(premise.guess for premise in premises if premise.guess)
    return replace(samples, premises=premises, assumptions=texts, guess=guess or None)


def with_bounds(samples: Samples, bounds: Sequence[arb], premise: Premise) -> Samples:
    """The samples with these hard bounds added to those they have."""
    if samples.bounds is not None:
        bounds = sums(samples.bounds, bounds)
        premise = replace(premise, text=f"on top of that, {premise.text}")
    return resting_on(replace(samples, bounds=tuple(bounds)), *samples.premises, premise)


def with_noise(
    samples: Samples,
    sigmas: Sequence[arb],
    premise: Premise,
    independent: bool = True,
    covariance: Covariance | None = None,
) -> Samples:
    """The samples with this noise in place of any they have."""
    others = (old for old in samples.premises if old.about != "noise")
    noisy = replace(samples, sigmas=tuple(sigmas), independent=independent, covariance=covariance)
    return resting_on(noisy, *others, premise)


def with_rounding(samples: Samples) -> Samples:
    """The samples with the rounding of their digits as a hard bound, if they have no other."""
    if samples.rounding is None or samples.bounds is not None:
        return samples
    premise = Premise("bounds", "each value is rounded to the digits it has", default=True)
    return with_bounds(samples, samples.rounding, premise)


def no_finer_than_rounding(samples: Samples, bounds: list[arb], text: str) -> tuple[list[arb], str]:
    """Bounds and their statement, raised where the values were written with too few digits to meet them."""
    if samples.rounding is None or all(map(arb.__le__, samples.rounding, bounds)):
        return bounds, text
    raised = [bound.max(unit).abs_upper() for bound, unit in zip(bounds, samples.rounding)]
    return raised, f"{text}, or within the rounding of its digits where that is more"


def with_stated_bounds(samples: Samples, absolute: Fraction | None, relative: Fraction | None) -> Samples:
    """The samples under |v - F| ≤ a + r |F|."""
    if absolute is None and relative is None:
        return samples
    if relative is not None and relative >= 1:
        raise InputError(f"{flag('rel_error')} must be below 1: write 1% as 0.01")
    samples = _without_defaults(samples, keep_digits=True)
    bounds = relative_bounds(samples.values, relative or Fraction(0), absolute or Fraction(0))
    parts = [f"{kind}{exact_text(x)}" for kind, x in (("", absolute), ("a relative ", relative)) if x]
    text, ratio = f"each value is within {' plus '.join(parts)} of F", relative or Fraction(0)
    return with_bounds(samples, bounds, Premise("bounds", text, ratio=ratio / (1 - ratio)))


def in_sigmas(samples: Samples, count: Fraction) -> Samples:
    """The noise turned into a hard bound of so many standard deviations on each row."""
    if samples.sigmas is None:
        raise InputError(
            f"{flag('within_sigmas')} needs standard deviations: an error column or {flag('error_model')}"
        )
    samples = _with_true_tails(samples, count)
    assert samples.sigmas is not None
    noise = next(premise for premise in samples.premises if premise.about == "noise")
    others = (premise for premise in samples.premises if premise is not noise)
    quiet = resting_on(replace(samples, sigmas=None, independent=True, covariance=None), *others)
    text = f"each value is within {exact_text(count)} standard deviations of F, {noise.origin}"
    bounds = multiples(samples.sigmas, count * (1 + samples.ratio))
    return with_bounds(quiet, bounds, Premise("bounds", text, guess=noise.guess))


@isolated
def restate(
    samples: Samples, sample_digits: int | None, noise: Fraction | None, confidence: Fraction | None
) -> Samples:
    """The samples under the error model that ``hpinv.source`` was given, where it was given one.

    It replaces a model that was chosen by default, and joins one that was stated.
    """
    if not samples.premises:  # They were not made by ``read``.
        known = [Premise("other", text) for text in samples.assumptions]
        if samples.guess:
            known.append(Premise("other", "the error model is a guess", guess=samples.guess))
        samples = replace(samples, premises=tuple(known))
    if sample_digits is not None or noise is not None:
        samples = _without_defaults(samples, keep_digits=sample_digits is None)
    if sample_digits is not None:
        samples = _with_digits(samples, sample_digits)
    if noise is not None:
        text = f"the values have independent Gaussian noise of standard deviation {exact_text(noise)}"
        replaced = [old.origin for old in samples.premises if old.about == "noise" and old.origin]
        notes = (f"the stated noise replaces the standard deviations {origin}" for origin in replaced)
        samples = replace(samples, notes=(*samples.notes, *notes))
        samples = with_noise(with_rounding(samples), (ball(noise),) * len(samples), Premise("noise", text))
    if confidence is not None:
        if samples.sigmas is None:
            raise InputError(
                f"confidence has no meaning without noise, and {samples.label} has hard bounds only"
            )
        samples = resting_on(replace(samples, confidence=confidence), *samples.premises)
    return _with_readings_covered(_with_true_tails(samples))


def with_beta_stated(samples: Samples, text: str | None = None) -> Samples:
    """The samples with a premise on β and the kernel, in place of any they have. ``text`` says where β is."""
    if text is None and samples.jitter:
        text = f"each β is within a relative {exact_text(samples.jitter)}"
    text = text or "β is exact as given"
    if not samples.kernel.base.plain:
        text += f", and the kernel is {samples.kernel.base}"
    if samples.baseline is not None:
        level = "an unknown constant" if samples.baseline == "free" else exact_text(samples.baseline)
        text += f"; the values measure {level} {'plus' if samples.sign > 0 else 'minus'} F"
        text += ", and a relative error is a share of the value, baseline included" * bool(samples.ratio)
    elif samples.sign < 0:
        text += "; the values measure -F"
    premise = Premise("beta", text)
    premises = [premise if old.about == "beta" else old for old in samples.premises]
    return resting_on(samples, *premises, *[premise] * (premise not in premises))


def _with_readings_covered(samples: Samples) -> Samples:
    """How best to cover every reading of β depends on the errors, so it is decided again when they change."""
    return with_beta_stated(*covered(samples)) if samples.readings else samples


def _without_defaults(samples: Samples, keep_digits: bool) -> Samples:
    kept = [p for p in samples.premises if not p.default and (keep_digits or p.about != "digits")]
    before, after = ({premise.about for premise in group} for group in (samples.premises, kept))
    hard = {"bounds", "digits"}
    if before & hard and not after & hard:
        samples = replace(samples, bounds=None)
    if "noise" in before - after:
        samples = replace(samples, sigmas=None, independent=True, covariance=None)
    return resting_on(samples, *kept)


def _with_digits(samples: Samples, digits: int) -> Samples:
    """Trust each value to a relative 10^-digits and no further, nor beyond the digits that it has."""
    bounds = relative_bounds(samples.values, Fraction(1, 10**digits))
    text = f"each value is within a relative 1e-{digits} of F"
    bounds, text = no_finer_than_rounding(samples, bounds, text)
    text += ", baseline included" * (samples.baseline is not None)
    return with_bounds(samples, bounds, Premise("digits", text, ratio=Fraction(1, 10**digits - 1)))


def _with_exact_ends(counts: Sequence[arb], sigmas: Sequence[arb], z: arb) -> tuple[arb, ...]:
    inner = range(_END_ROWS, len(counts) - _END_ROWS)
    return tuple(
        sigma if j in inner else sigma.max(poisson_sigma(count, z)).upper()
        for j, (count, sigma) in enumerate(zip(counts, sigmas))
    )


def _with_true_tails(samples: Samples, deviations: Fraction | None = None) -> Samples:
    """The samples with deviations that miss no more often than Gaussian ones, if they are means or counts.

    They are right at so many ``deviations``, or else at the z that gives each row its share of the failure
    probability. Then all rows lie within z of them together, at the stated confidence. A proof that spends
    less on a row takes a larger z, which covers that event. One that uses fewer rows takes a smaller z, at
    which Student's quantile exceeds the normal one by a smaller factor.
    """
    noise = next((premise for premise in samples.premises if premise.errors), None)
    if noise is None:
        return samples
    with precision(256):
        z = gaussian_quantile(len(samples), samples.failure) if deviations is None else ball(deviations)
    if not noise.draws:
        sigmas = _with_exact_ends(samples.values, noise.errors, z)
        return resting_on(replace(samples, sigmas=sigmas), *samples.premises)
    factor = student_factor(noise.draws - 1, z)
    size = f"{exact_text(factor)} times the standard errors of {noise.draws:,} Monte Carlo samples"
    text = (
        "the Monte Carlo samples are independent and Gaussian, and may be correlated across β; "
        f"by Student's law, the means' standard deviations are taken as {size}"
    )
    described = replace(noise, text=text, origin=f"which are {size}")
    premises = (described if premise is noise else premise for premise in samples.premises)
    return resting_on(replace(samples, sigmas=tuple(multiples(noise.errors, factor))), *premises)


def with_less_risk(samples: Samples, failure: Fraction) -> Samples:
    """The samples for a proof that may fail less often. Estimated deviations must then grow a little more."""
    draws, sigmas = max((premise.draws for premise in samples.premises), default=0), samples.sigmas
    if draws and sigmas:
        with precision(256):
            sigmas = tuple(
                multiples(sigmas, student_factor(draws - 1, gaussian_quantile(len(samples), failure)))
            )
    return replace(samples, confidence=1 - failure, risk_share=Fraction(1), sigmas=sigmas)
