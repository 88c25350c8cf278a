"""The check of fixed samples that every verb makes, and what to try when no positive measure fits them.

Each remedy is a guess, and joins the samples' error model as one. Errors within which a measure only just
fits leave next to none that do, and the bounds then close in on a wrong value. So guessed errors get room.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeVar

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.printing import exact_text
from hpinv.errors import ContradictionError
from hpinv.proofs.confidence_ball import most_combinations
from hpinv.proofs.weights.rows import ADVICE, misfit
from hpinv.reading.samples import Premise, Samples, rows_of
from hpinv.reading.stated_errors import resting_on
from hpinv.routes.fit import fit_of
from hpinv.routes.mellin.log_samples import check_envelopes
from hpinv.routes.weights.misfits import Test, remedy_for, rows_at_fault
from hpinv.routes.weights.refutation import refutation
from hpinv.sources.source import Source

_R = TypeVar("_R")
_LEAST_PADDING = 8
#: Guessed errors have room if a measure fits within this share of them.
_ROOMY = Fraction(2, 3)
#: Noise alone takes up most of a confidence ball's radius.
_ROOMY_BALL = Fraction(7, 8)
_PLAUSIBLE, _OUTLYING = 0.01, 4.8
#: Otherwise the least of these multiples within which one fits is taken, times ``_ROOM``.
_MULTIPLES, _ROOM = (1, 2, 4), 3
_WIDEST = _MULTIPLES[-1] * _ROOM


def checked(source: Source, positive: bool = False, gap: Fraction | None = None) -> Source:
    """The source, with the remedies that its samples need. Raises if they refute its hypotheses.

    Args:
        source: Only fixed samples are checked.
        positive: Whether the verb takes the measure to be positive, even if that is not stated.
        gap: The energy below which the verb takes it to have no support, if no gap is stated.
    """
    samples, stated = source.origin, source.stated
    if not isinstance(samples, Samples):
        return source
    check_envelopes(replace(_times(samples, _WIDEST), guess=None) if samples.guess else samples, stated)
    if not (positive or stated.positive):
        return source
    mirror = Fraction(0) if not samples.kernel.plain else None
    gap = next((end for end in (stated.gap, gap, mirror) if end is not None), None)
    test = partial(refutation, gap=gap, near_zero=stated.near_zero)
    return replace(source, origin=_remedied(samples, gap, test, bool(stated.near_zero)))


def fitting(source: Source, gap: Fraction, job: Callable[[Source], _R]) -> _R:
    """The job's result on the ``checked`` source. A job may refute guessed errors that the check did not."""
    source = replace(source, stated=replace(source.stated, gap=gap))
    if _plainly_fits(source, gap):
        with suppress(ContradictionError):
            return job(source)
    passed = checked(source, positive=True)
    try:
        return job(passed)
    except ContradictionError as error:
        if not (isinstance(passed.origin, Samples) and source.origin.guess):
            raise
        try:
            job(replace(passed, origin=_times(passed.origin, _MULTIPLES[-1])))
        except ContradictionError:
            raise error from None
        return job(replace(passed, origin=_widened(passed.origin, _MULTIPLES[-1])))


def _plainly_fits(source: Source, gap: Fraction) -> bool:
    """Whether least squares finds a positive measure that fits well, so that the check would find nothing."""
    samples, stated = source.origin, source.stated
    if not (isinstance(samples, Samples) and samples.sigmas) or stated.near_zero or stated.near_infinity:
        return False
    fit = fit_of(source)
    if fit is None or not (fit.p > _PLAUSIBLE and max(map(abs, fit.view.residuals)) < _OUTLYING):
        return False
    return min(fit.amplitudes) > 0 and (samples.fermionic or fit.rates[0] > gap)


def _remedied(given: Samples, gap: Fraction | None, test: Test, enveloped: bool) -> Samples:
    samples = given
    roomy = 1 if not given.guess else _ROOMY_BALL if most_combinations(given) else _ROOMY
    if (evidence := test(_times(samples, roomy))) is None:
        return samples
    evidence = test(samples) if given.guess else evidence
    if evidence and (shorter := _unpadded(samples)):
        samples = shorter
        if test(_times(samples, roomy)) is None:
            return samples
        evidence = evidence if test(samples) else None
    if evidence is None:
        return _widened(samples, 1)
    remedy = remedy_for(samples, gap, test)
    if given.guess and remedy and remedy.samples:
        return _remedied(remedy.samples, gap, test, enveloped)
    if given.guess and not remedy:
        for multiple in _MULTIPLES[1:]:
            if test(_times(samples, multiple)) is None:
                return _widened(samples, multiple)
    advice = remedy.text if remedy else rows_at_fault(samples, fit_of(Source(samples))) + ADVICE
    doubt = f". Note that {given.guess}" if given.guess else ""
    error = misfit(given.label, None if given.fermionic else gap, enveloped, evidence, advice + doubt)
    raise error.with_retry(**(remedy.keywords if remedy else {}))


def _unpadded(samples: Samples) -> Samples | None:
    kept = next((j + 1 for j in reversed(range(len(samples))) if not samples.values[j].is_zero()), 0)
    if kept < 2 or len(samples) - kept < _LEAST_PADDING:
        return None
    zeros = f"the last {len(samples) - kept:,} rows"
    guess = (
        f"no positive measure fits with {zeros}, which are all 0, so they are taken for padding; to say so, "
        f"give beta_range (--beta-range :{exact_text(samples.beta[kept - 1])})"
    )
    shorter = rows_of(samples, 0, kept)
    return resting_on(shorter, *shorter.premises, Premise("other", f"{zeros} are padding", guess=guess))


def _widened(samples: Samples, multiple: int) -> Samples:
    factor = multiple * _ROOM
    how = "no positive measure fits" if multiple > 1 else "a positive measure only just fits"
    guess = f"{how} within the guessed errors, so {factor} times them is used"
    premise = Premise("other", f"the errors are up to {factor} times as large as that", guess=guess)
    return resting_on(_times(samples, factor), *samples.premises, premise)


def _times(samples: Samples, factor: Fraction | int) -> Samples:
    def scaled(errors: tuple[arb, ...] | None) -> tuple[arb, ...] | None:
        return errors and tuple((error * scale).abs_upper() for error in errors)

    scale = ball(Fraction(factor))
    covariance = samples.covariance and samples.covariance.times(scale)
    return replace(
        samples, bounds=scaled(samples.bounds), sigmas=scaled(samples.sigmas), covariance=covariance
    )
