"""Noisy data under each instrument's model, for the soak of ``weight``, ``smearing`` and ``terms``."""

import math
import random
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

import hpinv
from examples.soak import _certificates

MODELS = ("plain", "baseline", "recovery", "periodic", "fermionic", "covariance", "monte-carlo")


def measured(
    model: str, atoms: list[tuple[float, float]], rows: int, sigma: float, seed: int, **options: Any
) -> hpinv.Samples:
    """Samples of the atoms on 0 ≤ β ≤ 4, with noise of about this size, read with their true model."""
    rng, beta = np.random.default_rng(seed), [Fraction(4 * j, rows - 1) for j in range(rows)]
    x = np.array(beta, dtype=float)
    mirror = model == "periodic"
    values = sum(
        w * (np.exp(-e * x) + mirror * np.exp(-e * (4 - x))) / (1 + (model == "fermionic") * math.exp(-4 * e))
        for e, w in atoms
    )
    if model in ("covariance", "monte-carlo"):
        covariance = sigma**2 * 0.8 ** abs(np.subtract.outer(range(rows), range(rows)))
        draws = rng.multivariate_normal(values, covariance * (100 if model == "monte-carlo" else 1), 100)
        if model == "covariance":
            return hpinv.read((beta, draws[0]), covariance=covariance, **options)
        return hpinv.read(draws, error_model="monte-carlo", beta_unit=beta[1], **options)
    values = {"baseline": values - 0.3, "recovery": 2 - values, "fermionic": -values}.get(model, values)
    keywords = {
        "baseline": {"baseline": "free"},
        "recovery": {"kernel": "recovery"},
        "periodic": {"period": 4},
        "fermionic": {"kernel": "fermionic", "period": 4},
    }.get(model, {})
    return hpinv.read((beta, values + sigma * rng.normal(size=rows)), noise=sigma, **keywords, **options)


def _judged(lower: arb, upper: arb, truth: float) -> tuple[bool, float]:
    error = abs(float(lower + upper) / 2 - truth)
    return bool(lower <= truth + 1e-12 and truth - 1e-12 <= upper), float(upper - lower) / 2 / (
        error or math.nan
    )


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    """For each bound of one random problem: whether it holds the truth, and its radius over its error."""
    model, first = rng.choice(MODELS), rng.uniform(0.4, 1.5)
    second = -rng.uniform(0.3, 3) if model == "fermionic" else first * rng.uniform(2.5, 8)
    atoms = sorted([(first, rng.uniform(0.3, 2)), (second, rng.uniform(0.3, 2))][: rng.choice((1, 2, 2))])
    rows = rng.choice((12, 25) if model == "monte-carlo" else (12, 40, 150))
    samples = measured(
        model, atoms, rows, 10 ** rng.uniform(-6, -2), rng.getrandbits(32), confidence="0.999999"
    )
    if (verb := rng.choice(("weight", "smearing", "terms"))) == "weight":
        low, high = sorted(round(rng.uniform(-3 if model == "fermionic" else 0.1, 6), 2) for _ in range(2))
        found = hpinv.weight(samples, low, high)
        truth = sum(w for e, w in atoms if low <= e <= high)
        return [_judged(found.lower, found.upper, truth), *_certificates.checked(found)]
    if verb == "smearing":
        width, at = rng.choice((0.3, 1)), [round(rng.uniform(0, 4), 1) for _ in range(3)]
        gap = {"gap": 0.3} if model in ("baseline", "recovery") else {}
        curve = hpinv.spectrum(samples, at, smearing=width, positive=True, **gap)
        truths = (sum(w * math.exp(-(((e - x) / width) ** 2) / 2) for e, w in atoms) for x in at)
        return [_judged(v.lower(), v.upper(), t / width / math.sqrt(math.tau)) for v, t in zip(curve, truths)]
    checks = []
    if model in ("baseline", "recovery", "fermionic") and rows < 150:
        checks += _certificates.checked(hpinv.eigenvalues(samples))
    for level in hpinv.eigenvalues(samples, terms=len(atoms)):
        energy, weight = min(atoms, key=lambda atom: abs(atom[0] - float(level.energy)))
        checks += [
            _judged(level.lower, level.upper, energy),
            _judged(level.weight_lower, level.weight_upper, weight),
        ]
    return checks
