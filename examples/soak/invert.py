"""Random originals with closed forms, for the soak of ``hpinv.invert``."""

import cmath
import math
import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import numpy
from flint import acb, arb, ctx

import hpinv

#: A formula in s, and its original on balls.
Pair = tuple[str, Callable[[arb], arb]]


def _ball(x: Fraction) -> arb:
    return arb(x.numerator) / x.denominator


def _number(rng: random.Random, low: float, high: float) -> Fraction:
    return Fraction(rng.randint(round(100 * low), round(100 * high)), 100)


def _poles(rng: random.Random) -> Pair:
    """A real pole or a conjugate pair, of any order up to 3."""
    a, b, n = _number(rng, -3, 1), _number(rng, 0.1, 3), rng.randint(1, 3)
    if rng.random() < 0.5:
        return f"1/(s-({a}))**{n}", lambda t: t ** (n - 1) * (_ball(a) * t).exp() / math.factorial(n - 1)
    if n == 1:
        return f"({b})/((s-({a}))**2+({b})**2)", lambda t: (acb(_ball(a), _ball(b)) * t).exp().imag
    return (
        f"((s-({a}))**2-({b})**2)/(s*s-2*({a})*s+({a * a + b * b}))**2",
        lambda t: t * (acb(_ball(a), _ball(b)) * t).exp().real,
    )


def _branch(rng: random.Random) -> Pair:
    q = _number(rng, 0.1, 3)
    a = _ball(q)
    return rng.choice(
        [
            (f"1/sqrt(s*s+({q})**2)", lambda t: (a * t).bessel_j(0)),
            (f"1/sqrt(s*s-({q})**2)", lambda t: (a * t).bessel_i(0)),
            (f"exp(-({q})*sqrt(s))/s", lambda t: (a / (2 * t.sqrt())).erfc()),
            (f"exp(-({q})/s)/s", lambda t: (2 * (a * t).sqrt()).bessel_j(0)),
            (f"(s+1)**-({q})", lambda t: t ** (a - 1) * (-t).exp() / a.gamma()),
            (f"atan(({q})/s)", lambda t: (a * t).sin() / t),
            (f"log(1+({q})/s)", lambda t: -(-a * t).expm1() / t),
            (f"exp(({q})*s)*erfc(sqrt(({q})*s))", lambda t: (a / t).sqrt() / (arb.pi() * (t + a))),
        ]
    )


def _improper(rng: random.Random) -> Pair:
    """A transform that does not tend to zero, with the regular part of its original."""
    q = _number(rng, 0.1, 3)
    a = _ball(q)
    return rng.choice(
        [
            (f"s**2/(s+({q}))", lambda t: a * a * (-a * t).exp()),
            (f"(s+1)**({q})", lambda t: t ** (-a - 1) * (-t).exp() * (-a).rgamma()),
            (f"s*log(s+({q}))", lambda t: (-a * t).exp() * (1 + a * t) / (t * t)),
            (f"sqrt(s*s+({q})**2)", lambda t: a * (a * t).bessel_j(1) / t),
            (f"exp(-({q})/s)", lambda t: -(a / t).sqrt() * (2 * (a * t).sqrt()).bessel_j(1)),
        ]
    )


def _function(rng: random.Random, times: list[Fraction]) -> tuple[Any, list[arb]]:
    """A function with a helper and a closure, on one library's numbers. Its floats count as binary."""
    library, a, b = rng.choice((math, cmath, mpmath, numpy)), rng.uniform(0.1, 3), rng.uniform(0, 2)

    def front(s: Any, depth: float) -> Any:
        return library.exp(-depth * library.sqrt(s))

    def function(s: Any, delay: float = b) -> Any:
        return front(s, a) / s + library.exp(-delay * s) / (s + a)

    def original(t: arb) -> arb:
        return (a / (2 * t.sqrt())).erfc() + ((-a * (t - b)).exp() if t > b else 0)

    return function, [original(_ball(t)) for t in times]


def _formula(rng: random.Random, times: list[Fraction]) -> tuple[str, list[arb]]:
    """A sum of terms, some tiny, some delayed or repeated periodically."""
    texts, truth = [], [arb(0)] * len(times)
    for _ in range(rng.randint(1, 2)):
        text, original = (family := rng.choice((_poles, _poles, _branch, _improper)))(rng)
        weight = _number(rng, -3, 3) / 10 ** rng.choice((0, 0, 0, 8, 20))
        delay, kind = _number(rng, 0.5, 3) + Fraction(1, 997), rng.random()
        shifts = [(Fraction(0), 1)]
        if kind < 0.25:
            text, shifts = f"exp(-({delay})*s)*{text}", [(delay, 1)]
        elif kind < 0.35 and family is not _improper:
            text, shifts = f"{text}/(1+exp(-({delay})*s))", [(k * delay, (-1) ** k) for k in range(20)]
        texts.append(f"({weight})*{text}")
        for i, t in enumerate(times):
            truth[i] += _ball(weight) * sum(c * original(_ball(t - d)) for d, c in shifts if t > d)
    return "+".join(texts), truth


def _stated(rng: random.Random, times: list[Fraction]) -> tuple[Any, list[arb], dict[str, Any]]:
    """1/(s + a) as a function whose values lie at the edge of their stated error."""
    a, digits, angle = _number(rng, 0.5, 2), rng.choice((12, 25, 60)), _number(rng, 1.9, 2.6)
    speed = rng.uniform(3, 3 * digits)

    def function(s: arb) -> arb:
        side = 1 if (s.log() * speed).sin().mid() > 0 else -1
        return (1 + side * arb(10) ** -digits * 0.99) / (s + _ball(a))

    options = {"sector": angle, "near_zero": (2 / a, 0), "near_infinity": (2, 1), "sample_digits": digits}
    return function, [(-_ball(a * t)).exp() for t in times], options | {"numbers": "arb"}


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    """For each ball of one random problem: whether it holds the truth, and its radius over its true error."""
    times = [_number(rng, 0.01, 8) for _ in range(rng.choice((1, 3, 20)))]
    saved, ctx.prec = ctx.prec, 500
    try:
        if (kind := rng.random()) < 0.15:
            transform, truth, options = _stated(rng, times)
        elif kind < 0.3:
            (transform, truth), options = _function(rng, times), {"digits": 30}
        else:
            (text, truth), unit = _formula(rng, times), Fraction(10) ** rng.choice((0, 0, -15, 9))
            # F(unit·s)·unit has the original f(t/unit).
            transform = f"({unit})*({text.replace('sqrt', 'SQRT').replace('s', f'(({unit})*s)')})"
            times, options = [t * unit for t in times], {"digits": rng.choice((3, 10, 20, 30))}
            options["method"] = rng.choice(("auto", "auto", "real-axis"))
        result = hpinv.invert(transform, times, **options)
        errors = [abs(v.mid() - true).mid() for v, true in zip(result, truth)]
        return [
            (v.is_finite() and v.overlaps(true), float(v.rad() / error) if error > 0 else math.nan)
            for v, true, error in zip(result, truth, errors)
        ]
    finally:
        ctx.prec = saved
