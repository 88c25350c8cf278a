"""Choosing the grid: start at the spectrum's own scale, and climb to the step that proves the most."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce

from hpinv.balls.numbers import log_size
from hpinv.plans.levels.gauss_nodes import COSTLY_DEGREE
from hpinv.plans.levels.row_source import FixedRows, RowSource
from hpinv.plans.levels.scale import natural_scale, power_of_two
from hpinv.plans.levels.trial import Trial, row_count, trial_on
from hpinv.proofs.levels.enclosed import Weights
from hpinv.proofs.levels.rows import Rows

_MOST_MOVES = 40
#: With so few digits a trial costs little, and the score is too flat to climb.
_SCANNED_DIGITS = 14
_SCANNED_IRREGULAR_DIGITS = 8
_SCANNED_OCTAVES = 24
#: A scan ends after so many steps in a row that show no level, once a longer step has shown one.
_BARREN_STEPS = 4
#: A longer step is better served by larger blocks.
_STEPS_A_BLOCK = 3
#: Weights grow steeply if the edge of convergence is past so many steps for each digit.
_HEAVY = 2


class GridSearch:
    """A climb over grids that remembers each trial."""

    def __init__(self, source: RowSource, weights: Weights, advance: Callable[[int], None]) -> None:
        self._source, self.weights, self._advance = source, weights, advance
        self._trials: dict[tuple[Fraction, ...], Trial | None] = {}
        self._rows = source.rows if isinstance(source, FixedRows) else None
        #: In a uniform table, steps are whole numbers of rows.
        self._unit = source.rows.step if isinstance(source, FixedRows) and source.uniform else None

    def at(self, step: Fraction, delay: Fraction = Fraction(0)) -> Trial | None:
        """The trial with about this step, from half a step or a uniform table's first row, and a delay on."""
        if self._unit is not None:
            step, delay = (
                max(1, round(step / self._unit)) * self._unit,
                round(delay / self._unit) * self._unit,
            )
        start = step / 2 + delay
        key: tuple[Fraction, ...] = (start, step)
        if self._rows is not None:
            start = self._rows.beta[0] + delay if self._unit else max(start, self._rows.beta[0] + delay)
            key = tuple(
                self._source.near([start + k * step for k in range(row_count(self._source.digits))]).beta
            )
        if key not in self._trials:
            self._trials[key] = trial_on(self._source, self.weights, start, step)
            self._advance(1)
        return self._trials[key]

    def _first_step(self) -> Fraction | None:
        rows, digits = self._rows, self._source.digits
        scale = natural_scale(self._source, Fraction(1) if rows is None else rows.beta[-1] / 4)
        step = None if scale is None else power_of_two(scale * Fraction(8, digits + 4))
        if rows is None:
            return step
        widest = (rows.beta[-1] - rows.beta[0]) / min(len(rows.beta) - 1, int(0.6 * digits) + 2)
        return widest if step is None else min(step, widest)

    def _counting_trial(self, step: Fraction) -> Trial | None:
        """Weights grow like e^(edge · E). If that is steep, long steps count them best, and cheaply."""
        edge = self._source.edge
        if self.weights.floor is None or edge < _HEAVY * step * self._source.digits:
            return None
        trials = (self.at(power_of_two(edge) / 4**k) for k in (4, 3, 2, 1) if edge > step * 4**k)
        useful = (x for x in trials if x and x.planner.confined and len(x.planner.rough.levels) > 1)
        return reduce(_better, useful, None)

    def best(self) -> Trial | None:
        """The trial that proves the most levels."""
        step = self._first_step()
        best = None if step is None else self._counting_trial(step) or self._summit(step)
        table = self._source
        if not isinstance(table, FixedRows) or len(table.rows.beta) < 3:
            return best
        cheap = table.uniform or table.coarser or best is None
        if table.digits > (_SCANNED_DIGITS if cheap else _SCANNED_IRREGULAR_DIGITS):
            return best
        trials = [best, *self._scan(table.rows, _STEPS_A_BLOCK if table.coarser else None)]
        for coarse in table.coarser:
            trials += GridSearch(coarse, self.weights, self._advance)._scan(coarse.rows, _STEPS_A_BLOCK)
        return max(filter(None, trials), key=_merit, default=None)

    def _scan(self, rows: Rows, most_rows: int | None) -> Iterator[Trial | None]:
        """Every step and delay. A late start leaves out high levels that few digits cannot resolve."""
        least, span = rows.beta[1] - rows.beta[0], rows.beta[-1] - rows.beta[0]
        longest, fruitful = min(span / 2, most_rows * least) if most_rows else span / 2, math.inf
        # A logarithmic table has very many scales, and a trial on it is slow.
        stride = 2 if span > 16 * len(rows.beta) * least else 1
        for k, step in enumerate(_scales(longest, least)[::stride]):
            if k > fruitful + _BARREN_STEPS:
                return
            for delay in (Fraction(0), *_scales(min(4 * step, span - 2 * step), step / 4)[::stride]):
                yield (trial := self.at(step, delay))
                fruitful = (
                    k if trial is not None and trial.degree > 1 and trial.planner.rough.levels else fruitful
                )

    def _summit(self, step: Fraction) -> Trial | None:
        best = self.at(step)
        for factor in (Fraction(1, 2), Fraction(2)):
            climbed = self._climb(best, step, factor)
            if climbed is not best:
                best = climbed
                break
        if best is None or best.degree > COSTLY_DEGREE // (1 if best.planner.rows.uniform else 2):
            return best
        step = best.step
        for factor in (Fraction(3, 4), Fraction(3, 2)):
            best = _better(best, self.at(step * factor))
        return best

    def _climb(self, best: Trial | None, step: Fraction, factor: Fraction) -> Trial | None:
        """Move on while that helps. A spectrum that seems finite may have more levels far above."""
        idle = 0
        for _ in range(_MOST_MOVES):
            finite = best is not None and best.exhausted and factor < 1
            step *= factor**3 if finite and idle else factor
            this = self.at(step)
            if _better(best, this) is not best:
                best, idle = this, 0
                continue
            idle += 1
            level = best is None or (this is not None and this.score == best.score)
            if not level or idle > (10 if finite else 1):
                break
        return best


def _better(best: Trial | None, other: Trial | None) -> Trial | None:
    return other if best is None or (other is not None and other.score > best.score) else best


def _scales(largest: Fraction, least: Fraction) -> list[Fraction]:
    """From the largest down, two to an octave."""
    scales = (largest * Fraction(7, 10) ** k for k in range(2 * _SCANNED_OCTAVES))
    return [scale for scale in scales if scale > least * Fraction(7, 10)]


def _merit(trial: Trial) -> tuple[float, ...]:
    """The most levels, and then the narrowest."""
    return (
        *trial.score[1:],
        len(trial.planner.rough.levels),
        -sum(log_size(level.upper - level.lower) for level in trial.planner.rough.levels),
    )
