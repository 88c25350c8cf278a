"""`spectrum` and `mellin` on random sums of exponentials, from every kind of source."""

import math
import random
from fractions import Fraction

import mpmath
from flint import acb, arb, ctx

import hpinv


def ball(x: Fraction) -> arb:
    return arb(x.numerator) / x.denominator


def transform_at(levels: list, beta: arb) -> arb:
    return sum(ball(w) * (-ball(e) * beta).exp() for e, w in levels)


def random_source(rng: random.Random, levels: list, digits: int) -> tuple[object, dict]:
    """A transform and its keywords. Where the values are not hpinv's own, they err as far as they may."""
    positive, lowest = all(w > 0 for _, w in levels), min(e for e, _ in levels)
    formula = " + ".join(f"({w})*exp(-({e})*s)" for e, w in levels)
    stated = {"majorant": " + ".join(f"({abs(w)})*exp(-({e})*s)" for e, w in levels)}
    if positive:
        stated = {"positive": True, "gap": lowest, "near_zero": (sum(w for _, w in levels), 0, 1 / lowest)}
    frequency, phase = rng.uniform(1, 1.5) * digits, rng.uniform(0, 7)

    def pushed(beta: arb) -> arb:
        sign = 1 if (frequency * beta.mid().log() + phase).cos() > 0 else -1
        return transform_at(levels, beta) * (1 + sign * arb("0.98") / arb(10) ** digits)

    def on_mpmath(beta):
        return sum(
            mpmath.mpf(w.numerator) / w.denominator * mpmath.exp(-beta * e.numerator / e.denominator)
            for e, w in levels
        )

    kind = rng.choice(["formula", "formula", "balls", "mpmath", "float", "samples", "noise", "matrix"])
    if kind == "balls":
        return pushed, {**stated, "sample_digits": digits, "numbers": "arb"}
    if kind == "mpmath":
        return on_mpmath, {**stated, "sample_digits": digits}
    if kind == "float" and positive:
        return lambda b: math.fsum(w * math.exp(-e * b) for e, w in levels), {
            **stated,
            "sample_digits": min(digits, 12),
        }
    if kind == "noise":
        return formula, {"noise": f"1e-{digits}", "seed": rng.randrange(10**9), "confidence": "0.999999999"}
    if kind == "matrix" and positive:
        energies = [e for e, w in levels for _ in range(int(w))]
        matrix = [[e * (i == j) for j in range(len(energies))] for i, e in enumerate(energies)]
        return hpinv.partition_function(matrix), {"sample_digits": digits}
    if kind == "samples":
        with ctx.workdps(digits + 30):
            step = arb(rng.uniform(1, 3) / digits)
            betas = [(j * step).exp() / ball(lowest) for j in range(-rng.randint(9, 25) * digits, 3 * digits)]
            columns = [
                [x.mid().str(digits + 10, radius=False) for x in xs] for xs in (betas, map(pushed, betas))
            ]
        return columns, {**stated, "sample_digits": digits}
    return formula, {"sample_digits": digits}


def smeared(result, levels: list, energy: Fraction) -> arb:
    y_max, b = ball(result.y_max), arb(result.window.partition(":")[2] or 0)
    value, energy = arb(0), ball(energy - result.shift)
    for level, weight in levels:
        ratio = energy / ball(level - result.shift)
        phase = y_max * ratio.log()
        sinc = acb((b * b - phase * phase) / 4).hypgeom_0f1(1.5).real
        value += ball(weight) * ratio ** ball(result.alpha) * sinc
    return value * y_max / (energy * arb.pi() * b.bessel_i(0))


def check(value, truth) -> tuple[bool, float]:
    error = abs(value.mid() - truth).mid()
    return value.is_finite() and value.contains(truth), float(value.rad() / error) if error > 0 else math.nan


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    scale, signs = Fraction(10) ** rng.choice([0, 0, -9, 6]), rng.choice([(1,), (1, -1)])
    rates = rng.sample(range(5, 90), rng.randint(1, 5))
    levels = [(scale * rate / 10, Fraction(rng.choice(signs) * rng.randint(1, 3))) for rate in rates]
    digits = rng.choice([3, 4, 6, 9, 12, 15, 20, 26, 40])
    transform, options = random_source(rng, levels, digits)
    shift = rng.choice([0, 0, -scale, scale * Fraction(2, 5)])
    options |= {"shift": shift, "alpha": rng.choice([None, None, "0.5", 1, "2.5", 4])}
    if not isinstance(transform, list) and rng.random() < 0.15:
        options |= {
            "step": rng.uniform(0.05, 1),
            "span": (10 ** -rng.uniform(1, 9) / scale, rng.randint(2, 99) / scale),
        }
    if rng.random() < 0.15:
        result = hpinv.mellin(transform, [rng.randint(-40, 40) for _ in range(5)], **options)
        with ctx.workdps(200):
            exponents = [acb(-ball(result.alpha), -ball(y)) for y in result.at]
            truths = [sum(ball(w) * acb(ball(e - shift)) ** z for e, w in levels) for z in exponents]
            return list(map(check, result, truths))
    at = [scale * rng.randint(41, 1200) / 100 for _ in range(rng.choice([1, 5, 80]))]
    window = rng.choice(["auto", "none", f"kaiser:{rng.randint(1, 20)}"])
    result = hpinv.spectrum(
        transform, at, window=window, y_max=rng.choice([None, None, rng.randint(1, 40)]), **options
    )
    with ctx.workdps(200):
        return [check(value, smeared(result, levels, energy)) for energy, value in zip(result.at, result)]
