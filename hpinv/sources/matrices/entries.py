"""Any matrix that a user has, as a table of exact entries."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from flint import acb, arb

from hpinv.balls.numbers import brief, exact, fraction
from hpinv.errors import InputError, LimitError
from hpinv.sources.reading.decode import is_file
from hpinv.sources.reading.matrix import read_matrix
from hpinv.symbolic.evaluate import constant
from hpinv.symbolic.from_sympy import from_sympy, is_sympy
from hpinv.symbolic.parse import parse
from hpinv.symbolic.tree import Expr, num

#: The most rows of a matrix, and the most entries that are not zero.
_ROWS, _ENTRIES = 4096, 1_000_000
#: A float that prints with more digits than this was computed, not typed.
_TYPED_DIGITS = 13
#: A sign that does not belong to an exponent, as in 1e-3.
_BETWEEN_TERMS = re.compile(r"(?<![0-9.]e)[+-]")


class Part(NamedTuple):
    """A real number within ``radius`` of the constant ``centre``."""

    centre: Expr
    radius: Fraction = Fraction(0)


ZERO = Part(num(0))


@dataclass(frozen=True)
class Entries:
    """A square matrix, without its zeros."""

    size: int
    real: dict[tuple[int, int], Part]
    imaginary: dict[tuple[int, int], Part]
    #: How floats were read, if that makes a difference.
    reading: str | None
    #: Whether it came in less than double precision.
    coarse: bool


def read_entries(matrix: Any) -> Entries:
    """The entries of an array, of nested sequences, of a library's matrix or of a file."""
    if is_file(matrix):
        matrix = read_matrix(matrix)
    size, found = _cells(matrix)
    cells = list(islice(found, _ENTRIES + 1))
    if len(cells) > _ENTRIES:
        raise LimitError(f"the matrix has more entries that are not zero than the limit of {_ENTRIES:,}")
    parts = {(i, j, k): part for i, j, cell in cells for k, part in enumerate(_split(cell))}
    floats = {x for x in parts.values() if _is_float(x) and math.isfinite(x)}
    typed = all(float(f"{float(x):.{_TYPED_DIGITS}g}") == x for x in floats)
    tables: tuple[dict[tuple[int, int], Part], ...] = ({}, {})
    for (i, j, k), value in parts.items():
        if (part := _part(value, typed, f"the entry in row {i + 1}, column {j + 1}")) != ZERO:
            tables[k][i, j] = part
    reading = None
    if any(_of_float(x, True) != _of_float(x, False) for x in floats):
        reading = (
            "floats read as the decimals they print as" if typed else "floats read as exact binary numbers"
        )
    coarse = str(getattr(matrix, "dtype", "")) in ("float16", "float32", "complex64")
    return Entries(size, tables[0], tables[1], reading, coarse)


def _check_shape(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"the matrix must be square and not empty, but its shape is {shape}")
    if shape[0] > _ROWS:
        raise LimitError(f"the matrix has {shape[0]:,} rows, past the limit of {_ROWS:,}")
    return shape[0]


def _cells(matrix: Any) -> tuple[int, Iterator[tuple[int, int, Any]]]:
    """The number of rows, and (row, column, entry) for at least the entries that are not zero."""
    if hasattr(matrix, "shape"):
        size = _check_shape(tuple(matrix.shape))
        if hasattr(matrix, "tocoo"):
            matrix = matrix.tocoo(copy=True)
            matrix.sum_duplicates()
            return size, zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist())
    if hasattr(matrix, "to_numpy"):
        matrix = matrix.to_numpy()
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not _is_row(rows) or not all(map(_is_row, rows := list(rows))):
        raise InputError(f"a matrix is an array, a list of rows or a file, not {brief(matrix)}")
    rows = [list(row) for row in rows]
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(
                f"the matrix must be square: it has {len(rows)} rows, but row {i + 1} has {len(row)} entries"
            )
    cells = ((i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row) if not _is_plain_zero(x))
    return _check_shape((len(rows), len(rows))), cells


def _is_row(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)


def _is_plain_zero(value: Any) -> bool:
    return isinstance(value, int | float | complex | str) and value in (0, "0")


def _is_float(value: Any) -> bool:
    return isinstance(value, float) or getattr(getattr(value, "dtype", None), "kind", "") == "f"


def _split(cell: Any) -> tuple[Any, ...]:
    """The real part, and the imaginary part if there is one."""
    if isinstance(cell, str):
        return _split_text(cell.strip())
    if is_sympy(cell):
        return cell.as_real_imag() if getattr(cell, "is_number", False) else (cell,)
    kind = getattr(getattr(cell, "dtype", None), "kind", "")
    if isinstance(cell, complex | acb) or hasattr(cell, "_mpc_") or kind == "c":
        return cell.real, cell.imag
    return (int(cell) if isinstance(cell, bool) or kind == "b" else cell,)


def _split_text(text: str) -> tuple[str, ...]:
    """Split 1.5-2e-3j, (1+2j) or -i into decimals. Any other text is a real constant."""
    bare = text.replace(" ", "").removeprefix("(").removesuffix(")").lower()
    if not bare.endswith(("i", "j")) or bare.endswith("pi"):
        return (text,)
    bare = bare[:-1].removesuffix("*").replace("+-", "-")
    cut = max((sign.start() for sign in _BETWEEN_TERMS.finditer(bare)), default=0)
    real, imaginary = bare[:cut] or "0", bare[cut:]
    if any(sign in imaginary for sign in "()"):
        raise InputError(
            f"write a complex entry as two decimals or fractions, like 1-0.5j, not {brief(text)}"
        )
    return real, imaginary + "1" if imaginary in ("", "+", "-") else imaginary


def _of_float(value: Any, typed: bool) -> Fraction:
    return Fraction(repr(float(value))) if typed else Fraction(*value.as_integer_ratio())


def _part(value: Any, typed: bool, name: str) -> Part:
    if _is_float(value) and math.isfinite(value):
        return Part(num(_of_float(value, typed)))
    if isinstance(value, arb) and value.is_finite():
        return Part(num(fraction(value, name)), fraction(value.rad(), name))
    try:
        return Part(num(exact(value, name)))
    except InputError as error:
        if isinstance(error, LimitError) or not (isinstance(value, str) or is_sympy(value)):
            raise
    try:
        expr = parse(value) if isinstance(value, str) else from_sympy(value)
    except InputError as error:
        raise InputError(f"{name} is not a number: {error}") from error
    if expr.varies or not constant(expr).is_finite():
        raise InputError(f"{name} must be a finite number, not {brief(value)}")
    return Part(expr)
