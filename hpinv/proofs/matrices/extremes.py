"""Proved bounds on the ends of a symmetric matrix's spectrum."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb_mat, ctx

from hpinv.balls.numbers import ball, fraction, from_binary, log_size, total
from hpinv.balls.precision import precision
from hpinv.proofs.matrices.blocks import Block

_BITS = 128
#: mpmath diagonalises so many rows in a few seconds.
_PRECISE_ROWS = 60


class Range(NamedTuple):
    """floor ≤ the lowest eigenvalue ≤ above, and every eigenvalue ≤ floor + width, where width > 0."""

    floor: Fraction
    above: Fraction
    width: Fraction


def spectral_range(blocks: Sequence[Block]) -> Range:
    """The ends of the spectrum that some blocks have together."""
    floors, aboves = zip(*map(_tight_lowest, blocks))
    with precision(_BITS):
        ceiling = -min(lowest(-block.balls())[0] for block in blocks)
    floor = min(floors)
    return Range(floor, min(aboves), ceiling - floor or Fraction(1))


def _tight_lowest(block: Block) -> tuple[Fraction, Fraction]:
    """Doubles suffice, unless the diagonal spans so many decades that they hide the low levels.

    A large block keeps the wider interval even then. That costs its values precision, not soundness.
    """
    with precision(_BITS):
        matrix = block.balls()
        floor, above = lowest(matrix)
        diagonal = [log_size(matrix[i, i]) for i in range(block.size) if not matrix[i, i].contains(0)]
    hidden = log_size(above - floor) - max(log_size(above), min(diagonal, default=float("inf")))
    if not hidden > -14 or block.size > _PRECISE_ROWS:
        return floor, above
    with precision(2 * (_BITS + round(2 * max(hidden, 0)))):
        return lowest(block.balls(), precise=True)


def gershgorin_floor(matrix: arb_mat) -> Fraction:
    """Every eigenvalue is at least the least of a_ii - Σ_(j≠i) |a_ij|."""
    return min(
        fraction((row[i] - total(map(abs, row[:i] + row[i + 1 :]))).lower())
        for i, row in enumerate(matrix.tolist())
    )


def lowest(matrix: arb_mat, *, precise: bool = False) -> tuple[Fraction, Fraction]:
    """An interval that holds the lowest eigenvalue of H.

    For any square Q, if Qᵀ(H - g)Q is positive definite then so is H - g, and Gershgorin's theorem proves
    the former when Q nearly diagonalises H. Any Rayleigh quotient is an upper bound. Q is found in
    doubles, or if ``precise`` at half the working precision.
    """
    floor, basis = gershgorin_floor(matrix), _basis(matrix, precise)
    energies, overlaps = basis.transpose() * matrix * basis, basis.transpose() * basis
    above = min(fraction((energies[i, i] / overlaps[i, i]).upper()) for i in range(matrix.nrows()))
    slack = Fraction(0)
    while above - slack > floor:
        margin = gershgorin_floor(energies - ball(above - slack) * overlaps)
        if margin > 0:
            return above - slack, above
        slack = 2 * (slack - margin) + (above - floor) / 2**ctx.prec
    return floor, above


def _basis(matrix: arb_mat, precise: bool) -> arb_mat:
    """Approximate eigenvectors, as the columns of an exact matrix."""
    scale = max(entry.abs_upper() for entry in matrix.entries())
    rows = (matrix if scale.is_zero() else matrix / scale).mid().tolist()
    if not precise:
        import numpy

        return arb_mat(numpy.linalg.eigh([[float(x) for x in row] for row in rows])[1].tolist())
    import mpmath

    with mpmath.workprec(ctx.prec // 2):
        rows = [[mpmath.mpf(tuple(map(int, x.man_exp()))) for x in row] for row in rows]
        return arb_mat([list(map(from_binary, row)) for row in mpmath.eigsy(mpmath.matrix(rows))[1].tolist()])
