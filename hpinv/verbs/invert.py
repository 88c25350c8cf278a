"""``hpinv.invert``: the original itself."""

import functools
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import Number, brief, exact, fraction, log_size, rounded_up, short_decimal
from hpinv.balls.points import Points, points
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import exact_text, upper_text
from hpinv.errors import GoalError, HpinvError, InputError, NoOriginalError, ProofError
from hpinv.formulas.constants import Symbolic, Unproved, value
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.abscissa import abscissa
from hpinv.plans.inverse.tolerances import Goal
from hpinv.proofs.hypotheses import Hypothesis, verdict
from hpinv.proofs.inverse.superposition import SPLIT
from hpinv.results.curve import Curve
from hpinv.results.impulse import Impulse
from hpinv.routes.inverse.assembly import Part, assemble
from hpinv.routes.inverse.contour_estimate import estimated_parts
from hpinv.routes.inverse.delayed_parts import DELTAS, Delta, formula_parts, unproved
from hpinv.routes.inverse.estimate import GUESSES, REMEDY, Estimate
from hpinv.routes.inverse.names import METHODS
from hpinv.routes.inverse.stated_sector import Stated
from hpinv.sources.complex_values import takes_complex_numbers
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula, Rewritten
from hpinv.sources.function import RoundedFunction
from hpinv.sources.source import Source
from hpinv.sources.tracing.traced import TracedFunction, nudged
from hpinv.verbs.calling import verb
from hpinv.work import reserve_output

SENSITIVE = (
    "the last digit of the function's rounded constants changes this value: they may have spoilt a removable "
    "singularity. Compute them inside the function with mpmath, from exact numbers"
)
_DEFAULT_DIGITS = 15
#: Every result has these parameters, which are None where its route has no use for them.
_PARAMETERS = ("method", "alpha", "y_max", "damping", "sector", "samples")
#: The samples lie around s = 1/t, so a function on floats needs |ln t| to be below this.
_FLOAT_RANGE = 650


@verb
def invert(
    transform: Transform,
    at: Number | Iterable[Number],
    *,
    digits: int | None = None,
    damping: Number | None = None,
    method: str = "auto",
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Curve:
    """Balls that contain the original f(t) of F(s) = ∫ e^(-st) f(t) dt.

    A formula is certified with nothing to state, as is a function that can be traced to one. Another
    function is certified if ``sector`` (more than π/2), ``near_zero`` and ``near_infinity`` are stated, and
    is otherwise estimated. At a jump the value is the mean of the two limits, and at t = 0 it is the limit
    from the right. Deltas are listed in the result's ``impulses``, and the values are those of the rest.

    Args:
        transform: A formula (text or SymPy) or a function of one real number.
        at: The times t ≥ 0: a number, a sequence, "A,B,C" or "START:STOP:COUNT".
        digits: A goal: each radius is at most 10^-digits · max(1, |value|). By default it is 15, or what
            the samples allow if their accuracy is limited.
        damping: F is only used to the right of this point. Stated hypotheses are about F(damping + β).
            A formula needs none.
        method: "auto" takes the cheapest certified route, "real-axis" only uses values on the real axis,
            "contour" uses values off it, and "estimate" gives an estimate where a formula is not proved.
        max_work: Refuse work that is estimated at more than so many units, roughly seconds.
        **options: The keywords of ``source``.

    Raises:
        ProofError: The original is an endless train of deltas, or F is not proved analytic in a wide sector.
        GoalError: The goal was missed. The error's ``best`` holds the wider balls, or is None if the
            samples of a function give no estimate.
    """
    wanted = _DEFAULT_DIGITS if digits is None else limits.check_digits(digits, "digits")
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method (--method) must be one of {', '.join(METHODS)}, not {brief(method)}")
    vertex = Fraction(0) if damping is None else exact(rounded_up(damping), "damping (--damping)")
    if vertex < 0:
        raise InputError(f"damping (--damping) must not be negative, not {exact_text(vertex)}")
    times = points(at, wanted)
    reserve_output(len(times.decimals), wanted)
    if any(t.numerator < 0 for t in times.decimals):
        raise InputError(f"at (--at) must not be negative, but it holds {exact_text(min(times.decimals))}")
    given = source(transform, **options)
    goal = Goal(wanted, sample_digits=given.sample_digits, noise=given.accuracy.noise, method=method)
    try:
        result, unbounded = _invert(given, times, goal, vertex)
    except (Unproved, RecursionError) as error:
        # A function was never refused an estimate, and its formula gives the better one.
        is_function = isinstance(given.origin, TracedFunction) and method == "auto" and not goal.is_limited
        if not (method == "estimate" or is_function) or given.accuracy.noise is not None:
            raise unproved(given.label, error) from None
        result, unbounded = _invert(given, times, goal, vertex, f"no proof was found: {error}")
    if _is_sensitive(given, times, result):
        result = replace(result, notes=(*result.notes, SENSITIVE))
    missed = [place for place in goal.misses(result.values) if place not in unbounded]
    if missed and (digits is not None or not goal.is_limited):
        raise GoalError(_missed(given, result, missed[0], goal), result)
    return result if missed else replace(result, parameters={"digits": wanted, **result.parameters})


def _invert(
    given: Source, times: Points, goal: Goal, damping: Fraction, no_proof: str | None = None
) -> tuple[Curve, set[int]]:
    """The result, and the places of its points that have no bound."""
    _check_source(given, times, goal)
    unused, split, deltas = given.stated, tuple[Hypothesis, ...](), list[Delta]()
    is_formula = isinstance(given.origin, Formula)
    if no_proof or (goal.method == "contour" and (goal.is_limited or not is_formula)):
        parts = estimated_parts(given, damping)
    elif unused.sector is not None and goal.method != "contour":
        parts = [Part(0, 1, Stated(given, damping))]
        unused = replace(unused, sector=None, near_zero=None, near_infinity=None)
    elif isinstance(given.origin, Formula):
        (parts, deltas), split = formula_parts(given.origin.expr, given, times, damping), SPLIT
    else:
        parts = [Part(0, 1, Estimate(given, damping))]
    found = assemble(parts, times, goal, given.accuracy.confidence)
    notes = [*given.value_notes, *filter(None, [no_proof]), *_jump_notes(found.jumps)]
    notes += _unbounded_notes(times, found.unbounded, bool(split))
    notes += ["the values leave out the impulses, which the result lists"] * bool(deltas)
    notes += [f"not needed, and not used: {line}" for line in unused.describe()]
    budget, parameters = found.worst()
    result = Curve(
        claim="exact",
        source=given.label,
        parameters={**parameters, **{name: None for name in _PARAMETERS if name not in parameters}},
        budget=budget,
        at=times.decimals,
        values=tuple(found.values),
        impulses=tuple(_impulse(delta, goal.digits) for delta in deltas),
        **verdict(given.value_hypotheses, [*split, *found.hypotheses], notes),
    )
    return result, found.unbounded


def _is_sensitive(given: Source, times: Points, result: Curve) -> bool:
    """Whether a function's rounded constants rule the last value, as when they spoil a removable pole."""
    if not isinstance(given.origin, TracedFunction) or result.status == "estimated":
        return False
    expr, last = given.origin.expr, max(range(len(result)), key=times.decimals.__getitem__)
    if (other := nudged(expr)) == expr or not _growth(expr) * times.decimals[last] > 10:
        return False
    try:
        moved = _invert(
            source(Rewritten(other, given.label)), points(times.decimals[last], 6), Goal(6), Fraction(0)
        )
    except (Unproved, HpinvError):
        return False
    return bool(abs(moved[0][0] - result[last]) > 1e-4 * abs(result[last]).max(arb(1)))


@functools.lru_cache(maxsize=64)
def _growth(expr: Expr) -> Fraction:
    try:
        return abscissa(expr).edge
    except (Unproved, HpinvError):
        return Fraction(0)


def _impulse(delta: Delta, digits: int) -> Impulse:
    with precision(bits_for(digits) + 64):
        is_rational = not isinstance(delta.delay, Symbolic)
        at = delta.delay if is_rational else short_decimal(fraction(value(delta.delay).mid()), digits + 5)
        return Impulse(Fraction(at), delta.order, value(delta.weight))  # type: ignore[arg-type]


def _unbounded_notes(times: Points, places: set[int], is_formula: bool) -> list[str]:
    """Why some points have no bound. If none has one, that is an error."""
    if not places:
        return []
    listed = _listed(times.decimals[place] for place in places)
    reason = (
        f"the original is not proved to have a finite limit from the right at t = {listed}, and may be "
        "unbounded there"
        if is_formula
        else f"values of F alone do not fix its original at t = {listed}"
    )
    if len(places) == len(times.decimals):
        raise (NoOriginalError if is_formula else ProofError)(f"{reason}: ask for t > {listed}")
    return [f"{reason}, so that row has no bound"]


def _listed(times: Iterable[Fraction]) -> str:
    texts = list(map(exact_text, sorted(set(times))))
    return ", ".join(texts[:5]) + (", ..." if texts[5:] else "")


def _check_source(given: Source, times: Points, goal: Goal) -> None:
    origin = given.origin
    if not isinstance(origin, Evaluator):
        raise ProofError(
            "samples alone bound no value of the original, so invert needs a formula or a function. "
            "For samples, use spectrum, weight or eigenvalues"
        )
    if not isinstance(origin, Formula) and origin.facts().integer:
        raise ProofError(f"the original of {given.label} is not a function. {DELTAS}")
    if goal.method == "contour" and (goal.noise is not None or not takes_complex_numbers(given)):
        raise InputError("method contour needs a formula or a function, without noise: leave method out")
    is_typed = isinstance(origin, Formula) and not isinstance(origin, TracedFunction)
    if is_typed and given.stated.sector is None and given.execution.checkpoint:
        raise InputError("invert rewrites a formula, so checkpoint (--checkpoint) only serves a function")
    for t in times.ends if isinstance(origin, RoundedFunction) and origin.floats else ():
        if t and abs(log_size(t)) > _FLOAT_RANGE:
            raise InputError(
                f"at t = {exact_text(t)}, {given.label} is needed past the range of floats: change the "
                "unit of time, write it for mpmath or arb, or give it as a formula"
            )


def _jump_notes(jumps: set[Fraction]) -> list[str]:
    later = _listed(jumps - {Fraction(0)})
    return [
        *["at t = 0 the value is the limit from the right"] * (0 in jumps),
        *[f"at t = {later} the value is the mean of the limits from both sides"] * bool(later),
    ]


def _missed(given: Source, result: Curve, place: int, goal: Goal) -> str:
    is_guessed = GUESSES[0] in result._hypotheses
    if goal.is_limited and given.origin.guess:
        remedy = "Ask for fewer digits (--digits), or compute every step of the function with mpmath"
        remedy += '. If it takes complex numbers, method="contour" gives more digits' * is_guessed
    elif goal.is_limited:
        remedy = "Ask for fewer digits (--digits), or give more accurate samples (--sample-digits)"
    elif is_guessed and goal.method != "estimate":
        remedy = REMEDY
    elif result.status == "estimated":
        remedy = "Ask for fewer digits (--digits). F may have a delay, or its original a jump or a kink"
    else:
        remedy = "Ask for fewer digits (--digits), or give the times as exact decimals"
    if not given.exact:
        remedy += "".join(f". Note that {note}" for note in given.origin.notes)
    where, radius = exact_text(result.at[place]), upper_text(result.values[place].rad(), 2)
    return f"{goal.digits} digits were not reached: at t = {where} the radius is {radius}. {remedy}"
