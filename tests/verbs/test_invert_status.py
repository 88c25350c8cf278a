"""The status of an inverse follows from what its route and its samples rest on."""

import mpmath
import pytest

import hpinv

STATED = {"sector": 2.5, "near_zero": (2, 0), "near_infinity": (2, 1)}


@pytest.mark.parametrize("formula", ["1/(s+1)", "exp(-5*s)/s"])
def test_a_formula_is_certified_also_before_its_first_delay(formula):
    result = hpinv.invert(formula, 1, digits=3)
    assert (result.status, result.assumptions, result.notes) == ("certified", (), ())


def test_a_guessed_sector_makes_an_estimate_of_exact_samples():
    result = hpinv.invert(lambda s: 1 / (s + 1), 1, digits=3, numbers="arb")
    assert result.status == "estimated" and any("state sector" in note for note in result.notes)


def test_a_guessed_accuracy_makes_an_estimate_in_a_stated_sector():
    result = hpinv.invert(lambda s: mpmath.mpf(1) / (s + 1), 1, digits=3, numbers="mpmath", **STATED)
    assert result.status == "estimated" and any("sample_digits" in note for note in result.notes)


def test_stated_hypotheses_are_listed():
    result = hpinv.invert(lambda s: 1 / (s + 1), 1, digits=3, numbers="arb", **STATED)
    assert result.status == "certified" and len(result.assumptions) == 4
