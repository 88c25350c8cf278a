"""The band-limited inverse as a target: a cell and places ξ go in, and polynomials above ±T_ξ come out.

D(ξ) = ∫ e^-α κ(ξ - ln e) dμ, where e is the energy above the shift, and C_Y(E) = e^(α-1) D(ln e). At α = 0
the kernel tends to 0 as e does, and is taken so.

Weight at very high energy is damped in every sample with β > 0, but κ decays only like a power. So it takes a
row at β = 0, or an envelope near zero. For α > 0 the target also grows without bound as a level falls to the
shift, which takes a gap, or an envelope near infinity.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import acb, arb, arb_mat

from hpinv.balls.numbers import ball
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.properties import Envelope
from hpinv.proofs.weights.bernstein import diagonal, values_to_controls
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.rows import Data, require


@dataclass(frozen=True)
class Reach:
    """The plan of how the half-line is divided, in x = E - gap.

    The kernel is interpolated from ``low`` to ``high``, and elsewhere only its size is used. Below ``start``
    and above ``stop`` the target is 0, and the envelopes bound what that leaves out.
    """

    start: Fraction
    low: Fraction
    high: Fraction
    stop: Fraction | None
    #: If given, the kernel is followed only on the cells that meet this range.
    focus: tuple[Fraction, Fraction] | None = None

    def follows(self, left: Fraction, right: Fraction | None) -> bool:
        low, high = self.focus or (self.low, self.high)
        return right is not None and self.low <= left < high and low < right <= self.high

    def counts(self, cell: Cell) -> bool:
        """Whether the cell reaches between ``start`` and ``stop``."""
        return (cell.right is None or cell.right > self.start) and (
            self.stop is None or cell.left < self.stop
        )


@dataclass(frozen=True)
class Smearing:
    """T_ξ(x) = e^-α κ(ξ - ln e) e^(tilt · x), with e = x + offset."""

    data: Data
    alpha: Fraction
    y_max: Fraction
    window: Window
    shift: Fraction
    reach: Reach

    def __post_init__(self) -> None:
        require(self.alpha >= 0 and self.offset >= 0, "neither α nor any energy above the shift is negative")

    @cached_property
    def offset(self) -> Fraction:
        return self.data.gap - self.shift

    @cached_property
    def outside(self) -> arb:
        """A bound on ∫ e^-α dμ over x ≤ start and over x ≥ stop."""
        data, start, stop, outside = self.data, self.reach.start, self.reach.stop, arb(0)
        if start > 0:
            require(data.gap == self.shift == 0 and data.kernel.plain, "an envelope bounds the weight near 0")
            outside += head_bound(data.near_infinity, self.alpha, start)
        if stop is not None:
            require(
                stop > 0 and data.kernel.admits(1 / (stop + self.offset)), "F bounds the weight up to stop"
            )
            outside += tail_bound(data.near_zero, self.alpha, self.shift, stop + self.offset)
        return outside.upper()

    @cached_property
    def peak(self) -> arb:
        """κ(0) = (1/π) ∫ W, which bounds |κ|."""
        return self.window.kernel(ball(self.y_max), arb(0)).upper()

    def factor_bound(self, cell: Cell) -> arb:
        """A bound on e^-α e^(tilt · x) over the cell; 0 where the target is."""
        if not self.reach.counts(cell):
            return arb(0)
        size = ball(cell.left + self.offset) ** ball(-self.alpha) if self.alpha else arb(1)
        if self.data.tilt:
            size *= arb.pos_inf() if cell.right is None else ball(self.data.tilt * cell.right).exp()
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
        share = (
            count * ball((count * Fraction(23, 20)) ** 2 + (self.y_max + 2 * self.alpha) ** 2).rsqrt()
        ).mid()
        radius = share * ball(cell.left + self.offset)
        growth = (ball(self.y_max) * share.asin() + ball(self.data.tilt) * radius).exp()
        most = self.peak * self.factor_bound(cell) * growth * (1 - share) ** ball(-self.alpha)
        return (2 * most * (ball(cell.right - cell.left) / (4 * radius)) ** count).upper()

    def ceilings(self, cell: Cell, places: list[arb]) -> list[list[arb]]:
        """For each ξ, Bernstein coefficients above T_ξ; then the same above -T_ξ."""
        if not (self.reach.follows(cell.left, cell.right) and self.reach.counts(cell)):
            factor = self.factor_bound(cell)
            sizes = (factor * self.kernel_bound(self._distance(cell, xi)) for xi in places)
            return [[size] * (cell.degree + 1) for size in sizes] * 2
        points, offset, y_max = cell.points(), ball(self.offset), ball(self.y_max)
        logs = [(x + offset).log() for x in points]
        factors = [(ball(self.data.tilt) * x - ball(self.alpha) * u).exp() for x, u in zip(points, logs)]
        phases = [y_max * u for u in logs]
        values = arb_mat(len(places), len(points), self._sincs([y_max * xi for xi in places], phases))
        controls = values * (diagonal(factors) * self._level * values_to_controls(cell.degree))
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


def tail_bound(envelope: Envelope | None, alpha: Fraction, shift: Fraction, beyond: Fraction) -> arb:
    """A bound on ∫ e^-α dμ over e ≥ L, if F ≤ A β^-p for β ≤ 1/L, and 0 ≤ p < α.

    The weight up to e is at most exp(1 + shift/e) F(1/e). Integration by parts then gives
    exp(1 + shift⁺/L) A α L^(p-α) / (α - p). A periodic kernel is only larger.
    """
    if envelope is None or not (0 <= envelope.power < alpha and beyond * envelope.edge >= 1):
        return arb.pos_inf()
    size, power, _ = envelope
    factor = ball(1 + max(shift, Fraction(0)) / beyond).exp() * ball(size * alpha / (alpha - power))
    return factor * ball(beyond) ** ball(power - alpha)


def head_bound(envelope: Envelope | None, alpha: Fraction, below: Fraction) -> arb:
    """A bound on ∫ E^-α dμ over 0 ≤ E ≤ L, if F ≤ B β^-q for β ≥ 1/L, and α < q.

    The weight up to E is at most exp(1) F(1/E), which gives exp(1) B q L^(q-α) / (q - α) by parts.
    """
    if envelope is None or not (alpha < envelope.power and below * envelope.edge <= 1):
        return arb.pos_inf()
    size, power, _ = envelope
    return arb.const_e() * ball(size * power / (power - alpha)) * ball(below) ** ball(power - alpha)
