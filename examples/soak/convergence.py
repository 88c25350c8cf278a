"""Random spectra whose weights grow exponentially, so that their formulas are singular at some β > 0."""

import json
import math
import random
from fractions import Fraction

import hpinv
from examples.soak import _certificates
from examples.soak.eigenvalues import checked

_LEVELS = 120
#: 1/(1 - x)^p, where x = r·exp(-dβ). The last forms are another positive measure's left of the singularity.
_FORMS = [
    ("1/(1 - {x})", 1),
    ("1/abs(1 - {x})", 1),
    ("1/sqrt((1 - {x})^2)", 1),
    ("1/(1 - {x})^2", 2),
    ("1/(1 - 2*{x} + ({x})^2)", 2),
    ("(1 - {x})^-4", 4),
]


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    form, power = rng.choice(_FORMS)
    ratio = rng.choice([2, 3, 17, 10 ** rng.randint(1, 150)])
    spacing = Fraction(rng.randint(1, 30), 10) * Fraction(10) ** rng.choice([0, 0, rng.randint(-12, 12)])
    lowest = rng.randint(0, 3) * spacing
    formula = f"exp(-({lowest})*b)*" + form.format(x=f"{ratio}*exp(-({spacing})*b)")
    weights = [math.comb(n + power - 1, n) * ratio**n for n in range(_LEVELS)]
    spectrum = [(lowest + n * spacing, Fraction(weight)) for n, weight in enumerate(weights)]
    digits = rng.randint(6, 30)
    try:
        if rng.random() < 0.2:
            a, b = sorted(lowest + Fraction(rng.randint(0, 16), 4) * spacing for _ in range(2))
            found = hpinv.weight(formula, a, b, sample_digits=min(digits, 10))
            truth = int(sum(w for e, w in spectrum if a <= e <= b))
            return [
                (not (found.lower > truth or found.upper < truth), math.nan),
                *_certificates.checked(found),
            ]
        result = hpinv.eigenvalues(formula, sample_digits=digits, weights=rng.choice(["positive", "integer"]))
    except hpinv.ContradictionError:  # The hypotheses are true, so this is a false statement too.
        return [(False, math.nan)]
    return checked(json.loads(result.to_json()), spectrum, signed=False)
