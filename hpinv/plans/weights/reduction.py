"""Data with many rows go in; data with few enough for a linear program come out."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from hpinv.balls.numbers import ball, log_size
from hpinv.proofs.confidence_ball import most_combinations
from hpinv.proofs.weights.pooling import ORDER, pooled, with_noise
from hpinv.proofs.weights.rows import Data, Row, selected

#: Digits of a sample beyond these are not used.
MOST_DIGITS = 30
#: Up to so many digits, floats can work with the rows themselves; and with their noise.
_PLAIN_DIGITS, _NOISY_DIGITS = 8.5, 10.5
_PLAIN_ROWS, _PRECISE_ROWS, _NOISY_ROWS, _DRAWN_ROWS = 64, 80, 1100, 40
#: The most that the noise varies within a block.
_NOISE_RANGE = 1024
_SMOOTH_DEGREE = 7
#: ln of the least relative error that a residual in floats can show.
_VISIBLE = -28.0


def digits_of(data: Data) -> float:
    """The digits of the most accurate row."""
    bits = max((row.value.rel_accuracy_bits() for row in data.rows if not row.value.is_zero()), default=0)
    return min(MOST_DIGITS, bits * math.log10(2))


def is_precise(digits: float) -> bool:
    """Whether these are more digits than a linear program in floats can use."""
    return digits > _PLAIN_DIGITS


def is_noisy(data: Data, digits: float) -> bool:
    """Whether the noise has a confidence ball, and is large enough for floats to average it."""
    return most_combinations(data) > 2 and digits <= _NOISY_DIGITS


def reduced(data: Data, digits: float) -> Data:
    """Noisy rows are pooled. Of rows with bounds of their own, the tightest are kept."""
    if is_noisy(data, digits):
        draws = data.covariance.draws if data.covariance else 0
        if data.independent:
            rows = with_noise(data.rows)
            data = replace(data, rows=rows) if data.two_sided else pooled(data, blocks_of(rows))
        most = max(3, min(draws // 4, _DRAWN_ROWS)) if draws else _NOISY_ROWS
        return selected(data, _spread(len(data.rows), most, data.two_sided, bool(draws)))
    if data.two_sided:
        return selected(
            data, _spread(len(data.rows), _PRECISE_ROWS if is_precise(digits) else _PLAIN_ROWS, True, True)
        )
    if is_precise(digits):
        return selected(data, tightest(data.rows, _PRECISE_ROWS))
    return (
        data if len(data.rows) <= _PLAIN_ROWS else selected(data, tightest(data.rows, 3 * _PLAIN_ROWS // 4))
    )


def small_gap(data: Data, below: Fraction | None) -> Fraction:
    """A gap for ``off_zero`` that costs a small share of the errors."""
    first, last = data.rows[0], data.rows[-1]
    error = min(log_size(row.sigma + row.centre.rad()) for row in data.rows)
    share = max(min(error - max(log_size(first.value - last.value), -1e15), 0), -25) - math.log(
        300 * len(data.rows) ** 0.5
    )
    gap = Fraction(2) ** math.floor((share + log_size((last.beta - first.beta) / last.beta**2)) / math.log(2))
    return min(gap, below / 4) if below else gap


def _spread(count: int, most: int, both_ends: bool, graded: bool) -> list[int]:
    """At most so many rows, with the first and the last. If ``graded``, they are closer toward the ends."""
    shares = [k / (most - 1) for k in range(most)]
    if graded:
        shares = [(1 - math.cos(math.pi * x)) / 2 if both_ends else x**1.5 for x in shares]
    return sorted({round(x * (count - 1)) for x in shares}) if count > most else list(range(count))


def blocks_of(rows: list[Row]) -> list[range]:
    """Runs of rows that are no longer than their distance from the first row, and alike in their noise.

    Only β and σ may be read here: the proof needs blocks that do not depend on the values.
    """
    starts, end, noise = [0], rows[0].beta, (rows[0].sigma, rows[0].sigma)
    for j, row in enumerate(rows[1:], 1):
        if j == 1 or row.beta > end or not noise[0] <= row.sigma <= noise[1]:
            starts.append(j)
            end, noise = 2 * row.beta - rows[0].beta, (row.sigma / _NOISE_RANGE, row.sigma * _NOISE_RANGE)
    runs = zip(starts, [*starts[1:], len(rows)])
    return [range(a, b, math.ceil((b - a) / (2 * ORDER)) if b - a > 2 * ORDER + 2 else 1) for a, b in runs]


def tightest(rows: list[Row], count: int) -> list[int]:
    """At most ``count`` rows: in each range of β, those whose bounds come closest to a smooth curve."""
    if len(rows) <= count:
        return list(range(len(rows)))
    picks = {0}
    for start, stop in _bins(rows, (count - 1) // 2):
        picks |= {start + j for j in _extremes(rows[start:stop])}
    return sorted(picks)


def _bins(rows: list[Row], count: int) -> list[tuple[int, int]]:
    """Runs that cover all rows but the first, of even length in a blend of ln β and the row's number."""
    import numpy as np

    first = ball(rows[0].beta)
    logs = np.array([log_size(ball(row.beta) - first) for row in rows[1:]])
    logs = np.maximum.accumulate(np.maximum(logs, logs[-1] - 60)) - max(logs[0], logs[-1] - 60)
    place = 2 * logs / (logs[-1] or 1) + np.linspace(0, 1, len(logs))
    edges = [0]
    for left in range(count, 0, -1):
        if edges[-1] < len(logs):
            goal = place[edges[-1]] + (place[-1] - place[edges[-1]]) / left
            edges.append(int(np.searchsorted(place, goal, side="right")) if left > 1 else len(logs))
    return [(a + 1, b + 1) for a, b in zip(edges, edges[1:]) if b > a]


def _extremes(rows: list[Row]) -> set[int]:
    import numpy as np

    size = max(row.value.abs_upper() for row in rows)
    ends = {len(rows) // 2, len(rows) - 1}
    if len(rows) < 2 * _SMOOTH_DEGREE or not log_size(rows[0].value.rad()) - log_size(size) > _VISIBLE:
        return ends
    start, length = ball(rows[0].beta), ball(rows[-1].beta - rows[0].beta)
    table: Any = [
        (float((ball(row.beta) - start) / length), float(row.value / size), float(row.value.rad() / size))
        for row in rows
    ]
    place, value, radius = np.array(table).T
    basis = np.polynomial.chebyshev.chebvander(2 * place - 1, _SMOOTH_DEGREE)
    residual = value - basis @ np.linalg.lstsq(basis, value, rcond=None)[0]
    return {int(np.argmax(residual - radius)), int(np.argmin(residual + radius))}
