"""``hpinv.continuation``: F at complex β, from real samples."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Unpack

from hpinv import limits
from hpinv.balls.numbers import Number
from hpinv.balls.points import ComplexPoints, complex_points
from hpinv.balls.precision import bits_for
from hpinv.errors import GoalError, InputError, ProofError
from hpinv.plans.continuation import POINT_COST, angle_range, cut, shift_below
from hpinv.plans.mellin.parameters import Request, request_from
from hpinv.plans.search import LN10
from hpinv.proofs.hypotheses import verdict
from hpinv.proofs.mellin.decay import Decay
from hpinv.reading.samples import Samples
from hpinv.results.continuation import Continuation, Point
from hpinv.routes.continuation import continue_to, integrate
from hpinv.routes.mellin.log_samples import is_logarithmic, sample_digits
from hpinv.routes.mellin.majorants import dominant, known
from hpinv.routes.weights.tolerant import checked
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.sources.function import RoundedFunction
from hpinv.sources.source import Source
from hpinv.verbs.calling import log_shortfall, verb
from hpinv.work import foresee, reserve_output

_ATTEMPTS = 3
#: About the digits that the bounds' constants cost.
_SPARE_DIGITS = 4
#: Shifted by this share of the gap, F still falls by 30 digits before a float underflows.
_SHARE_OF_GAP = Fraction(9, 10)


@verb
def continuation(
    transform: Transform,
    at: Any,
    *,
    digits: int | None = None,
    alpha: Number | None = None,
    shift: Number | None = None,
    step: Number | None = None,
    span: str | Sequence[Number] | None = None,
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Continuation:
    """Balls that contain F at complex β, such as β + it, from samples on the positive axis alone.

    Of m sample digits, about m (1 - 2θ/π) are left at θ = |arg β|. Where none is left, as at Re β = 0, the
    ball is the trivial bound that a positive measure or a majorant gives.

    Args:
        transform: A formula, a function, samples on a logarithmic grid, or a source.
        at: Points with Re β ≥ 0: complex numbers, text such as "1+2i", or a line "START:STOP:COUNT".
        digits: A goal: the radius of each part is at most 10^-digits · max(1, |value|).
        alpha: The exponent of β in the x-integral. By default, one above the least that converges.
        shift: Work with e^(shift·β) F(β); the result is still F. By default, a little below the spectrum.
        step: The grid's step in ln β.
        span: The grid's first and last β.
        max_work: The budget of work, in units of about a second.
        options: The accuracy and the hypotheses; see ``hpinv.source``.
    """
    given = source(transform, **options)
    request = request_from(alpha, None, "none", 0 if shift is None else shift, step, span)
    goal = None if digits is None else limits.check_digits(digits, "digits")
    if isinstance(given.origin, Samples) and not given.origin.kernel.plain:
        raise InputError(
            f"continuation needs the plain kernel exp(-beta E), not a {given.origin.kernel.name} one"
        )
    if isinstance(given.origin, Samples) and not is_logarithmic(given.origin):
        raise InputError(
            f"continuation needs samples on a logarithmic grid, and those of {given.label} are not: "
            "use spectrum, weight or eigenvalues, which take any grid"
        )
    accuracy = sample_digits(given, request)
    where = complex_points(at, max(accuracy, goal or 0))
    if where.real.ends[0] < 0:
        raise InputError(
            "every beta must have Re beta >= 0: the samples say nothing about the left half-plane"
        )
    reserve_output(2 * len(where.real.decimals), goal or accuracy)
    foresee(limits.work((POINT_COST + 200 * accuracy) * len(where.real.decimals), bits_for(accuracy)))
    given = checked(given)
    if shift is None:
        request = replace(request, shift=_shift(given, where))
    if goal is None:
        return _once(given, where, request, accuracy)
    return _to_goal(given, where, request, goal)


def _shift(given: Source, where: ComplexPoints) -> Fraction:
    """Just below the spectrum, as far as the samples' accuracy allows."""
    gaps = [known(each).gap for each in (dominant(given), given) if each is not None]
    gap = next((gap for gap in gaps if gap is not None), Fraction(0))
    if given.accuracy.noise is not None or not (given.exact or given.sample_digits):
        gap = min(gap, Fraction(0))  # A positive shift would magnify absolute errors.
    elif isinstance(given.origin, RoundedFunction) and given.origin.floats:
        gap = min(gap, gap * _SHARE_OF_GAP)
    return shift_below(gap, where)


def _once(given: Source, where: ComplexPoints, request: Request, accuracy: int) -> Continuation:
    integral, hypotheses, notes = integrate(given, request, accuracy, angle_range(where))
    y_max = cut(integral)
    found = continue_to(integral, y_max, where, request.shift, known(given).positive)
    at = tuple(map(Point, where.real.decimals, where.imag.decimals))
    for point, (value, _) in zip(at, found):
        if not value.is_finite():
            raise _unbounded(point, integral.errors.decay)
    summed = [each for each in found if each.errors]
    if trivial := len(at) - len(summed):
        notes += (
            f"{trivial:,} of the {len(at):,} balls are only the trivial bound, the weight of "
            "exp(-E Re beta): more digits, or a shift nearer the lowest level, narrow them if Re beta > 0, "
            "and nothing does at Re beta = 0",
        )
    return Continuation(
        claim="exact",
        **verdict(given.value_hypotheses, hypotheses, (*given.value_notes, *notes)),
        source=given.label,
        parameters={
            "alpha": integral.alpha,
            "y_max": y_max,
            "shift": request.shift,
            "samples": len(integral.terms),
            "step": f"{float(integral.step):.4g}",
        },
        budget=max(summed, key=lambda each: each.value.rad()).errors if summed else {},
        at=at,
        values=tuple(value for value, _ in found),
    )


def _unbounded(point: Point, decay: Decay) -> ProofError:
    if decay.sector is not None:
        return ProofError(
            f"beta = {point} lies outside the sector |arg beta| < {float(decay.sector.angle):.4g} in which F "
            "is bounded: state positive=True (--positive) or a majorant (--majorant FORMULA)"
        )
    return ProofError(
        f"real samples say nothing about F at beta = {point}: at Re beta = 0 the only bound is the total "
        "weight, which is not known to be finite. Give beta a positive real part"
    )


def _to_goal(given: Source, where: ComplexPoints, request: Request, goal: int) -> Continuation:
    """Raise the samples' digits, as far as the source and the limit allow, until the goal is met."""
    kept = max(1 - angle_range(where)[1] / (math.pi / 2), 1e-9)
    most, wanted = given.sample_digits or limits.DIGITS, (goal + _SPARE_DIGITS) / kept
    if isinstance(given.origin, Samples) or given.accuracy.noise is not None or wanted > limits.DIGITS:
        most = wanted = sample_digits(given, request)
    for _ in range(_ATTEMPTS):
        best = _once(given, where, request, min(most, math.ceil(wanted)))
        if (missing := log_shortfall(best, goal) / LN10) <= 0:
            return best
        if wanted >= most:
            break
        wanted += (missing + 2) / kept
    raise GoalError(
        f"the goal of {goal} digits is missed by {missing:.1f}: at the widest angle only {kept:.2%} of the "
        "samples' digits are left. Give more accurate samples or a larger Re beta, or ask for fewer digits",
        best=best,
    )
