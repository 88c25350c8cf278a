"""A file in; the matrix that it holds out, as rows of text, an array or a table of coordinates."""

import gzip
import io
import re
import zipfile
import zlib
from typing import Any

from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import InputError, LimitError
from hpinv.reading import delimited, notation
from hpinv.reading.file_formats import contents, drain, load_npy, parsed
from hpinv.reading.matrix_market import BANNER, read_market
from hpinv.reading.table import check_shape

_STARTS_A_NUMBER = re.compile(r"\(?[-+−]?(\.?[0-9]|nan\b|inf\b)", re.IGNORECASE)
_BRACKETED = re.compile(r"\([0-9.,]+\)")


def read_matrix(file: Any) -> Any:
    """The matrix in a path, an open file or "-": text, JSON, Matrix Market, .npy or .npz, gzipped or not.

    Cells of text and JSON stay text, with each real number as a plain decimal that keeps every digit.
    Comments, and lines of words above the first row, are skipped.
    """
    label, raw = contents(file)
    if isinstance(raw, bytes) and raw.startswith(b"\x1f\x8b"):
        try:
            raw = drain(gzip.GzipFile(fileobj=io.BytesIO(raw)), f"{label}, unpacked,")
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{label} is a damaged gzip file: {error}") from None
    data = (
        _read_npz(raw, label)
        if isinstance(raw, bytes) and raw.startswith(b"PK\x03\x04")
        else parsed(raw, label)
    )
    if isinstance(data, str):
        return read_market(data, label) if BANNER.search(data[:10_000]) else _text_rows(data, label)
    if hasattr(data, "shape"):
        if data.ndim != 2:
            raise InputError(f"{label} holds an array of shape {data.shape}, not a matrix")
        return data
    if not isinstance(data, list) or not data or not all(isinstance(row, list) for row in data):
        raise InputError(f"{label} must hold a list of rows, not {brief(data)}")
    _check_widths(data, [f"{label}, row {place}" for place in range(1, len(data) + 1)])
    return data


def npz_arrays(raw: bytes, label: str) -> dict[str, Any]:
    """The arrays in a zip archive, by their names."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if sum(member.file_size for member in members) > limits.FILE_BYTES:
                raise LimitError(f"{label}, unpacked, is past the limit of {limits.FILE_BYTES / 1e6:g} MB")
            files = {member.filename[:-4]: archive.open(member).read(member.file_size) for member in members}
    except (LimitError, MemoryError):
        raise
    except Exception as error:  # The archive's reader and its codecs raise errors of many kinds.
        raise InputError(f"{label} is a damaged .npz file: {error}") from None
    return {name: load_npy(data, f"{brief(name)} in {label}", empty=True) for name, data in files.items()}


def is_sparse(arrays: dict[str, Any]) -> bool:
    return {"format", "shape", "data"} <= set(arrays)


def _read_npz(raw: bytes, label: str) -> Any:
    """A sparse matrix as SciPy saves it, or the one array of NumPy's archive."""
    if is_sparse(arrays := npz_arrays(raw, label)):
        return _sparse(arrays, label)
    if not arrays:
        raise InputError(
            f"{label} is a zip archive or a workbook; save the matrix as CSV, .mtx, .npy or .npz"
        )
    if len(arrays) > 1:
        raise InputError(f"{label} holds several arrays, {brief(list(arrays))}; save the matrix alone")
    return arrays.popitem()[1]


def _sparse(arrays: dict[str, Any], label: str) -> Any:
    """SciPy's own loader trusts the indices, so they are checked here."""
    import scipy.sparse

    try:
        layout, shape = arrays["format"].astype(str).item(), tuple(arrays["shape"].tolist())
        if max(shape) > limits.MATRIX_ROWS:
            raise ValueError(f"it has {max(shape):,} rows, past the limit of {limits.MATRIX_ROWS:,}")
        if layout == "coo":
            indices = [tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])]
        else:
            indices = [arrays[name] for name in (["offsets"] if layout == "dia" else ["indices", "indptr"])]
        if layout not in ("coo", "dia", "csr", "csc", "bsr"):
            raise ValueError(f"its format is {brief(layout)}")
        matrix = getattr(scipy.sparse, f"{layout}_array")((arrays["data"], *indices), shape=shape)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix
    except (KeyError, TypeError, ValueError, ArithmeticError, IndexError) as error:
        reason = f"it lacks the array {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{label} is not a usable sparse matrix: {reason}") from None


def _text_rows(text: str, label: str) -> list[list[Any]]:
    lines = delimited.content_lines(text, label)[0]
    delimiter = delimited.find_delimiter(lines) if lines else " "
    rows = []
    for line in lines:
        rows.append(delimited.split(line.text, delimiter))
        check_shape(len(rows), len(rows[-1]), label)
    start = next((k for k, row in enumerate(rows) if any(map(_STARTS_A_NUMBER.match, row[:2]))), None)
    if start is None:
        raise InputError(f"{label}, line 1: there are no rows of numbers from here to the end")
    rows, places = rows[start:], [line.number for line in lines[start:]]
    if not any(row[-1] for row in rows):  # Each line ends with the delimiter.
        rows = [row[:-1] for row in rows]
    _check_widths(rows, [f"{label}, line {place}" for place in places])
    rows = _without_labels(rows, label)
    places = places[-len(rows) :]
    for row, place in zip(rows, places):
        if bracketed := next(filter(_BRACKETED.fullmatch, row), None):
            raise InputError(
                f"{label}, line {place}: spreadsheets write {brief(bracketed)} for a negative number; "
                "write it with a minus sign, or without the brackets"
            )
    return list(map(list, zip(*notation.plain_columns(rows, places, label, delimiter, None))))


def _without_labels(rows: list[list[str]], label: str) -> list[list[str]]:
    """Without the numbers of rows and columns that pandas or R writes. An empty corner shows them."""
    size = len(rows) - 1
    counts = [list(map(str, range(first, first + size))) for first in (0, 1)]
    if size > 1 and rows[0] in counts:
        raise InputError(
            f"{label} has one row more than a square matrix; if the first only numbers the columns, remove it"
        )
    if size and rows[0][:1] == [""] and rows[0][1:] in counts and [row[0] for row in rows] == rows[0]:
        return [row[1:] for row in rows[1:]]
    return rows


def _check_widths(rows: list[list[Any]], places: list[str]) -> None:
    for row, place in zip(rows, places):
        if len(row) != len(rows[0]):
            raise InputError(f"{place}: it has {len(row)} cell(s), but the first row has {len(rows[0])}")
