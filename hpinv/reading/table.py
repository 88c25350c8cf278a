"""Cells in rows and columns, before any of them is read as a number, and what the columns' names say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hpinv import limits
from hpinv.errors import InputError, LimitError
from hpinv.reading.notation import is_number

#: The most cells that a table may have.
CELLS = 10_000_000
_ROLES = {
    "beta": "beta β b x t s time times tau τ delay chan channel channels ch zeit temps tiempo",
    "value": "y f z c g value values val signal amplitude amp intensity count counts data decay corr "
    "correlator mean response",
    "sigma": "sigma sigmas σ std stdev stddev sd sdev stderr se sem noise standard",
    "bound": "bound bounds radius rad tol tolerance",
    "error": "error errors err dy df dz dc dg yerr uncertainty unc deviation fehler ±",
    "real": "real re",
    "imaginary": "imaginary imag im",
    "index": "index idx id no nr row unnamed",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
ERROR_ROLES = ("sigma", "bound", "error")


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

    def titles(self, columns: Sequence[int]) -> str:
        """The first few of some columns, as messages name them."""
        return ", ".join(map(self.title, columns[:6])) + ", ..." * (len(columns) > 6)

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


def is_telling(name: str) -> bool:
    """Whether a name is a word, which is surer of its role than a letter."""
    return len(_words(name)[0]) > 2


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|±", re.split(r"[(\[/]", name.casefold())[0])


def role(name: str) -> str | None:
    """What a column holds, such as "beta" or "value", if its name is a usual one. A unit is ignored."""
    roles = [_ROLE_OF.get(word) for word in _words(name)]
    return next((found for found in ERROR_ROLES if found in roles), roles[0] if roles else None)


def unit_in(name: str) -> str:
    """The unit in a name such as "time (ms)"."""
    found = re.search(r"[(\[]\s*([^\W\d_]{1,8})\s*[)\]]", name)
    return found[1] if found else ""
