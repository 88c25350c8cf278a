"""A Hermitian block in, an exact binary matrix out, with a bound on the norm of the difference."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import integer, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.matrices.blocks import AnyBlock, ArrayBlock, entry_value
from hpinv.proofs.matrices.products import BITS, Sliced, of_doubles, of_integers, of_whole


class Rounded(NamedTuple):
    """A Hermitian matrix that is within ``error`` of the true one, in the spectral norm."""

    matrix: Sliced
    error: arb


def rounded(block: AnyBlock, bits: int) -> Rounded:
    """The block, to about so many bits of its largest entry."""
    with precision(bits + 64):
        if isinstance(block, ArrayBlock):
            return _of_array(block, bits)
        values = {entry: entry_value(entry) for entry in {entry for _, _, entry in block.entries}}
        return _of_balls(block.rows, [(k, i, j, values[entry]) for k, i, j, entry in block.parts()], bits)


def _of_balls(size: int, entries: Sequence[tuple[int, int, int, arb]], bits: int) -> Rounded:
    """From (part, row, column, ball) in the upper triangle. A norm is at most the largest row sum."""
    largest = reduce(arb.max, (x.abs_upper() for *_, x in entries), arb(0))
    if not largest.is_finite():
        raise ProofError("an entry of the matrix is not finite")
    mantissa, power = largest.upper().man_exp()
    exponent = int(power) + mantissa.bit_length() - bits
    scale, errors = arb((1, -exponent)), [arb(0)] * size
    places, values = [], []
    for part, i, j, x in entries:
        x *= scale
        value = integer(x.mid().floor())
        error = abs(x - value)
        places.append((part, i, j))
        values.append(value)
        errors[i] += error
        if i != j:
            places.append((part, j, i))
            values.append(-value if part else value)
            errors[j] += error
    return Rounded(
        of_integers((size, size), places, values, exponent), reduce(arb.max, errors).upper() / scale
    )


def _of_array(block: ArrayBlock, bits: int) -> Rounded:
    """The Hermitian part comes last. Taking it does not raise the norm of a difference."""
    slices, array = -(-bits // BITS), block.dense()
    matrix, error = (of_whole(array), arb(0)) if array.dtype == object else of_doubles(array, slices)
    if block.divisor > 1:
        shift = bits + block.divisor.bit_length()
        error = error / block.divisor + total(matrix.column_squares()).sqrt() * arb((1, -shift))
        matrix, rest = matrix.scaled([(1 << shift) // block.divisor] * block.rows, -shift).head(slices + 1)
        error += rest
    elif block.is_hermitian:
        return Rounded(matrix, error)
    twice = matrix + matrix.adjoint()
    return Rounded(Sliced(twice.digits, twice.exponent - 1), error)
