"""Choices for a matrix: approximate eigenvectors, a short gap, and the series that serves each β."""

import math
from fractions import Fraction

from flint import arb, arb_mat, ctx

from hpinv import limits
from hpinv.balls.numbers import ball, from_binary, log_size
from hpinv.balls.precision import precision
from hpinv.proofs.matrices.blocks import AnyBlock, Hermitian
from hpinv.proofs.matrices.extremes import Basis, Range, lowest, projected
from hpinv.proofs.matrices.traces import SPAN, SQUARINGS, Expansion

#: What the squarings and the series lose, in ordinary cases. Other cases raise the precision.
GUARD_BITS = 80
#: The series are planned for so many bits fewer than the working precision.
_SPARE_BITS = 16
_BASIS_BITS = 128
#: mpmath diagonalises so many rows in a few seconds.
_PRECISE_ROWS = 60
#: A series has at most about this many terms for each bit.
_TERMS_PER_BIT = 1.6
#: Values reach to about this β times the width of the spectrum, for the estimate of work.
_USUAL_REACH = 1e6


def basis(block: AnyBlock) -> Basis:
    """Doubles suffice, unless the diagonal spans so many decades that they hide the low levels.

    A large block keeps the doubles even then, which costs its values precision.
    """
    with precision(_BASIS_BITS):
        matrix = block.balls()
        vectors = eigenvectors(matrix)
        if not 1 < block.size <= _PRECISE_ROWS:
            return Basis(vectors, _BASIS_BITS)
        floor, above = lowest(matrix, *projected(matrix, vectors))
        diagonal = [log_size(matrix[i, i]) for i in range(block.size) if not matrix[i, i].contains(0)]
    hidden = log_size(above - floor) - max(log_size(above), min(diagonal, default=math.inf))
    if not hidden > -14:
        return Basis(vectors, _BASIS_BITS)
    bits = 2 * (_BASIS_BITS + round(2 * max(hidden, 0)))
    with precision(bits):
        return Basis(eigenvectors(block.balls(), precise=True), bits)


def eigenvectors(matrix: arb_mat, *, precise: bool = False) -> arb_mat:
    """The columns of an exact matrix, found in doubles, or if ``precise`` at half the working precision."""
    scale = max(entry.abs_upper() for entry in matrix.entries())
    rows = (matrix if scale.is_zero() else matrix / scale).mid().tolist()
    if not precise:
        import numpy

        return arb_mat(numpy.linalg.eigh([[float(x) for x in row] for row in rows])[1].tolist())
    import mpmath

    with mpmath.workprec(ctx.prec // 2):
        rows = [[mpmath.mpf(tuple(map(int, x.man_exp()))) for x in row] for row in rows]
        return arb_mat([list(map(from_binary, row)) for row in mpmath.eigsy(mpmath.matrix(rows))[1].tolist()])


def short_gap(matrix: Hermitian, ends: Range) -> Fraction:
    """The floor of the spectrum, with no more decimals than are known of the lowest level."""
    floor = ends.floor - matrix.radius
    if floor == ends.above:
        return floor
    unit = Fraction(10) ** math.floor(log_size(ends.above - floor) / math.log(10))
    return math.floor(floor / unit) * unit


def stride(bits: int) -> int:
    """The baby steps that make the fewest products."""
    return math.ceil(math.sqrt(_TERMS_PER_BIT * (bits - _SPARE_BITS)))


def expansion(beta: arb, ends: Range, bits: int) -> Expansion | None:
    """The series for Z(β). None so far out that it would add nothing to the ends of the spectrum."""
    if not (-beta * ball(ends.above - ends.floor)).exp() > arb((1, -bits)):
        return None
    return series_for(log_size(beta.mid() * ball(ends.width)), bits - _SPARE_BITS)


def series_for(log_u: float, bits: int) -> Expansion:
    """The series for Tr exp(-uA), to about 2^-bits."""
    if stage := _stage(log_u, bits):
        return Expansion(stage, 4 * bits, bits)
    return Expansion(0, bessel_terms(log_u - math.log(2), bits), bits)


def bessel_terms(log_z: float, bits: int) -> int:
    """About the j at which e^-z I_j(z) falls below 2^-bits."""
    count, z = 2, math.exp(max(log_z, -700))
    while count * math.asinh(count / z) + z - math.hypot(count, z) < bits * math.log(2):
        count += 1 + count // 32
    return count


def _stage(log_u: float, bits: int) -> int:
    """A power of at least bits/10 has a short series, in spite of the branch point at λ = 0."""
    return max(0, math.ceil((log_u - math.log(math.ceil(bits / 10))) / math.log(SPAN)) - 1)


def work(matrix: Hermitian, count: int, bits: int) -> float:
    """The estimated units of work in so many values of Z."""
    products, terms = 2 * stride(bits + _SPARE_BITS) + SQUARINGS, _TERMS_PER_BIT * bits
    sizes = (block.size for block in matrix.blocks)
    stage = sum(products * (n**3 / 5 + 12 * n**2 + 100) + terms * (n**2 / 2 + 10) for n in sizes)
    stages = 1 + _stage(math.log(_USUAL_REACH), bits)
    return limits.work(stages * stage + 5 * terms * count, bits + GUARD_BITS)
