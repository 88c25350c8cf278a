"""A table goes in; which of its columns hold β, the values and their errors comes out."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from statistics import median
from typing import Any, NamedTuple

from hpinv.balls.numbers import brief
from hpinv.errors import InputError
from hpinv.reading.number_columns import is_constant
from hpinv.reading.table import ERROR_ROLES, Table, is_telling, role

_JUDGED_ROWS = 2000
_MATRIX_HINT = "if it is a matrix, say --matrix, or pass it to hpinv.partition_function"


class Choice(NamedTuple):
    """Indices of columns. Without one for β, it counts the rows from 0."""

    beta: int | None
    value: int
    error: int | None = None


def choose(table: Table, columns: str | int | Sequence[str | int] | None) -> Choice:
    """The columns that the user names, or else those that the table leaves no doubt about."""
    if columns is not None:
        return _named(table, columns)
    numeric = table.numeric_columns()
    if len(table.columns) == 2:
        numeric = [0, 1]
    if len(numeric) < 2:
        raise InputError(
            f"{table.where(0)}: a row needs two numbers, β and the value. If β is 0, 1, 2, ..., name the one "
            "column of values with columns (--columns 1), and give its step as beta_unit (--beta-unit)"
        )
    choice = _by_names(table, numeric) or _by_contents(table, numeric)
    if choice is None:
        hint = "; if each row is a Monte Carlo sample, say --error-model monte-carlo" * (len(numeric) > 3)
        if table.place_name == "line" and len(numeric) <= 4 and _are_split_decimals(table):
            hint = "; if commas are decimal marks too, save the file with semicolons between its columns"
        raise InputError(
            f"{table.label}: it is not clear which of {table.titles(numeric)} are β and the value; "
            f"name them with columns (--columns X,Y[,ERROR]){hint}"
        )
    return choice


def check_varies(table: Table, choice: Choice) -> None:
    """Refuse a constant column that nobody named as the values. It is a setting, or an idle channel."""
    rough = rough_values(table.columns[choice.value])
    if len(rough) < 2 or min(rough) < max(rough) or not is_constant(table, choice.value):
        return
    others = [k for k in table.numeric_columns() if k not in choice[:2]]
    listing = f"; there is also {table.titles(others)}" if others else ""
    raise InputError(
        f"{table.label}: {table.title(choice.value)} is the same in every row, "
        f"so it is not taken for the values unasked{listing}; name β and the value with columns "
        "(--columns X,Y[,ERROR])"
    )


def _are_split_decimals(table: Table) -> bool:
    return all(cell.lstrip("-").isdigit() for column in table.columns for cell in column[:10])


def _named(table: Table, columns: Any) -> Choice:
    items = columns.split(",") if isinstance(columns, str) else columns
    items = [items] if isinstance(items, Integral) else items
    if not isinstance(items, list | tuple) or not 1 <= len(items) <= 3:
        raise InputError(f"columns (--columns) must be X,Y or X,Y,ERROR, not {brief(columns)}")
    indices = [_index(table, str(item).strip()) for item in items]
    if len(set(indices)) < len(indices):
        raise InputError(f"columns (--columns) names one column twice: {brief(columns)}")
    return Choice(None, indices[0]) if len(indices) == 1 else Choice(*indices)


def _index(table: Table, wanted: str) -> int:
    count = len(table.columns)
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 10 and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    for form in (str, str.casefold, lambda name: name.casefold().replace("[", "(").partition("(")[0].strip()):
        found = [index for index, name in enumerate(table.names or ()) if form(name) == form(wanted)]
        if len(found) > 1:
            raise InputError(f"{table.label} has {len(found)} columns named {brief(wanted)}; give a number")
        if found:
            return found[0]
    known = f", named {brief(', '.join(table.names), 200)}" if table.names else ", without names"
    raise InputError(f"{table.label} has no column {brief(wanted)}: its columns are 1 to {count}{known}")


def _by_names(table: Table, numeric: list[int]) -> Choice | None:
    if not table.names:
        return None
    roles = {index: role(table.names[index]) for index in numeric}
    roles = {index: None if each in ("real", "imaginary") else each for index, each in roles.items()}
    beta, value, errors = (
        [index for index in numeric if roles[index] in wanted]
        for wanted in (("beta",), ("value",), ERROR_ROLES)
    )
    unknown = [index for index in numeric if roles[index] is None and table.names[index]]
    if len(errors) > 1:
        return None
    if len(beta) == 1 and len(value) == 1:
        return Choice(beta[0], value[0], *errors)
    if len(beta) == len(unknown) == 1 and not value and is_telling(table.names[beta[0]]):
        return Choice(beta[0], unknown[0], *errors)
    rest = sorted(beta + value + unknown)
    if len(rest) == 2 and len(numeric) > 2:
        return Choice(rest[0], rest[1], *errors) if rest[0] in beta or not beta else None
    return None


def _by_contents(table: Table, numeric: list[int]) -> Choice | None:
    if len(numeric) > 4:
        return None
    first, second, *others = (rough_values(table.columns[index]) for index in numeric)
    if not others:
        swapped = len(first) > 4 and _regularity(second) > _regularity(first) and _falls(second, first)
        return None if swapped and second[0] < second[-1] and first[0] > first[1] else Choice(*numeric)
    if _is_index(first) and _is_axis(second, others[0]):
        return _by_contents(table, numeric[1:])
    named_otherwise = table.names and role(table.names[numeric[2]]) not in ERROR_ROLES
    if len(others) == 1 and not named_otherwise and _are_errors(others[0], second):
        return None if _is_index(first) and _rises(second) else Choice(*numeric)
    return None


def rough_values(column: Sequence[Any], count: int = _JUDGED_ROWS) -> list[float]:
    """Rough values of the first cells, to judge a column's role by. A faulty cell is reported later."""
    result = [0.0]
    for cell in column[:count]:
        try:
            value = float(_real(cell))
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        result.append(value if abs(value) < 1e300 else result[-1])
    return result[1:]


def _real(cell: Any) -> Any:
    """The cell, or NaN for one that NumPy would turn into a float with a warning."""
    return math.nan if type(cell).__name__.startswith("complex") or hasattr(cell, "mask") else cell


def _is_index(column: list[float]) -> bool:
    """Whether the column counts the rows, in any order and with few gaps."""
    whole = all(x.is_integer() for x in column)
    return whole and 0.9 * (max(column) - min(column)) <= len(set(column)) >= 0.9 * len(column)


def _is_even(column: list[float]) -> bool:
    ordered = sorted(column)
    steps = [b - a for a, b in zip(ordered, ordered[1:])]
    usual = median(steps or [0])
    return usual > 0 and sum(abs(step - usual) < usual / 100 for step in steps) > 0.8 * len(steps)


def _regularity(column: list[float]) -> int:
    """2 for an even grid, 1 for a logarithmic one, else 0."""
    return 2 if _is_even(column) else int(min(column) > 0 and _is_even(list(map(math.log, column))))


def _rises(column: list[float]) -> bool:
    return sum(a < b for a, b in zip(column, column[1:])) >= 0.9 * (len(column) - 1)


def _falls(axis: list[float], column: list[float]) -> bool:
    ordered = [abs(value) for _, value in sorted(zip(axis, column))]
    third = len(ordered) // 3 + 1
    return median(ordered[:third]) > median(ordered[-third:])


def _is_axis(column: list[float], values: list[float]) -> bool:
    """Whether the column after an index is β, and not a value that belongs to a whole-number β."""
    if _rises(column):
        return _is_even(column) or _falls(column, values) or not _are_errors(values, column)
    return len(column) > 3 and _is_even(column) and not _are_errors(values, column)


def _are_errors(errors: list[float], values: list[float]) -> bool:
    return sum(x < 0 for x in errors) <= len(errors) / 10 and 0 < max(errors) <= max(map(abs, values)) / 4


@contextmanager
def doubting_matrix(table: Table) -> Iterator[Table]:
    """The table with a note if it is square, and so may be a matrix. An error gets the same hint.

    A symmetric one is refused from three rows on, where samples do not come out so by chance.
    """
    size = len(table)
    if table.names or size < 2 or size != len(table.columns):
        yield table
        return
    cells = table.columns
    if size > 2 and all(str(cells[j][k]) == str(cells[k][j]) for j in range(size) for k in range(j)):
        raise InputError(
            f"{table.label} is square and symmetric, so it is not taken for samples unasked: {_MATRIX_HINT}; "
            "otherwise name β and the value with columns (--columns X,Y[,ERROR])"
        )
    doubt = f"the table is square: {_MATRIX_HINT}"
    try:
        yield replace(table, notes=(*table.notes, doubt))
    except InputError as error:
        raise type(error)(f"{error}. Note that {doubt}") from None
