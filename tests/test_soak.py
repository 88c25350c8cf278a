"""Problems of the soak that reach rare corners. Every statement holds, and every certificate is accepted."""

import importlib
import random

import pytest


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        pytest.param("convergence", "1/8841", id="a-combination-with-huge-terms"),
        pytest.param("eigenvalues", "1/7993", id="a-fit-that-steps-to-nan"),
        pytest.param("instruments", "1/9711", id="a-level-beside-the-baseline"),
        pytest.param("numeric_types", "1/5857", id="single-precision-with-a-round-value"),
        pytest.param("weight", "1/2770", id="weights-with-huge-exponents"),
    ],
)
def test_a_rare_problem(family, seed):
    checks = importlib.import_module(f"examples.soak.{family}").trial(random.Random(seed))
    assert checks and all(holds for holds, _ in checks)
