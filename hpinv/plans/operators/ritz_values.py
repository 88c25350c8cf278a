"""The lowest levels of a band matrix of whole numbers, to any accuracy, and intervals around them."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import fraction
from hpinv.errors import ProofError
from hpinv.proofs.operators.inertia import Band, eliminate

#: Levels that are nearer than so many times their accuracy share an interval.
NEAR = 64


class _Point(NamedTuple):
    """An energy, the number of levels below it, and the size of the characteristic polynomial there."""

    at: int
    below: int
    determinant: arb


def intervals(
    matrix: Band, count: int, accuracy: int, radius: int
) -> tuple[tuple[tuple[int, int], ...], int]:
    """Intervals for the lowest ``count`` levels, and a point a little below the next.

    Each reaches ``radius`` beyond its levels, or less where the next are near.
    """
    estimates, error = _estimates(matrix)
    error += accuracy
    clusters: list[tuple[int, int]] = []
    done: _Point | None = None
    while (first := done.below if done else 0) < len(estimates):
        following = estimates[first] - error
        if len(clusters) >= count and following - clusters[-1][1] > NEAR * accuracy:
            break
        last = first
        while last + 1 < len(estimates) and estimates[last + 1] - estimates[last] < 64 * error:
            last += 1
        low = _outward(matrix, estimates[first], -error, first, done)
        done = _outward(matrix, max(estimates[last], low.at), error, last + 1, None)
        for level in _levels(matrix, low, done, accuracy):
            near = bool(clusters) and level - clusters[-1][1] < NEAR * accuracy
            clusters.append((clusters.pop()[0] if near else level, level))
    else:
        raise ProofError("the basis has too few states")
    starts = [*(low for low, _ in clusters), following]
    rooms = [radius, *(min(radius, (starts[k + 1] - clusters[k][1]) // 8) for k in range(count))]
    reaches = map(min, pairwise(rooms))
    ends = tuple((low - reach, high + reach) for (low, high), reach in zip(clusters, reaches))
    return ends, starts[count] - (starts[count] - ends[-1][1]) // 8


def _estimates(matrix: Band) -> tuple[list[int], int]:
    """All levels from LAPACK, and about their error."""
    import numpy
    from scipy.linalg import eigvals_banded

    base = min(matrix.diagonal)
    shift = max(0, (max(matrix.diagonal) - base).bit_length() - 100)
    width = max((j - i for i, row in enumerate(matrix.rows) for j in row), default=0)
    bands = numpy.zeros((width + 1, len(matrix.rows)))
    for i, row in enumerate(matrix.rows):
        for j, entry in ((i, matrix.diagonal[i] - base), *row.items()):
            bands[j - i, i] = int(entry >> shift)
    levels = eigvals_banded(bands, lower=True)
    return [int(base) + (int(level) << shift) for level in levels], int(abs(levels).max() * 2e-14) << shift


def _point(matrix: Band, at: int) -> _Point:
    pivots = eliminate(matrix, at, len(matrix.rows)).diagonal
    determinant = math.prod(map(arb, pivots), start=arb(1))
    return _Point(at, sum(pivot < 0 for pivot in pivots), abs(determinant).mid())


def _outward(matrix: Band, start: int, step: int, below: int, end: _Point | None) -> _Point:
    """Go in growing steps until the count passes ``below``, or the point ``end`` is reached."""
    factor = 4
    while end is None or (end.at - start - step) * step > 0:
        point = _point(matrix, start + step)
        if (point.below - below) * step >= 0:
            return point
        step, factor = step * factor, factor * factor
    return end


def _levels(matrix: Band, low: _Point, high: _Point, accuracy: int) -> Iterator[int]:
    """The levels between two points, rising. Those that are equal to within the accuracy come once.

    Seen from afar, m close levels are one simple zero of the determinant's m-th root. So the secant method
    runs on that root, until it converges or lands between the levels.
    """
    states = high.below - low.below
    if states <= 0:
        return

    def root(point: _Point) -> arb:
        return point.determinant.root(states) * (1 if point.below > low.below else -1)

    older, newer, steps = low, high, [math.inf, math.inf]
    while high.at - low.at > 2 * accuracy:
        slope = (root(newer) - root(older)) / (newer.at - older.at)
        step = 2 * (high.at - low.at) if slope.contains(0) else -int(fraction((root(newer) / slope).mid()))
        if abs(step) < accuracy:
            if states == 1 and len(steps) > 2:
                yield newer.at + step
                return
            step = accuracy if newer is low else -accuracy
        if not low.at < newer.at + step < high.at or 2 * abs(step) > steps[-2]:
            step = (low.at + high.at) // 2 - newer.at
        steps.append(abs(step))
        older, newer = newer, _point(matrix, newer.at + step)
        if low.below < newer.below < high.below:
            share = abs(root(newer)) / (root(high) - root(low))
            reach = accuracy + int(2 * (high.at - low.at) * fraction(share.mid()))
            left = _outward(matrix, newer.at, -reach, low.below, low)
            right = _outward(matrix, newer.at, reach, high.below, high)
            yield from _levels(matrix, left, newer, accuracy)
            yield from _levels(matrix, newer, right, accuracy)
            return
        low, high = (newer, high) if newer.below <= low.below else (low, newer)
    yield (low.at + high.at) // 2
