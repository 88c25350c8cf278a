"""`spectrum_nd` on random deltas in two dimensions, from formulas and functions."""

import math
import random
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

from flint import arb, ctx

import hpinv
from examples.soak.spectrum import ball, check, smeared


def formula(deltas: list) -> str:
    return " + ".join(f"({w})*exp(-({e1})*x - ({e2})*y)" for (e1, e2), w in deltas)


def random_source(rng: random.Random, deltas: list, digits: int) -> tuple[object, dict]:
    """Where the values are not hpinv's own, they err as far as they may."""
    stated = {"majorant": formula([(place, abs(w)) for place, w in deltas])}
    positive = all(w > 0 for _, w in deltas)
    if positive:
        gap = [min(energies) for energies in zip(*(place for place, _ in deltas))]
        stated = {"positive": True, "gap": gap, "near_zero": (sum(w for _, w in deltas), 0)}
    frequency, places = rng.uniform(0.5, 1) * digits, [(float(a), float(b), int(w)) for (a, b), w in deltas]

    def pushed(x: arb, y: arb) -> arb:
        sign = math.prod(1 if math.cos(frequency * math.log(float(z))) > 0 else -1 for z in (x, y))
        value = sum(int(w) * (-ball(e1) * x - ball(e2) * y).exp() for (e1, e2), w in deltas)
        return value * (1 + sign * arb(98) / 10 ** (digits + 2))

    def on_floats(x: float, y: float) -> float:
        return math.fsum(w * math.exp(-e1 * x - e2 * y) for e1, e2, w in places)

    kind = rng.choice(["formula", "balls", "float"])
    if kind == "formula":
        return formula(deltas), {}
    return (on_floats, stated) if kind == "float" and positive else (pushed, {**stated, "numbers": "arb"})


def truth(result, deltas: list, energies: tuple) -> arb:
    rows = zip(result.alpha, result.y_max, result.window, result.shift)
    axes = [
        SimpleNamespace(alpha=alpha, y_max=y, window=window, shift=shift) for alpha, y, window, shift in rows
    ]
    return sum(
        ball(w)
        * math.prod(smeared(axis, [(e, Fraction(1))], at) for axis, e, at in zip(axes, place, energies))
        for place, w in deltas
    )


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    scales, signs = [Fraction(10) ** rng.choice([0, 0, -9, 6]) for _ in "xy"], rng.choice([(1,), (1, -1)])
    deltas = [
        (
            [scale * rng.randint(5, 60) / 10 for scale in scales],
            Fraction(rng.choice(signs) * rng.randint(1, 3)),
        )
        for _ in range(rng.randint(1, 3))
    ]
    digits = rng.choice([3, 4, 5, 6, 8])
    transform, options = random_source(rng, deltas, digits)
    result = hpinv.spectrum_nd(
        transform,
        [[scale * rng.randint(41, 900) / 100 for _ in range(rng.randint(1, 4))] for scale in scales],
        sample_digits=digits,
        alpha=[rng.choice([None, 1, 2, "3.5"]) for _ in scales],
        y_max=[rng.choice([None, None, rng.randint(1, digits)]) for _ in scales],
        window=[rng.choice(["auto", "none", f"kaiser:{rng.randint(1, 9)}"]) for _ in scales],
        shift=[rng.choice([0, 0, -scale, scale * Fraction(2, 5)]) for scale in scales],
        **options,
    )
    with ctx.workdps(60):
        return [
            check(value, truth(result, deltas, point)) for point, value in zip(product(*result.at), result)
        ]
