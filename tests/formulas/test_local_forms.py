"""Steep steps and special functions left of zero, against mpmath's quadrature."""

import mpmath
import pytest
from flint import arb

import hpinv
from hpinv.balls import nodes
from hpinv.balls.precision import precision
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.local_forms import LocalForms
from hpinv.formulas.parse import parse
from hpinv.plans import densities
from hpinv.sources.sampling import sample

LEFT = (-1.9, -1.1)


def holds_narrowly(density, between, truth):
    (value,) = sample(hpinv.laplace_transform(density, between), [nodes.rational(1)], 6).values
    assert abs(value - float(truth)) < 1e-6 * abs(float(truth))
    assert value.overlaps(float(truth) * arb(1, 1e-13))


@pytest.mark.parametrize(
    ("density", "function"),
    [
        ("digamma(E)", mpmath.digamma),
        ("gamma(E)", mpmath.gamma),
        ("zeta(2, E)", lambda x: mpmath.psi(1, x + 2) + x**-2 + (x + 1) ** -2),
        ("Ei(E)", mpmath.ei),
        ("expint(-1, E)", lambda x: mpmath.exp(-x) * (1 + x) / x**2),
    ],
)
def test_special_functions_left_of_zero(density, function):
    truth = mpmath.quad(lambda x: function(x) * mpmath.exp(-x), LEFT, method="gauss-legendre")
    holds_narrowly(density, LEFT, truth)


@pytest.mark.parametrize(
    ("density", "between", "function"),
    [
        ("1+erf((E-2)/0.2)", (0, 4), lambda x: mpmath.erfc(-5 * x)),
        ("erfc((2-E)/0.001)", (0, 4), lambda x: mpmath.erfc(-1000 * x)),
        ("1+tanh((E-2)/0.01)", (0, 4), lambda x: 1 + mpmath.tanh(100 * x)),
        ("1+1/(1+exp((2-E)/0.001))", (0, 4), lambda x: 1 + 1 / (1 + mpmath.exp(-1000 * x))),
        ("log(1+exp((E-2)/0.01))", (0, 4), lambda x: mpmath.log1p(mpmath.exp(100 * x))),
        ("exp(-(E-2)^2/1e-6)", (0, "inf"), lambda x: mpmath.exp(-1e6 * x * x)),
    ],
)
def test_steep_steps_and_peaks(density, between, function):
    cuts = [side * 2 / 4**k for side in (-1, 1) for k in range(7)]
    truth = mpmath.quad(lambda x: function(x) * mpmath.exp(-2 - x), sorted(cuts), method="gauss-legendre")
    holds_narrowly(density, between, truth)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "1/gamma(E)",
            "digamma(E)",
            "uppergamma(3,E)",
            "asinh(E)",
            "erf(E)-erfc(2*E)",
            "coth(E)-tanh(E)",
        ),
        *("sqrt(cosh(E))*csch(E)", "log(2+exp(E))/expm1(E)", "sech(E)^2*sinh(E)", "2^E*exp(-E)-3"),
    ],
)
def test_every_form_equals_the_formula(text):
    forms = LocalForms(parse(text))
    with precision(128):
        for x in map(arb, ("-7.3", "-0.4", "0.3", "2.6", "-1.2")):
            (found,), (truth,) = forms.evaluate([x]), evaluate(parse(text), [x])
            assert found.overlaps(truth) and (found - truth).rad() < 1e-25


def test_a_density_that_takes_too_much_work_is_refused(monkeypatch):
    monkeypatch.setattr(densities, "_SECONDS_PER_BIT", 1e-3)
    with pytest.raises(hpinv.LimitError, match="too much work near E = "):
        hpinv.laplace_transform("abs(sin(40*E))", (0, 9))
