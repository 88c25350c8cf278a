"""What bounds the smeared measure at both ends of the half-line, where the samples cannot.

Weight at very high energy is damped in every sample with β > 0, but the kernel decays only like a power. So
it takes a row at β = 0, or an envelope near zero. For α > 0 the kernel also grows without bound as the level
falls to the shift, which takes a gap, or an envelope near infinity.
"""

import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, short_decimal
from hpinv.proofs.properties import Envelope
from hpinv.proofs.weights.smearing import Reach

#: ln of how far the kernel is followed beyond what the data see, and how far an envelope is used beyond that.
_MARGIN, _FAR = 4.0, 12.0


def decimal_at(log: float, digits: int = 2) -> Fraction:
    """A short decimal near e^log."""
    return short_decimal(fraction(arb(log).exp()), digits)


def reach_for(
    visible: tuple[float, float],
    alpha: Fraction,
    shift: Fraction,
    offset: Fraction,
    near_zero: Envelope | None,
    near_infinity: Envelope | None,
) -> Reach:
    """Divide the half-line. An envelope is passed only if its end needs it, and must suit α."""
    low, high = decimal_at(visible[0] - _MARGIN), decimal_at(visible[1] + _MARGIN)
    low = Fraction(0) if offset > low / 1000 else low
    start, stop, outside = Fraction(0), None, arb(0)
    if near_infinity is not None:
        start = low = min(decimal_at(visible[0] - _FAR), 1 / near_infinity.edge)
        outside += head_bound(near_infinity, alpha, start)
    if near_zero is not None:
        stop = max(decimal_at(visible[1] + _FAR), 1 / near_zero.edge)
        outside += tail_bound(near_zero, alpha, shift, stop + offset)
    return Reach(start, low, high, stop, outside.upper())


def tail_bound(envelope: Envelope, alpha: Fraction, shift: Fraction, beyond: Fraction) -> arb:
    """A bound on ∫ e^-α dμ over e ≥ L, if F ≤ A β^-p for β ≤ 1/L, and 0 ≤ p < α.

    The weight up to e is at most exp(1 + shift/e) F(1/e). Integration by parts then gives
    exp(1 + shift⁺/L) A α L^(p-α) / (α - p). A periodic kernel is only larger.
    """
    size, power, _ = envelope
    factor = ball(1 + max(shift, Fraction(0)) / beyond).exp() * ball(size * alpha / (alpha - power))
    return factor * ball(beyond) ** ball(power - alpha)


def head_bound(envelope: Envelope, alpha: Fraction, below: Fraction) -> arb:
    """A bound on ∫ E^-α dμ over 0 ≤ E ≤ L, if F ≤ B β^-q for β ≥ 1/L, and α < q.

    The weight up to E is at most exp(1) F(1/E), which gives exp(1) B q L^(q-α) / (q - α) by parts.
    """
    size, power, _ = envelope
    return arb.const_e() * ball(size * power / (power - alpha)) * ball(below) ** ball(power - alpha)


def log_above(log: float, offset: Fraction) -> float:
    """ln(e^log + offset)."""
    return float((arb(log).exp() + ball(offset)).log()) if math.isfinite(log) else log
