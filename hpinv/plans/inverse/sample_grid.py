"""Plans for the real-axis method: a sector and a tolerance give the grid, and its sums give the rest."""

import math
from collections.abc import Sequence

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size
from hpinv.errors import LimitError
from hpinv.plans.inverse.tolerances import LARGEST_LOG, Goal, Group
from hpinv.plans.search import LN2, LN10
from hpinv.proofs.inverse import real_axis_errors as errors
from hpinv.proofs.inverse.damped_sector import DampedSector
from hpinv.proofs.inverse.real_axis import Summation
from hpinv.proofs.inverse.real_axis_errors import ALPHA, ARC, Grid
from hpinv.proofs.inverse.superposition import Time
from hpinv.proofs.inverse.two_ffts import BLOCK, Sums

_HALF_WIDTHS = range(8, 200, 2)


def memory(grid: Grid) -> float:
    """About the bytes of the samples and their transform."""
    return (grid.last - grid.first + 2 * grid.length) * (400 + 2 * grid.digits)


def work(grid: Grid, points: int) -> float:
    """The estimated work, apart from sampling."""
    bits, output = grid.digits * 3.33, grid.digits * 1.5
    first = limits.work(60 * (grid.last - grid.first) + 8 * grid.length * math.log2(grid.length), bits)
    each = min(8 * grid.terms, 200 + output) if output < 1000 else 8 * grid.terms
    return first + limits.work(600 * grid.terms + points * each, output)


def relative_cost(nats: float, opening: float) -> float:
    """About the work of a transform that loses e^-nats, in a sector that opens so far past π/2."""
    top = min(nats / opening, 1e30)
    return limits.work(2000 * top, 1.44 * top * (math.pi / 2 + opening))


def make_grid(
    sector: DampedSector, group: Group, tolerance: float, softness: float = 0.3, beyond: float = 0
) -> Grid:
    """A grid for which √t times the damped original errs by about e^tolerance.

    Off the real axis, the window grows by the power ``softness`` of the accuracy: a wide window saves the
    samples' digits. ``beyond`` lengthens its flat part.
    """
    phi, theta = sector.angle, sector.angle - math.pi / 2
    early, late = log_size(group.earliest), log_size(group.latest)

    def log_mass(a: float, *ends: float) -> float:
        return max(log_size(size) + (a - p) * x for size, p in sector.sizes for x in ends)

    nats = max(log_mass(1, -late, 2 - early) + late / 2 - tolerance, 0) + 8 - math.log(math.sin(theta))
    growth = max(softness * nats, 1.0)
    width = phi / math.sqrt(growth)
    margin = width * math.sqrt(nats + growth)
    low = math.log(ARC) - late - margin
    high = math.log((nats + growth) / math.sin(theta)) - early + margin + beyond
    widest = max(abs(0.5 - float(p)) for _, p in sector.sizes)
    mass = log_mass(0.5, low, high) + (widest * width) ** 2 / 4 + math.log(high - low) + 2
    mass = max(mass, tolerance + 4)
    top = (mass + growth - tolerance - math.log(theta)) / theta
    flat = mass - tolerance + math.pi / 2 * top
    nyquist = max(
        top + (flat + growth + 1) / phi, 2 * (phi + math.sqrt(phi**2 + (width**2) * nats)) / width**2
    )
    per_octave = math.ceil(LN2 * max(nyquist, 2 * top + 4) / (2 * math.pi))
    step = LN2 / per_octave
    gap = width * math.sqrt(mass + growth - tolerance + 2) + widest * width**2 / 2
    turn = math.log(max(2 * gap / width**2, 3) / math.e)
    extent = max(gap - early - low + turn - math.log(math.sin(theta)), gap + late + high - turn) + 0.5
    reach = width * math.sqrt(flat) + widest * width**2 / 2
    return Grid(
        group.earliest,
        group.latest,
        per_octave,
        width,
        math.floor(low / step),
        math.ceil(high / step),
        math.ceil(reach / step) + 1,
        length := _smooth_length(extent / step),
        math.ceil(top * length * step / (2 * math.pi)) + 1,
        math.ceil(flat / LN10) + 1,
        tolerance,
    )


def _smooth_length(least: float) -> int:
    """A power of two, or three quarters of one, that is at least ``least``."""
    length = 2 ** max(math.ceil(math.log2(least)), 3)
    return length * 3 // 4 if length * 0.62 >= least else length


def grid_for(
    sector: DampedSector, group: Group, goal: Goal, tolerance: float, beyond: float = 0, spare: int = 5
) -> Grid:
    """A grid for the tolerance, or for about the best one that the samples' digits allow.

    The cut is set later from the samples' radii, so the grid may ask for ``spare`` digits too many.
    """
    if not abs(tolerance) < LARGEST_LOG:
        raise LimitError("damping (--damping) times t is too large: give a smaller damping, or earlier times")
    gain = (sector.angle - math.pi / 2) / sector.angle * LN10

    def lacking(grid: Grid) -> float:
        digits: float = goal.sample_digits or math.inf
        if goal.noise is not None:
            size = sector.bound((grid.fall * grid.step).exp())
            digits = min(digits, (log_size(size) - log_size(goal.noise)) / LN10)
        return grid.digits - digits

    def loosened(softness: float) -> Grid:
        grid = make_grid(sector, group, tolerance, softness, beyond)
        for _ in range(6):
            if (excess := lacking(grid) - spare) > 0:
                grid = make_grid(sector, group, grid.tolerance + 0.8 * gain * excess, softness, beyond)
        return grid

    if lacking(grid := make_grid(sector, group, tolerance, beyond=beyond)) <= 0:
        return grid
    return min(map(loosened, (0.03, 0.06, 0.12, 0.25)), key=lambda grid: (grid.tolerance, grid.digits))


def summation(sector: DampedSector, sums: Sums, times: Sequence[Time], terms: int | None = None) -> Summation:
    """How to sum so many frequencies at the times. By default they end where the samples' error blows up.

    All cancellation is past, so each frequency takes only the bits that lie above the tolerance.
    """
    grid, terms = sums.grid, terms or _best_cut(sector, sums)
    rise, block_bits = math.pi / 2 * float(grid.spacing), []

    def log_term(k: int) -> float:
        return log_size(abs(sums.values[k])) + rise * k

    for start in range(0, terms, BLOCK):
        size = max(map(log_term, range(start, min(start + BLOCK, terms), 4)))
        block_bits.append(32 * math.ceil((max(size - grid.tolerance, 0) / LN2 + 36) / 32))
    spare = math.log(max(abs(log_size(grid.latest)), abs(log_size(grid.earliest)), 1))
    spare += max(log_size(grid.latest * ball(sector.damping)), 0)
    # Times that are wide balls are best served by interpolation, in which nothing cancels.
    wide, interpolation = any(slack for _, slack in times), None
    if wide or len(times) > 12:
        length = 2 ** math.ceil(math.log2(3.3 * terms))
        room = grid.tolerance - 12 - math.log(terms * float(grid.spacing) / math.pi / math.sqrt(2 * math.pi))
        some = range(terms - 1, 0, -(terms // 24 + 1))
        sizes = [(log_term(k), math.log(math.pi * k / length)) for k in some]
        fits = (n for n in _HALF_WIDTHS if all(size + (2 * n + 1) * speed < room for size, speed in sizes))
        if (half := next(fits, 0)) and (wide or len(times) * terms > 2 * half**2):
            interpolation = length, half
    bits = max(block_bits) + math.ceil(1.5 * spare)
    return Summation(terms, tuple(block_bits), bits, interpolation, _wrapping_orders(sector, grid))


def _best_cut(sector: DampedSector, sums: Sums) -> int:
    grid, noise = sums.grid, sums.noise + errors.tails(sector, sums.grid)
    top = (log_size(errors.mass(sector, grid, ALPHA)) - log_size(noise) + 1) / sector.angle
    return max(2, min(len(sums.values), math.ceil(min(top, 1e30) / float(grid.spacing)))) if top > 0 else 2


def _wrapping_orders(sector: DampedSector, grid: Grid) -> tuple[int, int]:
    """Near the best k for the later and the earlier times, for which gap ∓ ln k = k·width²/2."""

    def order(gap: arb, toward: float) -> int:
        k = 20.0
        for _ in range(6):
            k = max(1.0, (k + 2 * (float(gap) + toward * math.log(k)) / grid.width**2) / 2)
        return round(k)

    later = (grid.earliest * sector.opening.sin()).log() + (grid.length + grid.rise) * grid.step
    return order(later, -1), order((grid.length - grid.fall) * grid.step - grid.latest.log(), 1)
