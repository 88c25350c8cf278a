"""From a table to rows whose balls all hold together: mirrored if periodic, and averaged if noisy."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Protocol

from flint import arb

from hpinv.balls.numbers import ball, widen
from hpinv.errors import ProofError
from hpinv.proofs.confidence_ball import Covariance
from hpinv.proofs.kernel import Kernel, Periodic
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.noise import gaussian_factor

#: A periodic table may be tried from its first row, and from so many later ones.
LATER_STARTS = 8
_LEAST_BLOCKS = 6
#: Rows within this share of a step of a uniform grid are moved onto it.
_NEARLY_UNIFORM = Fraction(1, 500)


class Measurements(Protocol):
    """What the proofs use of ``Samples``."""

    @property
    def beta(self) -> Sequence[Fraction]: ...
    @property
    def jitter(self) -> Fraction: ...
    @property
    def sigmas(self) -> Sequence[arb] | None: ...
    @property
    def independent(self) -> bool: ...
    @property
    def covariance(self) -> Covariance | None: ...
    @property
    def failure(self) -> Fraction: ...
    @property
    def kernel(self) -> Kernel: ...
    def abscissas(self) -> list[arb]: ...
    def bounded(self) -> list[arb]: ...
    def enclosures(self) -> list[arb]: ...


def check_kernel(kernel: Kernel) -> None:
    """The counts of zeros behind levels and terms are made for these two kernels alone."""
    if not (kernel.plain or isinstance(kernel, Periodic)):
        raise ProofError(f"levels are not proved under the {kernel.name} kernel")


def table_rows(samples: Measurements, kept: slice) -> list[Rows]:
    """The rows that are kept, and then the means of ever larger blocks of them."""
    jitter, kernel = samples.jitter, samples.kernel
    check_kernel(kernel)
    if (kept.start or 0) > (LATER_STARTS if kernel.even else 0):
        raise ProofError("the bound on the noise does not cover a table that starts so late")
    if samples.sigmas is None or not samples.independent or len(samples.beta) < 4 * _LEAST_BLOCKS:
        return [_mirrored(Rows(samples.beta[kept], samples.enclosures()[kept], jitter), kernel)]
    # The union bound is over the rows and, for each start, over fewer blocks than there are rows.
    z = gaussian_factor(len(samples.beta) * (2 + LATER_STARTS * kernel.even), samples.failure)
    beta, values, sigmas = samples.beta[kept], samples.bounded()[kept], samples.sigmas[kept]
    rows = Rows(beta, [widen(value, z * sigma) for value, sigma in zip(values, sigmas)], jitter)
    moves = _moves_to_uniform(rows)
    if moves is None:
        return [_mirrored(rows, kernel)]
    # The first and last rows have one neighbour, and a block must not hold β = 0.
    inner = Rows(
        [beta[0] + j * rows.step for j in range(1, len(beta) - 1)],
        list(map(widen, values[1:], moves)),
        moved=bool(jitter) or not rows.uniform,
    )
    return [_mirrored(rows, kernel), *_blocks(inner, [sigma * sigma for sigma in sigmas[1:-1]], z)]


def _mirrored(rows: Rows, kernel: Kernel) -> Rows:
    """Under the periodic kernel F(T - β) = F(β). An image's β would not be within its own jitter."""
    if not kernel.even or rows.jitter:
        return rows
    given = dict(zip(rows.beta, rows.values))
    images = {kernel.exponents(beta)[-1]: value for beta, value in given.items() if kernel.admits(beta)}
    beta, values = zip(*sorted((images | given).items()))
    both = Rows(beta, values)
    return both if both.uniform or not rows.uniform else rows


def _moves_to_uniform(rows: Rows) -> list[arb] | None:
    """For each inner row, how far F can change from its true β to the uniform grid, if that is near.

    F is convex for μ ≥ 0, so that chord's slope lies between those of the chords to the row's neighbours.
    """
    beta, values, step, moves = rows.beta, rows.values, rows.step, []
    distances = [abs(beta[0] + j * step - b) + rows.jitter * b for j, b in enumerate(beta)]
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


def _blocks(rows: Rows, variances: list[arb], z: arb) -> Iterator[Rows]:
    """The means of 2, 4, 8, ... neighbouring rows of a uniform grid, whose noise is independent."""
    beta, values, unit, size = rows.beta, rows.values, rows.step, 1
    while len(values) >= 2 * _LEAST_BLOCKS:
        values = [(a + b) / 2 for a, b in zip(values[::2], values[1::2])]
        variances = [(a + b) / 4 for a, b in zip(variances[::2], variances[1::2])]
        beta, size = beta[::2][: len(values)], 2 * size
        balls = [widen(value, z * variance.abs_upper().sqrt()) for value, variance in zip(values, variances)]
        yield Rows(beta, balls, block=size, unit=unit, moved=rows.moved)
