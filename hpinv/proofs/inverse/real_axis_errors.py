"""The error terms of the inverse from real samples. A sector and a grid go in, and each term bounds its share
of the error in u = √t · e^(-damping·t) f(t).

Φ is the damped transform, m the window, x = ln β, and g(y) = ∫ e^(x/2 + ixy) Φ m dx. Since
|m(x + iv)| ≤ e^(v²/width²) m(x), the product Φm is analytic in the sector and falls like a Gaussian in x.
"""

from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv.balls.nodes import Node, logarithmic
from hpinv.balls.numbers import ball, total
from hpinv.proofs.geometric import geometric
from hpinv.proofs.inverse.damped_sector import DampedSector, require
from hpinv.proofs.profile import Tail

#: The window makes every exponent admissible, and for this one |Γ| has a closed form.
ALPHA = Fraction(1, 2)
#: The path of the window's error rounds the vertex at this radius, times 1/t.
ARC = 2


@dataclass(frozen=True)
class Grid:
    """Samples at β = e^(j·step), for first ≤ j ≤ last, under a window that is flat on rise ≤ j ≤ fall.

    The window is m(x) = step/(width √π) · Σ exp(-((x - k·step)/width)²), over rise ≤ k ≤ fall.
    The frequencies are y = k·spacing, for k < terms. The bounds hold for earliest ≤ t ≤ latest.
    """

    earliest: arb
    latest: arb
    per_octave: int
    width: float
    rise: int
    fall: int
    reach: int
    length: int
    terms: int
    #: The relative accuracy to which the samples are needed.
    digits: int
    #: The natural logarithm of the error in u at which the grid aims. No bound rests on it.
    tolerance: float

    def __post_init__(self) -> None:
        require(self.earliest > 0 and self.earliest.is_exact() and self.latest.is_exact(), "exact times")
        require(self.rise <= self.fall and self.width > 0, "a window")
        require(min(self.per_octave, self.reach, self.length, self.terms) > 0, "positive counts")

    @property
    def first(self) -> int:
        return self.rise - self.reach

    @property
    def last(self) -> int:
        return self.fall + self.reach

    @property
    def count(self) -> int:
        return self.last - self.first + 1

    @property
    def nodes(self) -> list[Node]:
        return logarithmic(self.first, self.count, self.per_octave)

    @property
    def step(self) -> arb:
        return arb.const_log2() / self.per_octave

    @property
    def spacing(self) -> arb:
        return 2 * arb.pi() / (self.length * self.step)


def window_growth(sector: DampedSector, grid: Grid) -> arb:
    """B = e^(angle²/width²)."""
    return ((sector.angle / arb(grid.width)) ** 2).exp()


def mass(sector: DampedSector, grid: Grid, a: Fraction) -> arb:
    """A bound on ∫ |β^a Φ m| dx along an edge of the sector. Each Gaussian of m integrates exactly."""

    def moment(b: arb) -> arb:
        count = arb(grid.fall - grid.rise + 1)
        if not b.contains(0):
            count = count.min(-1 / (-abs(b) * grid.step).expm1())
        peak = (b * grid.rise).max(b * grid.fall) * grid.step + (b * grid.width) * (b * grid.width) / 4
        return grid.step * count * peak.exp()

    return window_growth(sector, grid) * total(size * moment(ball(a - p)) for size, p in sector.sizes)


def flatness(sector: DampedSector, grid: Grid, margin: arb) -> arb:
    """A bound on |1 - m| in the sector, where x lies at least ``margin`` inside the window's flat part.

    By Poisson's sum, the Gaussians at all k add up to 1 within 2q/(1 - q), where
    q = exp(2π·angle/step - (π·width/step)²). Those left out add at most ½B e^(-d²/width²) at a distance d.
    """
    step, width = grid.step, arb(grid.width)
    q = (2 * arb.pi() * sector.angle / step - (arb.pi() * width / step) ** 2).exp()
    if not q < 0.25:
        return arb.pos_inf()
    return 2 * q / (1 - q) + window_growth(sector, grid) * (-((margin / width) ** 2)).exp()


def edge_mass(sector: DampedSector, grid: Grid, start: arb) -> arb:
    """A bound on ∫ |Φ e^(βt) dβ| along an edge of the sector, for |β| ≥ start."""
    rate = (grid.earliest * sector.opening.sin()).lower()
    return total(Tail(size, p, rate, start).integral(Fraction(1), start) for size, p in sector.sizes)


def path_mass(sector: DampedSector, grid: Grid, inner: arb) -> arb:
    """A bound on ∫ |Φ e^(βt) dβ| along the upper half of the arc |β| = inner, and the edge beyond it."""
    arc = sector.angle * inner * sector.bound(inner) * (inner * grid.latest).exp()
    # Up to the knee the exponential is dropped, which leaves an elementary integral.
    knee = (1 / (grid.earliest * sector.opening.sin())).upper().max(inner).upper()
    near = (knee / inner).log() * total(
        size * (inner ** ball(1 - p)).max(knee ** ball(1 - p)) for size, p in sector.sizes
    )
    return arc + near + edge_mass(sector, grid, knee)


def window_error(sector: DampedSector, grid: Grid) -> arb:
    """The original of Φ(1 - m), on an arc and the edges beyond it. Past the flat part, |1 - m| ≤ 3B."""
    inner = (ARC / grid.latest).mid()
    margin = (inner.log() - grid.rise * grid.step).lower()
    outer = (grid.fall * grid.step - margin).exp()
    if not (margin > 0 and outer > inner):
        return arb.pos_inf()
    error = flatness(sector, grid, margin) * path_mass(sector, grid, inner)
    error += 3 * window_growth(sector, grid) * edge_mass(sector, grid, outer)
    return error * grid.latest.sqrt() / arb.pi()


def amplification(grid: Grid, terms: int, rate: arb) -> arb:
    """A bound on (η/π) Σ e^(rate·y)/|Γ(½ + iy)| over the frequencies, as 1/|Γ| ≤ e^(πy/2)/√π."""
    rise = (rate + arb.pi() / 2) * grid.spacing
    return geometric(grid.spacing / arb.pi() ** 1.5 * (rise * (terms - 1)).exp(), rise)


def cut_error(sector: DampedSector, grid: Grid, terms: int) -> arb:
    """The frequencies left out. Turning the x-integral onto an edge gives |g(y)| ≤ S e^(-angle·|y|)."""
    fall = sector.opening * grid.spacing
    return geometric(mass(sector, grid, ALPHA) * grid.spacing / arb.pi() ** 1.5 * (-fall * terms).exp(), fall)


def aliasing_error(sector: DampedSector, grid: Grid, terms: int) -> arb:
    """The trapezoid sum in x adds the g(y + 2πn/step), each within S e^(-angle·(2π|n|/step - y))."""
    fall = sector.angle * 2 * arb.pi() / grid.step
    images = geometric(2 * mass(sector, grid, ALPHA) * (-fall).exp(), fall)
    return images * amplification(grid, terms, arb(sector.angle))


def tails(sector: DampedSector, grid: Grid) -> arb:
    """A bound on step · Σ e^(x/2) |Φ| m over the samples left out, which is an error in every g(y).

    At a distance d from the last Gaussian's neighbour, m ≤ ½ e^(-d²/width²).
    """
    step, width, result = grid.step, arb(grid.width), arb(0)
    d = grid.reach * step
    for size, p in sector.sizes:
        b = ball(ALPHA - p)
        for x, outward in (((grid.first - 1) * step, -b), ((grid.last + 1) * step, b)):
            first = step * size * (b * x - (d / width) ** 2).exp() / 2
            result += geometric(first, step * (2 * d / width**2 - outward))
    return result


def wrapping_error(sector: DampedSector, grid: Grid, orders: tuple[int, int]) -> arb:
    """The trapezoid sum in y adds the windowed u at ln t + n·length·step, for every n ≠ 0.

    On the edges |e^(βt)| ≤ (k/(e|β|t sin θ))^k. Also ∫ β^j Φm dβ = 0, by closing the path to the right,
    so e^(βt) may be replaced by its Taylor remainder, which is at most |βt|^k/k!. The ``orders``
    are the k of these two.
    """
    require(min(orders) > 0, "positive orders")
    turn, (j, k) = grid.length * grid.step, orders
    later, sooner = grid.earliest * turn.exp(), grid.latest / turn.exp()
    slow = later * sector.opening.sin()
    above = later.sqrt() * (j / slow) ** j * arb(-j).exp() * mass(sector, grid, Fraction(1 - j))
    below = sooner.sqrt() * sooner**k / arb.fac_ui(k) * mass(sector, grid, Fraction(1 + k))
    return geometric((above + below) / arb.pi(), turn / 2)
