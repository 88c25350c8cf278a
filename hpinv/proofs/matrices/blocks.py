"""A matrix's exact entries in; its Hermitian part out, as real symmetric blocks that do not couple."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, fraction
from hpinv.compatibility import stored
from hpinv.formulas.evaluate import constant
from hpinv.formulas.tree import Expr, add, mul, neg, num

_Table = dict[tuple[int, int], Expr]
_Entries = list[tuple[int, int, Expr]]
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

    @property
    def rows(self) -> int:
        """Those of the Hermitian matrix that it stands for."""
        return int(self.size * self.weight)

    def parts(self) -> Iterator[tuple[int, int, int, Expr]]:
        """(0 for real or 1 for imaginary, row, column, entry) in the upper triangle of that matrix."""
        rows = self.rows
        for i, j, entry in self.entries:
            if j < rows:
                yield 0, i, j, entry
            elif j - rows < i < rows:
                yield 1, j - rows, i, entry


@stored
@dataclass(frozen=True, eq=False)
class ArrayBlock:
    """The Hermitian part of array / divisor, for a dense or sparse array of doubles or integers."""

    array: Any
    divisor: int
    #: Whether the array equals its conjugate transpose.
    is_hermitian: bool

    @property
    def rows(self) -> int:
        return int(self.array.shape[0])

    @property
    def weight(self) -> Fraction:
        return Fraction(1, 2) if self.array.dtype.kind == "c" else Fraction(1)

    @property
    def size(self) -> int:
        return int(self.rows / self.weight)

    def dense(self) -> Any:
        return self.array.toarray() if hasattr(self.array, "toarray") else self.array

    def balls(self) -> arb_mat:
        """The real symmetric matrix that a ``Block`` would hold."""
        array = self.dense()
        rows = array.real.tolist()
        if self.weight != 1:
            left, right = [*rows, *array.imag.tolist()], [*(-array.imag).tolist(), *rows]
            rows = [a + b for a, b in zip(left, right)]
        matrix = arb_mat(rows)
        return (matrix + matrix.transpose()) / (2 * self.divisor)


AnyBlock = Block | ArrayBlock


@stored
@dataclass(frozen=True)
class Hermitian:
    """The blocks of (M + M*)/2, where M holds the centres of a matrix's entries."""

    blocks: tuple[AnyBlock, ...]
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


def real_blocks(
    size: int, real: _Table, imaginary: _Table, groups: Sequence[list[int]] | None = None
) -> tuple[Block, ...]:
    """The blocks of (M + M*)/2, given the parts of M, and perhaps sets of rows that no entry joins."""
    tables = _mirrored(real, 1), _mirrored(imaginary, -1)
    groups = groups or components(size, [*tables[0], *tables[1]])
    homes = {row: (k, place) for k, rows in enumerate(groups) for place, row in enumerate(rows)}
    entries: list[tuple[_Entries, _Entries]] = [([], []) for _ in groups]
    for part, table in enumerate(tables):
        for i, j in sorted(table):
            entries[homes[i][0]][part].append((homes[i][1], homes[j][1], table[i, j]))
    return tuple(_block(len(rows), *parts) for rows, parts in zip(groups, entries))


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


def _block(n: int, a: _Entries, b: _Entries) -> Block:
    """The block of A + iB on n rows. A complex one is [[A, -B], [B, A]], with each eigenvalue twice."""
    if not b:
        return Block(n, tuple(a), Fraction(1))
    a += [(i + n, j + n, entry) for i, j, entry in a]
    b = [corner for i, j, entry in b for corner in ((i, j + n, neg(entry)), (j, i + n, entry))]
    return Block(2 * n, (*a, *b), Fraction(1, 2))
