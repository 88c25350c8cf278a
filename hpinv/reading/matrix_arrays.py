"""A large matrix of plain numbers in; the same blocks out as entry by entry, but at the speed of arrays."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import chain
from typing import Any

import numpy

from hpinv import limits
from hpinv.balls import floats
from hpinv.errors import InputError
from hpinv.proofs.matrices.blocks import ArrayBlock, Hermitian, components
from hpinv.reading.hermitian import Checked, Sizes, check_coupled, doubt_about, not_hermitian, tolerances
from hpinv.reading.matrix_market import Coordinates

#: Fewer entries than this, or than this a row, are read one by one.
_MANY, _MANY_A_ROW = 5000, 4
_PLAIN = {int, float, complex, numpy.float64, numpy.complex128}
#: A decimal of ordinary length and size. Any other text is read entry by entry.
_DECIMAL = re.compile(r"([-+]?(?=\.?[0-9])[0-9]{0,100})(?:\.([0-9]{0,100}))?(?:[eE]([-+]?0?[0-9]{1,2}))?")


@dataclass(frozen=True)
class Scaled:
    """The exact matrix array / divisor.

    The array is dense or sparse, and holds doubles or Python's integers.
    """

    array: Any
    divisor: int = 1
    #: To how many bits its entries may have been rounded.
    bits: int | None = None
    reading: str | None = None

    @property
    def size(self) -> int:
        return int(self.array.shape[0])

    def couplings(self) -> list[tuple[int, int]]:
        """Enough pairs of rows to join all that are coupled."""
        if hasattr(self.array, "tocoo"):
            from scipy.sparse.csgraph import connected_components

            labels = connected_components(self.array != 0, directed=False)[1]
            return list(enumerate(numpy.unique(labels, return_index=True)[1][labels].tolist()))
        linked = self.array != 0
        linked, pairs = linked | linked.T, []
        unseen = numpy.ones(self.size, bool)
        for first in range(self.size):
            found = [first] if unseen[first] else []
            for row in found:
                unseen[row] = False
                new = numpy.flatnonzero(linked[row] & unseen)
                unseen[new] = False
                found += new.tolist()
            pairs += [(first, row) for row in found]
        return pairs

    def hermitian(self, groups: Sequence[list[int]] | None = None) -> Checked:
        """Split it into blocks, on these sets of rows if they are given, or refuse it."""
        blocks, doubts = [], []
        for rows in groups or components(self.size, self.couplings()):
            check_coupled(len(rows))
            array = self.array if len(rows) == self.size else self.array[numpy.ix_(rows, rows)]
            array = array.real if array.dtype.kind == "c" and not (array.imag != 0).sum() else array
            is_hermitian = not (array != (array.conj() if array.dtype.kind == "c" else array).T).sum()
            blocks.append(ArrayBlock(array, self.divisor, is_hermitian))
            if not is_hermitian:
                doubts.append(self._doubt(blocks[-1].dense(), rows))
        matrix = Hermitian(tuple(blocks), Fraction(0), bool(doubts))
        return Checked(matrix, next(filter(None, doubts), None))

    def _doubt(self, array: Any, rows: list[int]) -> str | None:
        """The rule of ``reading.hermitian``, for a block that differs from its conjugate transpose."""
        bits, doubt = self.bits or floats.DOUBLE.bits, None
        parts = [(array.real, 1), (array.imag, -1)] if array.dtype.kind == "c" else [(array, 1)]
        moduli = reduce(numpy.maximum, (self._sizes(part) for part, _ in parts))
        largest = numpy.maximum(moduli.max(axis=0), moduli.max(axis=1))
        for part, sign in parts:
            i, j = numpy.triu(part != sign * part.T).nonzero()
            upper, lower = part[i, j], sign * part[j, i]
            size, differences = self._sizes(numpy.maximum(abs(upper), abs(lower))), self._sizes(upper - lower)
            sizes = Sizes(size, numpy.maximum(size, moduli[i, j]), largest[i], largest[j], largest.max(), 1.0)
            allowed, usual = tolerances(sizes, bits, len(rows), numpy.maximum)
            whole = (upper % self.divisor == 0) & (lower % self.divisor == 0) & (size < 2 ** (bits // 2))
            for k in numpy.flatnonzero((differences > allowed) | whole | (self.bits is None))[:1]:
                raise not_hermitian(rows[i[k]], rows[j[k]], f"{differences[k]:.3g}")
            for k in numpy.flatnonzero(differences > usual)[:1]:
                doubt = doubt or doubt_about(rows[i[k]], rows[j[k]], f"{differences[k]:.3g}")
        return doubt

    def _sizes(self, part: Any) -> Any:
        return (abs(part) / self.divisor).astype(float)


def as_scaled(matrix: Any) -> Scaled | None:
    """The matrix as an array of its own, or None if its entries are to be read one by one."""
    if isinstance(matrix, Coordinates):
        return _of_coordinates(matrix)
    if isinstance(matrix, list | tuple):
        if not all(isinstance(row, list | tuple) and len(row) == len(matrix) for row in matrix):
            return None
        kinds = set(map(type, chain.from_iterable(matrix)))
        if kinds == {str}:
            cells = {(i, j): x for i, row in enumerate(matrix) for j, x in enumerate(row) if x != "0"}
            return _of_coordinates(Coordinates(len(matrix), cells))
        # Among floats, a larger integer would pass for one that may have been rounded.
        wholes, most = (
            (x for x in chain.from_iterable(matrix) if type(x) is int),
            2**26 if kinds - {int} else 2**53,
        )
        if not kinds <= _PLAIN or (int in kinds and max(map(abs, wholes)) >= most):
            return None
        matrix = numpy.array(matrix)
    if hasattr(matrix, "tocoo"):
        import scipy.sparse

        matrix = scipy.sparse.csr_array(matrix, copy=True)
        matrix.sum_duplicates()
        return _of_numbers(matrix.data, matrix.shape[0], lambda data: _with_data(matrix, data))
    if isinstance(matrix, numpy.ndarray) and not numpy.ma.is_masked(matrix):
        return _of_numbers(numpy.asarray(matrix), len(matrix), lambda data: data)
    return None


def _with_data(matrix: Any, data: Any) -> Any:
    return type(matrix)((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _is_many(entries: int, size: int) -> bool:
    return entries > max(_MANY, _MANY_A_ROW * size)


def _of_numbers(data: Any, size: int, shaped: Callable[[Any], Any]) -> Scaled | None:
    kind, wide = data.dtype.kind, complex if data.dtype.kind == "c" else float
    if (
        kind not in "biufc"
        or not numpy.can_cast(data.dtype, wide)
        or not _is_many(int(numpy.count_nonzero(data)), size)
    ):
        return None
    doubles = data.astype(wide)
    if not numpy.isfinite(doubles).all():
        rows, columns = shaped(~numpy.isfinite(doubles)).nonzero()
        raise InputError(f"the entry in row {rows[0] + 1}, column {columns[0] + 1} must be a finite number")
    if not abs(doubles).max() < (1e300 if kind in "fc" else 2**53):
        return None
    if kind not in "fc":
        return Scaled(shaped(doubles))
    numbers = numpy.array([data.real, data.imag]).ravel() if kind == "c" else data.ravel()
    form = floats.format_of(numbers[0])
    assert form
    reading = floats.together(numbers[:: len(numbers) // 50 | 1])
    if reading.decimal and (found := _as_decimals(doubles, data, form)):
        whole, power = found
        if not any((part % 5**power).any() for part in (whole.real, whole.imag)):
            return Scaled(shaped(doubles), 1, form.bits)
        return Scaled(shaped(whole), 10**power, form.bits, floats.Reading(decimal=True, matters=True).note)
    if reading.decimal and all(map(floats.is_typed, numpy.unique(numbers))):
        return None if kind == "c" else _of_printed(shaped(data), form)
    matters = reading.matters or _reading_matters(numbers)
    return Scaled(shaped(doubles), 1, form.bits, floats.Reading(decimal=False, matters=matters).note)


def _reading_matters(numbers: Any) -> bool:
    return any(floats.printed(x) != floats.binary(x) for x in numpy.unique(numbers))


def _of_printed(array: Any, form: floats.Format) -> Scaled | None:
    """Real floats of many sizes, as the decimals that they print as."""
    rows, columns = array.nonzero()
    numbers = array[rows, columns]
    texts = (numpy.format_float_scientific(x, unique=True) for x in numbers)
    found = _of_coordinates(
        Coordinates(array.shape[0], dict(zip(zip(rows.tolist(), columns.tolist()), texts)))
    )
    reading = floats.Reading(decimal=True, matters=_reading_matters(numbers))
    return found and replace(found, bits=form.bits, reading=reading.note)


def _as_decimals(doubles: Any, data: Any, form: floats.Format) -> tuple[Any, int] | None:
    """Short whole numbers k and a power p such that each float prints as k/10^p, since that rounds to it."""
    for power in range(min(form.digits + 2, 23)):
        whole = numpy.rint(doubles * 10.0**power)
        if abs(whole).max() >= 10**form.typed_digits:
            break
        parts = ((whole.real, data.real), (whole.imag, data.imag))[: 1 + (data.dtype.kind == "c")]
        if all(((k / float(10**power)).astype(x.dtype) == x).all() for k, x in parts):
            return whole, power
    return None


def _decimals(cells: Sequence[str]) -> Iterator[tuple[int, int]]:
    """(k, p) for each k · 10^p, up to the first cell that is not one."""
    for cell in cells:
        if not (match := _DECIMAL.fullmatch(cell)):
            return
        head, tail, power = match.groups("")
        yield int(head + tail), int(power or 0) - len(tail)


def _of_coordinates(matrix: Coordinates) -> Scaled | None:
    """Decimal text, as whole numbers over one power of ten."""
    size, cells = matrix
    if size > limits.COUPLED_ROWS or not _is_many(len(cells), math.ceil(size * size / 100)):
        return None
    texts = list(set(cells.values()))
    if len(decimals := list(_decimals(texts))) < len(texts):
        return None
    least = min(0, *(power for _, power in decimals))
    wholes = {text: whole * 10 ** (power - least) for text, (whole, power) in zip(texts, decimals)}
    array = numpy.zeros((size, size), object)
    for place, text in cells.items():
        array[place] = wholes[text]
    is_rounded = least < 0 or any("." in text for text in texts)
    return Scaled(array, 10**-least, floats.DOUBLE.bits if is_rounded else None)
