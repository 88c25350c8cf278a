"""Bounds on special functions that stay sharp on wide discs, where Arb's own enclosures do not."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb, ctx

from hpinv.balls.numbers import integer
from hpinv.balls.precision import precision
from hpinv.formulas import scaled
from hpinv.formulas.constants import Unproved
from hpinv.formulas.functions import OPERATIONS

#: (value, slope, rest): |f(centre + δ) - value - slope·δ| ≤ rest on a disc, where f is analytic.
Local = tuple[acb, acb, arb]


def off_cut(centre: acb, radius: arb) -> bool:
    """Whether the disc provably misses the half-line z ≤ 0."""
    return abs(centre.imag) > radius or (abs(centre) > radius and centre.real > 0)


def clearance(angle: arb) -> arb:
    """κ = cos(½ max(0, angle - π/2)) for |arg z| ≤ angle < 3π/2.

    The path of ∫ e^(-t) t^(a-1) (1 + t/z)^μ dt can be turned so that Re t ≥ κ|t| and
    |1 + t/z| ≥ κ max(1, |t/z|).
    """
    kappa = ((angle - arb.pi() / 2).max(arb(0)) / 2).cos()
    if not (angle < 5 and kappa > 0.1):
        raise Unproved("the argument of a special function turns too far from the positive axis")
    return kappa.lower()


def watson_remainder(a: arb, mu: arb, n: int, kappa: arb) -> arb:
    """C with |z^a U - Σ_{k<n} binomial(μ, k) (a)_k z^-k| ≤ C |z|^-n, for a > 0 and n ≥ μ.

    U = U(a, a + μ + 1, z) is z^-a/Γ(a) times the integral in ``clearance``; apply Lagrange's form to it.
    """
    return abs(mu.bin(n)) * a.rising(n) * kappa ** (mu - a - 2 * n)


def tricomi_bound(a: arb, mu: arb, least: arb, kappa: arb) -> arb:
    """A bound on |U(a, a + μ + 1, z)| for a > 0 and |z| ≥ least, by the integral in ``clearance``."""

    def moment(k: arb) -> arb:
        return (a + k).gamma() / a.gamma() * (kappa * least) ** -(a + k)

    if not mu <= 0:
        return kappa ** mu.min(arb(0)) * 2 ** mu.upper() * (moment(arb(0)) + moment(mu.upper()))
    return kappa**mu * moment(arb(0)).min(moment(mu.max(-a * 0.9375)))


def binet_remainder(k: int, n: int, angle: arb) -> arb:
    """C such that the k-th derivative of Stirling's series, cut before term n, errs by C |z|^(1-2n-k).

    For k = 0 and |arg z| < π the first omitted term times sec^(2n)(arg z / 2) bounds the error.
    Cauchy's estimate on a disc of radius |z| sin(step) gives the derivatives.
    """
    if not angle < 3.1:
        raise Unproved("the argument of a gamma function comes too near the negative axis")
    step = ((arb.pi() - angle) / 2).min(arb(1)) * k / (k + 2 * n)
    first = abs(arb.bernoulli(2 * n)) / (2 * n * (2 * n - 1)) * ((angle + step) / 2).sec() ** (2 * n)
    return first * (1 - step.sin()) ** (1 - 2 * n) * math.factorial(k) / step.sin() ** k


def _polar(z: acb, d: arb) -> tuple[arb, arb]:
    """The least |w| and the largest |arg w| on a disc that must miss the cut."""
    if not off_cut(z, d):
        raise Unproved("a branch cut")
    return (abs(z) - d).lower(), (abs(z.arg()) + (d / abs(z)).asin()).upper()


def _at_point(function: Callable[..., Any], *args: Any) -> acb:
    """A value at exact or narrow arguments, with the precision that Arb's cancellation calls for."""
    for extra in (0, 128, 1024):
        with precision(ctx.prec + extra):
            result = function(*args)
        if result.rel_accuracy_bits() > 20:
            break
    return result


def _tricomi(a: arb, b: arb, z: acb, d: arb) -> Local:
    """U' = -a U(a + 1, b + 1), so ``tricomi_bound`` also bounds the second derivative."""
    if not a > 0:
        raise Unproved("hyperu is only handled for a positive first parameter")
    least, angle = _polar(z, d)
    second = a * (a + 1) * tricomi_bound(a + 2, b - a - 1, least, clearance(angle))
    slope = -a * _at_point(scaled.tricomi, a + 1, b + 1, z)
    return _at_point(scaled.tricomi, a, b, z), slope, second * d * d / 2


def _kummer(a: arb, b: arb, z: acb, d: arb) -> Local:
    """For b > a > 0, M(a, b, z) is the mean of e^(zt) under a beta density on [0, 1].

    For Re z < 0, the integral is one along a ray from 0 less one from 1, both turned by π/4.
    """
    if not b > a > 0:
        return _from_arb("hyp1f1", (a, b), z, d)
    reach = (z.real + d).upper()
    size = reach.max(arb(0)).exp()
    if reach < 0:
        least, kappa, p, q = (abs(z) - d).lower(), arb(0.5).sqrt().lower(), a + 2, b - a
        near = tricomi_bound(p, q - 1, least, kappa) / q.gamma()
        far = tricomi_bound(q, p - 1, least, kappa) / p.gamma() * reach.exp()
        size = size.min((b + 2).gamma() * (near + far))
    slope = a / b * _at_point(z.hypgeom_1f1, a + 1, b + 1)
    return _at_point(z.hypgeom_1f1, a, b), slope, a * (a + 1) / (b * (b + 1)) * size * d * d / 2


def _scaled_erfc(z: acb, d: arb) -> Local:
    """f = e^(z²) erfc z has f'' = 8/√π ∫ t² e^(-t² - 2zt) dt, whose path may turn by up to π/4."""
    left = (z.real - d).min(arb(0))
    second = 6 * (2 * left * left).exp()
    decay = z.real.max((z.real + abs(z.imag)) / arb(2).sqrt()) - d
    if decay > 0.5:
        second = second.min(2 / arb.pi().sqrt() / decay**3)
    value = _at_point(scaled.scaled_erfc, z)
    return value, 2 * z * value - 2 / arb.pi().sqrt(), second * d * d / 2


def _binet(order: arb, z: acb, d: arb) -> Local:
    k, (least, angle) = integer(order), _polar(z, d)
    second = binet_remainder(k + 2, 1, angle) / least ** (k + 3)
    value, slope = (_at_point(scaled.binet, arb(j), z) for j in (k, k + 1))
    return value, slope, second * d * d / 2


def _auxiliary(order: arb, z: acb, d: arb) -> Local:
    """g ± if = U(1, 1, ∓iz), f' = -g and g' = f - 1/z."""
    least, angle = _polar(z, d)
    half_second = tricomi_bound(arb(3), arb(-1), least, clearance(angle + arb.pi() / 2))
    f, g = (_at_point(scaled.auxiliary, arb(k), z) for k in (0, 1))
    return (f, -g, half_second * d * d) if order == 0 else (g, f - 1 / z, half_second * d * d)


def _arctangent(z: acb, d: arb) -> Local:
    """atan z = (log(1 + iz) - log(1 - iz))/2i, and each logarithm's series is bounded by -ln(1 - x)."""
    sides = (1 + z * acb(0, 1), 1 - z * acb(0, 1))
    if not all(off_cut(w, d) for w in sides):
        raise Unproved("a branch cut")
    return z.atan(), 1 / (1 + z * z), sum((-(-d / abs(w)).log1p() - d / abs(w) for w in sides), arb(0)) / 2


def _wave(name: str, z: acb, d: arb) -> Local:
    sine, cosine = z.sin_cos()
    value, slope = (sine, cosine) if name == "sin" else (cosine, -sine)
    return value, slope, abs(value) * (d.cosh() - 1) + abs(slope) * (d.sinh() - d)


#: Functions left to Arb: name -> (b, side), with a cut where side·(z - b) ≤ 0; or None, for no cut.
_CUTS: dict[str, tuple[float, int] | None] = {
    **dict.fromkeys(("hyp0f1", "hyp1f1", "erfi", "Si", "Shi", "airyai", "airybi", "fresnels", "fresnelc")),
    **dict.fromkeys(("sinc", "zeta")),
    **dict.fromkeys(("Ei", "Ci", "Chi", "bessely", "besseli"), (0, 1)),
    "LambertW": (-0.359375, 1),  # Just right of -1/e.
    **dict.fromkeys(("hyp2f1", "polylog", "elliptic_k", "elliptic_e"), (1, -1)),
}


def _from_arb(name: str, parameters: Sequence[arb], z: acb, d: arb) -> Local:
    """A finite enclosure of a meromorphic function on a box shows that the box holds no pole."""
    if name not in _CUTS:
        raise Unproved(f"hpinv has no proofs for {name}")
    cut = _CUTS[name]
    if cut is not None and not off_cut((z - cut[0]) * cut[1], d):
        raise Unproved("a branch cut")
    function = getattr(acb, name) if name.startswith("elliptic") else OPERATIONS[name][1]
    value, spread = function(*parameters, z), arb(0, d.upper())
    return value, acb(0), abs(function(*parameters, z + acb(spread, spread)) - value).upper()


_OWN: dict[str, Callable[..., Local]] = {
    "hyperu": _tricomi,
    "hyp1f1": _kummer,
    "scaled_erfc": _scaled_erfc,
    "binet": _binet,
    "auxiliary": _auxiliary,
    "atan": _arctangent,
    "sin": lambda z, d: _wave("sin", z, d),
    "cos": lambda z, d: _wave("cos", z, d),
}


def is_known(name: str) -> bool:
    return name in _OWN or name in _CUTS


def local(name: str, parameters: Sequence[arb], centre: acb, radius: arb) -> Local:
    """Prove a function analytic on a disc with an exact centre, and expand it there."""
    if name in _OWN:
        result = _OWN[name](*parameters, centre, radius)
    else:
        result = _from_arb(name, parameters, centre, radius)
    if not all(part.is_finite() for part in result):
        raise Unproved(f"{name} may be singular there")
    return result
