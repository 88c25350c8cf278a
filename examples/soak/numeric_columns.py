"""Samples of one decay in every numeric type, as lists, arrays and files."""

import random
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
from flint import ctx

import hpinv
from examples.soak._measures import real
from examples.soak._types import BINARY, EXACT, SYMPY, ball, binary, judged

#: Each type, and the digits of a value that is rounded to it.
_NUMPY = [(np.float32, 6), (np.float64, 15), (np.longdouble, np.finfo(np.longdouble).precision)]
_OTHERS = [
    (float, 15),
    *((kind, 15) for kind in BINARY[:2]),
    *zip(SYMPY, (15, 7, 25)),
    *((k, 25) for k in EXACT),
]


def _values(beta: list[Fraction], rate: Fraction, kind: Any) -> list[Any]:
    with mpmath.workdps(60):
        texts = [mpmath.nstr(mpmath.exp(-real(b * rate)), 40) for b in beta]
    return list(map(kind, texts))


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    """The values belong to the decimals that β was made from, or else to its binary values."""
    kind, digits = rng.choice(rng.choice([_NUMPY, _OTHERS]))
    count, step, rate = rng.randint(4, 12), rng.choice([10, 25, 30, 125]), Fraction(rng.randint(1, 30), 10)
    first, in_numpy = rng.choice([0, 7, 1000]), (kind, digits) in _NUMPY
    meant = [Fraction(first + k * step, 100) for k in range(count)]
    beta = [kind(str(float(b))) for b in meant]
    if in_numpy and rng.random() < 0.5:
        beta = list(np.linspace(kind(first) / 300, kind(first + count * step) / 100, count, dtype=kind))
        meant = list(map(binary, beta))
    elif kind in BINARY or (kind not in EXACT and rng.random() < 0.5):
        meant = list(map(binary, beta))
    samples: Any = beta, _values(meant, rate, kind)
    with tempfile.TemporaryDirectory() as folder:
        if in_numpy:
            table = np.array(samples).T
            np.save(path := Path(folder, "samples.npy"), table)
            samples = rng.choice([samples, tuple(table.T), table, path])
        found = hpinv.eigenvalues(samples, sample_digits=digits, terms=1)
    with ctx.workprec(400):
        return [judged(found[0].energy, ball(rate))]
