"""The band-limited inverse as a target: D(ξ) = ∫ e^-α κ(ξ - ln e) dμ, where e is the energy above the shift.

Then C_Y(E) = (E - shift)^(α-1) D(ln(E - shift)). At α = 0 the kernel tends to 0 as e does, and is taken so.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import acb, arb, arb_mat

from hpinv.balls.numbers import ball
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.weights import polynomials
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.polynomials import diagonal

#: How closely polynomials follow the kernel, and the most that its phase turns across half a cell.
_ACCURACY, _HALF_PHASE = 1e-8, 1.5
_TOO_COARSE = 1000


@dataclass(frozen=True)
class Reach:
    """The parts of the half-line, in x = E - gap. Each mark is an edge of cells.

    The kernel is followed from ``low`` to ``high``, and elsewhere only its size is used. Outside of ``start``
    and ``stop`` the target is 0, and ``outside`` bounds ∫ e^-α dμ there.
    """

    start: Fraction
    low: Fraction
    high: Fraction
    stop: Fraction | None
    outside: arb
    #: If given, the kernel is followed only on the cells that meet this range.
    focus: tuple[Fraction, Fraction] | None = None

    def marks(self) -> set[Fraction]:
        return {self.start, self.low, self.high, self.stop or self.high}

    def follows(self, left: Fraction, right: Fraction | None) -> bool:
        low, high = self.focus or (self.low, self.high)
        return right is not None and self.low <= left < high and low < right <= self.high

    def counts(self, cell: Cell) -> bool:
        return cell.left >= self.start and (self.stop is None or cell.left < self.stop)


@dataclass(frozen=True)
class Smearing:
    """T_ξ(x) = e^-α κ(ξ - ln e) e^(tilt · x), with e = x + offset."""

    alpha: Fraction
    y_max: Fraction
    window: Window
    offset: Fraction
    tilt: Fraction
    reach: Reach

    @cached_property
    def peak(self) -> arb:
        """κ(0) = (1/π) ∫ W, which bounds |κ|."""
        return self.window.kernel(ball(self.y_max), arb(0)).upper()

    def demand(self, left: Fraction, right: Fraction) -> int:
        if not self.reach.follows(left, right):
            return 0
        ratio = float(min((right - left) / (2 * (left + self.offset)), Fraction(10)))
        half_phase = float(self.y_max + self.alpha + 4) * ratio + float(
            min(self.tilt * (right - left), Fraction(10))
        )
        return _TOO_COARSE if half_phase > _HALF_PHASE else polynomials.degree_for(half_phase, _ACCURACY)

    def factor_bound(self, cell: Cell) -> arb:
        """A bound on e^-α e^(tilt · x) over the cell; 0 where the target is."""
        if not self.reach.counts(cell):
            return arb(0)
        size = ball(cell.left + self.offset) ** ball(-self.alpha) if self.alpha else arb(1)
        if self.tilt:
            size *= arb.pos_inf() if cell.right is None else ball(self.tilt * cell.right).exp()
        return size.upper()

    def kernel_bound(self, distance: arb) -> arb:
        """A bound on |κ(u)| for |u| ≥ distance: κ falls until Y u = b, and then |sinc z| ≤ min(1, 1/z)."""
        y_max, b = ball(self.y_max), ball(self.window.b)
        least = distance.lower() if distance > 0 else arb(0)
        square = (y_max * least) ** 2 - b * b
        level = self._level
        return (level * square.rsqrt() if square > 1 else self.window.kernel(y_max, least).max(level)).upper()

    def interpolation_bound(self, cell: Cell) -> arb:
        """The most that T differs from its polynomial through a cell's Chebyshev points.

        Within ρ = s · e_left of the cell, |Im ln e| ≤ arcsin s, so |κ| ≤ κ(0) e^(Y arcsin s), and the other
        factors grow by at most (1 - s)^-α e^(tilt · ρ). If that makes |T| ≤ M, Cauchy's estimate of the n-th
        derivative gives 2 M (h/2ρ)^n for n points and a half-width h.
        """
        assert cell.right is not None
        count = cell.degree + 1
        share = arb(count / math.hypot(count * 1.15, float(self.y_max + 2 * self.alpha)))
        radius = share * ball(cell.left + self.offset)
        growth = (ball(self.y_max) * share.asin() + ball(self.tilt) * radius).exp()
        most = self.peak * self.factor_bound(cell) * growth * (1 - share) ** ball(-self.alpha)
        return (2 * most * (ball(cell.right - cell.left) / (4 * radius)) ** count).upper()

    def ceilings(self, cell: Cell, places: list[arb]) -> list[list[arb]]:
        """For each ξ, Bernstein coefficients above T_ξ; then the same above -T_ξ."""
        if not self.reach.follows(cell.left, cell.right):
            factor = self.factor_bound(cell)
            sizes = (factor * self.kernel_bound(self._distance(cell, xi)) for xi in places)
            return [[size] * (cell.degree + 1) for size in sizes] * 2
        points, offset, y_max = cell.points(), ball(self.offset), ball(self.y_max)
        logs = [(x + offset).log() for x in points]
        factors = [(ball(self.tilt) * x - ball(self.alpha) * u).exp() for x, u in zip(points, logs)]
        phases = [y_max * u for u in logs]
        values = arb_mat(len(places), len(points), self._sincs([y_max * xi for xi in places], phases))
        controls = values * (diagonal(factors) * self._level * polynomials.values_to_controls(cell.degree))
        error = arb_mat([[self.interpolation_bound(cell)]] * len(places)) * arb_mat([[1] * len(points)])
        return (error + controls).tolist() + (error - controls).tolist()

    def _distance(self, cell: Cell, xi: arb) -> arb:
        """A lower bound on |ξ - ln e| over the cell. It may be negative."""
        below = ball(cell.left + self.offset).log() - xi if cell.left + self.offset else arb(0)
        return below if cell.right is None else below.max(xi - ball(cell.right + self.offset).log())

    @cached_property
    def _level(self) -> arb:
        return ball(self.y_max) / arb.pi() / ball(self.window.b).bessel_i(0)

    def _sincs(self, ours: list[arb], theirs: list[arb]) -> list[arb]:
        """``Window.kernel`` over ``_level``, at each difference of two phases: sinc √(difference² - b²)."""
        b_square, zero = ball(self.window.b**2), arb(0)
        squares = [(phase := p - q) * phase - b_square for p in ours for q in theirs]
        return [z.sqrt().sinc() if z > zero else acb(z).sqrt().sinc().real for z in squares]
