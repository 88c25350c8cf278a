"""`continuation` and `moments` on random sums of exponentials, from every kind of source."""

import random
from fractions import Fraction

from flint import acb, ctx

import hpinv
from examples.soak.spectrum import ball, check, random_source


def continued(rng: random.Random, transform: object, options: dict, levels: list, scale: Fraction) -> list:
    reals = [Fraction(rng.choice([0, 1, 10, 100, 100, 2000]), 100) for _ in range(rng.choice([1, 6]))]
    at = [f"{real / scale}+{Fraction(rng.randint(0, 400), 100) / scale}i" for real in reals]
    at = [text.replace("+", rng.choice("+-")) for text in at]
    options |= {"shift": rng.choice([None, None, 0, -scale]), "alpha": rng.choice([None, None, "0.5", 3])}
    if not isinstance(transform, list) and rng.random() < 0.2:
        span = 10 ** -rng.uniform(1, 9) / scale, rng.randint(2, 99) / scale
        options |= {"step": rng.uniform(0.05, 1), "span": span}
    result = hpinv.continuation(transform, at, **options)
    with ctx.workdps(200):
        betas = [acb(ball(point.real), ball(point.imag)) for point in result.at]
        truths = [sum(ball(w) * (-ball(e) * beta).exp() for e, w in levels) for beta in betas]
        return list(map(check, result, truths))


def moments(rng: random.Random, transform: object, options: dict, levels: list, scale: Fraction) -> list:
    shift = rng.choice([0, 0, -scale, scale * Fraction(2, 5)])
    orders = [Fraction(rng.randint(-9, 11), rng.choice([1, 3, 3])) for _ in range(rng.randint(1, 4))]
    if not isinstance(transform, str):
        n = max(1, int(max(orders)) + rng.randint(1, 6))
        bound = sum(abs(w) * (e - shift) ** n for e, w in levels)
        options |= rng.choice([{"ceiling": max(e for e, _ in levels)}, {"higher_moment": (n, bound)}])
    result = hpinv.moments(transform, orders, shift=shift, **options)
    with ctx.workdps(200):
        truths = [sum(ball(w) * ball(e - shift) ** ball(k) for e, w in levels) for k in orders]
        return list(map(check, result, truths))


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    scale, signs = Fraction(10) ** rng.choice([0, 0, -9, 6]), rng.choice([(1,), (1, -1)])
    rates = rng.sample(range(5, 90), rng.randint(1, 5))
    levels = [(scale * rate / 10, Fraction(rng.choice(signs) * rng.randint(1, 3))) for rate in rates]
    transform, options = random_source(rng, levels, rng.choice([3, 4, 6, 9, 12, 15, 20, 26, 40]))
    try:
        return rng.choice([continued, moments])(rng, transform, options, levels, scale)
    except hpinv.ContradictionError:  # The hypotheses are true, so this is a false statement too.
        return [(False, float("nan"))]
