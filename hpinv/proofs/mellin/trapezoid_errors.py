"""The bounds on the error of the trapezoid sum for g(y), one function a term."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, total
from hpinv.proofs.geometric import geometric
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.noise import gaussian_factor
from hpinv.proofs.profile import Profile


def aliasing(decay: Decay, alpha: Fraction, step: arb, y_top: arb) -> arb:
    """For |y| ≤ y_top, the sum over the endless grid is within Σ_{k≠0} |g(y + kΩ)| of g(y), with Ω = 2π/h.

    The arguments form two progressions of step Ω, each at least d = max(Ω - y_top, 0) from zero.
    """
    period = 2 * arb.pi() / step
    distance = (period - y_top).lower().max(arb(0))
    size, angle = decay.ray(alpha, float(distance))
    return geometric(2 * size * (-angle * distance).exp(), angle * period)


def left_tail(profile: Profile, alpha: Fraction, step: arb, last: arb) -> arb:
    """A bound on h Σ β^α |F(β)| over the grid's points β ≤ last.

    Each piece of the profile, times β^α, rises with β. So a point's term is at most the integral of its
    own piece over the cell to its right.
    """
    stretch, top, first = step.exp(), last.upper(), profile.edges[0]
    result = profile.head.integral(alpha, top.min(first) * stretch)
    result += _steps(profile, alpha, stretch, arb(0), top)
    return result + _last_piece(profile, alpha, step, arb(0)) if top >= profile.edges[-1] else result


def right_tail(profile: Profile, alpha: Fraction, step: arb, first: arb) -> arb:
    """A bound on h Σ β^α |F(β)| over the grid's points β ≥ first, piece by piece as in ``left_tail``."""
    stretch, bottom = step.exp(), first.lower()
    result = _last_piece(profile, alpha, step, bottom) + _steps(profile, alpha, stretch, bottom, None)
    if bottom <= profile.edges[0]:
        result += profile.head.integral(alpha, profile.edges[0] * stretch)
    return result


def _steps(profile: Profile, alpha: Fraction, stretch: arb, low: arb, high: arb | None) -> arb:
    exponent, result = ball(alpha), arb(0)
    for left, right, height in zip(profile.edges, profile.edges[1:], profile.heights):
        if high is not None and left > high:
            break
        if not right < low:
            right = right if high is None else right.min(high)
            result += height * ((right * stretch) ** exponent - left.max(low) ** exponent)
    return result / exponent


def _last_piece(profile: Profile, alpha: Fraction, step: arb, low: arb) -> arb:
    """On the cell to a point's left, e^(-rate·β) is larger, and β^(α-q) at most e^((α-q)h) times smaller."""
    start = low.max(profile.edges[-1]) / step.exp()
    return (
        profile.tail.integral(alpha, start)
        * (ball(max(alpha - profile.tail.power, Fraction(0))) * step).exp()
    )


def taper_orders(decay: Decay, alpha: Fraction) -> tuple[Fraction, Fraction]:
    """The orders of the left and the right ``taper``, which keep α + order inside its range."""
    share, most = Fraction(9, 10), Fraction(1)
    right = most if decay.high is None else min(most, share * (decay.high - alpha))
    return -min(most, share * (alpha - decay.low)), right


def taper(decay: Decay, alpha: Fraction, order: Fraction, strength: arb, y_least: arb) -> arb:
    """What a factor e^(-z) in the integrand changes g(y) by, for |y| ≥ y_least.

    z is strength/β for a negative ``order``, and strength·β for a positive one. With κ = |order| ≤ 1,
    |1 - e^(-z)| ≤ min(2, |z|) ≤ 2|z|^κ on the turned path, as Re z ≥ 0 there. The factor is at most 1 in
    modulus, so the other bounds still hold. It ends a slow tail at an error that falls with y as g does.
    """
    if strength.is_zero():
        return arb(0)
    return 2 * strength ** ball(abs(order)) * decay.bound(alpha + order, y_least)


def jitter(decay: Decay, alpha: Fraction, step: arb, distance: arb) -> arb:
    """A bound on h Σ |G(x_j + d_j) - G(x_j)|, for |d_j| ≤ distance ≤ h/2.

    On each cell, h·sup|G'| ≤ ∫|G'| + h∫|G''|, and Cauchy's formula gives ∫|G^(k)| ≤ k! S(α, θ)/θ^k.
    """
    if not 2 * distance <= step:
        return arb.pos_inf()
    size, angle = decay.ray(alpha, math.sqrt(alpha))
    return distance * size * (1 / angle + 2 * step / (angle * angle))


def noise(deviations: Sequence[arb], failure: Fraction, plans: int) -> arb:
    """A bound on |Σ n_j e^(ijhy)| for all y at once, where the n_j are independent Gaussians.

    It fails with probability at most ``failure``, even if the data chose among so many ``plans``. The sum's
    components along four directions are real trigonometric polynomials of degree below N, each with
    variance at most Σσ². One loses 1/cos(π/8) in passing from 8N points to all y, and again from four
    directions to the modulus. The n_j are real, so the values at -y repeat those at y: 16N events remain.
    """
    z = gaussian_factor(16 * len(deviations) * plans, failure)
    return z * total(s * s for s in deviations).upper().sqrt() / (arb.pi() / 8).cos() ** 2
