"""The real part of a sum of waves at many points: directly, or interpolated from one DFT an offset."""

import math
from collections import defaultdict
from operator import add, mul

from flint import acb, acb_mat, arb, arb_mat, arb_poly

from hpinv import limits
from hpinv.balls.numbers import log_size, widen
from hpinv.balls.precision import precision
from hpinv.progress import progress
from hpinv.proofs.interpolation import lagrange_basis
from hpinv.proofs.mellin.phases import turn, turns
from hpinv.proofs.mellin.y_integral import Waves
from hpinv.work import spend

#: One polynomial serves so many cells of the grid on each side of its centre.
_HALF_GROUP = 4
#: The grid's step is at most this over y_max.
_COARSEST = 0.85
_POINTS_AT_ONCE = 128


def real_parts(waves: Waves, xis: list[arb], log_goal: float) -> list[arb]:
    """A ball for Re Σ c e^(i(ξ + origin)y) at each ξ, no more than about e^log_goal wider than need be."""
    count, panels = len(waves.offsets), len(waves.full[0]) if waves.full else 0
    direct = len(xis) * (count * (panels + 100) + 15 * panels + 300)
    length = 2 ** math.ceil(math.log2(2 * math.pi * float(waves.y_max / waves.width) / _COARSEST + 1))
    spacing = 2 * math.pi / length / float(waves.width)
    degree = _degree(spacing * float(waves.y_max), log_goal - log_size(waves.size))
    with precision(waves.bits):
        us = [xi + waves.origin for xi in xis]
    groups = defaultdict(list)
    for index, u in enumerate(us):
        groups[round(float(u) / spacing / (2 * _HALF_GROUP))].append(index)
    cells = min(len(groups) * (degree + 1), (max(groups) - min(groups)) * 2 * _HALF_GROUP + degree + 1)
    shared = (
        count * (12 * length + 30 * cells)
        + (len(groups) + 20 * degree) * degree**2
        + len(xis) * (100 + degree)
    )
    spend(limits.work(min(direct, shared), waves.bits), "ask for fewer points or digits")
    if direct <= shared:
        return _direct(waves, us)
    return _interpolated(waves, us, groups, length, degree)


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


def _log_remainder(phase: float, degree: int) -> float:
    """About ln of ``interpolation_error`` for Σ|c| = 1."""
    half = degree // 2
    product = math.lgamma(half + _HALF_GROUP + 2) + math.lgamma(max(1, half - _HALF_GROUP + 1))
    return (degree + 1) * math.log(phase) + product - math.lgamma(degree + 2)


def _degree(phase: float, log_goal: float) -> int:
    degree = 2 * _HALF_GROUP + 2
    while _log_remainder(phase, degree) > log_goal and degree < 100_000:
        degree += 2
    return degree


def interpolation_error(size: arb, phase: arb, degree: int) -> arb:
    """The error of interpolation at the integers up to ±degree/2, for |t| ≤ half a group + ½.

    The function is Σ c e^(iωt), with Σ|c| ≤ size and |ω| ≤ phase, so its n-th derivative is at most
    size·phase^n. For such t, with m = degree/2 and r = half a group + 1, Π|t - j| ≤ (m + r)! (m - r + 1)!.
    """
    half, reach = degree // 2, _HALF_GROUP + 1
    product = arb.fac_ui(half + reach) * arb.fac_ui(half - reach + 1)
    return size * phase ** (degree + 1) * product / arb.fac_ui(degree + 1)


def _interpolated(
    waves: Waves, us: list[arb], groups: dict[int, list[int]], length: int, degree: int
) -> list[arb]:
    half, result = degree // 2, [arb.nan()] * len(us)
    centres = sorted(2 * _HALF_GROUP * group for group in groups)
    with precision(waves.bits + 24):
        spacing = 2 * arb.pi() / length / waves.width
        error = interpolation_error(waves.size, spacing * waves.y_max, degree)
        known = _on_grid(waves, _runs(centres, half), length, spacing)
        windows = arb_mat([[known[m] for m in range(c - half, c + half + 1)] for c in centres])
        basis, divisor = lagrange_basis(half)
        # The radii of the grid's values go through the Lagrange polynomials with them.
        for centre, row in zip(centres, (windows * basis / arb(divisor)).tolist()):
            polynomial, scale, outside = arb_poly(row), 1 / spacing, []
            for index in groups[centre // (2 * _HALF_GROUP)]:
                t = us[index] * scale - centre
                if abs(t) <= _HALF_GROUP + 0.5:
                    result[index] = widen(polynomial(t), error)
                else:
                    outside.append(index)
            for index, value in zip(outside, _direct(waves, [us[i] for i in outside]) if outside else ()):
                result[index] = value
    return result


def _runs(centres: list[int], half: int) -> list[range]:
    """The integers within ``half`` of rising centres, as few ranges."""
    runs: list[range] = []
    for centre in centres:
        start = runs.pop().start if runs and runs[-1].stop >= centre - half else centre - half
        runs.append(range(start, centre + half + 1))
    return runs


def _on_grid(waves: Waves, runs: list[range], length: int, spacing: arb) -> dict[int, arb]:
    """The real part at u = m·spacing. There e^(iu·k·width) = e^(2πi·mk/length), which is a DFT over k."""
    sums = [[acb(0)] * len(run) for run in runs]
    for t, row in zip(waves.offsets, waves.full):
        spectrum, angle = acb.dft([*row, *[acb(0)] * (length - len(row))]), spacing * t * waves.width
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
