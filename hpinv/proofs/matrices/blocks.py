"""A matrix's exact entries in; its Hermitian part out, as real symmetric blocks that do not couple."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, fraction
from hpinv.compatibility import stored
from hpinv.errors import LimitError
from hpinv.formulas.evaluate import constant
from hpinv.formulas.tree import Expr, add, mul, neg, num

#: The most rows that may be coupled to each other.
_BLOCK_ROWS = 1000

_Table = dict[tuple[int, int], Expr]
_ZERO = num(0)


@stored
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
            matrix[i, j] = matrix[j, i] = entry_value(entry)
        return matrix


@stored
@dataclass(frozen=True)
class Hermitian:
    """The blocks of (M + M*)/2, where M holds the centres of a matrix's entries."""

    blocks: tuple[Block, ...]
    #: The Hermitian part of any matrix within the entries' radii is this close, in the spectral norm.
    radius: Fraction
    #: Whether the matrix was Hermitian only up to rounding.
    adjusted: bool

    @property
    def size(self) -> Fraction:
        """The number of levels."""
        return sum((block.size * block.weight for block in self.blocks), Fraction(0))


def entry_value(entry: Expr) -> arb:
    return ball(entry.value) if entry.op == "num" else constant(entry)


def real_blocks(size: int, real: _Table, imaginary: _Table) -> tuple[Block, ...]:
    """The blocks of (M + M*)/2, given the real and the imaginary parts of M."""
    real, imaginary = _mirrored(real, 1), _mirrored(imaginary, -1)
    return tuple(_block(rows, real, imaginary) for rows in components(size, [*real, *imaginary]))


def _mirrored(table: _Table, sign: int) -> _Table:
    """The upper triangle of (M + sign · Mᵀ)/2."""
    result = {}
    for i, j in {(min(place), max(place)) for place in table}:
        entry, lower = table.get((i, j), _ZERO), table.get((j, i), _ZERO)
        mirror = lower if sign > 0 else neg(lower)
        if entry != mirror:
            entry = mul(num(Fraction(1, 2)), add(entry, mirror))
        if entry != _ZERO:
            result[i, j] = entry
    return result


def norm_bound(radii: Iterable[tuple[tuple[int, int], Fraction]]) -> Fraction:
    """A Hermitian matrix's norm is at most its largest row sum, here that of (R + Rᵀ)/2 for the radii R."""
    sums: defaultdict[int, arb] = defaultdict(arb)
    for place, radius in radii:
        for row in place:
            sums[row] += ball(radius) / 2
    return max((fraction(row.upper()) for row in sums.values()), default=Fraction(0))


def components(size: int, couplings: list[tuple[int, int]]) -> list[list[int]]:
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
    b = [corner for i, j, entry in b for corner in ((i, j + n, neg(entry)), (j, i + n, entry))]
    return Block(2 * n, (*a, *b), Fraction(1, 2))
