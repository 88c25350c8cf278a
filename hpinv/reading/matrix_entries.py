"""Any matrix that a user has, as a table of exact entries."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Complex, Real
from typing import Any, NamedTuple

from flint import acb, arb

from hpinv import limits
from hpinv.balls import floats
from hpinv.balls.numbers import brief, exact, fraction, rounded_down, rounded_up
from hpinv.errors import InputError, LimitError
from hpinv.formulas.evaluate import constant
from hpinv.formulas.from_sympy import is_sympy, nodes_of
from hpinv.formulas.functions import MPMATH_CONSTANTS
from hpinv.formulas.subs import read_formula
from hpinv.formulas.tree import Expr, num
from hpinv.reading.arrays import frame_columns, is_frame
from hpinv.reading.file_formats import is_file
from hpinv.reading.matrix_files import read_matrix
from hpinv.reading.matrix_market import Coordinates

#: A sign that does not belong to an exponent, as in 1e-3.
_BETWEEN_TERMS = re.compile(r"(?<![0-9.]e)[+-]")
_DECIMAL_MARK = re.compile(r"\.|[0-9][eE]-")


class Part(NamedTuple):
    """A real number within ``radius`` of the constant ``centre``."""

    centre: Expr
    radius: Fraction = Fraction(0)
    #: If it may have been rounded, as a float or a decimal may: to how many bits, at most a double's.
    bits: int | None = None


ZERO = Part(num(0))


@dataclass(frozen=True)
class Entries:
    """A square matrix, without its zeros."""

    size: int
    real: dict[tuple[int, int], Part]
    imaginary: dict[tuple[int, int], Part]
    #: How floats were read, if that makes a difference.
    reading: str | None

    def couplings(self) -> list[tuple[int, int]]:
        return [*self.real, *self.imaginary]


class Cells(NamedTuple):
    """A square matrix, by (row, column, cell as it was given) for at least the cells that are not zero."""

    size: int
    cells: list[tuple[int, int, Any]]


def loaded(matrix: Any) -> Any:
    """What a file or a data frame holds, or else the matrix as it is. A wrong shape is refused."""
    if is_file(matrix):
        matrix = read_matrix(matrix)
    if hasattr(matrix, "shape"):
        _check_shape(tuple(matrix.shape))
    return _frame_rows(frame_columns(matrix)) if is_frame(matrix) else matrix


def _frame_rows(columns: list[Any]) -> Any:
    """An array if the columns have one type, and otherwise rows in which each entry keeps its own."""
    import numpy

    if len({column.dtype for column in columns}) == 1:
        return numpy.array(columns).T
    plain = (x.tolist() if x.dtype.kind in "iu" or x.dtype in (float, complex) else x for x in columns)
    return [list(row) for row in zip(*plain)]


def read_entries(matrix: Any) -> Entries:
    """The entries of an array, of nested sequences, of a library's matrix or of a file."""
    return entries_of(read_cells(loaded(matrix)), {})


def read_cells(matrix: Any) -> Cells:
    size, found = _cells(matrix)
    cells = list(islice(found, limits.MATRIX_ENTRIES + 1))
    if len(cells) > limits.MATRIX_ENTRIES:
        raise LimitError(
            f"the matrix has more entries that are not zero than the limit of {limits.MATRIX_ENTRIES:,} "
            "for entries that are read one by one; an array of computed doubles has no such limit"
        )
    return Cells(size, cells)


def entries_of(matrix: Cells, values: Mapping[str, Expr]) -> Entries:
    """The exact entries, with ``values`` in place of those names."""
    size, cells = matrix
    reading = floats.together(number for _, _, cell in cells for number in _numbers_in(cell))
    tables: tuple[dict[tuple[int, int], Part], ...] = ({}, {})
    known: dict[Any, list[Part]] = {}
    for i, j, cell in cells:
        key = (type(cell), cell) if isinstance(cell, str | int | float | Fraction) else (i, j)
        if key not in known:
            known[key] = _parts(cell, reading, f"the entry in row {i + 1}, column {j + 1}", values)
        for table, part in zip(tables, known[key]):
            if part is not ZERO:
                table[i, j] = part
    return Entries(size, tables[0], tables[1], reading.note)


def _parts(cell: Any, reading: floats.Reading, name: str, values: Mapping[str, Expr]) -> list[Part]:
    bits = _rounded_to(cell)
    if is_sympy(cell) and getattr(cell, "is_number", False):
        cell = reading.within(cell)
    parts = (_part(value, reading, name, values) for value in _split(cell))
    return [ZERO if part == ZERO else part._replace(bits=bits) for part in parts]


def _check_shape(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"the matrix must be square and not empty, but its shape is {shape}")
    if shape[0] > limits.MATRIX_ROWS:
        raise LimitError(f"the matrix has {shape[0]:,} rows, past the limit of {limits.MATRIX_ROWS:,}")
    return shape[0]


def _cells(matrix: Any) -> tuple[int, Iterator[tuple[int, int, Any]]]:
    """The number of rows, and (row, column, entry) for at least the entries that are not zero."""
    if isinstance(matrix, Coordinates):
        return matrix.size, ((i, j, cell) for (i, j), cell in matrix.cells.items())
    if hasattr(matrix, "shape"):
        size = _check_shape(tuple(matrix.shape))
        if hasattr(matrix, "tocoo"):
            matrix = matrix.tocoo(copy=True)
            matrix.sum_duplicates()
            return size, zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data)
        matrix = floats.with_own_type(matrix)
        if getattr(getattr(matrix, "dtype", None), "kind", "") in ("f", "c"):
            import numpy

            if not numpy.ma.is_masked(matrix):  # ``tolist`` would turn every float into a double.
                array = numpy.asarray(matrix)
                return size, ((i, int(j), row[j]) for i, row in enumerate(array) for j in row.nonzero()[0])
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not _is_row(rows) or not all(map(_is_row, rows := list(rows))):
        raise InputError(f"a matrix is an array, a list of rows or a file, not {brief(matrix)}")
    rows = [list(floats.with_own_type(row)) for row in rows]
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
    if isinstance(value, str):
        return value == "0"
    numeric = getattr(getattr(value, "dtype", None), "kind", "?") in "iufc" and value.shape == ()
    return bool((numeric or isinstance(value, int | float | complex)) and value == 0)


def _numbers_in(cell: Any) -> Iterable[Any]:
    if is_sympy(cell):
        return nodes_of(cell)
    return (cell.real, cell.imag) if floats.format_of(cell) else ()


def _rounded_to(cell: Any) -> int | None:
    """The bits to which an entry may have been rounded. Integers, fractions and constants were not."""
    if forms := [form.bits for number in _numbers_in(cell) if (form := floats.format_of(number))]:
        return min(*forms, floats.DOUBLE.bits)
    if isinstance(cell, str):
        return floats.DOUBLE.bits if _DECIMAL_MARK.search(cell) else None
    if is_sympy(cell) or floats.is_constant(cell):
        return None
    inexact = isinstance(cell, Decimal | arb | acb) or hasattr(cell, "_mpf_") or hasattr(cell, "_mpc_")
    return floats.DOUBLE.bits if inexact else None


def _split(cell: Any) -> tuple[Any, ...]:
    """The real part, and the imaginary part if there is one."""
    if isinstance(cell, str):
        return _split_text(cell.strip())
    if is_sympy(cell):
        return cell.as_real_imag() if getattr(cell, "is_number", False) else (cell,)
    if type(cell).__name__ == "ndarray" and cell.shape == ():
        cell = cell[()]
    kind = getattr(getattr(cell, "dtype", None), "kind", "")
    if isinstance(cell, acb) or (isinstance(cell, Complex) and not isinstance(cell, Real)):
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


def _part(value: Any, reading: floats.Reading, name: str, values: Mapping[str, Expr]) -> Part:
    if floats.is_float(value) and floats.is_finite(value):
        return Part(num(reading.of(value)))
    if floats.is_constant(value):
        if value.name not in MPMATH_CONSTANTS:
            return Part(num(low := rounded_down(value)), rounded_up(value) - low)
        value = MPMATH_CONSTANTS[value.name]
    if isinstance(value, arb) and value.is_finite():
        return Part(num(fraction(value, name)), fraction(value.rad(), name))
    try:
        return Part(num(exact(value, name)))
    except InputError as error:
        if isinstance(error, LimitError) or not (isinstance(value, str) or is_sympy(value)):
            raise
    try:
        expr = read_formula(value, values=values)
    except InputError as error:
        raise InputError(f"{name} is not a number: {error}") from error
    if expr.varies or not constant(expr).is_finite():
        remedy = ": give its name a value in subs (--subs)" if expr.varies else ""
        raise InputError(f"{name} must be a finite number, not {brief(value)}{remedy}")
    return Part(expr)
