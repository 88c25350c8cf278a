"""What the shape of a table shows, where it leaves one sensible reading. Each such reading is a guess."""

import statistics
from typing import NamedTuple

from hpinv.reading.columns import Choice, rough_values
from hpinv.reading.table import Table

_LEAST_ROWS, _LEAST_DRAWS, _LEAST_COLUMNS = 64, 8, 8


class Pulse(NamedTuple):
    """The rows, from 0, of the peak of some counts, and of the first and last in their decay."""

    peak: int
    first: int
    last: int
    has_background: bool


def pulse_in(table: Table, choice: Choice) -> Pulse | None:
    """Counts that stay low, rise sharply and decay. The response is taken to last twice the rise."""
    if len(table) < _LEAST_ROWS or not all(
        x.is_integer() for x in rough_values(table.columns[choice.value], 50)
    ):
        return None
    counts = rough_values(table.columns[choice.value], len(table))
    peak = max(range(len(counts)), key=counts.__getitem__)
    if (
        peak < 16
        or not all(x >= 0 and x.is_integer() for x in counts)
        or max(counts[: peak // 2]) > counts[peak] / 10
    ):
        return None
    rise = next(k for k in range(peak + 1) if counts[peak - k] < counts[peak] / 2)
    last = next(k for k in reversed(range(len(counts))) if counts[k])
    late = statistics.fmean(counts[max(last - len(counts) // 20, peak) : last + 1])
    if last - peak < 2 * rise + _LEAST_ROWS // 2 or late > counts[peak] / 2:
        return None
    return Pulse(
        peak,
        peak + 2 * rise,
        last if late > 3 else len(counts) - 1,
        statistics.fmean(counts[: peak // 2]) > 0,
    )


def holds_draws(table: Table) -> bool:
    """Whether the table is wide, has no names, and its rows are all about the same curve."""
    if (
        table.names
        or len(table) < _LEAST_DRAWS
        or not len(table.numeric_columns()) == len(table.columns) >= _LEAST_COLUMNS
    ):
        return False
    first, second = (rough_values(column, len(table)) for column in table.columns[:2])
    return all(
        0 < statistics.pstdev(x) < abs(statistics.fmean(x)) / 4 and x != sorted(x) for x in (first, second)
    )
