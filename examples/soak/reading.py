"""Files of a known decay: the samples' balls hold it, under the default model and under stated bounds."""

import io
import random
from decimal import Decimal, localcontext

import hpinv


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    unit, size = (Decimal(10) ** rng.randint(-20, 20) for _ in range(2))
    terms = [(Decimal(rng.uniform(0.1, 9)) * size, Decimal(rng.uniform(0.1, 5)) / unit) for _ in range(3)]
    beta = [k * unit / 16 for k in sorted(rng.sample(range(80), rng.randint(3, 80)))]
    relative = rng.choice([None, Decimal("0.1"), Decimal("1e-6")])
    form = ".50e" if relative else f".{rng.choice([2, 4, 7, 11, 14, 25])}e"
    with localcontext(prec=80):
        truths = [sum(weight * (-rate * x).exp() for weight, rate in terms) for x in beta]
        edge = (relative or 0) * Decimal("0.999999")
        cells = [format(truth * (1 + rng.choice([-edge, edge])), form) for truth in truths]
    delimiter, mark = rng.choice([",.", "\t.", " .", ";,"])
    text = "\n".join(f"{x}{delimiter}{cell}".replace(".", mark) for x, cell in zip(beta, cells))
    samples = hpinv.read(io.StringIO(text), columns="1,2", rel_error=relative)
    if samples.guess:
        return []
    errors = [float(abs(Decimal(cell) - truth)) or 1e-300 for cell, truth in zip(cells, truths)]
    return [(bool(bound >= error), float(bound) / error) for bound, error in zip(samples.bounds, errors)]
