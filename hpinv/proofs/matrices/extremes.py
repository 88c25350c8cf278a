"""The ends of a symmetric matrix's spectrum: blocks and approximate eigenvectors in, exact bounds out."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb_mat

from hpinv.balls.numbers import ball, fraction, total
from hpinv.balls.precision import precision
from hpinv.compatibility import stored
from hpinv.errors import ProofError
from hpinv.proofs.matrices.blocks import AnyBlock


class Basis(NamedTuple):
    """The plan for a block: vectors, as columns, that nearly diagonalise it, and the bits to work with."""

    vectors: arb_mat
    bits: int


@stored
class Range(NamedTuple):
    """floor ≤ the lowest eigenvalue ≤ above, and every eigenvalue ≤ floor + width, where width > 0."""

    floor: Fraction
    above: Fraction
    width: Fraction


def spectral_range(blocks: Sequence[AnyBlock], bases: Iterable[Basis]) -> Range:
    """The ends of the spectrum that some blocks have together. The top of H's is the bottom of -H's."""
    floors, aboves, ceilings = [], [], []
    for block, (vectors, bits) in zip(blocks, bases, strict=True):
        with precision(bits):
            matrix = block.balls()
            energies, overlaps = projected(matrix, vectors)
            floor, above = lowest(matrix, energies, overlaps)
            ceilings.append(-lowest(-matrix, -energies, overlaps)[0])
        floors.append(floor)
        aboves.append(above)
    return Range(min(floors), min(aboves), max(ceilings) - min(floors) or Fraction(1))


def projected(matrix: arb_mat, vectors: arb_mat) -> tuple[arb_mat, arb_mat]:
    """(QᵀHQ, QᵀQ). Q must be square, as fewer vectors can miss a level."""
    if not vectors.nrows() == vectors.ncols() == matrix.nrows():
        raise ProofError("a basis needs as many vectors as the matrix has rows")
    return vectors.transpose() * matrix * vectors, vectors.transpose() * vectors


def gershgorin_floor(matrix: arb_mat) -> Fraction:
    """Every eigenvalue is at least the least of a_ii - Σ_(j≠i) |a_ij|."""
    return min(
        fraction((row[i] - total(map(abs, row[:i] + row[i + 1 :]))).lower())
        for i, row in enumerate(matrix.tolist())
    )


def lowest(matrix: arb_mat, energies: arb_mat, overlaps: arb_mat) -> tuple[Fraction, Fraction]:
    """An interval that holds the lowest eigenvalue of H, given QᵀHQ and QᵀQ for a square Q.

    Any Rayleigh quotient a is an upper bound. If QᵀQ ≥ ω > 0 and Qᵀ(H - a)Q ≥ -m, with m ≥ 0, then Q is
    invertible and Qᵀ(H - a + m/ω)Q ≥ 0, so H ≥ a - m/ω. Gershgorin's theorem gives ω and m.
    """
    independence = gershgorin_floor(overlaps)
    if independence <= 0:
        raise ProofError("the approximate eigenvectors of the matrix are too far from orthogonal")
    above = min(fraction((energies[i, i] / overlaps[i, i]).upper()) for i in range(energies.nrows()))
    margin = min(gershgorin_floor(energies - ball(above) * overlaps), Fraction(0))
    floor = fraction(ball(above + margin / independence).lower())
    return max(floor, gershgorin_floor(matrix)), above
