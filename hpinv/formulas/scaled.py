"""Special functions with their exponential growth taken out, on real or complex balls."""

import math
from collections.abc import Callable
from typing import Any

from flint import acb, arb, ctx

from hpinv.balls.numbers import integer
from hpinv.balls.precision import precision


def _like(z: Any, value: acb) -> Any:
    """The value as a real ball, if the argument is one. It is then real wherever z > 0."""
    return value if isinstance(z, acb) else value.real if z > 0 else arb.nan()


def tricomi(a: arb, b: arb, z: Any) -> Any:
    """U(a, b, z). Until its asymptotic series serves, e^|z| cancels, and Arb's K and E_n are faster."""
    size, w = float(abs(z)), acb(z)
    if isinstance(z, arb) and not z > 0:
        return z.hypgeom_u(a, b)
    if not size < 0.75 * ctx.prec:
        return _like(z, w.hypgeom_u(a, b))
    # If half the bits are lost, Arb turns to an integration that is a hundred times slower.
    lost = math.ceil((3 if a == 1 else 1.5) * size) + 8
    with precision(max(ctx.prec, lost + 48) + lost):
        middle = w.mid()
        if a == 1:
            value = middle.exp() * middle.expint(2 - b)
        elif b == 2 * a:
            value = (
                (middle / 2).exp() * (middle / 2).bessel_k(a - 0.5) * middle ** (0.5 - a) / arb.pi().sqrt()
            )
        else:
            value = middle.hypgeom_u(a, b)
    if w.is_exact():
        return _like(z, value)
    if isinstance(z, arb) and a > 0 and z > 2 * z.rad() * (a + abs(b - a - 1) + 1):
        # For z > 0 the integral for U gives |d ln U / d ln z| ≤ a + |b - a - 1|.
        return value.real * arb(0, ((a + abs(b - a - 1)) * z.rad() / z.lower()).upper()).exp()
    return _like(z, w.hypgeom_u(a, b))


def bessel_k(order: Any, z: Any) -> Any:
    """K = √π (2z)^n e^-z U(n + ½, 2n + 1, 2z), where Arb's own would turn to its slow integration."""
    if not (isinstance(z, arb) and order.is_integer() and ctx.prec / 8 < z < 0.37 * ctx.prec):
        return z.bessel_k(order)
    n = abs(order)
    return arb.pi().sqrt() * (2 * z) ** n * (-z).exp() * tricomi(n + 0.5, 2 * n + 1, 2 * z)


def scaled_erfc(z: Any) -> Any:
    """e^(z²) erfc z."""
    if z.real > 0 and float(abs(z)) ** 0.5 > ctx.prec**0.25:
        value = acb(z * z).hypgeom_u(0.5, 0.5) / arb.pi().sqrt()
        if value.rel_accuracy_bits() > 8:
            return _like(z, value)
    return (z * z).exp() * z.erfc()


def erfc(z: arb) -> arb:
    """Arb's own loses every digit for a large argument that is not exact. It falls, so ends bound it."""
    if z.is_finite() and z.rad() * abs(z) > 0.25:
        return _erfc(z.lower()).union(_erfc(z.upper()))
    return _erfc(z)


def _erfc(z: arb) -> arb:
    return (-z * z).exp() * scaled_erfc(z) if z > 64 else z.erfc()


def binet(order: arb, z: Any) -> Any:
    """A derivative of log Γ(z) - (z - ½) log z + z - ½ log 2π."""
    k = integer(order)
    if k == 0:
        return z.lgamma() - (z - 0.5) * z.log() + z - (2 * arb.pi()).log() / 2
    if k == 1:
        return z.digamma() - z.log() + 0.5 / z
    return _like(z, acb(z).polygamma(k - 1)) - (-1) ** k * math.factorial(k - 2) * (z + (k - 1) / 2) / z**k


def auxiliary(order: arb, z: Any) -> Any:
    """∫ t^k e^(-zt)/(1 + t²) dt for k = 0 or 1, continued to |arg z| < π: the f and g of Si and Ci."""
    if not float(abs(z)) > 0.75 * ctx.prec:
        (sine, cosine), ci, si = z.sin_cos(), z.ci(), z.si() - arb.pi() / 2
        return ci * sine - si * cosine if order == 0 else -ci * cosine - si * sine
    # g ∓ if = U(1, 1, ±iz), which gains a term where ±iz has crossed the cut.
    sides = []
    for i in (acb(0, 1), acb(0, -1)):
        w = i * z
        sides.append(w.hypgeom_u(1, 1))
        if not (z.real > 0 or w.real > 0):
            sides[-1] -= 2 * arb.pi() * i * w.exp() * (1 if z.real < 0 and w.real < 0 else arb(0, 2))
    return _like(z, (sides[1] - sides[0]) / acb(0, 2) if order == 0 else (sides[0] + sides[1]) / 2)


#: The functions that only a formula's normal form holds.
SCALED: dict[str, tuple[int, Callable[..., Any]]] = {
    "scaled_erfc": (1, scaled_erfc),
    "binet": (2, binet),
    "auxiliary": (2, auxiliary),
}
