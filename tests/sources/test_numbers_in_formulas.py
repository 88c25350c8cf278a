"""SymPy's Floats, and the name E, in formulas."""

import pickle
from fractions import Fraction

import pytest
import sympy
from flint import arb, ctx

import hpinv
from hpinv.running.fingerprint import fingerprint
from hpinv.sources.formula import Formula

pytestmark = pytest.mark.usefixtures("untraced")

s = sympy.Symbol("s")


@pytest.mark.parametrize("a", [1 + 1e-12 / 3, 1 + 1e-12])
def test_floats_computed_from_each_other_are_all_binary(a):
    found = hpinv.invert((1 / (s + 1) - 1 / (s + a)) / (a - 1), 1)
    with ctx.workprec(300):
        truth = (arb(-1).exp() - arb(-a).exp()) * (1 / (a - 1))
        assert found[0].overlaps(truth) and found[0].rad() < 1e-12 and abs(found[0] - 0.367879) < 1e-6
    assert found.status == "certified" and any("binary" in note for note in found.notes)


@pytest.mark.parametrize("tenth", [0.1, sympy.Float("0.1", 5), sympy.Float("0.1", 60)])
def test_typed_floats_are_decimals_at_any_precision(tenth):
    formula = Formula(1 / (s + tenth))
    assert formula.expr == Formula("1/(s + 1/10)").expr and not formula.notes


def test_a_long_float_keeps_every_digit():
    third = sympy.Rational(1, 3).evalf(60)
    (value,) = [node.value for node in Formula(s + third).expr.walk() if node.op == "num"]
    assert 0 < abs(value - Fraction(1, 3)) < Fraction(1, 10**60)


def test_a_majorant_keeps_every_digit():
    text = hpinv.source(lambda b: 1 / b, majorant=1 / (s + 1 / 3)).stated.majorant
    assert Formula(text).expr == Formula(f"1/(s + {Fraction(1 / 3)})").expr


def noted(notes):
    return sum("Euler's number" in note for note in notes)


@pytest.mark.parametrize(
    "verb",
    [
        lambda: hpinv.eigenvalues("exp(-beta*E)", sample_digits=10),
        lambda: hpinv.invert("1/(s + E)", 1, digits=5),
        lambda: hpinv.spectrum("exp(-beta*E)", [2], sample_digits=4),
        lambda: hpinv.mellin("exp(-beta*E)", [0], sample_digits=4),
        lambda: hpinv.moments("exp(-beta*E)", [0], sample_digits=4, positive=True, gap=1, ceiling=3),
        lambda: hpinv.continuation("exp(-beta*E)", [1], sample_digits=4),
        lambda: hpinv.weight("exp(-beta*E)", 1, 4, sample_digits=2),
        lambda: hpinv.spectrum_nd("exp(-beta*E)", [[2]], sample_digits=4),
    ],
)
def test_every_verb_says_that_e_is_eulers_number(verb):
    assert noted(verb().notes) == 1


def test_e_is_noted_in_densities_and_majorants_but_changes_no_fingerprint():
    density = hpinv.laplace_transform("exp(-x*E)")
    assert noted(density.value_notes) == noted(pickle.loads(pickle.dumps(density)).value_notes) == 1
    assert fingerprint(density.origin) == fingerprint(hpinv.laplace_transform("exp(-x*e)").origin)
    assert noted(hpinv.source(lambda b: 1 / b, majorant="E/s").value_notes) == 1


@pytest.mark.parametrize("formula", ["exp(-E)", "1E+3/s", "1.E+3/s", "e/s", "Ei(-s)", "1/E1", sympy.E / s])
def test_no_other_e_is_noted(formula):
    assert not hpinv.source(formula).value_notes
