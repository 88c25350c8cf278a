"""The witness of a Gaussian smearing, its default width and energies, and its estimate."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from hpinv.balls.numbers import ball, log_size, short_decimal
from hpinv.balls.points import spaced
from hpinv.balls.precision import precision
from hpinv.plans.fitting import nonnegative_fit
from hpinv.plans.weights.atoms import best_fit, decimal_at, scaled_rows, sparing
from hpinv.plans.weights.mesh import degree_for
from hpinv.plans.weights.program import ABOVE, BELOW, Estimate, Program
from hpinv.progress import progress
from hpinv.proofs.weights.basis import Basis
from hpinv.proofs.weights.bernstein import BITS
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.duality import Witness
from hpinv.proofs.weights.gaussian import Gaussian
from hpinv.proofs.weights.rows import Data

#: Cells follow a Gaussian up to so many widths from its centre.
_REACH = 7
_POINTS = 61


def atoms_of(data: Data, basis: Basis) -> tuple[Any, Any]:
    """The energies and the weights of a best non-negative fit."""
    import numpy as np

    if not data.two_sided:
        return sparing(best_fit(data, basis.data.rows), basis.data.rows).atoms()
    rows, period = basis.data.rows, data.kernel.divisor_exponents[-1]
    unit = max(row.value.abs_upper() for row in rows).mid()
    (values, errors), beta = scaled_rows(rows, unit), np.array([float(row.beta / period) for row in rows])

    def model(x: Any) -> Any:
        energies = np.sinh(x)[:, None]
        return (-beta * energies - np.logaddexp(0, -energies) - np.log(errors))[:, :, None]

    grid = np.linspace(-1, 1, 201) * math.asinh(2 * len(rows))
    places, logs = nonnegative_fit(model, values / errors, grid, grid[1] - grid[0]) or (
        np.zeros(1),
        np.zeros(1),
    )
    return np.sinh(places) / float(period), np.exp(logs) * float(unit)


def bulk(data: Data, atoms: tuple[Any, Any]) -> tuple[float, float]:
    """The energies between which the fit has nearly all that the rows see of it."""
    import numpy as np

    energies, weights = atoms
    seen = weights if data.two_sided else weights * np.exp(-float(data.tilt) * (energies - energies[0]))
    sums = np.cumsum(seen) / max(seen.sum(), 1e-300)
    low, high = energies[np.minimum(np.searchsorted(sums, (0.01, 0.97)), len(sums) - 1)]
    return float(low), float(high)


def default_width(data: Data, low: float, high: float) -> Fraction:
    """About the least width that the rows resolve throughout a range of energies."""
    span = data.rows[-1].beta - data.rows[0].beta or data.kernel.divisor_exponents[-1] or Fraction(1)
    return decimal_at(max(math.log(2) - log_size(span), math.log(max(abs(low), abs(high), 1e-300) / 5)), 1)


def default_energies(data: Data, low: float, high: float, width: Fraction) -> tuple[Fraction, ...]:
    step = short_decimal((Fraction(high - low) + 7 * width) / (_POINTS - 1), 1)
    first = math.floor((Fraction(low) - 3 * width) / step)
    first = first if data.two_sided else max(first, math.floor(data.gap / step))
    last = math.ceil((Fraction(high) + 3 * width) / step)
    return spaced(first * step, last * step, last - first + 1)


def estimates(atoms: tuple[Any, Any], energies: Sequence[Fraction], width: Fraction) -> list[float]:
    import numpy as np

    offsets = (np.array([float(ball(energy)) for energy in energies])[:, None] - atoms[0]) / float(width)
    return list(
        np.exp(-(offsets.clip(-40, 40) ** 2) / 2) @ atoms[1] / (float(width) * math.sqrt(2 * math.pi))
    )


def marks_for(targets: Gaussian, energies: Sequence[Fraction]) -> list[Fraction]:
    """An edge every two widths, wherever a Gaussian is followed. The tilt moves each to the right."""
    data, step = targets.data, 2 * targets.width
    places = {abs(energy - data.gap) if data.two_sided else energy - data.gap for energy in energies}
    tilts = {rate for side in (False, data.two_sided) for rate in (data.tilt_of(side), Fraction(0))}
    centres = {math.floor((place + tilt * targets.width**2) / step) for place in places for tilt in tilts}
    return sorted(
        {(c + k) * step for c in centres for k in range(-_REACH // 2, _REACH // 2 + 2) if c + k > 0}
    )


def gaussian_witness(basis: Basis, targets: Gaussian, energies: Sequence[Fraction]) -> Witness:
    """The witness of ``smeared_bounds``."""
    import numpy as np

    marks = marks_for(targets, energies)

    def demand(left: Fraction, right: Fraction) -> int:
        is_followed = right - left <= 2 * targets.width and left <= max(marks, default=0)
        return degree_for(float((right - left) / targets.width), 1e-4) if is_followed else 0

    def estimate(energy: Fraction, cells: list[Cell]) -> Estimate:
        table = np.hstack([in_floats(energy, cell) for cell in cells])
        top = table[2].max()
        lower, upper = table[:2] * np.exp(table[2] - top)
        return Estimate(lower, upper, np.full(len(lower), top))

    @functools.lru_cache(maxsize=4096)
    def in_floats(energy: Fraction, cell: Cell) -> Any:
        controls = targets.controls(energy, cell)
        size = max(c.abs_upper() for c in controls)
        middles, radii = (
            np.array([float(x / size) for x in part]) for part in zip(*((c.mid(), c.rad()) for c in controls))
        )
        return np.array(
            [middles - radii, middles + radii, np.full(len(controls), max(log_size(size), -1e15))]
        )

    combinations = []
    with precision(BITS), progress(len(energies), "band") as advance:
        program = Program(basis, marks, demand, tolerance=0.03)
        for energy in energies:
            found = program.tighten(functools.partial(estimate, energy), 0.05, 0.002)
            combinations += [found[ABOVE].combination, found[BELOW].combination]
            advance(1)
    return program.witness(combinations)
