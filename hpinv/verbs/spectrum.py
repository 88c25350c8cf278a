"""``hpinv.spectrum``: the band-limited inverse."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

from hpinv import limits
from hpinv.balls.numbers import Number, exact, positive, rounded_down
from hpinv.balls.points import Points, points
from hpinv.balls.precision import bits_for
from hpinv.balls.printing import exact_text
from hpinv.errors import GoalError, InputError
from hpinv.plans.mellin import panels
from hpinv.plans.mellin.energies import default_energies
from hpinv.plans.mellin.parameters import DEFAULT_DIGITS, Request, request_from
from hpinv.plans.mellin.peaks import find_peaks, grows
from hpinv.plans.mellin.trends import DivergenceError
from hpinv.plans.search import LN10
from hpinv.proofs.confidence_ball import most_combinations
from hpinv.proofs.mellin.log_grid import confidence_left
from hpinv.proofs.mellin.synthesis import band_limited
from hpinv.proofs.mellin.y_integral import waves
from hpinv.reading.samples import Samples
from hpinv.reading.stated_errors import with_less_risk
from hpinv.results.spectrum import Peak, Spectrum
from hpinv.routes.mellin import majorants
from hpinv.routes.mellin.log_samples import is_logarithmic
from hpinv.routes.mellin.x_integral import CutIntegral, provenance, x_integral
from hpinv.routes.weights.tolerant import checked
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.sources.sampling import check_one_sample
from hpinv.sources.source import Source
from hpinv.verbs.calling import log_shortfall, verb
from hpinv.verbs.level_curve import with_finer_curve
from hpinv.verbs.smeared import smeared_spectrum
from hpinv.work import foresee, reserve_output

_ATTEMPTS = 4
#: Fixed samples that leave even g(0) so uncertain are better served by positivity alone.
_USELESS_SHARE = math.log(0.03)


@verb
def spectrum(
    transform: Transform,
    at: Number | Iterable[Number] | None = None,
    *,
    alpha: Number | None = None,
    y_max: Number | None = None,
    window: str | None = "auto",
    shift: Number = 0,
    digits: int | None = None,
    step: Number | None = None,
    span: str | Sequence[Number] | None = None,
    smearing: Number | None = None,
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Spectrum:
    """Balls that contain the band-limited inverse C_Y(E): the measure, smeared with a known kernel.

    Args:
        transform: A formula, a function, samples, or a source.
        at: The energies: numbers, or "START:STOP:COUNT". By default, the range that can be resolved.
        alpha: The exponent of β in the x-integral. By default, one above the least that converges.
        y_max: Where the y-integral is cut. By default, where the balls blow up.
        window: "auto", "none" for the paper's sharp cut, or "kaiser:B".
        shift: Invert e^(shift·β) F(β), which sharpens the levels just above the shift. Energies stay
            those of the unshifted problem.
        digits: A goal: each radius is at most 10^-digits · max(1, |value|).
        step: The grid's step in ln β. It is rounded down to a multiple or a whole fraction of ln 2.
        span: The grid's first and last β.
        smearing: Smear the measure instead by a unit Gaussian of this width in E. Under the fermionic
            kernel that is the only curve, and a width is chosen by default.
        max_work: The budget of work, in units of about a second.
        options: The accuracy and the hypotheses; see ``hpinv.source``.
    """
    given = source(transform, **options)
    check_one_sample(given)
    if smearing is not None or (isinstance(given.origin, Samples) and given.origin.fermionic):
        if (
            any(x is not None for x in (alpha, y_max, step, span, digits))
            or exact(rounded_down(shift), "shift")
            or window != "auto"
        ):
            raise InputError(
                "a Gaussian smearing goes with none of alpha, y_max, window, shift, digits, step and span"
            )
        width = None if smearing is None else positive(smearing, "smearing (--smearing)")
        return smeared_spectrum(given, None if at is None else points(at, DEFAULT_DIGITS), width)
    fixed = isinstance(given.origin, Samples)
    flat = (
        fixed and alpha is not None and exact(rounded_down(alpha), "alpha") == 0
    )  # Only positivity can do without α.
    request = request_from(None if flat else alpha, y_max, window, shift, step, span)
    goal = None if digits is None else limits.check_digits(digits, "digits")
    where = None if at is None else _energies(at, goal, request.shift)
    if where is not None:
        digits = min(given.sample_digits or limits.DIGITS, goal or DEFAULT_DIGITS)
        reserve_output(len(where.decimals), digits)
        foresee(limits.work((100 + 2 * digits) * len(where.decimals), bits_for(digits)))
    if isinstance(given.origin, Samples) and (flat or not is_logarithmic(given.origin)):
        return _judged(
            _measured(given, where, replace(request, alpha=Fraction(0)) if flat else request), goal
        )
    given = checked(given, gap=request.shift)
    if goal is None:
        return with_finer_curve(_once(given, where, request), given)
    log_tolerance, best, least = -(goal + 1) * LN10, None, math.inf
    for _ in range(_ATTEMPTS):
        try:
            result = _once(given, where, replace(request, log_tolerance=log_tolerance))
        except GoalError:
            break
        missing = log_shortfall(result, goal)
        if missing > least - 0.5:
            break
        best, least = result, missing
        if not 0 < missing < math.inf:
            break
        log_tolerance -= missing + 2
    return _judged(with_finer_curve(best or _once(given, where, request), given), goal)


def _energies(at: Number | Iterable[Number], goal: int | None, shift: Fraction) -> Points:
    where = points(at, max(goal or 0, DEFAULT_DIGITS))
    if where.ends[0] <= shift:
        floor = f"the shift, {exact_text(shift)}" if shift else "zero"
        raise InputError(
            f"every energy must be above {floor}, but at holds E = {exact_text(min(where.decimals))}: "
            "the method works in ln(E - shift), so start higher or lower the shift (--shift)"
        )
    return where


def _once(given: Source, where: Points | None, request: Request) -> Spectrum:
    may_fall_back = isinstance(given.origin, Samples) and not (given.stated.majorant or given.stated.sector)
    try:
        found = x_integral(given, request)
    except DivergenceError:
        if not may_fall_back:
            raise
        return _measured(_second_choice(given), where, request)
    integral, cutoff = found.integral, found.cutoff
    if may_fall_back and cutoff.log_floor > _USELESS_SHARE:
        return _measured(_second_choice(given), where, request)
    if not cutoff.y_max:
        raise GoalError(
            f"the errors of {given.label} are too large for any y_max to meet the tolerance: give more "
            "digits, a wider span or a finer step, or set y_max to see the balls all the same"
        )
    majorants.check_guess(given, integral.errors.decay, found.hypotheses)
    where = where or default_energies(integral, cutoff)
    goal = panels.log_allowance(integral, cutoff, request)
    plan = panels.choose_panels(integral, cutoff, where, goal)
    summands = waves(integral, cutoff.y_max, cutoff.window, where, plan)
    values, budget = band_limited(summands, panels.choose_stencil(summands, goal))
    growing = grows(summands, integral)
    peaks = [] if growing else find_peaks(summands, integral, cutoff.window, where)
    return Spectrum(
        **provenance(found, given, _warnings(given, found, growing), nodes=plan.nodes),
        budget=budget,
        at=where.decimals,
        values=values,
        peaks=tuple(Peak(*peak) for peak in peaks),
    )


def _second_choice(given: Source) -> Source:
    """The samples with the risk that the x-integral leaves, since their values have turned it down.

    Noise with no confidence ball needs no split: both proofs rest on the same bound for each row.
    """
    from hpinv.routes.readings import narrowed

    if not (isinstance(given.origin, Samples) and most_combinations(given.origin)):
        return given
    given = narrowed(given)  # This may word the assumptions anew, which must name the user's confidence.
    samples = given.origin
    assert isinstance(samples, Samples)
    return replace(given, origin=with_less_risk(samples, 1 - confidence_left(1 - samples.failure)))


def _warnings(given: Source, found: CutIntegral, growing: bool) -> list[str]:
    if growing:
        return [
            "M(y) grows exponentially, so F has a singularity or grows in the right half-plane, and this "
            "curve says nothing about the original: try invert, or a lower shift"
        ]
    if majorants.is_doubtful(given, decay := found.integral.errors.decay):
        return [majorants.doubt(decay)]
    if found.cutoff.log_floor > _USELESS_SHARE:
        return ["the errors are large even at y = 0: the budget shows which to lower"]
    if found.cutoff.log_share < 0:
        return []
    return ["y_max is past the point where the balls blow up: lower it, or leave it to be chosen"]


def _measured(given: Source, where: Points | None, request: Request) -> Spectrum:
    from hpinv.verbs.measured import measured_spectrum

    request.check_suits_fixed_samples()
    return measured_spectrum(
        given,
        where,
        alpha=request.alpha,
        y_max=request.y_max,
        window=request.window,
        shift=request.shift,
    )


def _judged(result: Spectrum, goal: int | None) -> Spectrum:
    if goal is not None and (missing := log_shortfall(result, goal)) > 0:
        raise GoalError(
            f"the goal of {goal} digits is missed by {missing / LN10:.1f}: give more sample_digits, or "
            "ask for a lower y_max or fewer digits; a point given as a ball adds its own width",
            best=result,
        )
    return result
