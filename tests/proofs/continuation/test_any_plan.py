"""Whatever its nodes, the continuation gives balls that hold F, or refuses."""

import random

import pytest
from flint import acb

import hpinv
from hpinv.balls.precision import precision
from hpinv.proofs.continuation.complex_values import sum_at
from tests.proofs.inverse.test_any_plan import changes

TRANSFORMS = {"exp(-s)": lambda s: (-s).exp(), "1/(s^2+2*s+2)": lambda s: 1 / (s * s + 2 * s + 2)}


@pytest.mark.parametrize("formula", TRANSFORMS)
def test_the_sum_over_frequencies(formula, monkeypatch):
    calls, rng, radii = [], random.Random(formula), []
    monkeypatch.setattr("hpinv.routes.continuation.sum_at", lambda *args: calls.append(args) or sum_at(*args))
    hpinv.continuation(formula, [0.5, 1 + 0.5j, 3 - 2j], shift=0, sample_digits=14)
    integral, good, betas = calls[0]
    for trial in range(80):
        try:
            found = sum_at(integral, good._replace(**changes(good._asdict(), rng, min(trial, 3))), betas)
        except hpinv.ProofError:
            continue
        with precision(500):
            for (value, _), beta in zip(found, betas, strict=True):
                assert value.overlaps(TRANSFORMS[formula](acb(beta))) or not value.is_finite()
        radii.append(found[1].value.rad())
    assert radii[0] < 1e-6 and len(radii) < 80 and sum(bool(1e-6 < each < 10) for each in radii) > 5
