"""A Hermitian block in, an exact binary matrix out, with a bound on the norm of the difference."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from flint import acb_mat, arb, arb_mat

from hpinv.balls.numbers import integer
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.matrices.blocks import ArrayBlock, Block, entry_value
from hpinv.proofs.matrices.products import BITS, Sliced, of_doubles, of_integers

#: A matrix of balls stands for each Hermitian matrix inside it. Its upper triangle is read.
AnyBlock = Block | ArrayBlock | arb_mat | acb_mat


class Rounded(NamedTuple):
    """A Hermitian matrix that is within ``error`` of the true one, in the spectral norm."""

    matrix: Sliced
    error: arb


def rounded(block: AnyBlock, bits: int) -> Rounded:
    """The block, to about so many bits of its largest entry."""
    with precision(bits + 64):
        if isinstance(block, ArrayBlock):
            return _of_array(block, bits)
        if isinstance(block, Block):
            values = {entry: entry_value(entry) for entry in {entry for _, _, entry in block.entries}}
            return _of_balls(block.rows, [(*place, values[entry]) for *place, entry in block.parts()], bits)
        size, rows = block.nrows(), block.tolist()
        upper = ((i, j, rows[i][j]) for i in range(size) for j in range(i, size))
        parts = ((part, i, j, x) for i, j, z in upper for part, x in enumerate((z.real, z.imag)[: 1 + (i < j)]))
        return _of_balls(size, [entry for entry in parts if not entry[3].is_zero()], bits)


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
    return Rounded(of_integers((size, size), places, values, exponent), reduce(arb.max, errors).upper() / scale)


def _of_array(block: ArrayBlock, bits: int) -> Rounded:
    """Taking the Hermitian part of a difference does not raise its norm."""
    slices = -(-bits // BITS)
    matrix, error = of_doubles(block.array, slices)
    if not block.is_hermitian:
        twice = matrix + matrix.adjoint()
        matrix = Sliced(twice.digits, twice.exponent - 1)
    if block.divisor == 1:
        return Rounded(matrix, error)
    shift = bits + block.divisor.bit_length()
    error = error / block.divisor + matrix.row_sum() * arb((1, -shift))
    return Rounded(matrix.scaled([(1 << shift) // block.divisor] * block.rows, -shift), error)
