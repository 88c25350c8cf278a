"""Gaussian elimination of a symmetric band matrix in whole numbers, which counts its levels below a point."""

from typing import NamedTuple, TypeAlias

from flint import arb, fmpz

from hpinv.errors import ProofError

#: The entries (column, value) to the right of the diagonal. Those left out are zero.
Row: TypeAlias = dict[int, fmpz]


class Band(NamedTuple):
    """A symmetric matrix of whole numbers."""

    diagonal: list[fmpz]
    rows: list[Row]


def rounded(x: arb, exponent: int) -> fmpz:
    """A whole number within 1 of x / 2^exponent."""
    scaled = x * arb(2) ** -exponent
    nearest = (scaled.mid() + 0.5).mid().floor().unique_fmpz() if x.is_finite() else None
    if nearest is None or not abs(scaled - nearest) <= 1:
        raise ProofError("the working precision is too low for the matrix's entries")
    return nearest


def rounding_norm(band: int) -> int:
    """A bound on the norm of all that ``rounded`` and ``eliminate`` change in a matrix of this bandwidth.

    An entry is the sum of at most two rounded numbers. It is updated at most ``band`` times, and may be
    replaced once as a pivot. Each of these changes it by at most 1, and a row has 2 band + 1 entries.
    """
    return (band + 3) * (2 * band + 1)


def eliminate(matrix: Band, shift: int, steps: int) -> Band:
    """The pivots of the first ``steps`` rows of matrix - shift, and in the other rows their Schur complement.

    Both are exact for a nearby symmetric matrix, since an update's rounding can be put in the entry
    that it is made to. That holds however small a pivot is, so no rows are exchanged.
    """
    diagonal, rows = [entry - shift for entry in matrix.diagonal], [dict(row) for row in matrix.rows]
    for i in range(steps):
        pivot = diagonal[i] = diagonal[i] or fmpz(1)
        entries = rows[i].items()
        for j, left in entries:
            diagonal[j] -= left * left // pivot
            row = rows[j]
            for k, right in entries:
                if k > j:
                    row[k] = row.get(k, 0) - left * right // pivot
    return Band(diagonal, rows)


def count_below(matrix: Band, point: int) -> int:
    """The number of levels below the point, and none is at it, of a nearby matrix (Sylvester's law)."""
    return sum(pivot < 0 for pivot in eliminate(matrix, point, len(matrix.rows)).diagonal)
