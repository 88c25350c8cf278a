"""``hpinv.eigenvalues``: intervals that hold the levels."""

from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any, Literal, Unpack

from flint import arb

from hpinv import limits
from hpinv.balls import numbers as exactly
from hpinv.balls.numbers import Number, ball, brief, fraction
from hpinv.balls.printing import exact_text, upper_text
from hpinv.errors import ContradictionError, GoalError, InputError
from hpinv.plans.levels.goal import Goal, pursue
from hpinv.proofs.hypotheses import Hypothesis, stated, verdict
from hpinv.proofs.levels.findings import Findings, Weights
from hpinv.proofs.levels.kernels import Rows
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import Samples
from hpinv.results.levels import Levels
from hpinv.routes.levels.logarithmic import Logarithmic
from hpinv.routes.levels.supply import Calls, Table, best_digits
from hpinv.routes.levels.survey import Survey, rows_needed, survey, survey_work, table_survey
from hpinv.routes.mellin.log_samples import is_logarithmic
from hpinv.routes.readings import narrowed
from hpinv.routes.terms import called_terms, table_terms, terms_work
from hpinv.routes.weights.tolerant import checked
from hpinv.sources.convergence import convergence, on_whole_axis
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.function import RoundedFunction
from hpinv.sources.sampling import check_one_sample
from hpinv.sources.source import Source
from hpinv.verbs.backdrop import backdrop
from hpinv.verbs.calling import verb
from hpinv.work import foresee, spend

_DEFAULT_SAMPLE_DIGITS = 50
_MOST_LEVELS = 1000
_MOST_TERMS = 100
_CANCELLING = "a function must keep its accuracy at small and large beta too, where differences cancel"


@verb
def eigenvalues(
    transform: Transform,
    *,
    weights: Literal["positive", "integer"] = "positive",
    min_weight: Number | None = None,
    terms: int | None = None,
    count: int | None = None,
    digits: int | None = None,
    grid: Literal["auto", "logarithmic"] = "auto",
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Levels:
    """Intervals that provably hold the levels E_j of F(β) = Σ w_j e^(-βE_j), with bounds on the weights.

    Args:
        transform: A formula, a function, samples on any grid, or a source such as ``partition_function(H)``.
        weights: "positive" states only that the measure is positive. "integer" states that F is a partition
            function, and also gives multiplicities, indices and an energy below which no level is missed.
        min_weight: States that the measure consists of levels of at least this weight, which also gives
            an energy below which no level is missed.
        terms: States instead that F is a sum of exactly so many real exponentials, of any signs.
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
    floor = None if min_weight is None else exactly.positive(min_weight, "min_weight")
    terms = None if terms is None else limits.whole(terms, "terms", 1, _MOST_TERMS)
    count = None if count is None else limits.whole(count, "count", 1, _MOST_LEVELS)
    digits = None if digits is None else limits.check_digits(digits, "digits")
    if terms is not None and (weights == "integer" or floor is not None):
        raise InputError(
            "terms (--terms) allows any amplitudes, so it goes with neither weights nor min_weight"
        )
    if terms is not None and (count or 0) > terms:
        raise InputError(f"count (--count) cannot be {count} for a sum of {terms} terms")
    given = source(transform, **options)
    check_one_sample(given)
    given = narrowed(given, terms)
    mirrored = isinstance(given.origin, Samples) and given.origin.period is not None
    if not mirrored:  # The survey of a periodic table leaves out its contact terms.
        given = checked(given, positive=terms is None)
    origin = given.origin
    if grid != "auto" and (terms or (isinstance(origin, Samples) and not is_logarithmic(origin))):
        raise InputError("grid (--grid) logarithmic goes with neither terms nor samples on another grid")
    facts = origin.facts() if isinstance(origin, Evaluator) and terms is None else Properties()
    # A formula is counted in states only on request, whether or not that could be proved.
    integer = weights == "integer" or (facts.integer and not isinstance(origin, Formula))
    known = Weights(integer, floor, mirrored, ceiling=facts.ceiling, whole_weight=_whole_weight(given, facts))
    goal = Goal(count or (terms if digits else None), digits, known, sharp=bool(terms or known.floor))
    return _Job(given, facts, known, terms, goal, grid == "logarithmic").run()


def _whole_weight(given: Source, facts: Properties) -> Fraction | None:
    """A bound on F(0), from a proved envelope or from a row without noise."""
    origin, envelope = given.origin, facts.near_zero
    if isinstance(origin, Samples) and not origin.beta[0] and origin.sigmas is None:
        return fraction(origin.bounded()[0].upper())
    if envelope is None or envelope.power > 0:
        return None
    at_zero = origin.enclose([arb(0, 2.0**-100)])[0] if isinstance(origin, Formula) else arb.nan()
    return fraction(at_zero.upper()) if at_zero < ball(envelope.size) else envelope.size


def _how_to_get_digits(given: Source) -> str:
    if isinstance(given.origin, Samples) or given.accuracy.noise:
        return ""
    if given.origin.most_digits:
        return ", such as those of a function on mpmath numbers or arb"
    return " (sample_digits, --sample-digits)"


@dataclass(frozen=True)
class _Job:
    source: Source
    facts: Properties
    known: Weights
    terms: int | None
    goal: Goal
    logarithmic: bool

    def run(self) -> Levels:
        given, goal = self.source, self.goal
        if goal and isinstance(given.origin, Evaluator) and not (given.sample_digits or given.accuracy.noise):
            foresee(0, retry=self._work(given.origin, min(2 * goal.first_sample_digits(), limits.DIGITS)))
            found, obstacle = pursue(goal, self._attempt)
        else:
            found = self._attempt(given.sample_digits or _DEFAULT_SAMPLE_DIGITS)
            obstacle = "it needs more accurate samples" + _how_to_get_digits(given)
        if goal.unmet(found.findings):
            message = f"asked for {goal}, but only {goal.reached(found.findings)} could be proved: {obstacle}"
            raise GoalError(message + self._doubt(found.findings), self._result(found, found.findings))
        wanted = goal.wanted(found.findings)
        if more := len(found.findings.levels) - len(wanted.levels):
            found = replace(found, verdict=f"{more} more level(s) were found, and are not asked for")
        elif len(wanted.levels) < (goal.count or 0):
            note = f"asked for {goal.count} levels, but these {len(wanted.levels)} hold the whole spectrum"
            close = ". An interval holds a multiple level, or several that are very close"
            found = replace(found, verdict=note + close * goal.may_split(wanted))
        return self._result(found, wanted)

    def _doubt(self, findings: Findings) -> str:
        """What else may keep a goal out of reach."""
        if self.goal.too_wide(findings):
            return ""
        if self.terms:
            return ". The sum may have fewer terms (--terms), or rates that are complex or repeated"
        return ". There may be no more levels, or an interval may hold several that are very close"

    def _attempt(self, sample_digits: int) -> Survey:
        origin = self.source.origin
        try:
            if self.logarithmic:
                return self._on_logarithmic(sample_digits)
            if isinstance(origin, Samples):
                return self._on_table(origin)
            return self._on_calls(origin, sample_digits)
        except ContradictionError as error:
            doubts = [origin.guess, _CANCELLING if isinstance(origin, RoundedFunction) else None]
            if not any(doubts):
                raise
            raise ContradictionError(f"{error}. Note that {'; '.join(filter(None, doubts))}") from error

    def _on_logarithmic(self, digits: int) -> Survey:
        given, gap = self.source, self.facts.completed_by(self.source.stated).gap
        on_whole_axis(given, "a logarithmic grid")
        if isinstance(given.origin, Samples):
            digits = best_digits(given.origin.enclosures())
        elif given.exact:
            given = replace(given, accuracy=replace(given.accuracy, sample_digits=digits))
        spend(4 * survey_work(digits, True), "ask for fewer digits or levels")
        given = replace(given, stated=replace(given.stated, positive=True))
        return Logarithmic(given, self.known, digits).survey(gap)

    def _on_table(self, samples: Samples) -> Survey:
        table, remedy = (
            Table(Rows(samples.beta, samples.enclosures())),
            "state fewer sample_digits (--sample-digits)",
        )
        if self.terms is not None:
            rows = len(samples) if samples.sigmas else 0
            spend(terms_work(self.terms, table.digits, rows), remedy)
            return table_terms(samples, self.terms)
        spend(survey_work(table.digits, table.uniform, len(samples)), remedy)
        return table_survey(samples, self.known, self.goal.too_wide)

    def _work(self, evaluator: Evaluator, digits: int) -> float:
        work = survey_work(digits, True) if self.terms is None else terms_work(self.terms, digits, 0)
        return work + evaluator.work(rows_needed(digits), digits)

    def _on_calls(self, evaluator: Evaluator, digits: int) -> Survey:
        spend(self._work(evaluator, digits), "ask for fewer digits or levels")
        calls = Calls(self.source, digits)
        if self.terms is not None:
            found = called_terms(calls, self.terms)
        else:  # Where more digits can be had, they narrow the levels faster than further looks.
            found = survey(
                calls, self.known, self.goal.too_wide if self.source.sample_digits else lambda _: False
            )
        if calls.refusal is not None and not calls.answered:
            raise calls.refusal
        return replace(found, parameters={"sample_digits": digits, **found.parameters})

    def _about_the_measure(self) -> tuple[Hypothesis, ...]:
        """What the arguments state about the measure, and the source has not proved."""
        known, facts = self.known, self.facts
        if self.terms is not None:
            lines: tuple[str, ...] = (f"F is a sum of exactly {self.terms} real exponential(s)",)
        else:
            lines = Properties(
                positive=not facts.positive, integer=known.integer and not facts.integer
            ).describe()
        if known.min_weight is not None and not (facts.integer and known.min_weight <= 1):
            lines += (f"the measure consists of levels of weight at least {exact_text(known.min_weight)}",)
        return stated(*lines, *("no energy is negative",) * known.mirrored)

    def _unused(self, findings: Findings) -> tuple[str, ...]:
        """Check a stated gap, and name the hypotheses that the proofs had no use for."""
        said = self.source.stated
        if said.gap is not None and findings.levels and findings.levels[0].upper < ball(said.gap):
            raise ContradictionError(
                f"there is spectrum below E = {upper_text(findings.levels[0].upper, 6)}, "
                f"so gap (--gap) cannot be {exact_text(said.gap)}"
            )
        names = [f.name for f in fields(said) if getattr(said, f.name) is not f.default]
        names = [name for name in names if not self.logarithmic and (name != "positive" or self.terms)]
        return (f"not needed, and so not assumed: {', '.join(names)}",) if names else ()

    def _result(self, found: Survey, findings: Findings) -> Levels:
        given = self.source
        settings: dict[str, Any] = {"weights": "integer" if self.known.integer else "positive"}
        settings = {"terms": self.terms} if self.terms else settings | {"min_weight": self.known.min_weight}
        amplitudes = [level.weight_lower for level in found.findings.levels]
        positive = self.terms is None or (bool(amplitudes) and all(a >= 0 for a in amplitudes))
        notes = (*given.value_notes, found.verdict, *found.notes, *self._unused(findings))
        proof = (*self._about_the_measure(), *convergence(given).hypotheses, *found.hypotheses)
        return Levels(
            claim="levels",
            **verdict(given.value_hypotheses, proof, notes),
            source=given.label,
            parameters=settings | found.parameters,
            levels=tuple(findings.levels),
            complete_below=findings.complete_below,
            _backdrop=backdrop(given, findings.levels, positive, found.kept),
        )
