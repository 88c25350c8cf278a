"""Exact arithmetic on real or complex matrices of binary numbers, with the cubic work done by BLAS.

A matrix is cut into slices of integers of at most 2^20 in size. A sum of up to 2^13 products of such integers
is an integer of at most 2^53, so doubles hold it, and each partial sum, exactly: nothing rounds, in any
order. Everything else is done in 64-bit integers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy
from flint import arb

from hpinv.errors import ProofError

#: One slice is worth 2^BITS of the slice before it.
BITS = 21
_HALF = 1 << (BITS - 1)
#: The most products in a sum of doubles, and in a sum of 64-bit integers.
_TERMS, _INTEGER_TERMS = 2**13, 2**22


@dataclass(frozen=True, eq=False)
class Sliced:
    """The exact matrix Σ_k digits[k] · 2^(exponent + 21k).

    The axes of ``digits`` are the slice, the part (real, then imaginary if there is one), the row and the
    column.
    """

    digits: Any
    exponent: int

    def __post_init__(self) -> None:
        digits = self.digits
        if digits.dtype != numpy.int32 or digits.ndim != 4 or not digits.size or digits.shape[1] > 2:
            raise ProofError("the slices of a matrix must be an array of integers with four axes")
        if digits.min() < -_HALF or digits.max() > _HALF:
            raise ProofError("a slice of a matrix is too large for exact products")

    @property
    def shape(self) -> tuple[int, int]:
        return self.digits.shape[2:]  # type: ignore[no-any-return]

    @property
    def top(self) -> int:
        """Each part of each entry is below 2^top."""
        return self.exponent + BITS * len(self.digits)

    def columns(self, start: int, stop: int) -> "Sliced":
        return Sliced(self.digits[..., start:stop], self.exponent)

    def adjoint(self) -> "Sliced":
        digits = self.digits.swapaxes(2, 3)
        if digits.shape[1] == 2:
            digits = digits * numpy.array([1, -1], numpy.int32)[:, None, None]
        return Sliced(digits, self.exponent)

    def __neg__(self) -> "Sliced":
        return Sliced(-self.digits, self.exponent)

    def __add__(self, other: "Sliced") -> "Sliced":
        exponent = min(self.exponent, other.exponent)
        slices = (max(self.top, other.top) - exponent) // BITS
        parts = max(self.digits.shape[1], other.digits.shape[1])
        sums = numpy.zeros((slices, parts, *self.shape), numpy.int64)
        for term in (self, other):
            place, shift = divmod(term.exponent - exponent, BITS)
            for k, digit in enumerate(term.digits):
                sums[place + k, : len(digit)] += digit.astype(numpy.int64) << shift
        return _carried(sums, exponent)

    def __sub__(self, other: "Sliced") -> "Sliced":
        return self + -other

    def __matmul__(self, other: "Sliced") -> "Sliced":
        """From real products alone, since a complex product in BLAS may form other sums."""
        (slices, parts, rows, inner), (count, other_parts, _, columns) = self.digits.shape, other.digits.shape
        if inner > _TERMS or 2 * inner * min(slices, count) > _INTEGER_TERMS:
            raise ProofError("the matrices are too large for exact products")
        sums = numpy.zeros((slices + count - 1, max(parts, other_parts), rows, columns), numpy.int64)
        right = other.digits.transpose(2, 0, 1, 3).astype(float, order="C").reshape(other.shape[0], -1)
        for k, part in product(range(slices), range(parts)):
            terms = (self.digits[k, part].astype(float) @ right).astype(numpy.int64)
            terms = terms.reshape(rows, count, other_parts, columns).transpose(1, 2, 0, 3)
            sums[k : k + count, part] += terms[:, 0]
            if other_parts == 2:
                sums[k : k + count, 1 - part] += -terms[:, 1] if part else terms[:, 1]
        return _carried(sums, self.exponent + other.exponent)

    def scaled(self, factors: Sequence[int], exponent: int) -> "Sliced":
        """Each column times its factor, and times 2^exponent."""
        row = of_integers((1, len(factors)), [(0, 0, j) for j in range(len(factors))], factors, exponent)
        count = len(self.digits)
        sums = numpy.zeros((count + len(row.digits) - 1, *self.digits.shape[1:]), numpy.int64)
        for k, digit in enumerate(row.digits.astype(numpy.int64)):
            sums[k : k + count] += self.digits * digit
        return _carried(sums, self.exponent + row.exponent)

    def head(self, slices: int) -> tuple["Sliced", arb]:
        """The leading slices, and a bound on the norm of the rest, which is below the last unit kept."""
        dropped = len(self.digits) - max(slices, 1)
        if dropped <= 0:
            return self, arb(0)
        exponent = self.exponent + BITS * dropped
        return Sliced(self.digits[dropped:], exponent), _rounding_norm(self.digits[0].size, exponent)

    def _magnitudes(self) -> tuple[Any, int]:
        """Integers below 2^63 and an exponent, which bound the size of each part of each entry."""
        dropped = max(len(self.digits) - 3, 0)
        sizes = numpy.zeros(self.digits.shape[1:], numpy.int64)
        for digit in self.digits[dropped:][::-1]:
            sizes = (sizes << BITS) + digit
        return abs(sizes) + (dropped > 0), self.exponent + BITS * dropped

    def column_squares(self) -> list[arb]:
        """Upper bounds on the squared lengths of the columns."""
        sizes, exponent = self._magnitudes()
        shifts = numpy.array([max(int(x).bit_length() - 20, 0) for x in sizes.max(axis=(0, 1))])
        sizes = -(-sizes >> shifts)
        sums = (sizes * sizes).sum(axis=(0, 1))
        return [arb((int(total), 2 * (exponent + int(shift)))) for total, shift in zip(sums, shifts)]

    def row_sum(self) -> arb:
        """An upper bound on the largest sum of sizes in a row, and so on the norm of a Hermitian matrix."""
        sizes, exponent = self._magnitudes()
        shift = max(int(sizes.max()).bit_length() - 40, 0)
        return arb((int((-(-sizes >> shift)).sum(axis=(0, 2)).max()), exponent + shift))

    def integers(self) -> list[list[list[int]]]:
        """The rows of each part, in units of 2^exponent."""
        total: Any = sum(digit.astype(object) << (BITS * k) for k, digit in enumerate(self.digits))
        return total.tolist()  # type: ignore[no-any-return]


def _rounding_norm(count: int, exponent: int) -> arb:
    """The Frobenius norm of so many numbers of size 2^exponent."""
    return arb(count).sqrt() * arb((1, exponent))


def _carried(sums: Any, exponent: int) -> Sliced:
    """Slices of up to 2^62 in size, as small ones with the same sum.

    Zero slices at either end are left out.
    """
    digits: list[Any] = []
    carry = numpy.zeros(sums.shape[1:], numpy.int64)
    while len(digits) < len(sums) or carry.any():
        if len(digits) < len(sums):
            carry += sums[len(digits)]
        carry += _HALF
        digits.append((carry & (2 * _HALF - 1)).astype(numpy.int32) - _HALF)
        carry >>= BITS
    while len(digits) > 1 and not digits[-1].any():
        digits.pop()
    first = next((k for k, digit in enumerate(digits) if digit.any()), 0)
    return Sliced(numpy.array(digits[first:]), exponent + BITS * first)


def identity(size: int) -> Sliced:
    return Sliced(numpy.eye(size, dtype=numpy.int32)[None, None], 0)


def of_whole(array: Any, exponent: int = 0) -> Sliced:
    """array · 2^exponent, for an array of Python's integers."""
    sums = numpy.zeros((int(abs(array).max()).bit_length() // BITS + 1, 1, *array.shape), numpy.int64)
    for k in range(len(sums) - 1):
        sums[k], array = array & (2 * _HALF - 1), array >> BITS
    sums[-1] = array
    return _carried(sums, exponent)


def of_integers(
    shape: tuple[int, int], places: Sequence[tuple[int, int, int]], values: Sequence[int], exponent: int
) -> Sliced:
    """The matrix with value · 2^exponent at each place (part, row, column), and zeros elsewhere."""
    if not places:
        return Sliced(numpy.zeros((1, 1, *shape), numpy.int32), exponent)
    listed, (parts, rows, columns) = of_whole(numpy.array([values], object), exponent), numpy.array(places).T
    digits = numpy.zeros((len(listed.digits), parts.max() + 1, *shape), numpy.int32)
    digits[:, parts, rows, columns] = listed.digits[:, 0, 0]
    return Sliced(digits, listed.exponent)


def of_doubles(array: Any, slices: int, exponent: int = 0) -> tuple[Sliced, arb]:
    """array · 2^exponent in at most so many slices, and a bound on the norm of what is left out.

    Taking the nearest multiple of a power of two from a double is exact. An entry that underflows when it is
    scaled is far below one half, so its digit is zero in any case.
    """
    rest = numpy.array([array.real, array.imag] if numpy.iscomplexobj(array) else [array], float)
    largest = float(abs(rest).max())
    if not largest < 2.0**1023:
        raise ProofError("a matrix of doubles has an entry that is too large or not finite")
    unit = math.frexp(largest)[1] + 1
    digits: list[Any] = []
    while not digits or (len(digits) < slices and rest.any()):
        unit -= BITS
        digit = numpy.rint(numpy.ldexp(rest, -unit))
        digits.append(digit.astype(numpy.int32))
        rest -= numpy.ldexp(digit, unit)
    error = _rounding_norm(rest.size, unit + exponent - 1) if rest.any() else arb(0)
    return Sliced(numpy.array(digits[::-1]), unit + exponent), error
