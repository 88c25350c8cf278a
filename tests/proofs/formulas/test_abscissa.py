"""The last singularity of a formula, and the ranges and domains that its proof rests on."""

import math
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from hpinv.balls.precision import precision
from hpinv.errors import HpinvError
from hpinv.formulas.domains import conditions
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.functions import FUNCTIONS
from hpinv.formulas.parse import parse
from hpinv.formulas.tree import VAR, Expr, num
from hpinv.plans.formulas.abscissa import abscissa
from hpinv.proofs.formulas.abscissa import is_analytic_on_orthant
from hpinv.proofs.formulas.ranges import _MONOTONE, Range, range_of

LN2 = math.log(2)
SINGULAR = {
    "far pole": ("1/(1-10^100*exp(-b))^2", 100 * math.log(10)),
    "double zero": ("1/(1-4*exp(-b)+4*exp(-2*b))", LN2),
    "touching zero": ("1/((b-3)^2*exp(b)+(b-3)^4)", 3),
    "weak pole": ("exp(-b)+1e-300/(b-1e9)", 1e9),
    "tiny": ("1/(b-1e-80)", 1e-80),
    "at a cut of the cells": ("1/(b-1)", 1),
    "last of several": ("1/((b-2)*(b-7))+1/(b-5)", 7),
    "cancelling": ("1/(exp(-b)-1e30*exp(-2*b))", 30 * math.log(10)),
    "cancelling near zero": ("1/(exp(2*b)-exp(b)-1e-12)", 1e-12),
    "kink": ("abs(b-1e40)*exp(-b)", 1e40),
    "root": ("sqrt(b^2-4)", 2),
    "varying power": ("(b-3)^(-b)", 3),
    "logarithm": ("-log(1-2*exp(-b))", LN2),
    "zeta": ("zeta(2*b)", 0.5),
    "factorisations": ("1/(2-zeta(b))", 1.7286472389981836),
    "hurwitz": ("zeta(b,1/3)", 1),
    "gamma": ("gamma(b-3)/gamma(b)", 3),
    "polylog": ("polylog(3,2*exp(-b))", LN2),
    "tangent": ("tan(5/b)", 10 / math.pi),
    "parameter": ("hyp1f1(1,b-4,1/2)", 4),
    "trees": ("LambertW(-exp(-b/3))", 3),
}


@pytest.mark.parametrize("name", SINGULAR)
def test_the_last_singularity_is_located(name):
    formula, place = SINGULAR[name]
    found = abscissa(parse(formula))
    assert found.proved and 1 - 1e-15 < found.edge / Fraction(place) < 1 + 1e-8


def test_the_edge_is_right_of_the_singularity():
    place = Fraction(22, 7)
    assert place < abscissa(parse("1/(b-22/7)")).edge < place + Fraction(1, 10**9)


@pytest.mark.parametrize(
    "formula",
    [
        "1/(1-exp(-pi*b))",
        "1/(exp(-b)-exp(-2*b))",
        "1/(exp(b)-b-1)",
        "1/(sqrt(b+1)-sqrt(b))",
        "1/(b^2-10*b+25+1e-9)",
        "1/(2+sin(b))",
        "besselk(1,b)/b",
        "polylog(3/2,exp(-b))/zeta(b+2)",
        "1/(zeta(b+1)-1)",
    ],
)
def test_a_formula_without_one_is_proved_on_the_whole_axis(formula):
    assert abscissa(parse(formula)) == (0, True, None)


UNPROVED = {
    "endless poles": "tan(b)",
    "pole past the search": "1/(1-zeta(b+2)*b/10^5000)",
    "second pole past the search": "1/(1-zeta(b+2)*b/10^5000-1/b)",
    "one of two": "tan(b)+1/(b+1)+tan(b/2)/b",
    "poles toward zero": "1/(1+sin(1/b)*1e-40*exp(-b)/b)",
    "negative gamma": "gamma(-1/2-3/b)",
    "varying order": "legendre(b,-1/2)",
    "constant argument": "polylog(b,1)",
    "negative constant": "(-2)^b",
}


@pytest.mark.parametrize("name", UNPROVED)
def test_no_proof_is_claimed_without_one(name):
    assert not abscissa(parse(UNPROVED[name])).proved


def test_a_formula_that_is_not_real_far_out_is_noticed():
    assert abscissa(parse("sqrt(1e30-b)*exp(-b)")).unreal > 10**30


def test_the_orthant_needs_every_condition():
    assert is_analytic_on_orthant(parse("log(1+x*y)/(1-exp(-x-y))", ("x", "y")))
    for formula in ("abs(x-2*y)", "sqrt(-x-y)", "legendre(x,-y)"):
        assert not is_analytic_on_orthant(parse(formula, ("x", "y")))


def test_every_function_has_conditions():
    for name, (count, _) in FUNCTIONS.items():
        assert conditions(Expr(name, (num(Fraction(1, 3)),) * (count - 1) + (VAR,))) is not None


@pytest.mark.parametrize("name", _MONOTONE)
def test_monotone_functions_are_so(name):
    start, end, first, last = _MONOTONE[name]
    low, high = max(start, -4), min(end, 5)
    points = [arb(low + (high - low) * x) for x in (1e-6, *(k / 16 for k in range(1, 16)), 1 - 1e-6)]
    for order in (Fraction(-5, 2), Fraction(1, 3), Fraction(4)):
        with precision(200):
            values = evaluate(Expr(name, (num(order),) * (FUNCTIONS[name][0] - 1) + (VAR,)), points)
        chain = [arb(first), *values, arb(last)][:: 1 if first < last else -1]
        assert all(a < b for a, b in zip(chain, chain[1:]))


def test_a_range_is_not_signed_where_zero_is_taken():
    cell = Range(arb(1), arb(5))
    for formula in ("(b-3)^2", "(b-3)^3", "0*b", "abs(b-3)", "b^0-1", "1^b-1", "cosh(b-3)-1", "1/(b-3)-1"):
        assert range_of(parse(formula), cell).sign == 0
    assert range_of(parse("1+sin(b)"), Range(arb(1), arb.pos_inf())).sign == 0


_UNARY = ("exp", "log", "sqrt", "cosh", "sech", "coth", "tanh", "abs", "sin", "erfc", "gamma", "atan", "zeta")
formulas = st.recursive(
    st.sampled_from(["b", "b", "(b-2)", "(-b)", "0", "1", "(-3)", "pi", "(1/7)"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("({}^{})".format, inner, st.sampled_from(["2", "3", "(-1)", "(-2)", "0"]))
        | st.builds("{}({})".format, st.sampled_from(_UNARY), inner)
    ),
    max_leaves=5,
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(formulas, st.sampled_from([0, 0.5, 1, 1.75]), st.sampled_from([2, 2.25, 9, math.inf]))
def test_a_range_holds_every_value(formula, low, high):
    try:
        expr = parse(f"b*({formula})")
    except HpinvError:
        reject()
    with precision(64):
        found = range_of(expr, Range(arb(low), arb(high)))
    with precision(200):
        values = evaluate(expr, [arb(x) for x in (0.01, 0.6, 1, 1.5, 1.9, 2, 2.2, 3, 40) if low < x < high])
    assert not any(value <= found.low or value >= found.high for value in values)
