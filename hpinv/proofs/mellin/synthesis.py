"""The paper's Eq. 2.10, cut at y_max: a sum of waves goes in, and balls at the energies come out."""

import math
from operator import add, mul
from typing import NamedTuple

from flint import acb, acb_mat, arb

from hpinv.balls.numbers import ball, total, widen
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.progress import progress
from hpinv.proofs.interpolation import REACH, interpolate, lagrange_remainder, nearest_centre
from hpinv.proofs.mellin.phases import turn, turns
from hpinv.proofs.mellin.y_integral import Waves

_POINTS_AT_ONCE = 128


class Stencil(NamedTuple):
    """Interpolation through 2·half + 1 points of a grid in ξ, on which a DFT of this length gives the sum."""

    length: int
    half: int


def band_limited(waves: Waves, stencil: Stencil | None) -> tuple[tuple[arb, ...], dict[str, arb]]:
    """Balls for C_Y = E^(α-1)/π · Re ∫ at each energy, and the widest one's errors by cause."""
    with precision(waves.bits + math.ceil(math.log2(1 + abs(float(waves.origin))))):
        sums = real_parts(waves, stencil)
        tilt, error, pi = ball(waves.alpha - 1), total(waves.errors.values()).upper(), arb.pi()
        scales = [(tilt * xi).exp() / pi for xi in waves.xis]
        values = tuple(scale * widen(value, error) for scale, value in zip(scales, sums))
        worst = max(range(len(values)), key=lambda i: values[i].rad())
        rounding = (scales[worst] * sums[worst]).rad()
    budget = {name: (term * scales[worst]).abs_upper() for name, term in waves.errors.items()}
    return values, {**budget, "rounding": rounding}


def real_parts(waves: Waves, stencil: Stencil | None) -> list[arb]:
    """A ball for Re Σ c e^(i(ξ + origin)y) at each ξ: interpolated, or with no stencil summed directly."""
    with precision(waves.bits):
        us = [xi + waves.origin for xi in waves.xis]
    if stencil is None:
        return _direct(waves, us)
    values = _interpolated(waves, us, *stencil)
    missed = [index for index, value in enumerate(values) if not value.is_finite()]
    for index, value in zip(missed, _direct(waves, [us[i] for i in missed]) if missed else ()):
        values[index] = value
    return values


def _direct(waves: Waves, us: list[arb]) -> list[arb]:
    result: list[arb] = []
    with precision(waves.bits), progress(len(us), "summing") as advance:
        matrix = acb_mat(waves.full).transpose() if waves.full else None
        insides = [t * waves.width for t in waves.offsets]
        for start in range(0, len(us), _POINTS_AT_ONCE):
            some = us[start : start + _POINTS_AT_ONCE]
            rows: list[list[acb]] = [[]] * len(some)
            if matrix is not None:
                rows = (acb_mat([turns(u * waves.width, matrix.nrows()) for u in some]) * matrix).tolist()
            for u, row in zip(some, rows):
                pairs = (*zip(insides, row), *waves.rest)
                result.append(sum((c * turn(u * y) for y, c in pairs), acb(0)).real)
            advance(len(some))
    return result


def _interpolated(waves: Waves, us: list[arb], length: int, half: int) -> list[arb]:
    """In steps of the grid, the sum's n-th derivative is at most Σ|c| · (spacing · y_max)^n."""
    if half <= REACH or length < max([1, *map(len, waves.full)]):
        raise ProofError("the stencil is too narrow, or its DFT is shorter than the panels")
    with precision(waves.bits + 24):
        spacing = 2 * arb.pi() / length / waves.width
        error = waves.size * (spacing * waves.y_max) ** (2 * half + 1) * lagrange_remainder(half)
        scale = 1 / spacing
        places = [u * scale for u in us]
        known = _on_grid(waves, _runs(sorted(set(map(nearest_centre, places))), half), length, spacing)
        return [widen(value, error) for value in interpolate(known.__getitem__, places, half)]


def _runs(centres: list[int], half: int) -> list[range]:
    """The integers within ``half`` of rising centres, as few ranges."""
    runs: list[range] = []
    for centre in centres:
        start = runs.pop().start if runs and runs[-1].stop >= centre - half else centre - half
        runs.append(range(start, centre + half + 1))
    return runs


def _on_grid(waves: Waves, runs: list[range], length: int, spacing: arb) -> dict[int, arb]:
    """The real part at u = m·spacing. There e^(iu·k·width) = e^(2πi·mk/length), which is a DFT over k.

    A wave at y = (k + 1 - t)·width has the real part of its conjugate, at -y = (-k - 1 + t)·width. So the
    offsets t and 1 - t share a DFT.
    """
    sums = [[acb(0)] * len(run) for run in runs]
    for t, row, mirror in zip(waves.offsets, waves.full[: len(waves.full) // 2], reversed(waves.full)):
        both = [*row, *[acb(0)] * (length - len(row))]
        for k, c in enumerate(mirror):
            both[-k - 1] += c.conjugate()
        spectrum, angle = acb.dft(both), spacing * t * waves.width
        for i, run in enumerate(runs):
            phases = turns(angle, len(run), run.start)
            sums[i] = list(map(add, sums[i], map(mul, [spectrum[-m % length] for m in run], phases)))
    known: dict[int, arb] = {}
    for run, partial in zip(runs, sums):
        known.update(zip(run, map(add, (z.real for z in partial), _rest_on_run(waves, run, spacing))))
    return known


def _rest_on_run(waves: Waves, run: range, spacing: arb) -> list[arb]:
    """The last panel's share, as one product of a coarse and a fine table of phases."""
    block = math.isqrt(len(run)) + 1
    starts = range(run.start, run.stop, block)
    coarse = acb_mat([[c * turn(spacing * m * y) for y, c in waves.rest] for m in starts])
    fine = acb_mat([turns(spacing * y, block) for y, _ in waves.rest])
    return (coarse * fine).real.entries()[: len(run)]
