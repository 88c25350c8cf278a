"""Cells in rows and columns, before any of them is given a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hpinv import limits
from hpinv.errors import InputError, LimitError
from hpinv.reading.cells import is_number

#: The most cells that a table may have.
CELLS = 10_000_000


@dataclass(frozen=True)
class Table:
    """Columns of equal length. A cell is text, with numbers in their plain spelling, or a Python number."""

    label: str
    columns: Sequence[Sequence[Any]]
    #: Each row's number in the input, from 1, and what such a number counts: "line" or "row".
    places: Sequence[int]
    place_name: str = "row"
    names: Sequence[str] | None = None
    #: What was left out.
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.places)

    def where(self, row: int) -> str:
        return f"{self.label}, {self.place_name} {self.places[row]}"

    def title(self, column: int) -> str:
        """A column as messages name it: "column 2 (counts)"."""
        name = self.names[column] if self.names else ""
        return f"column {column + 1}" + (f" ({name[:40]})" if name else "")

    def numeric_columns(self) -> list[int]:
        """The columns in which many cells are numbers."""
        step = len(self) // 50 + 1
        return [
            index
            for index, column in enumerate(self.columns)
            if 3 * sum(not isinstance(cell, str) or is_number(cell) for cell in column[::step])
            >= len(column[::step])
        ]


def check_shape(rows: int, columns: int, label: str) -> None:
    """Refuse a table that is past a limit."""
    if rows > limits.POINTS:
        raise LimitError(f"{label} has more rows than the limit of {limits.POINTS:,}")
    if rows * columns > CELLS:
        raise LimitError(f"{label} has more cells than the limit of {CELLS:,}")


def selected(rows: slice, count: int, label: str) -> range:
    """The indices that the option ``rows`` keeps, out of ``count``."""
    if max(rows.stop or 0, (rows.start or 0) + 1) > count:
        raise InputError(f"rows (--rows) reaches past the end of {label}, which has {count:,} rows of data")
    return range(count)[rows]


def selection_notes(kept: range, count: int) -> list[str]:
    """A word on the rows that the option ``rows`` leaves out."""
    return [f"kept rows {kept[0] + 1} to {kept[-1] + 1} of {count:,}"] if len(kept) < count else []
