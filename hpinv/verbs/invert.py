"""``hpinv.invert``: the original itself."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

from hpinv import limits
from hpinv.balls.numbers import Number, exact, log_size
from hpinv.balls.points import Points, points
from hpinv.balls.printing import exact_text, upper_text
from hpinv.errors import GoalError, InputError, ProofError
from hpinv.formulas.constants import Unproved
from hpinv.proofs.hypotheses import Hypothesis, verdict
from hpinv.proofs.properties import Properties
from hpinv.results.curve import Curve
from hpinv.routes.inverse import delays as routes
from hpinv.routes.inverse.guessed import REMEDY, Guessed
from hpinv.routes.inverse.jobs import is_limited
from hpinv.routes.inverse.original import Original, Part, assemble, misses
from hpinv.routes.inverse.stated import Stated, used_hypotheses
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.function import RoundedFunction
from hpinv.sources.source import Source
from hpinv.verbs.calling import verb
from hpinv.work import reserve_output

_DEFAULT_DIGITS = 15
#: The samples lie around s = 1/t, so a function on floats needs |ln t| to be below this.
_FLOAT_RANGE = 650


@verb
def invert(
    transform: Transform,
    at: Number | Iterable[Number],
    *,
    digits: int | None = None,
    damping: Number | None = None,
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Curve:
    """Balls that contain the original f(t) of F(s) = ∫ e^(-st) f(t) dt, from values on the real axis.

    A formula is certified with nothing to state. A function is certified if ``sector`` (more than π/2),
    ``near_zero`` and ``near_infinity`` are stated, and is otherwise estimated. At a jump the value is the
    mean of the two limits, and at t = 0 it is the limit from the right.

    Args:
        transform: A formula (text or SymPy) or a function of one real number.
        at: The times t ≥ 0: a number, a sequence, "A,B,C" or "START:STOP:COUNT".
        digits: A goal: each radius is at most 10^-digits · max(1, |value|). By default it is 15, or what
            the samples allow if their accuracy is limited.
        damping: F is only used to the right of this point. Stated hypotheses are about F(damping + β).
            A formula needs none.
        max_work: Refuse work that is estimated at more than so many units, roughly seconds.
        **options: The keywords of ``source``.

    Raises:
        ProofError: The original is not a function, or F is not proved analytic in a wide enough sector.
        GoalError: The goal was missed. The error's ``best`` holds the wider balls, or is None if the
            samples of a function give no estimate.
    """
    goal = _DEFAULT_DIGITS if digits is None else limits.check_digits(digits, "digits")
    vertex = Fraction(0) if damping is None else exact(damping, "damping (--damping)")
    if vertex < 0:
        raise InputError(f"damping (--damping) must not be negative, not {exact_text(vertex)}")
    times = points(at, goal)
    reserve_output(len(times.decimals), goal)
    if any(t.numerator < 0 for t in times.decimals):
        raise InputError(f"at (--at) must not be negative, but it holds {exact_text(min(times.decimals))}")
    bundle = source(transform, **options)
    try:
        result = _invert(bundle, times, goal, vertex)
    except (Unproved, RecursionError) as error:
        raise routes.unproved(bundle.label, error) from None
    missed = misses(result.values, goal)
    if missed and (digits is not None or not is_limited(bundle)):
        raise GoalError(_missed(bundle, result, missed[0], goal), result)
    return result if missed else replace(result, parameters={"digits": goal, **result.parameters})


def _invert(bundle: Source, times: Points, digits: int, damping: Fraction) -> Curve:
    origin, stated = bundle.origin, bundle.stated
    if not isinstance(origin, Evaluator):
        raise ProofError(
            "samples alone bound no value of the original, so invert needs a formula or a function. "
            "For samples, use spectrum, weight or eigenvalues"
        )
    if not isinstance(origin, Formula) and origin.facts().integer:
        raise ProofError(f"the original of {bundle.label} is not a function. {routes.DELTAS}")
    if isinstance(origin, RoundedFunction) and origin.floats:
        _check_range_of_floats(bundle, times)
    used, proof = Properties(), list[Hypothesis]()
    if stated.sector is not None:
        used, parts = used_hypotheses(stated), [Part(0, 1, Stated(bundle, damping))]
    elif isinstance(origin, Formula):
        if bundle.execution.checkpoint is not None:
            raise InputError("invert rewrites a formula, so checkpoint (--checkpoint) only serves a function")
        horizon = max(times.decimals) + max(times.slack.values(), default=0)
        parts = routes.formula_parts(origin.expr, bundle, horizon, damping)
        proof += routes.SPLIT
    else:
        parts = [Part(0, 1, Guessed(bundle, damping))]
    proof += [hypothesis for part in parts for hypothesis in part.route.hypotheses]
    persist = not is_limited(bundle)
    found = assemble(parts, times, digits, bundle.accuracy.confidence, persist)
    notes = [*bundle.value_notes, *_jumps(found)]
    notes += [
        f"not needed, and not used: {line}" for line in stated.describe() if line not in used.describe()
    ]
    budget_terms, parameters = found.worst()
    return Curve(
        claim="exact",
        source=bundle.label,
        parameters=parameters,
        budget=budget_terms,
        at=times.decimals,
        values=tuple(found.values),
        **verdict(bundle.value_hypotheses, proof, notes),
    )


def _check_range_of_floats(bundle: Source, times: Points) -> None:
    for t in times.ends:
        if t and abs(log_size(t)) > _FLOAT_RANGE:
            raise InputError(
                f"at t = {exact_text(t)}, {bundle.label} is needed past the range of floats: change the "
                "unit of time, write it for mpmath or arb, or give it as a formula"
            )


def _jumps(found: Original) -> list[str]:
    later = [exact_text(t) for t in sorted(found.jumps) if t]
    listed = ", ".join(later[:5]) + (", ..." if later[5:] else "")
    return [
        *["at t = 0 the value is the limit from the right"] * (0 in found.jumps),
        *[f"at t = {listed} the value is the mean of the limits from both sides"] * bool(later),
    ]


def _missed(bundle: Source, result: Curve, place: int, digits: int) -> str:
    if is_limited(bundle):
        remedy = "Ask for fewer digits (--digits), or give more accurate samples (--sample-digits)"
    elif Guessed.hypotheses[0] in result._hypotheses:
        remedy = REMEDY
    else:
        remedy = "Ask for fewer digits (--digits), or give the times as exact decimals"
    where, radius = exact_text(result.at[place]), upper_text(result.values[place].rad(), 2)
    return f"{digits} digits were not reached: at t = {where} the radius is {radius}. {remedy}"
