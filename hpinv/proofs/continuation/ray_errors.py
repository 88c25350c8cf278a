"""The errors of F(β) ≈ (δ/2π) Σ g(kδ) β^(-α-ikδ), summed over |kδ| ≤ Y. F is the shifted transform.

With θ = |arg β|, the factor β^(-iy) is at most e^(θ|y|) in modulus. That is all that the angle costs.
"""

import math
from fractions import Fraction

from flint import arb, arb_poly

from hpinv.balls.numbers import ball
from hpinv.proofs.geometric import geometric_after
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.trapezoid import Errors
from hpinv.proofs.profile import Profile


def beyond(decay: Decay, alpha: Fraction, y_max: arb, angle: arb) -> arb:
    """A bound on (1/2π) ∫ |g(y)| e^(θy) dy over |y| ≥ Y, and on the trapezoid sum past a node at Y.

    It integrates |g| ≤ S e^(-φ|y|), and is infinite unless φ > θ.
    """
    slope = math.tan(min(float(angle.upper()), 1.57079))
    size, wider = decay.ray(alpha, float(y_max) + (float(alpha) + 1) * slope)
    if not wider > angle:
        return arb.pos_inf()
    slow, fast = wider - angle, wider + angle
    return size * ((-slow * y_max).exp() / slow + (-fast * y_max).exp() / fast) / (2 * arb.pi())


def ray_constant(decay: Decay, a: Fraction, angle: arb) -> arb:
    """C such that |F| ≤ C r^-a on the rays at ±θ.

    A positive majorant P falls, so |F| ≤ P(x) ≤ a S(a, 0) x^-a at x = r cos θ. In a sector, the inversion
    integral at the exponent a gives the bound.
    """
    if decay.sector:
        return beyond(decay, a, arb(0), angle)
    cosine = angle.cos()
    return ball(a) * decay.size(a) / cosine ** ball(a) if cosine > 0 else arb.pos_inf()


def margins(decay: Decay, alpha: Fraction) -> tuple[Fraction, Fraction]:
    """Steps from α toward each end of its strip, the first negative."""
    below = (alpha - decay.low) * Fraction(9, 10)
    return -below, below if decay.high is None else (decay.high - alpha) * Fraction(9, 10)


def wrapping(decay: Decay, alpha: Fraction, turn: arb, modulus: arb, angle: arb) -> arb:
    """By Poisson's formula the endless sum is Σ_j e^(αjL) F(β e^(jL)), with L = 2π/δ. This bounds j ≠ 0.

    With |F| ≤ C r^-(α±κ), each side is a geometric series of ratio e^(-κL).
    """
    result = arb(0)
    for margin in margins(decay, alpha):
        size = ray_constant(decay, alpha + margin, angle) * modulus ** -ball(alpha + margin)
        result += geometric_after(size, ball(abs(margin)) * turn)
    return result


class Carried:
    """The errors of g at the nodes kδ, for |k| ≤ count, as they enter the sum, ``stride`` at a time."""

    def __init__(self, errors: Errors, spacing: arb, count: int, stride: int) -> None:
        self._last, self._length = spacing * (stride - 1), spacing * stride
        columns: dict[str, list[arb]] = {}
        for first in range(0, count + 1, stride):
            nodes = min(stride, count + 1 - first)
            least, most = (spacing * first).lower(), (spacing * (first + nodes - 1)).upper()
            share = spacing * (nodes - (0 if first else 0.5)) / (2 * arb.pi())
            for name, error in errors.between(least, most).items():
                columns.setdefault(name, []).append((error * share).upper())
        self._series = {name: arb_poly(column) for name, column in columns.items()}

    def at(self, angle: arb) -> dict[str, arb]:
        """Each term's (δ/2π) Σ error(kδ) e^(θkδ), with each node moved to its stretch's worse end."""
        up, down = (angle * self._length).exp(), (-angle * self._length).exp()
        lift = (angle * self._last).exp()
        return {name: lift * series(up) + series(down) for name, series in self._series.items()}


def trivial(majorant: Profile, real_part: arb) -> arb:
    """|F(β)| ≤ P(Re β) for a positive majorant P, which falls. At Re β = 0 that is the total weight."""
    x = real_part.lower()
    if x > 0:
        return majorant.at(x)
    return majorant.head.at(majorant.edges[0]) if majorant.head.power <= 0 and x >= 0 else arb.pos_inf()
