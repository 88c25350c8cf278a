"""A Hermitian matrix as real symmetric blocks that do not couple."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from flint import arb, arb_mat

from hpinv.balls.floats import DOUBLE
from hpinv.balls.numbers import ball, fraction
from hpinv.errors import InputError, LimitError
from hpinv.formulas.evaluate import constant
from hpinv.formulas.tree import Expr, add, mul, neg, num
from hpinv.reading.matrix_entries import ZERO, Entries, Part

#: How far from its mirror image rounding may have taken an entry, relative to itself: in doubles, or less.
_ROUNDING, _COARSE_ROUNDING = 1e-10, 1e-4
#: The roundings of the largest entry that each row of a block may add to any other entry.
_ROUNDINGS_A_ROW = 64
#: The most rows that may be coupled to each other.
_BLOCK_ROWS = 1000

_Table = dict[tuple[int, int], Expr]


@dataclass(frozen=True)
class Block:
    """A real symmetric matrix, by the entries on and above its diagonal that are not zero."""

    size: int
    entries: tuple[tuple[int, int, Expr], ...]
    #: What each of its eigenvalues counts for.
    weight: Fraction

    def balls(self) -> arb_mat:
        """The matrix at the working precision."""
        matrix = arb_mat(self.size, self.size)
        for i, j, entry in self.entries:
            matrix[i, j] = matrix[j, i] = _value(entry)
        return matrix


@dataclass(frozen=True)
class Hermitian:
    """The blocks of (M + M*)/2, where M holds the centres of a matrix's entries."""

    blocks: tuple[Block, ...]
    #: The Hermitian part of any matrix within the entries' radii is this close, in the spectral norm.
    radius: Fraction
    #: Whether the matrix was Hermitian only up to rounding.
    adjusted: bool


def _value(entry: Expr) -> arb:
    return ball(entry.value) if entry.op == "num" else constant(entry)


def hermitian(entries: Entries) -> Hermitian:
    """Split a matrix, or refuse one that is further from Hermitian than rounding explains."""
    scales = _scales(entries)
    real, real_adjusted = _mirrored(entries.real, 1, scales)
    imaginary, imaginary_adjusted = _mirrored(entries.imaginary, -1, scales)
    blocks = tuple(_block(rows, real, imaginary) for rows in _components(entries.size, [*real, *imaginary]))
    return Hermitian(blocks, _radius(entries), real_adjusted or imaginary_adjusted)


def _scales(entries: Entries) -> dict[int, tuple[int, arb]]:
    """For each row, the number of rows that it is coupled to, and the largest entry among them."""
    largest: defaultdict[int, arb] = defaultdict(arb)
    for (row, _), part in (*entries.real.items(), *entries.imaginary.items()):
        largest[row] = largest[row].max(_value(part.centre).abs_upper())
    scales: dict[int, tuple[int, arb]] = {}
    for rows in _components(entries.size, [*entries.real, *entries.imaginary]):
        scales |= dict.fromkeys(rows, (len(rows), reduce(arb.max, (largest[row] for row in rows))))
    return scales


def _rounding(pair: tuple[Part, Part], rows: int, largest: arb) -> arb:
    """How far apart rounding may have taken an entry and its mirror image. Exact ones must be equal."""
    bits = min((part.bits for part in pair if part.bits), default=None)
    if bits is None or all(_is_held_whole(part.centre, bits) for part in pair):
        return arb(0)
    share = _ROUNDING if bits >= DOUBLE.bits else _COARSE_ROUNDING
    own = share * _value(pair[0].centre).abs_upper().max(_value(pair[1].centre).abs_upper())
    return own.max(largest * min(share, _ROUNDINGS_A_ROW * rows * 2.0**-bits))


def _is_held_whole(entry: Expr, bits: int) -> bool:
    """Whether it is a whole number that is small enough for a float to have shown a fraction."""
    return entry.op == "num" and entry.value.denominator == 1 and abs(entry.value) < 2 ** (bits // 2)


def _mirrored(
    table: dict[tuple[int, int], Part], sign: int, scales: dict[int, tuple[int, arb]]
) -> tuple[_Table, bool]:
    """The upper triangle of (M + sign · Mᵀ)/2, and whether M provably differs from that."""
    result, adjusted = {}, False
    for i, j in sorted({(min(place), max(place)) for place in table}):
        upper, lower = table.get((i, j), ZERO), table.get((j, i), ZERO)
        entry, mirror = upper.centre, lower.centre if sign > 0 else neg(lower.centre)
        if entry != mirror:
            difference = add(entry, neg(mirror))
            excess = abs(_value(difference)) - ball(upper.radius + lower.radius)
            if excess > _rounding((upper, lower), *scales[i]):
                raise InputError(
                    f"the matrix is not symmetric or Hermitian: the entry in row {i + 1}, column {j + 1} "
                    f"differs from the conjugate of its mirror image by {excess.str(3, radius=False)}. "
                    "If that is rounding, pass the mean of the matrix and its conjugate transpose"
                )
            entry, adjusted = mul(num(Fraction(1, 2)), add(entry, mirror)), adjusted or excess > 0
        if entry != ZERO.centre:
            result[i, j] = entry
    return result, adjusted


def _radius(entries: Entries) -> Fraction:
    """A Hermitian matrix's norm is at most its largest row sum, here that of (R + Rᵀ)/2 for the radii R."""
    sums: defaultdict[int, arb] = defaultdict(arb)
    for place, part in (*entries.real.items(), *entries.imaginary.items()):
        for row in place if part.radius else ():
            sums[row] += ball(part.radius) / 2
    return max((fraction(row.upper()) for row in sums.values()), default=Fraction(0))


def _components(size: int, couplings: list[tuple[int, int]]) -> list[list[int]]:
    """The sets of rows that are coupled to each other."""
    groups = [[row] for row in range(size)]
    for i, j in couplings:
        if groups[i] is not groups[j]:
            small, large = sorted((groups[i], groups[j]), key=len)
            large += small
            for row in small:
                groups[row] = large
    return [sorted(group) for row, group in enumerate(groups) if group[0] == row]


def _block(rows: list[int], real: _Table, imaginary: _Table) -> Block:
    """The block of A + iB on these rows. A complex one is [[A, -B], [B, A]], with each eigenvalue twice."""
    n = len(rows)
    if n > _BLOCK_ROWS:
        raise LimitError(f"the matrix couples {n:,} rows to each other, past the limit of {_BLOCK_ROWS:,}")
    places = [(i, j) for i in range(n) for j in range(i, n)]
    a, b = (
        [(i, j, table[rows[i], rows[j]]) for i, j in places if (rows[i], rows[j]) in table]
        for table in (real, imaginary)
    )
    if not b:
        return Block(n, tuple(a), Fraction(1))
    a += [(i + n, j + n, entry) for i, j, entry in a]
    b = [cell for i, j, entry in b for cell in ((i, j + n, neg(entry)), (j, i + n, entry))]
    return Block(2 * n, (*a, *b), Fraction(1, 2))
