"""Integer weights give more levels, from every kind of source that has the rows."""

import math
import random
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hpinv
from examples.soak import determinant
from tests.references import OSCILLATOR, real


def counted(result):
    """The number of levels, which must be the oscillator's."""
    levels = [level for level in result if level.index is not None and level.multiplicity]
    assert all(x.multiplicity == 1 and x.lower < x.index + 0.5 < x.upper for x in levels)
    return len(levels)


@pytest.mark.parametrize(("digits", "least"), [(15, 6), (26, 10), (60, 23), (105, 40)])
def test_the_oscillator(digits, least):
    found = hpinv.eigenvalues(OSCILLATOR, sample_digits=digits, weights="integer")
    assert counted(found) >= least and found[0].energy.rad() < 10.0 ** (8 - digits)


def test_a_function_on_floats():
    found = hpinv.eigenvalues(lambda b: 0.5 / math.sinh(b / 2), numbers="float", weights="integer")
    assert counted(found) >= 5


def test_noisy_samples():
    assert counted(hpinv.eigenvalues(OSCILLATOR, noise=1e-30, seed=1, weights="integer")) >= 8


@pytest.mark.parametrize(("offset", "method"), [(0, "determinant"), (Fraction(1, 7), "moments")])
def test_a_table_needs_the_multiples_of_a_step(offset, method):
    beta = [Fraction(k, 4) + offset for k in range(1, 40)]
    with mpmath.workdps(60):
        values = [mpmath.nstr(1 / (2 * mpmath.sinh(real(b) / 2)), 42) for b in beta]
    found = hpinv.eigenvalues(hpinv.read((beta, values), sample_digits=40), weights="integer")
    assert counted(found) >= (14 if method == "determinant" else 8) and found.parameters["method"] == method


@given(st.integers(0, 10**6))
def test_random_partition_functions(seed):
    assert all(holds for holds, _ in determinant.trial(random.Random(seed)))
