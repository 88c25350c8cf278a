"""Which of many rows to keep, when each has its own bounds. Any choice is sound, so floats make it."""

from typing import Any

from hpinv.balls.numbers import ball, log_size
from hpinv.proofs.weights.rows import Row

_SMOOTH_DEGREE = 7
#: ln of the least relative error that a residual in floats can show.
_VISIBLE = -28.0


def tightest(rows: list[Row], count: int) -> list[Row]:
    """At most ``count`` rows: in each range of β, those whose bounds come closest to a smooth curve."""
    if len(rows) <= count:
        return rows
    picks = {0}
    for start, stop in _bins(rows, (count - 1) // 2):
        picks |= {start + j for j in _extremes(rows[start:stop])}
    return [rows[j] for j in sorted(picks)]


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
