from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import arb

import hpinv
from hpinv.cli.main import main
from hpinv.formulas.parse import parse

a, s = sympy.symbols("a s", positive=True)


@pytest.mark.parametrize(
    ("formula", "subs", "meaning"),
    [
        ("1/(s + a)", {"a": 0.1}, "1/(s + 1/10)"),
        ("1/(s + a)", {"a": numpy.float32(0.1)}, "1/(s + 1/10)"),
        ("1/(s + a)", {a: Fraction(1, 3)}, "1/(s + 1/3)"),
        ("1/(s + a)", [(a, sympy.sqrt(2))], "1/(s + sqrt(2))"),
        ("1/(s + a)", {"a": mpmath.pi}, "1/(s + pi)"),
        ("a^2/(s - a^b)", "a=-2, b=3", "4/(s + 8)"),
        ("b/(s + a)", ["a=besselj(0, 1),b=2"], "2/(s + besselj(0, 1))"),
        ("exp(-E*s)/(s + e)", {"E": 2, "e": 3}, "exp(-2*s)/(s + 3)"),
        ("gamma(gamma)/s^gamma", {"gamma": "1/2"}, "gamma(1/2)/s^(1/2)"),
        ("1/(E + a)", {"a": 1}, "1/(s + 1)"),
        ("1/(s + 1)", {}, "1/(s + 1)"),
        (1 / (s + a), {"a": "1e-3"}, "1/(0.001 + s)"),
    ],
)
def test_values_are_read_as_if_typed(formula, subs, meaning):
    given = hpinv.source(formula, subs=subs)
    assert given.origin.expr == parse(meaning) and not given.value_notes


@pytest.mark.parametrize(
    ("formula", "subs", "message"),
    [
        ("a/(s + b)", None, r'If s is the variable, give subs=\{"a": ..., "b": ...\} \(--subs a=...,b=...\)'),
        ("a/(s + b)", {"a": 1}, r'give subs=\{"b": ...\}'),
        (1 / (s + a), None, r'give subs=\{"a": ...\}'),
        ("1/(s + a)", {"A": 1}, "gives 'A', which the formula does not hold: its names are s, a"),
        ("1/(s + a)", {"a": 1, "s": 2}, "leaves no variable"),
        ("1/(s + a)", "a=1,a=2", "two values"),
        ("1/(s + a)", "a", "must be like"),
        ("1/(s + a)", 3, "must be like"),
        ("1/(s + a)", {3: 1}, "3 is none"),
        ("1/(s + a)", {"a": "s"}, "a in subs .* must be a number"),
        ("1/(s + a)", {"a": "__import__('os')"}, "a in subs .* must be a number"),
        ("1/(s + a)", {"a": 1j}, "a in subs .* must be a real number"),
        ("1/(s + a)", {"a": float("nan")}, "finite"),
        ("1/(s + 1/a)", {"a": 0}, "not a finite real number"),
        (lambda s: 1 / s, {"a": 1}, "functools.partial"),
    ],
)
def test_a_fault_is_named(formula, subs, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.source(formula, subs=subs)


def test_the_command_shows_the_values(capsys):
    assert main(["invert", "b/(s + a)", "--subs", "a=1/3", "--subs", "b=2", "--at", "3"]) == 0
    printed = capsys.readouterr().out
    assert "b/(s + a) with a = 1/3, b = 2" in printed and "0.7357588823428" in printed


def test_a_majorant_a_density_and_several_variables_take_values():
    given = hpinv.source(lambda b: 1 / (b + 2), majorant="1/(s + a)", subs={"a": 2})
    assert parse(given.stated.majorant) == parse("1/(s + 2)")
    density = hpinv.laplace_transform("E*exp(-a*E)", subs={"a": 2})
    (value,) = density.origin.enclose([arb(1)])
    assert (9 * value).contains(1) and value.rad() < 1e-9
    options = {"at": [[1], [2]], "sample_digits": 8}
    named = hpinv.spectrum_nd("exp(-x - a*y)", subs={"a": 2}, **options)
    assert repr(named.values) == repr(hpinv.spectrum_nd("exp(-x - 2*y)", **options).values)


def test_the_entries_of_a_matrix_take_values():
    for matrix in [[0, "-2*a"], ["-2*a", 0]], sympy.Matrix([[0, 2 * a], [2 * a, 0]]):
        levels = hpinv.eigenvalues(hpinv.partition_function(matrix, subs={"a": "1/4"}), sample_digits=15)
        assert levels[1].energy.contains(0.5) and levels[1].energy.rad() < 1e-5
        with pytest.raises(hpinv.InputError, match="give its name a value in subs"):
            hpinv.partition_function(matrix)
