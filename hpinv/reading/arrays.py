"""Arrays, lists and dictionaries as a table."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from itertools import islice
from typing import Any

from hpinv import limits
from hpinv.balls.floats import with_own_type
from hpinv.balls.numbers import brief
from hpinv.errors import InputError
from hpinv.reading import notation
from hpinv.reading.table import Table, check_shape, selected, selection_notes

_Columns = tuple[list[Sequence[Any]], list[str] | None]


def array_table(data: Any, label: str, rows: slice, sample_a_row: bool) -> Table:
    """The table in Python data. With ``sample_a_row``, a nested list is never taken for a list of columns."""
    columns, names = _columns(data, label, sample_a_row)
    lengths = [len(column) for column in columns]
    if not lengths or not max(lengths):
        raise InputError(f"{label}: there are no rows")
    if min(lengths) < max(lengths):
        raise InputError(
            f"{label}, row {min(lengths) + 1}: the columns differ in length: {brief(lengths)}; "
            "give one value for each β"
        )
    check_shape(lengths[0], len(columns), label)
    kept = selected(rows, lengths[0], label)
    columns = [[_cell(cell) for cell in column[rows]] for column in columns]
    notes = tuple(selection_notes(kept, lengths[0]))
    return Table(label, columns, range(kept.start + 1, kept.stop + 1), "row", names, notes)


def _cell(cell: Any) -> Any:
    if isinstance(cell, bytes):
        cell = cell.decode("ascii", errors="replace")
    if not isinstance(cell, str):
        return cell
    cell = str(cell).strip()
    return cell if "," in cell and notation.is_ambiguous(cell) else notation.plain(cell, ".")


def is_sequence(item: Any) -> bool:
    """Whether ``item`` holds cells, rather than being one."""
    if isinstance(item, str | bytes) or getattr(item, "shape", None) == ():
        return False
    return isinstance(item, Iterable) or (hasattr(item, "tolist") and hasattr(item, "rows"))


def is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(data, "__array__")


def frame_columns(frame: Any) -> list[Any]:
    """Each column of a data frame in its own type. The frame's array has one type, which may round some."""
    if hasattr(frame, "items"):
        return [with_own_type(column) for _, column in frame.items()]
    return [with_own_type(frame[name]) for name in frame.columns]


def _listed(items: Any, label: str) -> Sequence[Any]:
    if isinstance(items, list | tuple):
        return items
    if isinstance(items, Sized):
        check_shape(len(items), 1, label)
    if isinstance(items, Mapping):
        return list(items.values())
    if isinstance(items, set | frozenset):
        raise InputError(f"{label}: a set has no order; give a list")
    items = with_own_type(items)
    if getattr(items, "ndim", 0) == 1 and hasattr(items, "tolist") and items.dtype == "float64":
        return items.tolist()
    return list(islice(items, limits.POINTS + 1))


def _columns(data: Any, label: str, sample_a_row: bool) -> _Columns:
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        return [_listed(data[name].ravel(), label) for name in fields], list(fields)
    if hasattr(data, "reset_index") and _index_is_data(data):
        data = data.reset_index(allow_duplicates=True)
    if is_frame(data):
        return [_listed(x, label) for x in frame_columns(data)], list(map(str, data.columns))
    if isinstance(data, Mapping):
        return _from_mapping(data, label, sample_a_row)
    if not is_sequence(data):
        raise InputError(f"{label}: samples are a file, arrays or a dictionary, not {brief(data)}")
    if hasattr(data, "tolist") and not hasattr(data, "dtype"):  # A matrix of mpmath, SymPy or python-flint.
        data = data.tolist()
    if getattr(data, "ndim", 0) == 2:
        check_shape(max(data.shape), min(data.shape), label)
        wide = data.shape[0] <= 3 and data.shape[0] < data.shape[1] and not sample_a_row
        array = data.A if hasattr(data, "A") else data  # The rows of a numpy.matrix are matrices.
        return [_listed(column, label) for column in (array if wide else array.T)], None
    items = _listed(data, label)
    if not any(map(is_sequence, items[:2])):
        return [items], None
    if len(items) == 3 and is_sequence(items[1]) and not is_sequence(items[2]) and isinstance(data, tuple):
        values = _listed(items[1], label)
        items = [items[0], values, [items[2]] * len(values)]  # One error for all values.
    if all(isinstance(item, Mapping) for item in items):
        return _from_records(items, label)
    for place, item in enumerate(items, 1):
        if not is_sequence(item):
            raise InputError(f"{label}, row {place}: {brief(item)} is not a row or an array")
    lists = [_listed(item, label) for item in items]
    if sample_a_row or not _are_columns(data, items, lists):
        return _from_rows(lists, label)
    return lists, ["beta", "value", "error"] if len(lists) == 3 and isinstance(data, tuple) else None


def _index_is_data(frame: Any) -> bool:
    """Whether the index of a pandas frame or series does more than count the rows."""
    return frame.index.name is not None or frame.index.dtype.kind == "f"


def _are_columns(data: Any, items: Sequence[Any], lists: Sequence[Sequence[Any]]) -> bool:
    """Whether two or three sequences are (β, values, errors), rather than so many rows."""
    if len(lists) not in (2, 3):
        return False
    if max(map(len, lists)) > len(lists):
        return True
    return not isinstance(items[0], tuple) and (isinstance(data, tuple) or not isinstance(items[0], list))


def _from_rows(rows: Sequence[Sequence[Any]], label: str) -> _Columns:
    width = len(rows[len(rows) // 2])
    check_shape(len(rows), width, label)
    for place, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"{label}, row {place}: it has {len(row)} cell(s), but other rows have {width}")
    named = all(
        isinstance(cell, str) and not notation.is_number(cell) and not notation.MISSING.fullmatch(cell)
        for cell in rows[0]
    )
    return list(zip(*rows[named:])), list(rows[0]) if named else None


def _from_records(records: Sequence[Mapping[Any, Any]], label: str) -> _Columns:
    keys = list(records[0])
    for place, record in enumerate(records, 1):
        if record.keys() != records[0].keys():
            raise InputError(f"{label}, row {place}: its keys are {brief(list(record))}, not {brief(keys)}")
    return [[record[key] for record in records] for key in keys], list(map(str, keys))


def _from_mapping(data: Mapping[Any, Any], label: str, sample_a_row: bool) -> _Columns:
    """Named columns, {β: value}, or a table under one key. Other entries describe the data."""
    arrays = {str(key): value for key, value in data.items() if is_sequence(value)}
    if not arrays:
        return [list(data), list(data.values())], None
    if "columns" in arrays and "data" in arrays:  # As pandas splits a table.
        return _from_rows([_listed(row, label) for row in _nested(arrays, label)], label)
    if any(not isinstance(value, Mapping) for value in arrays.values()):
        arrays = {key: value for key, value in arrays.items() if not isinstance(value, Mapping)}
    if len(arrays) == 1:
        (inner,) = arrays.values()
        return _columns(inner, label, sample_a_row)
    if all(isinstance(value, Mapping) for value in arrays.values()):  # {column: {row: cell}}
        return list(zip(*_from_records(list(arrays.values()), label)[0])), list(arrays)
    return [_listed(value, label) for value in arrays.values()], list(arrays)


def _nested(arrays: Mapping[str, Any], label: str) -> list[Any]:
    rows = [arrays["columns"], *_listed(arrays["data"], label)]
    if not all(map(is_sequence, rows)):
        raise InputError(f'{label}: "data" must be a list of rows')
    return rows
