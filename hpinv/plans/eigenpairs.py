"""A pencil in; approximate eigenpairs out, from LAPACK, and the lowest of them refined to any precision."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy

from hpinv.balls.numbers import log_size
from hpinv.errors import InputError
from hpinv.proofs.matrices.products import BITS, Sliced, of_doubles, of_integers
from hpinv.proofs.matrices.residuals import Eigenpairs, Pencil, residual

#: The slices that hold a double, and the bits of the values that LAPACK gives.
_DOUBLE, _VALUE_BITS = 3, 60
#: Levels within 2^-30 of the largest one's size of each other are refined together, as a group.
_GROUP_BITS = 30
#: Within a group, levels that are 2^20 residuals apart are corrected to first order.
_APART_BITS = 20
#: Doubles alone serve an overlap whose eigenvalues span less than this.
_WELL_CONDITIONED = 1e4
_PATIENCE = 3


class SingularOverlapError(InputError):
    """The overlap matrix is singular at the precision to which it was rounded."""


def _doubles(matrix: Sliced) -> tuple[Any, int]:
    """(A, e), where the matrix is about A · 2^e and the largest entry of A is about 1."""
    total = 0.0
    for digit in matrix.digits[-_DOUBLE - 1 :]:
        total = total * 2.0**-BITS + digit
    shift = math.frexp(numpy.abs(total).max())[1]
    parts = numpy.multiply(total, 2.0**-shift)
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1], matrix.top - BITS + shift


def _sliced(array: Any, exponent: int = 0) -> Sliced:
    return of_doubles(array, _DOUBLE, exponent)[0]


def _whole(value: float, exponent: int) -> int:
    """About value · 2^exponent."""
    numerator, denominator = float(value).as_integer_ratio()
    return (numerator << exponent) // denominator if exponent >= 0 else round(math.ldexp(value, exponent))


def basis(pencil: Pencil, bits: int) -> Eigenpairs:
    """All the pairs, in rising order, for a pencil that was rounded to so many bits."""
    matrix = pencil.matrix.matrix
    if pencil.overlap is None:
        array, exponent = _doubles(matrix)
        values, vectors = numpy.linalg.eigh(array)
        columns = _sliced(vectors)
    else:
        frame, slices = _orthonormal_frame(pencil.overlap.matrix, bits)
        array, exponent = _projected(matrix, frame, slices)
        values, vectors = numpy.linalg.eigh(array)
        columns = _combined(frame, vectors, 0, slices)
    shift = _VALUE_BITS - math.frexp(abs(values).max())[1]
    return Eigenpairs(columns, tuple(_whole(value, shift) for value in values), exponent - shift)


def _projected(matrix: Sliced, frame: Sliced, slices: int) -> tuple[Any, int]:
    """B*AB in doubles. It is formed exactly if the frame B needs more slices than doubles have."""
    if slices > _DOUBLE:
        return _doubles(frame.adjoint() @ (matrix @ frame))
    (array, exponent), (vectors, scale) = _doubles(matrix), _doubles(frame)
    return vectors.conj().T @ array @ vectors, exponent + 2 * scale


def _combined(frame: Sliced, array: Any, exponent: int, slices: int) -> Sliced:
    """frame · array · 2^exponent."""
    if slices > _DOUBLE:
        return (frame @ _sliced(array, exponent)).head(slices)[0]
    vectors, scale = _doubles(frame)
    return _sliced(vectors @ array, exponent + scale)


def _orthonormal_frame(overlap: Sliced, bits: int) -> tuple[Sliced, int]:
    """B with B*SB ≈ 1, and the slices that it needs.

    Each pass takes twelve decades off the condition of S.
    """
    frame, lost = None, 0.0
    array, exponent = _doubles(overlap)
    while True:
        values, vectors = numpy.linalg.eigh(array * 2 ** (exponent % 2))
        if values[0] < -1e-9 * values[-1] or not values[-1] > 0:
            raise InputError(
                "the overlap matrix is not positive definite: check it, and its place in the call"
            )
        spread = values[-1] / max(values[0], 1e-12 * values[-1])
        lost += math.log2(spread)
        if lost > bits - 40:
            raise SingularOverlapError(
                "the overlap matrix is singular, or too nearly so: leave out basis functions that depend "
                "on others"
            )
        vectors = vectors / numpy.sqrt(numpy.maximum(values, values[-1] / spread))
        if frame is None:
            frame, slices = _sliced(vectors, -(exponent // 2)), _DOUBLE
        else:
            slices = _DOUBLE + 1 + math.ceil(lost / BITS)
            frame = _combined(frame, vectors, -(exponent // 2), slices)
        if spread < _WELL_CONDITIONED:
            return frame, slices
        array, exponent = _projected(overlap, frame, _DOUBLE + 1)


def _runs(values: Sequence[int], apart: int) -> Iterator[range]:
    """The stretches of rising values that no gap above ``apart`` divides."""
    cuts = [k for k in range(1, len(values)) if values[k] - values[k - 1] > apart]
    return (range(*ends) for ends in pairwise([0, *cuts, len(values)]))


def groups(pairs: Eigenpairs, states: int) -> list[range]:
    """The groups of a basis that hold its lowest so many states."""
    return [run for run in _runs(pairs.values, 1 << (_VALUE_BITS - _GROUP_BITS)) if run.start < states]


def refined(pencil: Pencil, start: Eigenpairs, runs: Sequence[range], log2_residual: int) -> Eigenpairs:
    """The lowest groups of a basis, with residuals of about 2^log2_residual.

    This is Newton's method with exact residuals. The basis stands in for the inverse of H - ES, so a step
    gains about twelve digits.
    """
    count, frame = runs[-1].stop, start.vectors
    adjoint, slices = frame.adjoint(), max(len(frame.digits), _DOUBLE)
    overlap_top = pencil.overlap.matrix.top if pencil.overlap else 0
    exponent = min(start.exponent, log2_residual - overlap_top - frame.top - BITS)
    values = tuple(value << (start.exponent - exponent) for value in start.values[:count])
    pairs = Eigenpairs(frame.columns(0, count), values, exponent)
    inverse_gaps = _inverse_gaps(start.values, runs)
    best, idle = math.inf, 0
    while True:
        rest = residual(pencil, pairs)
        size = max(map(log_size, rest.column_squares())) / math.log(4)
        best, idle = min(best, size), 0 if size < best - 1 else idle + 1
        if size <= log2_residual or idle == _PATIENCE:
            return pairs
        rest = rest.head(slices + 1)[0]
        components, scale = _doubles(adjoint @ rest)
        vectors = pairs.vectors + frame @ _sliced(components * inverse_gaps, scale - start.exponent)
        kept = slices + 2 + max(start.exponent + _VALUE_BITS - scale, 0) // BITS
        if len(runs) < count:  # The vectors of a group have turned away from those of the basis.
            components, shift = _doubles(pairs.vectors.head(slices + 1)[0].adjoint() @ rest)
            components = components * 2.0 ** min(shift - scale, BITS)
        pairs = _within_groups(pairs._replace(vectors=vectors.head(kept)[0]), runs, components, scale, kept)


def _inverse_gaps(values: Sequence[int], runs: Sequence[range]) -> Any:
    """1/(θ_j - θ_i) in row i and column j, or zero within a group."""
    levels = numpy.array(values, float)
    gaps = levels[: runs[-1].stop] - levels[:, None]
    for run in runs:
        gaps[run.start : run.stop, run.start : run.stop] = numpy.inf
    return 1 / gaps


def _within_groups(
    pairs: Eigenpairs, runs: Sequence[range], coupling: Any, scale: int, kept: int
) -> Eigenpairs:
    """Remove X*R = coupling · 2^scale within each group.

    Levels that the residual cannot tell apart are diagonalised together, in doubles, about their own centre.
    """
    vectors, values, shift = pairs.vectors, list(pairs.values), scale - pairs.exponent
    count, unit = len(values), BITS * kept
    rotation = numpy.eye(count, dtype=coupling.dtype)
    places, mixings, turned = [], [], False
    for run in runs:
        for near in _runs(pairs.values[run.start : run.stop], 1 << max(shift + _APART_BITS, 0)):
            first, stop = run.start + near.start, run.start + near.stop
            offsets = [(value - values[first]) / (1 << max(shift, 0)) for value in values[first:stop]]
            local = coupling[first:stop, first:stop] + numpy.diag(offsets)
            levels, rotation[first:stop, first:stop] = numpy.linalg.eigh((local + local.conj().T) / 2)
            values[first:stop] = [pairs.values[first] + _whole(level, shift) for level in levels]
            turned = turned or len(near) > 1
            for i in (*range(run.start, first), *range(stop, run.stop)):
                for j in range(first, stop):
                    for part, x in enumerate((coupling[i, j].real, coupling[i, j].imag)):
                        if x:
                            places.append((part, i, j))
                            mixings.append(_whole(x, shift + unit) // (pairs.values[j] - pairs.values[i]))
    if places:
        vectors = (vectors + vectors @ of_integers((count, count), places, mixings, -unit)).head(kept)[0]
    if turned:
        vectors = (vectors @ _sliced(rotation)).head(kept)[0]
    return Eigenpairs(vectors, tuple(values), pairs.exponent)
