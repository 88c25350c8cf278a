"""The y-integral by Gauss–Legendre panels: an x-integral and energies go in, and a sum of waves comes out."""

import math
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from flint import acb, arb

from hpinv.balls.numbers import ball, total
from hpinv.balls.points import Points
from hpinv.balls.precision import LOW, precision
from hpinv.errors import ProofError
from hpinv.progress import progress
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.phases import sums_on_panels
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.quadrature import gauss_remainder, gauss_rule


class Panels(NamedTuple):
    """So many ``whole`` panels of width 2π/(step · length), and a last one, each with ``order`` nodes."""

    length: int
    whole: int
    order: int
    #: Whether g is summed on all panels at once, by a DFT of that length.
    folded: bool
    bits: int
    #: The nodes of the last panel instead, if not 0. It is shorter, and the window is smallest there.
    last_order: int = 0

    @property
    def nodes(self) -> int:
        return self.whole * self.order + (self.last_order or self.order)


@dataclass(frozen=True)
class Waves:
    """∫₀^Y W(y) e^(iξy) M(y) dy is within ``errors`` of Σ c e^(i(ξ + origin)y), summed over the nodes y.

    ``full[l][k]`` is the c at y = (k + offsets[l]) · width, and ``rest`` holds (y, c) for the last, shorter
    panel. The offsets are symmetric about 1/2, and even in number. The errors hold for each ξ in ``xis``.
    """

    alpha: Fraction
    xis: list[arb]
    origin: arb
    y_max: arb
    width: arb
    offsets: list[arb]
    full: list[list[acb]]
    rest: list[tuple[arb, acb]]
    errors: dict[str, arb]
    #: A bound on Σ|c|.
    size: arb
    bits: int


def strip_height(decay: Decay, alpha: Fraction, y_max: Fraction) -> Fraction:
    """How far from the real y-axis the quadrature's bound reaches."""
    room = alpha - decay.low if decay.high is None else min(alpha - decay.low, decay.high - alpha)
    return min(room * Fraction(9, 10), Fraction(2), y_max)


def quadrature_bound(
    decay: Decay,
    alpha: Fraction,
    y_max: Fraction,
    window: Window,
    width: arb,
    xi: tuple[arb, arb],
    start: arb | int = 0,
) -> tuple[arb, arb]:
    """(K, ρ) such that n Gauss nodes on each panel of at most ``width`` err by at most K ρ^(-2n) in all.

    The panels lie between ``start`` and ``y_max``.
    This is ``gauss_remainder``. Off the real axis, e^(iξ(y+iv)) M(y+iv) is e^(-ξv) times M at the exponent
    α - v. That bound is log-convex in v and in ξ, so it is largest at a corner of their ranges.
    """
    height = strip_height(decay, alpha, y_max)
    v, top = ball(height), ball(y_max)
    ratio = 2 * v / width
    rho = ratio + (ratio * ratio + 1).sqrt()
    reach = top + v  # An ellipse passes its panel's end by less than its height.
    size = (decay.size(alpha - height) * (-xi[0] * v).exp()).max(
        decay.size(alpha + height) * (xi[1] * v).exp()
    )
    least = (start - v).max(arb(0))
    size *= decay.gain(alpha - height, reach) * window.bound(least / top, reach / top, v / top)
    return gauss_remainder(top - start, size, rho, 0), rho


def xi_range(at: Points, shift: Fraction) -> tuple[arb, arb]:
    """Exact bounds on ξ = ln(E - shift) over the energies."""
    return ball(at.ends[0] - shift).log().lower(), ball(at.ends[1] - shift).log().upper()


def panel_bound(
    integral: Trapezoid, y_max: Fraction, window: Window, at: Points, length: int, whole: int
) -> tuple[arb, arb]:
    """``quadrature_bound`` for the longest of the panels."""
    width, top = 2 * arb.pi() / integral.step / length, ball(y_max)
    longest = width.max(top - whole * width) if whole else top
    xi = xi_range(at, integral.shift)
    return quadrature_bound(integral.errors.decay, integral.alpha, y_max, window, longest, xi)


def last_panel_bound(
    integral: Trapezoid, y_max: Fraction, window: Window, at: Points, length: int, whole: int
) -> tuple[arb, arb]:
    """``quadrature_bound`` for the last panel alone."""
    start, xi = whole * 2 * arb.pi() / integral.step / length, xi_range(at, integral.shift)
    longest = (ball(y_max) - start).upper()
    return quadrature_bound(integral.errors.decay, integral.alpha, y_max, window, longest, xi, start)


def waves(integral: Trapezoid, y_max: Fraction, window: Window, at: Points, plan: Panels) -> Waves:
    """The y-integral up to ``y_max``, for the energies ``at``."""
    length, whole, order, folded, bits, last_order = plan
    if min(length, order) < 1 or min(whole, last_order) < 0 or order % 2 or at.ends[0] <= integral.shift:
        raise ProofError(
            "the y-integral needs panels with an even number of nodes, and energies above the shift"
        )
    offsets, weights = gauss_rule(order, max(bits, integral.bits))
    last_offsets, last_weights = gauss_rule(last_order or order, max(bits, integral.bits))
    with precision(max(bits, integral.bits)):
        width, top = 2 * arb.pi() / integral.step / length, ball(y_max)
        last = top - whole * width
        if not last > 0:
            raise ProofError("the panels of the y-integral pass y_max")
        ys = [whole * width + last * t for t in last_offsets]
        if not whole:
            sums = []
        elif folded:
            sums = sums_on_panels(integral.terms, length, offsets, whole)
        else:
            sums = [integral.sums([(k + t) * width for k in range(whole)]) for t in offsets]
    with precision(bits), progress(order, "dividing by Gamma") as advance:
        starts, gains, full = [k * width for k in range(whole)], [], []
        for t, weight, row in zip(offsets, weights, sums):
            inside = t * width
            factors = _factors(
                [start + inside for start in starts], integral.alpha, window, top, weight * width
            )
            full.append(list(map(mul, row, factors)))
            gains.append(factors)
            advance(1)
        factors = list(map(mul, _factors(ys, integral.alpha, window, top, last), last_weights))
        rest = list(zip(ys, map(mul, integral.sums(ys), factors)))
    with precision(LOW):
        by_panel = [total(map(abs, panel)) for panel in (*zip(*gains), factors)]
        errors = _carried_errors(integral, by_panel, [*starts, whole * width, top])
        factor, rho = panel_bound(integral, y_max, window, at, length, whole)
        errors["quadrature"] = factor / rho ** (2 * order)
        if last_order:
            factor, rho = last_panel_bound(integral, y_max, window, at, length, whole)
            errors["quadrature"] += factor / rho ** (2 * last_order)
        size = total(abs(c) for row in (*full, [c for _, c in rest]) for c in row)
    with precision(bits + math.ceil(math.log2(1 + abs(float(integral.origin))))):
        xis = [energy.log() for energy in at.balls(integral.shift)]
    return Waves(integral.alpha, xis, integral.origin, top, width, offsets, full, rest, errors, size, bits)


def _factors(ys: list[arb], alpha: Fraction, window: Window, y_max: arb, scale: arb) -> list[acb]:
    """scale · W(y) / Γ(α+iy)."""
    real, shapes = ball(alpha), window.values([y / y_max for y in ys])
    return [acb(real, y).rgamma() * (scale * shape) for y, shape in zip(ys, shapes)]


def _carried_errors(integral: Trapezoid, gains: list[arb], edges: list[arb]) -> dict[str, arb]:
    """Each error of g, times the sum of |weight · W / Γ| over each panel's nodes."""
    result: dict[str, arb] = {}
    for gain, left, right in zip(gains, edges, edges[1:]):
        for name, error in integral.errors.between(left.lower(), right.upper()).items():
            result[name] = result.get(name, 0) + gain * error
    return result
