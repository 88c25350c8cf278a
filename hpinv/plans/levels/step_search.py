"""Choosing the determinant's step τ, its degree and its power, which with the brackets make a witness."""

import bisect
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import fraction, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.levels.row_source import FixedRows, RowSource, best_digits
from hpinv.plans.levels.scale import natural_scale, power_of_two
from hpinv.plans.levels.zeros import ZeroFinder
from hpinv.proofs.levels.determinant import (
    Bracket,
    DeterminantWitness,
    coefficients,
    log_complete_below,
    power_sums,
)
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.rows import Rows

#: A row of a table serves for kτ if it is within this share of τ.
_NEAR = Fraction(1, 500)
_MOST_MOVES = 8
#: The best step is about this over the range of the levels that moments prove from the same digits.
_STEP_TIMES_RANGE = Fraction(5, 2)


class StepTrial(NamedTuple):
    """The witness for one step."""

    rows: Rows
    witness: DeterminantWitness
    #: The levels that it should prove, and then its brackets.
    score: tuple[int, int]
    #: About the energy below which it misses no level.
    reach: arb
    #: Whether it was the rows that ran out, and not their digits.
    starved: bool

    @property
    def step(self) -> Fraction:
        return self.rows.beta[self.witness.picked[0]]


def first_step(source: RowSource, known: EnclosedLevels, share: Fraction) -> Fraction | None:
    """A step to start from, given levels that were proved from this share of the source's digits."""
    levels = known.levels
    if len(levels) > 2:
        return power_of_two(
            _STEP_TIMES_RANGE * share / (fraction(levels[-1].upper) - fraction(levels[0].lower))
        )
    scale = natural_scale(source, source.rows.beta[-1] / 4 if isinstance(source, FixedRows) else Fraction(1))
    return None if scale is None else power_of_two(scale * Fraction(8, source.digits + 4))


class StepSearch:
    """A climb over steps that remembers each trial."""

    def __init__(self, source: RowSource, weights: Weights, advance: Callable[[int], None]) -> None:
        self._source, self._weights, self._advance = source, weights, advance
        self._trials: dict[Fraction, StepTrial | None] = {}
        #: The last degree found, and its step. A degree falls about as the step's square root rises.
        self._degree, self._degree_step = source.digits // 4 + 6, Fraction(0)

    def best(self, step: Fraction) -> StepTrial | None:
        """The trial that proves the most levels."""
        step = self._allowed(step)
        best = self.at(step)
        for factor in (Fraction(1, 2), Fraction(2)):
            climbed = self._climb(best, step, factor)
            if climbed is not best:
                best = climbed
                break
        for factor in (Fraction(3, 4), Fraction(3, 2)):
            if best is not None and (better := _better(best, self.at(best.step * factor))) is not best:
                return better
        return best

    def _climb(self, best: StepTrial | None, step: Fraction, factor: Fraction) -> StepTrial | None:
        """Move on while that gives more levels, or for a while if there are none yet."""
        for move in range(_MOST_MOVES):
            step *= factor
            before, best = best, _better(best, self.at(step))
            if (move > 1) if best is None else (before is not None and best.score == before.score):
                break
        return best

    def _allowed(self, step: Fraction) -> Fraction:
        """The nearest step that is a table's row, or else one at which the transform converges."""
        source = self._source
        if not isinstance(source, FixedRows):
            return step if step > source.edge else source.edge + power_of_two(source.edge) / 2
        beta = source.rows.beta
        return beta[max(_nearest(beta, step), beta[0] == 0)]

    def at(self, step: Fraction) -> StepTrial | None:
        """The trial with about this step, if it shows a level."""
        step = self._allowed(step)
        if step not in self._trials:
            self._trials[step] = self._trial(step)
            self._advance(1)
        return self._trials[step]

    def _multiples(self, step: Fraction, count: int) -> tuple[Rows, list[int]]:
        """Rows, and up to ``count`` of them that are near the multiples of the step."""
        source = self._source
        if not isinstance(source, FixedRows):
            rows = source.near([k * step - source.edge for k in range(1, count + 1 + bool(source.jitter))])
            return rows, list(range(min(count, len(rows.beta))))
        beta, picked = source.rows.beta, list[int]()
        for k in range(1, count + 1):
            j = _nearest(beta, k * step)
            if abs(beta[j] - k * step) > _NEAR * step:
                break
            picked.append(j)
        return source.rows, picked

    def _trial(self, step: Fraction) -> StepTrial | None:
        """Take ever more rows, until a coefficient is lost in its error."""
        count = int(1.05 * self._degree * math.sqrt(min(float(self._degree_step / step), 4.0) or 1)) + 3
        while True:
            rows, picked = self._multiples(step, count)
            values = [rows.values[j] for j in picked]
            if len(picked) < 2 or not values[0] > 0:
                return None
            digits = min(best_digits(values), self._source.digits + 4)
            size = max(abs(log_size(value)) for value in values if not value.is_zero())
            bits = bits_for(1.5 * digits) + 128 + 2 * int(math.log2(2 + size))
            with precision(bits):
                sums = power_sums(rows, picked)
                series = coefficients(sums, self._weights)
            lost = next((n for n, c in enumerate(series) if c.contains(0)), None)
            if lost is not None or len(sums) < count or count > 2 * digits + 20:
                break
            count += count // 3 + 1
        degree = lost or len(sums)
        self._degree, self._degree_step = degree, step
        with precision(bits):
            start = max((-s.upper().log() / k).mid() for k, s in enumerate(sums, 1) if s.upper() > 0).exp()
            finder = ZeroFinder(series[: degree + 1], bits_for(digits) + 16)
            brackets = tuple(finder.brackets((start * (1 - 1 / arb(64 * degree))).mid()))
            power, limit = self._power(sums[:degree], brackets)
            proved = sum(bracket.upper.log() < limit for bracket in brackets)
            reach = (limit / rows.abscissa(picked[0])).mid()
        witness = DeterminantWitness(bits, tuple(picked[:degree]), brackets, power)
        return StepTrial(rows, witness, (proved, len(brackets)), reach, lost is None) if proved else None

    def _power(self, sums: list[arb], brackets: tuple[Bracket, ...]) -> tuple[int, arb]:
        """The power that shows the most, among a dozen to each factor of ten, and its bound on ln z."""
        powers = sorted({math.ceil(len(sums) * 0.83**k) for k in range(48)})
        limits = {k: log_complete_below(sums[k - 1], k, brackets, self._weights).mid() for k in powers}
        return max(limits.items(), key=lambda pair: pair[1])


def _nearest(beta: Sequence[Fraction], target: Fraction) -> int:
    j = min(bisect.bisect_left(beta, target), len(beta) - 1)
    return j - (j > 0 and target - beta[j - 1] <= beta[j] - target)


def _better(best: StepTrial | None, other: StepTrial | None) -> StepTrial | None:
    if best is None or other is None:
        return best or other
    return other if (other.score, other.reach) > (best.score, best.reach) else best
