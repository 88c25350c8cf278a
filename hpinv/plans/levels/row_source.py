"""The choice of rows near wanted β, from a table or from a source that can be called."""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import widen
from hpinv.balls.precision import bits_for, precision
from hpinv.proofs.levels.rows import Rows, without_jitter
from hpinv.proofs.levels.table_rows import Measurements, table_rows


class RowSource(ABC):
    """Gives rows. All the balls that it ever hands out hold together."""

    #: About how many digits the best rows have.
    digits: int
    jitter = Fraction(0)
    #: Targets are counted from this β, right of which the transform converges.
    edge = Fraction(0)

    @abstractmethod
    def near(self, targets: Sequence[Fraction]) -> Rows:
        """A row at or near each rising target, as far as there are rows."""

    def grid(self, start: Fraction, step: Fraction, count: int) -> Rows:
        """Up to ``count`` rows near start + k · step. The measure must be positive."""
        rows = self.near([start + k * step for k in range(count)])
        if not self.jitter or not rows.beta:
            return rows
        rows = without_jitter(self.near([start / 2, *(start + k * step for k in range(count + 1))]))
        return rows.picked([j for j, beta in enumerate(rows.beta) if beta or not start])

    def to_digits(self, digits: int) -> "RowSource":
        """The same rows, with no more than so many digits. Moments of fewer digits are far cheaper."""
        return self if digits >= self.digits else _Widened(self, digits)


class _Widened(RowSource):
    def __init__(self, inner: RowSource, digits: int) -> None:
        self._inner, self.digits, self.jitter, self.edge = inner, digits, inner.jitter, inner.edge

    def near(self, targets: Sequence[Fraction]) -> Rows:
        rows, self.jitter = self._inner.near(targets), self._inner.jitter
        return _widened(rows, self.digits)


def _widened(rows: Rows, digits: int) -> Rows:
    with precision(bits_for(digits) + 32):
        return rows._replace(values=[widen(+value, value * arb(10) ** -digits) for value in rows.values])


class FixedRows(RowSource):
    """The rows of a table."""

    def __init__(self, rows: Rows, coarser: Sequence["FixedRows"] = ()) -> None:
        #: Tables of the means of ever larger blocks of these rows.
        self.coarser = coarser
        self.rows, self.jitter, self.uniform = rows, rows.jitter, rows.uniform
        self.digits = best_digits(rows.values)

    def near(self, targets: Sequence[Fraction]) -> Rows:
        """Where rows are too sparse for the targets, earlier rows make up the number."""
        beta = self.rows.beta
        picked: list[int] = []
        for target in reversed(targets):
            if 2 * target > 3 * beta[-1] - beta[max(len(beta) - 2, 0)]:
                continue
            j = min(bisect.bisect_left(beta, target), len(beta) - 1)
            j -= j > 0 and target - beta[j - 1] <= beta[j] - target
            j = min(j, picked[-1] - 1) if picked else j
            if j < 0:
                break
            picked.append(j)
        return self.rows.picked(picked[::-1])

    def to_digits(self, digits: int) -> "FixedRows":
        return self if digits >= self.digits else FixedRows(_widened(self.rows, digits))


def best_digits(values: Sequence[arb]) -> int:
    """About how many digits the best values have. Exact ones count as a good deal longer than they are."""
    spread = [value for value in values[:: max(1, len(values) // 256)] if not value.is_zero()]
    bits = max((min(value.rel_accuracy_bits(), 2 * value.bits() + 200) for value in spread), default=0)
    return int(min(max(bits * 0.30103, 1), limits.DIGITS))


def table_of(samples: Measurements, kept: slice | None = None) -> FixedRows:
    """The rows that are kept, with their blocks."""
    rows, *blocks = table_rows(samples, kept or slice(None))
    return FixedRows(rows, [FixedRows(block) for block in blocks])
