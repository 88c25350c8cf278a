"""Choosing the Gauss panels of the y-integral, and how to sum its waves."""

import math
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.points import Points
from hpinv.errors import LimitError
from hpinv.plans.mellin.cutoff import Cutoff, log_gamma, log_scale, mass
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.search import LN2, LN10, first_true, gauss_count
from hpinv.proofs.interpolation import REACH, lagrange_remainder, nearest_centre
from hpinv.proofs.mellin.synthesis import Stencil
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.mellin.y_integral import (
    Panels,
    Waves,
    last_panel_bound,
    panel_bound,
    strip_height,
    xi_range,
)
from hpinv.work import spend

_WIDEST_PANEL = 2.0
#: In the last panel, whose last node should show the size of M at y_max.
_FEWEST_NODES = 4
_MOST_NODES = 5_000_000
#: Multiplications for each entry of a DFT, and the cost below which it is always used.
_DFT_COST, _SMALL_DFT = 40, 40_000
_REMEDY = "ask for fewer digits, a lower y_max or a narrower range of energies"
#: The step of the grid in ξ is at most this over y_max.
_COARSEST = 0.85
_WIDEST_STENCIL = 50_000


def log_allowance(integral: Trapezoid, cutoff: Cutoff, request: Request) -> float:
    """ln of the error to allow each later step: a small share of what the x-integral has cost."""
    share = min(max(cutoff.log_share, request.log_enough), -LN10)
    return share + log_scale(integral) - log_gamma(integral.alpha, 0) + math.log(0.01 * float(cutoff.y_max))


def choose_panels(integral: Trapezoid, cutoff: Cutoff, at: Points, log_goal: float) -> Panels:
    """Panels whose quadrature errs by about e^log_goal, if the budget of work allows them."""
    alpha, y_max, period = integral.alpha, float(cutoff.y_max), float(2 * arb.pi() / integral.step)
    widest = min(_WIDEST_PANEL, 2 * float(strip_height(integral.errors.decay, alpha, Fraction(2))))
    length = 2 ** max(1, math.ceil(math.log2(period / widest)))
    whole = math.floor(y_max * length / period * (1 - 1e-12))
    needed = gauss_count(*panel_bound(integral, cutoff.y_max, cutoff.window, at, length, whole), log_goal)
    if not needed < 2 * _MOST_NODES:
        raise LimitError(
            "the bound on F is too far above its samples to integrate over y: sample a span of beta that "
            "holds its features, or state sharper hypotheses"
        )
    order = 2 * math.ceil(max(1, needed / 2))
    last = last_panel_bound(integral, cutoff.y_max, cutoff.window, at, length, whole)
    fewer = max(_FEWEST_NODES, gauss_count(*last, log_goal - 2 * LN10))
    log_height = log_size(mass(integral) * y_max * ball(alpha).rgamma())
    phase = y_max * max(abs(float(xi + integral.origin)) for xi in xi_range(at, integral.shift))
    bits = 40 + math.ceil(max(16.0, (log_height - log_goal) / LN2) + math.log2(2 + phase + 10 * y_max))

    terms = len(integral.terms)
    direct = whole * (terms + 60 * math.sqrt(terms))
    folded = _DFT_COST * length < direct + _SMALL_DFT  # On a fine grid, most of a DFT lies past y_max.
    summing = _DFT_COST * length * (whole > 0) if folded else direct
    estimate = limits.work(order * (6 * terms + summing), integral.bits)
    estimate += limits.work(order * (300 * (whole + 1) + 10 * order), bits)
    held = terms + 2 * order * whole + (order * length if folded else 0)
    spend(estimate, _REMEDY, held * (250 + integral.bits / 2))
    check_nodes(order * whole)
    return Panels(length, whole, order, folded, bits, math.ceil(fewer) if fewer < order else 0)


def check_nodes(count: float) -> None:
    """Refuse a y-integral that would not fit in memory."""
    if count > _MOST_NODES:
        raise LimitError(f"this needs over {_MOST_NODES:,} values of y, which is the limit: {_REMEDY}")


def choose_stencil(waves: Waves, log_goal: float) -> Stencil | None:
    """An interpolation that errs by about e^log_goal; None if direct sums are quicker."""
    order, whole, points = len(waves.offsets), len(waves.full[0]) if waves.full else 0, len(waves.xis)
    length = 2 ** math.ceil(math.log2(2 * math.pi * float(waves.y_max / waves.width) / _COARSEST + 1))
    spacing = 2 * math.pi / length / float(waves.width)
    log_phase, log_share = math.log(spacing * float(waves.y_max)), log_goal - log_size(waves.size)

    def enough(half: int) -> bool:
        """The goal is met four times over, which leaves room for rounding."""
        log_error = log_size(4 * lagrange_remainder(half)) + (2 * half + 1) * log_phase
        return half > REACH and (half >= _WIDEST_STENCIL or not log_error > log_share)

    half = first_true(enough, REACH + 1)
    centres = {nearest_centre(float(xi + waves.origin) / spacing) for xi in waves.xis}
    degree = 2 * half
    nodes = min(len(centres) * (degree + 1), max(centres) - min(centres) + degree + 1)
    direct = points * (order * (whole + 100) + 15 * whole + 300)
    shared = order * (12 * length + 30 * nodes) + (len(centres) + 20 * degree) * degree**2
    shared += points * (100 + degree)
    spend(limits.work(min(direct, shared), waves.bits), "ask for fewer points or digits")
    return None if direct <= shared else Stencil(length, half)
