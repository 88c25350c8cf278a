"""The y-integral: Gauss–Legendre on equal panels, with the division by Γ and the window."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from operator import mul

from flint import acb, arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import LOW, precision
from hpinv.errors import LimitError
from hpinv.progress import progress
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.phases import sums_on_panels
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.mellin.windows import Window
from hpinv.work import spend

_WIDEST_PANEL = 2.0
_MOST_NODES = 5_000_000
#: Multiplications for each entry of a DFT, and the cost below which it is always used.
_DFT_COST, _SMALL_DFT = 40, 40_000
_REMEDY = "ask for fewer digits, a lower y_max or a narrower range of energies"


@dataclass(frozen=True)
class Waves:
    """∫₀^Y W(y) e^(iξy) M(y) dy is within ``errors`` of Σ c e^(i(ξ + origin)y), summed over the nodes y.

    ``full[l][k]`` is the c at y = (k + offsets[l]) · width, and ``rest`` holds (y, c) for the last, shorter
    panel. The errors hold for the ξ that were announced.
    """

    origin: arb
    y_max: arb
    width: arb
    offsets: list[arb]
    full: list[list[acb]]
    rest: list[tuple[arb, acb]]
    errors: dict[str, arb]
    #: A bound on Σ|c|.
    size: arb
    #: About |W M| at y_max, which sets the ringing.
    edge: arb
    bits: int


@lru_cache(maxsize=16)
def gauss_rule(count: int, bits: int) -> tuple[list[arb], list[arb]]:
    """Rising nodes and their weights on (0, 1), for an even count."""
    with precision(bits):
        half = [arb.legendre_p_root(count, k, weight=True) for k in range(count // 2)]
        pairs = [(-x, w) for x, w in half] + half[::-1]
        return [(1 + x) / 2 for x, _ in pairs], [w / 2 for _, w in pairs]


def strip_height(decay: Decay, alpha: Fraction, y_max: Fraction) -> Fraction:
    """How far from the real y-axis the quadrature's bound reaches."""
    room = alpha - decay.low if decay.high is None else min(alpha - decay.low, decay.high - alpha)
    return min(room * Fraction(9, 10), Fraction(2), y_max)


def quadrature_bound(
    decay: Decay, alpha: Fraction, y_max: Fraction, window: Window, width: arb, xi: tuple[arb, arb]
) -> tuple[arb, arb]:
    """(K, ρ) such that n Gauss nodes on each panel of at most ``width`` err by at most K ρ^(-2n) in all.

    If |f| ≤ B on the Bernstein ellipse ρ of [-1, 1], the error there is at most (64/15) B ρ^(2-2n)/(ρ² - 1)
    (Trefethen, Approximation Theory and Approximation Practice, Theorem 19.3). Off the real axis,
    e^(iξ(y+iv)) M(y+iv) is e^(-ξv) times M at the exponent α - v. That bound is log-convex in v and in ξ, so
    it is largest at a corner of their ranges.
    """
    height = strip_height(decay, alpha, y_max)
    v, top = ball(height), ball(y_max)
    ratio = 2 * v / width
    rho = ratio + (ratio * ratio + 1).sqrt()
    reach = top + v  # An ellipse passes its panel's end by less than its height.
    size = (decay.size(alpha - height) * (-xi[0] * v).exp()).max(
        decay.size(alpha + height) * (xi[1] * v).exp()
    )
    size *= decay.gain(alpha - height, reach) * window.bound(arb(0), reach / top, v / top)
    return top / 2 * size * 64 / 15 * rho * rho / (rho * rho - 1), rho


def waves(
    integral: Trapezoid,
    y_max: Fraction,
    window: Window,
    xi: tuple[arb, arb],
    log_goal: float,
) -> Waves:
    """The y-integral for ξ between ``xi``, with a quadrature error of about e^log_goal."""
    decay, alpha = integral.errors.decay, integral.alpha
    period = 2 * arb.pi() / integral.step
    widest = min(_WIDEST_PANEL, 2 * float(strip_height(decay, alpha, Fraction(2))))
    length = 2 ** max(1, math.ceil(math.log2(float(period) / widest)))
    panels = math.floor(float(y_max) * length / float(period) * (1 - 1e-12))
    longest = (period / length).max(ball(y_max) - panels * period / length) if panels else ball(y_max)
    factor, rho = quadrature_bound(decay, alpha, y_max, window, longest, xi)
    count = _node_count(factor, rho, log_goal)
    folded = _DFT_COST * length < panels * _direct_cost(len(integral.terms)) + _SMALL_DFT
    log_height = log_size(integral.mass * ball(y_max) * ball(alpha).rgamma())
    phase = float(y_max) * max(abs(float(x + integral.origin)) for x in xi)
    bits = 40 + math.ceil(
        max(16.0, (log_height - log_goal) / math.log(2)) + math.log2(2 + phase + 10 * float(y_max))
    )
    summing = _DFT_COST * length * (panels > 0) if folded else panels * _direct_cost(len(integral.terms))
    estimate = limits.work(count * (6 * len(integral.terms) + summing), integral.bits)
    estimate += limits.work(count * (300 * (panels + 1) + 10 * count), bits)
    held = len(integral.terms) + 2 * count * panels + (count * length if folded else 0)
    spend(estimate, _REMEDY, held * (250 + integral.bits / 2))
    check_nodes(count * panels)

    offsets, weights = gauss_rule(count, max(bits, integral.bits))
    with precision(max(bits, integral.bits)):
        width, top = 2 * arb.pi() / integral.step / length, ball(y_max)
        last = top - panels * width
        ys = [panels * width + last * t for t in offsets]
        if not panels:
            sums = []
        elif folded:
            sums = sums_on_panels(integral.terms, length, offsets, panels)
        else:  # On a very fine grid, nearly all of a DFT would lie past y_max.
            sums = [integral.sums([(k + t) * width for k in range(panels)]) for t in offsets]
    tail_sums = integral.sums(ys)
    with precision(bits), progress(count, "dividing by Gamma") as advance:
        starts, gains, full = [k * width for k in range(panels)], [], []
        for t, weight, row in zip(offsets, weights, sums):
            inside = t * width
            factors = _factors([start + inside for start in starts], alpha, window, top)
            scale = weight * width
            full.append([z * f * scale for z, f in zip(row, factors)])
            gains.append([abs(f) * scale for f in factors])
            advance(1)
        factors = [f * w * last for f, w in zip(_factors(ys, alpha, window, top), weights)]
        rest = list(zip(ys, map(mul, tail_sums, factors)))
    with precision(LOW):
        by_panel = [*map(total, zip(*gains)), total(map(abs, factors))]
        errors = _carried_errors(integral, by_panel, [*starts, panels * width, top])
        errors["quadrature"] = factor / rho ** (2 * count)
        size = total(abs(c) for row in (*full, [c for _, c in rest]) for c in row)
        edge = abs(rest[-1][1]) / (weights[-1] * last)
    return Waves(integral.origin, top, width, offsets, full, rest, errors, size, edge, bits)


def _node_count(factor: arb, rho: arb, log_goal: float) -> int:
    """The even number of nodes a panel at which the quadrature meets the goal."""
    pairs = (log_size(factor) - log_goal) / (4 * float(rho.log()))
    if not pairs < _MOST_NODES:
        raise LimitError(
            "the bound on F is too far above its samples to integrate over y: sample a span of beta that "
            "holds its features, or state sharper hypotheses"
        )
    return 2 * math.ceil(max(1, pairs))


def _direct_cost(terms: int) -> float:
    """The multiplications in the sum at one y."""
    return terms + 60 * math.sqrt(terms)


def check_nodes(count: float) -> None:
    """Refuse a y-integral that would not fit in memory."""
    if count > _MOST_NODES:
        raise LimitError(f"this needs over {_MOST_NODES:,} values of y, which is the limit: {_REMEDY}")


def _factors(ys: list[arb], alpha: Fraction, window: Window, y_max: arb) -> list[acb]:
    """W(y) / Γ(α+iy)."""
    real = ball(alpha)
    factors = [acb(real, y).rgamma() for y in ys]
    return list(map(mul, factors, window.values([y / y_max for y in ys]))) if window.b else factors


def _carried_errors(integral: Trapezoid, gains: list[arb], edges: list[arb]) -> dict[str, arb]:
    """Each error of g, times the sum of |weight · W / Γ| over each panel's nodes."""
    result: dict[str, arb] = {}
    for gain, left, right in zip(gains, edges, edges[1:]):
        for name, error in integral.errors.between(left.lower(), right.upper()).items():
            result[name] = result.get(name, 0) + gain * error
    return result
