"""A smearing goes in; the y_max that the data allow and the witnesses of the band come out."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.plans.weights.atoms import Fit
from hpinv.plans.weights.mesh import degree_for
from hpinv.plans.weights.program import ABOVE, BELOW, Estimate, Program
from hpinv.proofs.weights import bernstein
from hpinv.proofs.weights.band import Lattice
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.duality import Witness
from hpinv.proofs.weights.smearing import Smearing

#: y_max rises while the band's radius, around the bulk of the weight, is within this share of the curve.
_RELATIVE_RADIUS = 0.15
#: Where it never is, y_max rises while that costs little, and the share is within this.
_HOPELESS = 0.45
#: The search starts from the first of these candidates that is not hopeless.
_STARTS = 0, 4, 7, 9
#: Cells are refined until they cost this share of the band.
_SHARE = 0.05
#: The step of the lattice for many points, times y_max.
_PHASE_STEP = Fraction(3, 4)
#: How closely polynomials follow the kernel, and the most that its phase turns across half a cell.
_ACCURACY, _HALF_PHASE = 1e-8, 1.5
_TOO_COARSE = 1000
_FAR = 1e9


def _demand(smearing: Smearing, left: Fraction, right: Fraction) -> int:
    if not smearing.reach.follows(left, right):
        return 0
    ratio = float(min((right - left) / (2 * (left + smearing.offset)), Fraction(10)))
    growth = float(min(smearing.data.tilt * (right - left), Fraction(10)))
    half_phase = float(smearing.y_max + smearing.alpha + 4) * ratio + growth
    return _TOO_COARSE if half_phase > _HALF_PHASE else degree_for(half_phase, _ACCURACY)


def refine(program: Program, smearing: Smearing, pilots: Sequence[float]) -> float:
    """Refine the cells around each pilot ξ. Returns the band's radius there, as a share of the curve."""
    program.adapt(partial(_demand, smearing))
    floats = FloatSmearing(smearing)
    flank, shares = math.sqrt(3 + float(smearing.window.b)) / float(smearing.y_max), []
    for k, xi in enumerate(pilots):
        places = (xi, xi + (-1) ** k * flank)
        top, side = (program.tighten(partial(floats.at, place), _SHARE, 1e-7) for place in places)
        height = (top[ABOVE].value - top[BELOW].value) / 2
        radius = sum(pair[ABOVE].value + pair[BELOW].value for pair in (top, side)) / 4
        shares.append(min(radius / height, 1.0) if height > 0 else 1.0)
    return sum(shares) / len(shares)


def sharpest(program: Program, candidates: Sequence[Smearing], pilots: Sequence[float]) -> Smearing:
    """Of smearings with rising y_max, the last at which the band is still narrow."""
    share_at = cache(lambda k: refine(program, candidates[k], pilots))
    # A wide kernel reaches the weight that the data do not see, so the band may narrow as y_max rises.
    best = next((k for k in _STARTS if k < len(candidates) and share_at(k) <= _HOPELESS), 0)
    least = share = share_at(best)
    last = len(candidates) - 1 if share <= _HOPELESS else 0
    while best < last:
        k = min(best + max(1, round(math.log(_RELATIVE_RADIUS / max(share, 1e-3)) / 1.2)), last)
        if share_at(k) > max(_RELATIVE_RADIUS, min(1.3 * least, _HOPELESS)):
            last, share = k - 1, _RELATIVE_RADIUS
        else:
            best, share, least = k, share_at(k), min(least, share_at(k))
    program.adapt(partial(_demand, candidates[best]))
    return candidates[best]


def band_work(program: Program, smearing: Smearing, nodes: int) -> float:
    """The estimated units of work in so many nodes."""
    reach = smearing.reach
    low, high = reach.focus or (reach.low, reach.high)
    low, high = max(low, reach.low) + smearing.offset, min(high, reach.high) + smearing.offset
    span = max(log_size(high / low), 0)
    columns = sum(c.degree + 1 for c in program.cells) + 6 * span * float(smearing.y_max + smearing.alpha)
    return limits.work(nodes * columns * (100 + 2 * len(program.basis.values)), 0)


def band_witness(program: Program, floats: "FloatSmearing", places: list[arb]) -> Witness:
    """The witness of ``band_bounds``."""
    found = [program.suggest(floats.at(float(xi), program.cells)) for xi in places]
    return program.witness(pair[side].combination for side in (ABOVE, BELOW) for pair in found)


def mass_witness(program: Program, smearing: Smearing) -> Witness:
    """The witness of the bound on D's derivatives."""
    import numpy as np

    sizes = [log_size(smearing.factor_bound(cell)) for cell in program.cells for _ in range(cell.degree + 1)]
    present = np.isfinite(sizes) * 1.0
    found = program.suggest(Estimate(present, present, np.where(present, sizes, 0)), [ABOVE])
    return program.witness([found[ABOVE].combination])


def lattice_for(smearing: Smearing, places: list[arb]) -> Lattice:
    """A lattice from which all places can be interpolated."""
    density = float(smearing.y_max / _PHASE_STEP)
    return Lattice(_PHASE_STEP / smearing.y_max, tuple(math.floor(float(xi) * density) for xi in places))


def half_width(smearing: Smearing) -> float:
    """The distance in ln E at which the kernel has fallen to half."""
    import numpy as np

    offsets = np.linspace(0, 4 + float(smearing.window.b), 400) / float(smearing.y_max)
    values = FloatSmearing(smearing)._kernel(offsets, envelope=False)
    return float(offsets[(values < values[0] / 2).argmax()])


class FloatSmearing:
    """Follows ``Smearing.ceilings`` in floats, for any ξ. It keeps what does not depend on ξ."""

    def __init__(self, smearing: Smearing) -> None:
        self.smearing = smearing
        self._layouts: dict[Cell, Any] = {}
        self._cells: list[Cell] = []

    def at(self, xi: float, cells: list[Cell]) -> Estimate:
        import numpy as np

        if cells is not self._cells:
            self._gather(cells)
        lefts, rights, places, factors, flat, logs = self._table
        controls = factors * self._kernel(xi - places, envelope=False)
        for degree, columns in self._by_degree.items():
            controls[columns] = np.einsum("ck,kj->cj", controls[columns], _to_controls(degree))
        size = flat * self._kernel(np.maximum(np.maximum(lefts - xi, xi - rights), 0), envelope=True)
        return Estimate(controls - size, controls + size, logs)

    def of_atoms(self, fit: Fit, places: list[arb]) -> list[float]:
        """C_Y at each ξ, for the atoms of a fit."""
        import numpy as np

        alpha, xi = float(self.smearing.alpha), np.array(list(map(float, places)))[:, None]
        logs = np.logaddexp(fit.places, log_size(fit.data.gap - self.smearing.shift))
        sizes = np.exp((fit.log_weights() - alpha * logs + (alpha - 1) * xi).clip(max=700))
        return list(map(float, (sizes * self._kernel(xi - logs, envelope=False)).sum(axis=1)))

    def _gather(self, cells: list[Cell]) -> None:
        import numpy as np

        self._layouts = {c: self._layouts[c] if c in self._layouts else self._layout(c) for c in cells}
        self._cells, self._table = cells, np.hstack(list(self._layouts.values()))
        degrees = np.array([cell.degree for cell in cells])
        starts = np.cumsum(degrees + 1) - degrees - 1
        self._by_degree = {int(d): starts[degrees == d, None] + np.arange(d + 1) for d in np.unique(degrees)}

    def _layout(self, cell: Cell) -> Any:
        """For each Chebyshev point: ln e at both ends and there; the factor over its bound if the kernel is
        followed; 1 if only its size is used; and ln of that bound."""
        import numpy as np

        smearing, count = self.smearing, cell.degree + 1
        table, bound = np.zeros((6, count)), log_size(smearing.factor_bound(cell))
        table[0] = left = max(log_size(cell.left + smearing.offset), -_FAR)
        table[1] = _FAR if cell.right is None else log_size(cell.right + smearing.offset)
        table[5] = bound if math.isfinite(bound) else 0
        if cell.right is None or not smearing.reach.follows(cell.left, cell.right):
            table[4] = math.isfinite(bound)
            return table
        width, shares = cell.right - cell.left, (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
        steps = np.log1p(float(width / (cell.left + smearing.offset)) * shares)
        table[2] = left + steps
        table[3] = np.exp(float(smearing.data.tilt * width) * (shares - 1) - float(smearing.alpha) * steps)
        return table

    def _kernel(self, us: Any, envelope: bool) -> Any:
        """κ, or ``Smearing.kernel_bound``."""
        import numpy as np
        from scipy.special import i0e

        y_max, b = float(self.smearing.y_max), float(self.smearing.window.b)
        square = (y_max * us) ** 2 - b * b
        root = np.sqrt(np.abs(square)) + 1e-30
        main = -np.expm1(-2 * root) / (2 * root) * np.exp(np.minimum(root - b, 0))
        side = (np.minimum(root, 1) if envelope else np.sin(root)) / root * math.exp(-b)
        return np.where(square < 0, main, side) * y_max / math.pi / i0e(b)


@cache
def _to_controls(degree: int) -> Any:
    import numpy as np

    return np.array([list(map(float, row)) for row in bernstein.values_to_controls(degree).tolist()])
