"""Sums of many terms with rotating phases. No power is built by repeated rotation, which widens balls."""

import math
from collections.abc import Sequence
from operator import mul

from flint import acb, arb, arb_mat

_COLUMNS_AT_ONCE = 64


def turn(angle: arb) -> acb:
    """e^(i·angle)."""
    sine, cosine = angle.sin_cos()
    return acb(cosine, sine)


def turns(angle: arb, count: int, first: int = 0) -> list[acb]:
    """e^(i·j·angle) for ``count`` integers j from ``first`` on, each one product of two exact phases."""
    block = math.isqrt(count) + 1
    fine = [turn(angle * j) for j in range(block)]
    coarse = (turn(angle * j) for j in range(first, first + count, block))
    return [a * b for a in coarse for b in fine][:count]


def _rows(terms: Sequence[arb], width: int) -> arb_mat:
    """The terms in rows of ``width``, padded with zeros."""
    height = -(-len(terms) // width)
    return arb_mat(height, width, [*terms, *[0] * (height * width - len(terms))])


def _times_phases(angles: Sequence[arb], matrix: arb_mat) -> list[list[acb]]:
    """For each angle, Σ_q e^(i·q·angle) · (row q of a real matrix)."""
    height, parts = matrix.nrows(), []
    for angle in angles:
        phases = turns(angle, height)
        parts += [z.real for z in phases] + [z.imag for z in phases]
    rows = (arb_mat(2 * len(angles), height, parts) * matrix).tolist()
    return [list(map(acb, real, imag)) for real, imag in zip(rows[::2], rows[1::2])]


def sums_at(terms: Sequence[arb], angles: Sequence[arb]) -> list[acb]:
    """Σ_j terms[j] e^(i·j·angle) for each angle: one matrix product, and about 2√N phases an angle."""
    width = math.isqrt(len(terms)) + 1
    matrix, result = _rows(terms, width), []
    for start in range(0, len(angles), _COLUMNS_AT_ONCE):
        some = angles[start : start + _COLUMNS_AT_ONCE]
        for angle, folded in zip(some, _times_phases([angle * width for angle in some], matrix)):
            result.append(sum(map(mul, folded, turns(angle, width)), acb(0)))
    return result


def sums_on_panels(terms: Sequence[arb], length: int, offsets: Sequence[arb], panels: int) -> list[list[acb]]:
    """Σ_j terms[j] e^(2πi·j(k + t)/length), for each offset t (outer list) and each k below ``panels``.

    Folding j modulo ``length`` leaves one DFT an offset. The offsets must be symmetric about 1/2, and even
    in number: as the terms are real, the DFT for t also holds the conjugate sums for 1 - t.
    """
    angles = [2 * arb.pi() * t for t in offsets[: len(offsets) // 2]]
    low, high = [], []
    for angle, folded in zip(angles, _times_phases(angles, _rows(terms, length))):
        spectrum = acb.dft(
            list(map(mul, folded, turns(angle / length, length)))
        )  # Its sign is e^(-2πi·jk/n).
        low.append([spectrum[-k % length] for k in range(panels)])
        high.append([spectrum[(k + 1) % length].conjugate() for k in range(panels)])
    return low + high[::-1]
