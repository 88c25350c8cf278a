"""An estimated inverse holds the truth, or fails and says why."""

import math

import mpmath
import pytest
from flint import arb

import hpinv
from tests.verbs.laplace_table import original

pytestmark = pytest.mark.usefixtures("untraced")

FLOATS = {"numbers": "float"}
BALLS = {"numbers": "arb", "digits": 3}

#: Transform, options, original, time, and the largest radius relative to max(1, |f|).
SERVED = {
    "pole": (lambda s: 1 / (math.sqrt(s) * (s - 1)), {}, "exp(t)*erf(sqrt(t))", "10", 1e-3),
    "double-pole": (lambda s: 1 / (s - 2) ** 2, FLOATS, "t*exp(2*t)", "4", 1e-3),
    "damped": (lambda s: 1 / (s - 9), FLOATS | {"damping": 9}, "exp(9*t)", "20", 1e-3),
    "pole-pair": (lambda s: 1 / ((s - 1) ** 2 + 1), BALLS, "exp(t)*sin(t)", "10", 1e-3),
    "kink": (lambda s: mpmath.exp(-s) / s**2, {"digits": 3}, "0", "1", 0.02),
    "past-a-jump": (lambda s: math.exp(-s) / s, {}, "1", "1.001", 4),
    "small-jump": (lambda s: 1 / (s + 1) + math.exp(-s) / s / 1000, {}, "exp(-t)+0.001", "1.01", 0.01),
    "later-delay": (lambda s: math.exp(-30 * s) / s, {}, "0", "1", 1e-99),
    "cancellation": (lambda s: math.log((s * s + 4) / (s * s + 1)), {}, "2*(cos(t)-cos(2*t))/t", "1", 0.01),
    "six-digits": (lambda s: 1 / (s + 1), FLOATS | {"sample_digits": 6}, "exp(-t)", "1", 0.1),
    "late-decay": (lambda s: 1 / (s + 1), FLOATS, "0", "1e7", 1e-6),
}

REFUSED = {
    "far-pole": (lambda s: 1 / (s - 1), FLOATS, 1000),
    "weak-pole": (lambda s: 1 / (s + 1) + 1e-8 / (s - 5), FLOATS, 20),
    "pole-pair": (lambda s: 1 / ((s - 1) ** 2 + 400), FLOATS, 10),
    "best-of-a-far-pole": (lambda s: 1 / (s - 5), BALLS, 40),
    "ripple": (lambda s: 1 / (s + 1) + 0.1 / (s * s + 10_000), FLOATS, 10),
    "fast-wave": (lambda s: 1 / (s * s + 1), FLOATS, 10**13),
    "unbounded": (lambda s: math.exp(-s) / math.sqrt(s), {}, "1.0001"),
    "starts-before-zero": (lambda s: mpmath.exp(s / 10**4) / s, {"digits": 5}, 1),
}


@pytest.mark.parametrize("name", SERVED)
def test_an_estimate_holds_the_truth(name):
    function, options, formula, t, radius = SERVED[name]
    try:
        result = hpinv.invert(function, t, **options)
    except hpinv.GoalError as missed:
        result = missed.best
    truth = arb(original(formula, t))
    assert result is not None and result.status == "estimated"
    assert result[0].contains(truth) and result[0].rad() < radius * abs(truth).max(arb(1))


@pytest.mark.parametrize("name", REFUSED)
def test_frequencies_that_do_not_fall_give_no_estimate(name):
    function, options, t = REFUSED[name]
    with pytest.raises(hpinv.GoalError, match=r"do not fall.*as a formula") as missed:
        hpinv.invert(function, t, **options)
    assert missed.value.best is None


def test_an_estimate_says_what_it_takes_for_granted():
    notes = hpinv.invert(lambda s: 1 / (s + 1) + 1e-20 / (s * s + 1e30), 1, **FLOATS).notes
    assert any("takes for granted" in note and "ripple" in note for note in notes)
