"""Samples as tables of rows: mirrored if they are periodic, and averaged in blocks if they are noisy."""

from collections.abc import Iterator
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, widen
from hpinv.proofs.levels.kernels import Rows
from hpinv.reading.samples import Samples, gaussian_factor
from hpinv.routes.levels.supply import Table

_ALL = slice(None)
_LEAST_BLOCKS = 6
#: Rows within this share of a step of a uniform grid are moved onto it.
_NEARLY_UNIFORM = Fraction(1, 500)


def table_of(samples: Samples, kept: slice = _ALL) -> Table:
    """The rows that are kept. All their balls, and those of their blocks, hold together."""
    jitter = samples.jitter
    mirror = None if jitter else samples.period  # An image's β would not be within its own jitter.
    if samples.sigmas is None or not samples.independent or len(samples) < 4 * _LEAST_BLOCKS:
        rows = Rows(samples.beta[kept], samples.enclosures()[kept])
        return Table(_mirrored(rows, mirror), jitter)
    # Each start has fewer blocks than rows, and a periodic table may be tried from several starts.
    z = gaussian_factor(len(samples) * (2 if samples.period is None else 10), 1 - samples.confidence)
    beta, values, sigmas = samples.beta[kept], samples.bounded()[kept], samples.sigmas[kept]
    rows = Rows(beta, [widen(value, z * sigma) for value, sigma in zip(values, sigmas)])
    moves = _moves_to_uniform(rows, jitter)
    if moves is None:
        return Table(_mirrored(rows, mirror), jitter)
    # The first and last rows have one neighbour, and a block must not hold β = 0.
    inner = Rows(
        [beta[0] + j * rows.step for j in range(1, len(beta) - 1)], list(map(widen, values[1:], moves))
    )
    blocks = _blocks(inner, [sigma * sigma for sigma in sigmas[1:-1]], z)
    return Table(_mirrored(rows, mirror), jitter, list(blocks))


def _mirrored(rows: Rows, period: Fraction | None) -> Rows:
    """Under the periodic kernel F(T - β) = F(β), which gives as many rows again."""
    if period is None:
        return rows
    given = dict(zip(rows.beta, rows.values))
    images = {period - beta: value for beta, value in given.items() if beta <= period}
    beta, values = zip(*sorted((images | given).items()))
    both = Rows(beta, values)
    return both if both.uniform or not rows.uniform else rows


def _moves_to_uniform(rows: Rows, jitter: Fraction = Fraction(0)) -> list[arb] | None:
    """For each inner row, how far F can change from its true β to the uniform grid, if that is near.

    F is convex for μ ≥ 0, so that chord's slope lies between those of the chords to the row's neighbours.
    """
    beta, values, step, moves = rows.beta, rows.values, rows.step, []
    distances = [abs(beta[0] + j * step - b) + jitter * b for j, b in enumerate(beta)]
    if max(distances) > step * _NEARLY_UNIFORM:
        return None
    # The least that the true β of two neighbours can be apart.
    apart = ball(step - 2 * max(distances))
    for j, distance in enumerate(distances[1:-1], 1):
        if not distance:
            moves.append(arb(0))
        else:
            left, right = (abs(values[k + 1] - values[k]) / apart for k in (j - 1, j))
            moves.append(left.max(right) * ball(distance))
    return moves


def _blocks(rows: Rows, variances: list[arb], z: arb) -> Iterator[Table]:
    """The means of 2, 4, 8, ... neighbouring rows of a uniform grid, whose noise is independent."""
    beta, values, unit, size = rows.beta, rows.values, rows.step, 1
    while len(values) >= 2 * _LEAST_BLOCKS:
        values = [(a + b) / 2 for a, b in zip(values[::2], values[1::2])]
        variances = [(a + b) / 4 for a, b in zip(variances[::2], variances[1::2])]
        beta, size = beta[::2][: len(values)], 2 * size
        balls = [widen(value, z * variance.abs_upper().sqrt()) for value, variance in zip(values, variances)]
        yield Table(Rows(beta, balls, size, unit))
