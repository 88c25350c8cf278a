"""The paper's Eq. 2.10, cut at y_max: from a prepared x-integral to balls at energies."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, short_decimal, total, widen
from hpinv.balls.points import Points, spaced
from hpinv.balls.precision import LOW, precision
from hpinv.plans.mellin.cutoff import log_gamma
from hpinv.plans.mellin.parameters import DEFAULT_DIGITS, Request
from hpinv.plans.mellin.peaks import find_peaks
from hpinv.plans.search import LN10
from hpinv.proofs.mellin.synthesis import real_parts
from hpinv.proofs.mellin.y_integral import waves
from hpinv.results.spectrum import Peak
from hpinv.routes.mellin.x_integral import CutIntegral


@dataclass(frozen=True)
class Inverted:
    values: tuple[arb, ...]
    budget: dict[str, arb]
    peaks: tuple[Peak, ...]
    #: How many values of y the quadrature took.
    nodes: int
    #: Whether M grows with y, far past its size at zero.
    grows: bool


def default_points(prepared: CutIntegral, shift: Fraction) -> Points:
    """From below the lowest level to where evenly spaced levels would merge, with several points a peak."""
    y_max, centre, lowest = float(prepared.y_max), prepared.integral.centre, prepared.integral.lowest
    lobe = min(1.5, math.hypot(math.pi, float(prepared.window.b)) / y_max)
    low = short_decimal(fraction(arb(lowest - max(1.0, 1.5 * lobe)).exp()), 1)
    high = short_decimal(fraction((arb(lowest).exp() * max(8.0, y_max / 3.5)).max(3 * arb(centre).exp())), 2)
    step = short_decimal((high - low) / round(min(4000, max(200, 8 * y_max))), 1)
    count = math.ceil((high - low) / step) + 1
    return Points(spaced(shift + low, shift + low + (count - 1) * step, count), {})


def log_goal(prepared: CutIntegral, request: Request) -> float:
    """ln of the error to allow each later step: a small share of what the x-integral has cost."""
    integral = prepared.integral
    enough = -DEFAULT_DIGITS * LN10 if request.log_tolerance is None else request.log_tolerance
    share = min(max(prepared.log_share, enough), -LN10)
    return share + integral.log_scale - log_gamma(integral.alpha, 0) + math.log(0.01 * float(prepared.y_max))


def invert_at(prepared: CutIntegral, at: Points, request: Request) -> Inverted:
    """Balls that contain C_Y at each point, which must lie above the shift."""
    integral, goal = prepared.integral, log_goal(prepared, request)
    reach = ball(at.ends[0] - request.shift).log().lower(), ball(at.ends[1] - request.shift).log().upper()
    found = waves(integral, prepared.y_max, prepared.window, reach, goal)
    with precision(found.bits + max(0, math.ceil(math.log2(1 + abs(float(integral.origin)))))):
        xis = [energy.log() for energy in at.balls(request.shift)]
        sums = real_parts(found, xis, goal)
        tilt, error, pi = ball(integral.alpha - 1), total(found.errors.values()).upper(), arb.pi()
        scales = [(tilt * xi).exp() / pi for xi in xis]
        values = tuple(scale * widen(value, error) for scale, value in zip(scales, sums))
    with precision(LOW):
        worst = max(range(len(values)), key=lambda i: values[i].rad())
        budget = {name: (term * scales[worst]).abs_upper() for name, term in found.errors.items()}
        with precision(found.bits):
            budget["rounding"] = (scales[worst] * sums[worst]).rad()
        limits = float(reach[0]), float(reach[1])
        usual = integral.mass * ball(integral.alpha).rgamma() * found.y_max + error
        grows = bool(found.size > usual * (1 + found.y_max) ** 4)
        peaks = (
            ()
            if grows
            else find_peaks(found, integral.alpha, prepared.window, request.shift, limits, integral.lowest)
        )
    return Inverted(values, budget, peaks, sum(map(len, found.full)) + len(found.rest), grows)
