"""The real-axis method: a sector, the sums of its samples and a plan go in, and balls for f come out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import acb, arb

from hpinv.balls.numbers import ball, fraction, short_decimal, total
from hpinv.balls.precision import precision
from hpinv.errors import ContradictionError
from hpinv.proofs.geometric import geometric
from hpinv.proofs.inverse import real_axis_errors as errors
from hpinv.proofs.inverse import two_ffts
from hpinv.proofs.inverse.damped_sector import DampedSector, require
from hpinv.proofs.inverse.real_axis_errors import ALPHA, Grid
from hpinv.proofs.inverse.superposition import Enclosure, Time, balls
from hpinv.proofs.inverse.two_ffts import Sums


class Summation(NamedTuple):
    """The part of the plan that is chosen once the samples are known."""

    #: The number of frequencies that are kept.
    terms: int
    #: The precision of each block of frequencies, and that of their sum.
    block_bits: tuple[int, ...]
    bits: int
    #: The length of the second FFT and the half-width of the stencil, or None to sum each time directly.
    interpolation: tuple[int, int] | None
    #: See ``wrapping_error``.
    orders: tuple[int, int]


def enclose(sector: DampedSector, sums: Sums, plan: Summation, times: Sequence[Time]) -> Enclosure:
    """The original at the times, with every error term in the radius."""
    grid, terms = sums.grid, plan.terms
    tails, gain = errors.tails(sector, grid), errors.amplification(grid, terms, arb(0))
    budget = {
        "samples": sums.noise * gain,
        "aliasing": errors.aliasing_error(sector, grid, terms)
        + errors.wrapping_error(sector, grid, plan.orders),
        "tails": tails * gain + errors.window_error(sector, grid),
        "cut": errors.cut_error(sector, grid, terms),
    }
    _check_decay(sector, grid, sums.values[:terms], sums.noise + tails)
    return summed(sector, sums, plan, times, budget)


def _check_decay(sector: DampedSector, grid: Grid, sums: Sequence[acb], noise: arb) -> None:
    """The computed g must obey the bound that the hypotheses give it, apart from its known errors."""
    size, nyquist = errors.mass(sector, grid, ALPHA), 2 * arb.pi() / grid.step
    for k in range(len(sums) - 1, 0, -(len(sums) // 8 + 1)):
        y = grid.spacing * k
        images = geometric(2 * (sector.angle * (y - nyquist)).exp(), sector.angle * nyquist)
        if abs(sums[k]) > size * ((-sector.angle * y).exp() + images) + noise:
            raise ContradictionError(
                "the samples contradict the stated sector, envelopes or accuracy: the Mellin transform "
                f"is too large at y = {float(y):.3g}. State a smaller sector (--sector), a larger "
                "damping (--damping) or fewer sample_digits (--sample-digits)"
            )


def summed(
    sector: DampedSector, sums: Sums, plan: Summation, times: Sequence[Time], budget: Mapping[str, arb]
) -> Enclosure:
    """Sum the frequencies at each time, and undo the damping. ``budget`` holds the other errors in u."""
    grid, found = sums.grid, two_ffts.coefficients(sums, plan.terms, plan.block_bits)
    d, rounding = [c.mid() for c in found], total(c.rad() for c in found)
    with precision(plan.bits):
        points, frequency = balls(times), 1 / (grid.length * grid.step)
        require(all(grid.earliest <= t <= grid.latest for t in points), "a range that holds the times")
        logs = list(map(arb.log, points))
        turns = [x * frequency for x in logs]
        if plan.interpolation is None:
            values = two_ffts.direct_values(d, turns)
        else:
            values = two_ffts.interpolated_values(d, turns, *plan.interpolation)
            rounding += two_ffts.interpolation_error(d, *plan.interpolation)
        budget = {**budget, "rounding": rounding}
        spread, damping, half = arb(0, total(budget.values()).abs_upper()), ball(sector.damping), arb(0.5)
        values = [(u + spread) * (damping * t - half * x).exp() for u, t, x in zip(values, points, logs)]
    parameters = {
        "method": "real-axis",
        "alpha": ALPHA,
        "y_max": short_decimal(fraction(grid.spacing * (plan.terms - 0.5)), 7),
        "damping": sector.damping,
        "sector": short_decimal(sector.angle, 3),
        "samples": grid.count,
    }
    return Enclosure(values, sector.hypotheses, budget, parameters)
