"""``hpinv.eigenvalues``: intervals that hold the levels."""

from dataclasses import fields, replace
from typing import Any, Literal, Unpack

from hpinv import limits
from hpinv.balls import numbers as exactly
from hpinv.balls.numbers import Number, ball, brief
from hpinv.balls.printing import exact_text, upper_text
from hpinv.certificates.levels import LevelsCertificate
from hpinv.certificates.matrices import matrix_certificate
from hpinv.certificates.weights import WeighedLevelsCertificate
from hpinv.errors import ContradictionError, GoalError, InputError, ProofError
from hpinv.plans.levels.goal import Goal
from hpinv.proofs.hypotheses import Hypothesis, guessed, stated, verdict
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.witness import DESCARTES
from hpinv.proofs.matrices.partition import COUNTS_STATES
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import Samples, rows_of
from hpinv.results.fit import Fit
from hpinv.results.levels import Levels
from hpinv.routes.fit import fit_of
from hpinv.routes.levels.direct import direct_levels, direct_matrix
from hpinv.routes.levels.fewest_terms import fewest_terms
from hpinv.routes.levels.outcome import Outcome
from hpinv.routes.levels.problem import LevelProblem, whole_weight
from hpinv.routes.mellin.log_samples import is_logarithmic
from hpinv.routes.readings import narrowed
from hpinv.routes.weights.misfits import with_advice
from hpinv.routes.weights.tolerant import checked
from hpinv.sources.convergence import convergence
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.matrix import MatrixSource
from hpinv.sources.operator import Schrodinger
from hpinv.sources.sampling import check_one_sample
from hpinv.verbs.calling import verb
from hpinv.verbs.level_curve import level_curve
from hpinv.verbs.operator_levels import levels_of_operator

_MOST_LEVELS = 1000
_MOST_TERMS = 100


@verb
def eigenvalues(
    transform: Transform,
    *,
    weights: Literal["positive", "integer"] = "positive",
    min_weight: Number | None = None,
    terms: int | Literal["auto"] | None = None,
    count: int | None = None,
    digits: int | None = None,
    grid: Literal["auto", "logarithmic"] = "auto",
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Levels:
    """Intervals that provably hold the levels E_j of F(β) = Σ w_j e^(-βE_j), with bounds on the weights.

    Args:
        transform: A formula, a function, samples on any grid, a source such as ``partition_function(H)``,
            or an operator from ``schrodinger``, which takes only a goal and ``max_work``.
        weights: "positive" states only that the measure is positive. "integer" states that F is a partition
            function, and also gives multiplicities, indices and an energy below which no level is missed.
        min_weight: States that the measure consists of levels of at least this weight, which also gives
            an energy below which no level is missed.
        terms: States instead that F is a sum of exactly so many real exponentials, of any signs. For
            samples, "auto" takes the fewest that fit, and the result is estimated.
        count: A goal: so many of the lowest levels, or all of them if it is proved that there are fewer.
        digits: A goal: a radius of at most 10^-digits · max(1, |E|) for each of them.
        grid: "auto" samples a uniform grid, and uses a table's own rows. "logarithmic" goes through the
            paper's x-integral and division by Γ, which needs the same hypotheses as ``spectrum``.
        max_work: The budget of work, roughly in seconds.
        options: The keywords of ``hpinv.source``, such as ``sample_digits``.

    Raises:
        ContradictionError: No measure of the stated kind fits the samples.
        GoalError: The goal was missed. Its ``best`` holds what was proved.
    """
    if weights not in ("positive", "integer"):
        raise InputError(f'weights must be "positive" or "integer", not {brief(weights)}')
    if grid not in ("auto", "logarithmic"):
        raise InputError(f'grid must be "auto" or "logarithmic", not {brief(grid)}')
    floor = None if min_weight is None else exactly.positive(exactly.rounded_down(min_weight), "min_weight")
    guess, fit = None, None
    if isinstance(terms, str) and terms == "auto":
        transform, fit, guess = fewest_terms(source(transform, **options))
        terms, options = len(fit.rates), {}
    terms = None if terms is None else limits.whole(terms, "terms", 1, _MOST_TERMS)
    is_matrix = isinstance(getattr(transform, "origin", None), MatrixSource)
    most = limits.MATRIX_ROWS if is_matrix else _MOST_LEVELS
    count = None if count is None else limits.whole(count, "count", 1, most)
    digits = None if digits is None else limits.check_digits(digits, "digits")
    if isinstance(transform, Schrodinger):
        unused = {"min_weight": floor, "terms": terms, "grid": grid != "auto", **options}
        return levels_of_operator(transform, count, digits, unused)
    if terms is not None and (weights == "integer" or floor is not None):
        raise InputError(
            "terms (--terms) allows any amplitudes, so it goes with neither weights nor min_weight"
        )
    if terms is not None and (count or 0) > terms:
        raise InputError(f"count (--count) cannot be {count} for a sum of {terms} terms")
    given = source(transform, **options)
    matrix = direct_matrix(given) if terms is None and grid == "auto" else None
    if matrix is None:
        check_one_sample(given)
    given = narrowed(given, terms)
    mirrored = isinstance(given.origin, Samples) and given.origin.kernel.even
    if not mirrored:  # The route for a periodic table leaves out its contact terms.
        given = checked(given, positive=terms is None)
    origin = given.origin
    if grid != "auto" and (terms or (isinstance(origin, Samples) and not is_logarithmic(origin))):
        raise InputError("grid (--grid) logarithmic goes with neither terms nor samples on another grid")
    if matrix:
        facts = COUNTS_STATES
    else:
        facts = origin.facts() if isinstance(origin, Evaluator) and terms is None else Properties()
    # A formula is counted in states only on request, whether or not that could be proved.
    integer = weights == "integer" or (facts.integer and not isinstance(origin, Formula))
    whole = matrix.size if matrix else whole_weight(given, facts)
    known = Weights(integer, floor, mirrored, ceiling=facts.ceiling, whole_weight=whole)
    goal = Goal(count or (terms if digits else None), digits, known, sharp=bool(terms or known.floor))
    fit = fit or fit_of(given, terms)
    problem = LevelProblem(given, facts, known, terms, goal, grid == "logarithmic", fit)
    try:
        found, obstacle = direct_levels(matrix, goal, given.execution) if matrix else problem.solve()
    except (ContradictionError, ProofError) as error:
        raise with_advice(error, given, fit) if fit and terms else error from None
    if found.kept and isinstance(origin, Samples):
        fit = fit_of(replace(given, origin=rows_of(origin, found.kept.start, found.kept.stop)), terms)
    if goal.unmet(found.enclosed):
        message = f"asked for {goal}, but only {goal.reached(found.enclosed)} could be proved: {obstacle}"
        raise GoalError(
            message + problem.doubt(found.enclosed), _result(problem, found, found.enclosed, fit, guess)
        )
    wanted = goal.wanted(found.enclosed)
    return _result(
        problem, replace(found, reason=goal.remark(found.enclosed) or found.reason), wanted, fit, guess
    )


def _about_the_measure(problem: LevelProblem) -> tuple[Hypothesis, ...]:
    """What the arguments state about the measure, and the source has not proved."""
    known, facts = problem.weights, problem.facts
    if problem.terms is not None:
        lines: tuple[str, ...] = (f"F is a sum of exactly {problem.terms} real exponential(s)",)
    else:
        lines = Properties(
            positive=not facts.positive, integer=known.integer and not facts.integer
        ).describe()
    if known.min_weight is not None and not (facts.integer and known.min_weight <= 1):
        lines += (f"the measure consists of levels of weight at least {exact_text(known.min_weight)}",)
    return stated(*lines, *("no energy is negative",) * known.mirrored)


def _unused(problem: LevelProblem, enclosed: EnclosedLevels) -> tuple[str, ...]:
    """Check a stated gap, and name the hypotheses that the proofs had no use for."""
    said = problem.source.stated
    if said.gap is not None and enclosed.levels and enclosed.levels[0].upper < ball(said.gap):
        raise ContradictionError(
            f"there is spectrum below E = {upper_text(enclosed.levels[0].upper, 6)}, "
            f"so gap (--gap) cannot be {exact_text(said.gap)}"
        )
    names = [f.name for f in fields(said) if getattr(said, f.name) is not f.default]
    names = [name for name in names if not problem.logarithmic and (name != "positive" or problem.terms)]
    return (f"not needed, and so not assumed: {', '.join(names)}",) if names else ()


def _from_samples(problem: LevelProblem, enclosed: EnclosedLevels) -> LevelsCertificate | None:
    """What writes the certificate, if the levels come from moments or the determinant of F's own samples."""
    if problem.terms or problem.logarithmic or not set(DESCARTES) <= set(enclosed.hypotheses):
        return None
    origin = problem.source.origin
    return LevelsCertificate(enclosed.evidence, origin.period if isinstance(origin, Samples) else None)


def _result(
    problem: LevelProblem, found: Outcome, enclosed: EnclosedLevels, fit: Fit | None, guess: str | None
) -> Levels:
    given, known = problem.source, problem.weights
    kind = {"weights": "integer" if known.integer else "positive", "min_weight": known.min_weight}
    settings: dict[str, Any] = {"terms": problem.terms} if problem.terms else kind
    amplitudes = [level.weight_lower for level in found.enclosed.levels]
    positive = problem.terms is None or (bool(amplitudes) and all(a >= 0 for a in amplitudes))
    notes = (*given.value_notes, found.reason, *found.notes, *_unused(problem, enclosed))
    if fit and not problem.terms and len(enclosed.levels) < (fitted := len(fit.rates)):
        notes += (f"if F has just the fit's {fitted} term(s), state that to bound them (--terms {fitted})",)
    proof = (*_about_the_measure(problem), *convergence(given).hypotheses, *enclosed.hypotheses)
    proof += guessed(guess) if guess else ()
    weighed = WeighedLevelsCertificate(*found.weighed) if found.weighed else None
    return Levels(
        claim="levels",
        **verdict(given.value_hypotheses, proof, notes),
        source=given.label,
        parameters=settings | found.parameters,
        levels=tuple(enclosed.levels),
        fit=fit,
        complete_below=enclosed.complete_below,
        _certify=weighed or matrix_certificate(given.origin, found) or _from_samples(problem, enclosed),
        _curve=level_curve(given, enclosed.levels, positive, found.kept),
    )
