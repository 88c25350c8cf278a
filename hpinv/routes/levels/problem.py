"""From a source and what is known of it to levels: pick the routes, and raise the digits to meet a goal."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, fraction
from hpinv.errors import ContradictionError, InputError, LimitError
from hpinv.plans.levels.goal import Goal
from hpinv.plans.levels.row_source import FixedRows, best_digits, table_of
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import Samples
from hpinv.results.fit import Fit
from hpinv.routes.levels.determinant import determinant_levels, determinant_work, moment_digits
from hpinv.routes.levels.exponential_sum import called_terms, table_terms, terms_work
from hpinv.routes.levels.from_weights import weighed_levels
from hpinv.routes.levels.logarithmic import Logarithmic
from hpinv.routes.levels.outcome import Outcome, combined
from hpinv.routes.levels.positivity import (
    checked_levels,
    levels_work,
    positive_levels,
    rows_needed,
    table_levels,
)
from hpinv.routes.levels.sampled_rows import SampledRows
from hpinv.sources.convergence import on_whole_axis
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.function import RoundedFunction
from hpinv.sources.source import Source
from hpinv.work import foresee, spend

_DEFAULT_SAMPLE_DIGITS = 50
_PATIENCE = 2
_CANCELLING = "a function must keep its accuracy at small and large beta too, where differences cancel"


@dataclass(frozen=True)
class LevelProblem:
    """A source, what is proved and stated about its measure, and what is asked."""

    source: Source
    facts: Properties
    weights: Weights
    terms: int | None
    goal: Goal
    logarithmic: bool
    fit: Fit | None = None

    def solve(self) -> tuple[Outcome, str]:
        """The best outcome, and what stands in the way if it misses the goal."""
        given, goal = self.source, self.goal
        if goal and isinstance(given.origin, Evaluator) and not (given.sample_digits or given.accuracy.noise):
            foresee(0, retry=self._work(given.origin, min(2 * goal.first_sample_digits(), limits.DIGITS)))
            return self._pursue()
        found = self._attempt(given.sample_digits or _DEFAULT_SAMPLE_DIGITS)
        return found, "it needs more accurate samples" + _how_to_get_digits(given)

    def doubt(self, enclosed: EnclosedLevels) -> str:
        """What else may keep a goal out of reach."""
        if self.goal.too_wide(enclosed):
            return ""
        if self.terms:
            return ". The sum may have fewer terms (--terms), or rates that are complex or repeated"
        return ". There may be no more levels, or an interval may hold several that are very close"

    def _pursue(self) -> tuple[Outcome, str]:
        """Double the samples' digits until the goal is met."""
        goal = self.goal
        digits = min(goal.first_sample_digits(), limits.DIGITS)
        best, idle = self._attempt(digits), 0
        while goal.unmet(best.enclosed) or goal.may_split(best.enclosed):
            if idle == _PATIENCE:
                return best, f"samples of {digits} digits bring it no nearer"
            if digits == limits.DIGITS:
                return best, f"samples are limited to {limits.DIGITS:,} digits"
            digits = min(max(2 * digits, goal.counting_digits(best.enclosed)), limits.DIGITS)
            try:
                again = self._attempt(digits)
            except LimitError as error:
                return best, str(error)
            idle = 0 if goal.progress(again.enclosed) > goal.progress(best.enclosed) else idle + 1
            best = best if idle else again
        return best, ""

    def _attempt(self, digits: int) -> Outcome:
        origin = self.source.origin
        try:
            return combined(self._outcomes(digits), self.weights)
        except ContradictionError as error:
            doubts = [origin.guess, _CANCELLING if isinstance(origin, RoundedFunction) else None]
            if not any(doubts):
                raise
            raise ContradictionError(f"{error}. Note that {'; '.join(filter(None, doubts))}") from error

    def _outcomes(self, digits: int) -> list[Outcome]:
        """The outcome of each route that applies. Under noise, they must all rest on the same balls."""
        origin = self.source.origin
        if self.logarithmic:
            return [self._on_logarithmic(digits)]
        if isinstance(origin, Samples):
            return self._on_table(origin)
        return self._on_calls(origin, digits)

    @property
    def _has_determinant(self) -> bool:
        """Whether F is a partition function under the plain kernel."""
        origin = self.source.origin
        return self.weights.integer and (not isinstance(origin, Samples) or origin.kernel.plain)

    def _on_logarithmic(self, digits: int) -> Outcome:
        given, gap = self.source, self.facts.completed_by(self.source.stated).gap
        on_whole_axis(given, "a logarithmic grid")
        if isinstance(given.origin, Samples):
            digits = best_digits(given.origin.enclosures())
        elif given.exact:
            given = replace(given, accuracy=replace(given.accuracy, sample_digits=digits))
        spend(4 * levels_work(digits, True), "ask for fewer digits or levels")
        given = replace(given, stated=replace(given.stated, positive=True))
        return Logarithmic(given, self.weights, digits).levels(gap)

    def _on_table(self, samples: Samples) -> list[Outcome]:
        table, count = FixedRows(Rows(samples.beta, samples.enclosures())), len(samples)
        remedy = "state fewer sample_digits (--sample-digits)"
        if self.terms is not None:
            spend(terms_work(self.terms, table.digits, count if samples.sigmas else 0), remedy)
            return [table_terms(samples, self.terms, self.fit)]
        if samples.fermionic or samples.kernel.free_baseline:
            if self.weights.floor is not None:
                raise InputError(
                    "weights and min_weight go with neither the fermionic kernel nor a free baseline"
                )
            return [weighed_levels(samples, self.source.stated.gap or Fraction(0), self.fit)]
        work = partial(levels_work, uniform=table.uniform, rows=count)
        if not self._has_determinant or count < 3:
            spend(work(table.digits), remedy)
            return [table_levels(samples, self.weights, self.goal.too_wide)]
        fewer = moment_digits(table.digits, work)
        self._spend(work(fewer), determinant_work(table.digits, count), remedy)
        table = table_of(samples)
        found = checked_levels(table.to_digits(fewer), self.weights, self.goal.too_wide)
        return [found, *determinant_levels(table, self.weights, found.enclosed, min(fewer, table.digits))]

    @staticmethod
    def _spend(moments: float, determinant: float, remedy: str) -> None:
        """The determinant's small share is no reason to refuse moments that are within the budget."""
        spend(max(moments, determinant), remedy)
        spend(min(moments, determinant), remedy)

    def _work(self, evaluator: Evaluator, digits: int) -> float:
        work = levels_work(digits, True) if self.terms is None else terms_work(self.terms, digits, 0)
        return work + evaluator.work(rows_needed(digits), digits)

    def _on_calls(self, evaluator: Evaluator, digits: int) -> list[Outcome]:
        rows, work = SampledRows(self.source, digits), partial(self._work, evaluator)
        fewer, remedy = digits, "ask for fewer digits or levels"
        if self._has_determinant:
            fewer = moment_digits(digits, work)
            self._spend(work(fewer), determinant_work(digits) + evaluator.work(2 * digits, digits), remedy)
        else:
            spend(work(digits), remedy)
        if self.terms is not None:
            found = [called_terms(rows, self.terms)]
        else:  # Where more digits can be had, they narrow the levels faster than further grids.
            too_wide = self.goal.too_wide if self.source.sample_digits else None
            found = [positive_levels(rows.to_digits(fewer), self.weights, too_wide)]
        if rows.refusal is not None and not rows.answered:
            raise rows.refusal
        if self._has_determinant and not self._is_met(found[0].enclosed):
            found += determinant_levels(rows, self.weights, found[0].enclosed, fewer)
        return [replace(each, parameters={"sample_digits": digits, **each.parameters}) for each in found]

    def _is_met(self, enclosed: EnclosedLevels) -> bool:
        """Whether further levels would be of no use, or cannot exist."""
        whole = self.weights.none_left(enclosed) and all(map(self.weights.single, enclosed.levels))
        return not self.goal.unmet(enclosed) and (
            whole or len(enclosed.levels) >= (self.goal.count or math.inf)
        )


def whole_weight(given: Source, facts: Properties) -> Fraction | None:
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
