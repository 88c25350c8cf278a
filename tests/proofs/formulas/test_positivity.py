from fractions import Fraction

import pytest
from flint import arb, ctx

from hpinv.balls.numbers import ball
from hpinv.sources.formula import Formula


@pytest.mark.parametrize(
    ("text", "gap", "power", "integer"),
    [
        ("1/(2*sinh(b/2))", "0.5", 1, True),
        ("0.5/sinh(b/2)^3", "1.5", 3, True),
        ("1/sinh(b)/3", 1, 1, False),
        ("1/(1-exp(-b))^3", 0, 3, True),
        ("1/(exp(1e9*b)-1)", 10**9, 1, True),
        ("(2-exp(-b))^-0.5", 0, 0, False),
        ("(2-2*exp(-b))^-0.5", 0, "0.5", False),
        ("2*cosh(30*b)+1", -30, 0, True),
        ("(exp(-b)+exp(-2*b))^2/2", 2, 0, False),
        ("exp(1-2*b)/sqrt(3*b+2) + pi", 0, 0, False),
        ("exp(1-2*b)/sqrt(3*b) + pi", 0, "0.5", False),
    ],
)
def test_the_form_proves_positivity(text, gap, power, integer):
    formula = Formula(text)
    facts = formula.facts()
    assert (facts.positive, facts.gap, facts.integer) == (True, Fraction(gap), integer)
    size, found, edge = facts.near_zero
    assert found == Fraction(power)
    with ctx.workprec(200):
        betas = [ball(edge) / arb(3) ** k for k in range(30)]
        for beta, value in zip(betas, formula.enclose(betas)):
            assert value * beta ** ball(found) <= ball(size) < 100 * (1 + value)


@pytest.mark.parametrize(
    "text",
    [
        *("exp(-b)-exp(-2*b)", "1/cosh(b)", "1/(1+exp(-b))", "1/(1-2*exp(-b))", "1/(b-1)", "1/(1-b)", "b"),
        *("sqrt(1+exp(-b))", "sinh(b)", "-1/sinh(b)", "exp(-b^2)", "1/(1+b^2)", "0*exp(-b)", "(b^2)^-0.5*-1"),
    ],
)
def test_other_forms_prove_nothing(text):
    assert not Formula(text).facts().positive
