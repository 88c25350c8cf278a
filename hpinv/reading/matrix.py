"""The raw cells of a file that holds a matrix."""

import re
from typing import Any

from hpinv.balls.numbers import brief
from hpinv.errors import InputError
from hpinv.reading import dialect, structured
from hpinv.reading.decode import contents, decode
from hpinv.reading.table import check_shape

_STARTS_A_NUMBER = re.compile(r"\(?[-+−]?(\.?[0-9]|nan\b|inf\b)", re.IGNORECASE)
_BRACKETED = re.compile(r"\([0-9.,]+\)")


def read_matrix(file: Any) -> list[list[Any]]:
    """The equally long rows of a path, an open file or "-": delimited text, JSON or .npy.

    Cells of text and JSON are text, with each real number as a plain decimal that keeps every digit.
    Cells of .npy are NumPy scalars. Comments, and lines of words above the first row, are skipped.
    """
    label, raw = contents(file)
    if structured.is_npy(raw):
        array = structured.load_npy(raw, label)
        if array.ndim != 2:
            raise InputError(f"{label} holds an array of shape {array.shape}, not a matrix")
        check_shape(len(array), array.shape[1], label)
        return [list(row) for row in array]
    text = decode(raw, label)
    if structured.is_json(text):
        rows = structured.load_json(text, label)
        if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
            raise InputError(f"{label} must hold a list of rows, not {brief(rows)}")
        _check_widths(rows, [f"{label}, row {place}" for place in range(1, len(rows) + 1)])
        return rows
    return _text_rows(text, label)


def _text_rows(text: str, label: str) -> list[list[Any]]:
    lines = dialect.content_lines(text, label)[0]
    delimiter = dialect.find_delimiter(lines) if lines else " "
    rows = []
    for line in lines:
        rows.append(dialect.split(line.text, delimiter))
        check_shape(len(rows), len(rows[-1]), label)
    start = next((k for k, row in enumerate(rows) if any(map(_STARTS_A_NUMBER.match, row[:2]))), None)
    if start is None:
        raise InputError(f"{label}, line 1: there are no rows of numbers from here to the end")
    rows, places = rows[start:], [line.number for line in lines[start:]]
    if not any(row[-1] for row in rows):  # Each line ends with the delimiter.
        rows = [row[:-1] for row in rows]
    _check_widths(rows, [f"{label}, line {place}" for place in places])
    for row, place in zip(rows, places):
        if bracketed := next(filter(_BRACKETED.fullmatch, row), None):
            raise InputError(
                f"{label}, line {place}: spreadsheets write {brief(bracketed)} for a negative number; "
                "write it with a minus sign, or without the brackets"
            )
    return list(map(list, zip(*dialect.plain_columns(rows, places, label, delimiter, None))))


def _check_widths(rows: list[list[Any]], places: list[str]) -> None:
    for row, place in zip(rows, places):
        if len(row) != len(rows[0]):
            raise InputError(f"{place}: it has {len(row)} cell(s), but the first row has {len(rows[0])}")
