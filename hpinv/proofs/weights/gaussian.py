"""Rows, energies and a witness go in; balls for the measure smeared by a Gaussian come out."""

import functools
from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, total, widen
from hpinv.balls.precision import precision
from hpinv.proofs.weights import bernstein
from hpinv.proofs.weights.band import Smeared
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.duality import Witness, between, upper_bounds
from hpinv.proofs.weights.interval import undoing_rates
from hpinv.proofs.weights.rows import Data, require

#: Cramér's inequality: the n-th derivative of e^(-u²/2) is at most this times √(n!) e^(-u²/4).
_CRAMER = 1.09
#: From so many widths away, a cell only gets the Gaussian's largest value.
_FAR = 6


class Gaussian:
    """The targets e^(-(E - E₀)²/2σ²)/(σ√2π) · dμ/dν. An exponential times a Gaussian is a Gaussian again."""

    def __init__(self, data: Data, width: Fraction) -> None:
        require(width > 0, "a Gaussian has a width")
        self.data, self.width = data, width
        self.controls = functools.cache(self._controls)
        self._parts = functools.cache(self._gaussians)
        self._points = functools.cache(Cell.points)

    def _gaussians(self, energy: Fraction, mirrored: bool) -> list[tuple[Fraction, arb]]:
        """The centre in x and the height of each."""
        place, variance = -energy if mirrored else energy - self.data.gap, self.width**2
        scale = (2 * arb.pi() * ball(variance)).rsqrt()
        rates = undoing_rates(self.data, mirrored)
        return [(place + r * variance, scale * ball(r * place + r * r * variance / 2).exp()) for r in rates]

    def _controls(self, energy: Fraction, cell: Cell) -> list[arb]:
        """Balls for the Bernstein coefficients of polynomials below and above the target."""
        parts = (self._one(centre, height, cell) for centre, height in self._parts(energy, cell.mirrored))
        return list(map(total, zip(*parts)))

    def _one(self, centre: Fraction, height: arb, cell: Cell) -> list[arb]:
        gaps = (cell.left - centre, 0 if cell.right is None else centre - cell.right, 0)
        distance, count, width = ball(max(gaps) / self.width), cell.degree + 1, ball(self.width)
        largest = (height * (-distance * distance / 2).exp()).union(0)
        if cell.right is None or distance > _FAR:
            return [largest] * count
        slope = _CRAMER * arb.fac_ui(count).sqrt() * height * (-distance * distance / 4).exp()
        error = slope * bernstein.interpolation_error(cell.degree, ball((cell.right - cell.left) / 2) / width)
        if not error < largest.rad():
            return [largest] * count
        offsets = ((x - ball(centre)) / width for x in self._points(cell))
        values = arb_mat([[height * (-u * u / 2).exp() for u in offsets]])
        return [widen(c, error) for c in (values * bernstein.values_to_controls(cell.degree)).entries()]


def smeared_bounds(targets: Gaussian, energies: Sequence[Fraction], witness: Witness) -> list[Smeared]:
    """The smeared measure at each energy. The witness has a combination above each target, and one below."""

    def ceilings(cell: Cell) -> list[list[arb]]:
        both = (targets.controls(energy, cell) for energy in energies)
        return [side for controls in both for side in (controls, [-c for c in controls])]

    with precision(bernstein.BITS):
        bounds = upper_bounds(targets.data, witness, ceilings)
        return [
            Smeared(
                between(targets.data, (-below.value).lower().max(arb(0)).lower(), above.value),
                {"repair": ((above.repair + below.repair) / 2).upper()},
            )
            for above, below in zip(bounds[::2], bounds[1::2])
        ]
