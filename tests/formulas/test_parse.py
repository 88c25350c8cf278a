"""Text and SymPy expressions become the right tree, or a named error."""

import pickle
from fractions import Fraction

import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from hpinv import InputError, LimitError
from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.from_sympy import from_sympy
from hpinv.formulas.parse import parse

s = sympy.Symbol("s")


def equals(expr, value, at=3):
    with precision(200):
        (found,) = evaluate(expr, [ball(at)])
        return found.overlaps(ball(Fraction(value))) and found.rad() < 1e-40 * (1 + abs(found))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(("1+2*s", 7), ("10-s-2", 5), ("12/s/2", 2), ("1/2*s", "3/2"), ("-s^2", -9), ("(-s)**2", 9)),
        *(
            ("2^s^2", 512),
            ("2^-s*4", "1/2"),
            ("2*-s", -6),
            ("--+s", 3),
            ("0.1*s", "3/10"),
            ("1e-2+.5+2.", "2.51"),
        ),
        *(("2 × β − 1", 5), (" x_1\n+\tx_1 ", 6), ("gamma*gamma(gamma)", 6), ("lambda^2", 9), ("2*E", 6)),
        *(("ln(E^s)", 3), ("Log(e)*s", 3), ("cos(π*s)", -1), ("log(s^2, s)", 2), ("SQRT(s+1)", 2), ("7", 7)),
    ],
)
def test_the_grammar(text, value):
    assert equals(parse(text), value)


def _combine(parts):
    (left, a), operator, (right, b) = parts
    value = {"+": a + b, "-": a - b, "*": a * b, "/": a / b if b else None}[operator]
    return f"({left}{operator}{right})", value


LEAVES = st.just(("s", Fraction(3))) | st.integers(1, 99).map(lambda n: (f"{n}e-1", Fraction(n, 10)))
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/"), inner).map(_combine).filter(lambda f: f[1] is not None)
    ),
    max_leaves=12,
)


@settings(max_examples=60)
@given(FORMULAS)
def test_random_formulas_have_their_exact_value_and_read_back(formula):
    text, value = formula
    expr = parse(text)
    assert equals(expr, value) and parse(repr(expr)) == expr == pickle.loads(pickle.dumps(expr))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "empty"),
        ("1/(s+a)", "more than one variable, or an unknown name: s, a"),
        ("exp(I*s)", "must be real"),
        ("sinhh(s)", "unknown function 'sinhh' at column 1 .did you mean sinh"),
        ("2s", "column 2.*write a product with"),
        ("s(s+1)", "write a product with"),
        ("1/(s+1", "ends, where a closing parenthesis"),
        ("s+1)", "column 4"),
        ("s+", "ends, where a value"),
        ("s²", "column 2"),
        ("besselj(s)", "takes 2 argument"),
        ("polygamma(-2.5, s)", "must be a whole number"),
        ("s+nan", "not a finite number"),
        ("s+1/0", "not a finite real number"),
        ("s*sqrt(-1)", "not a finite real number"),
        ("s*0*log(0)", "not a finite real number"),
        ("s.real", "column 2"),
        ("[s for s in ()]", "column 1"),
    ],
)
def test_a_faulty_formula_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_text_is_never_run(tmp_path):
    with pytest.raises(InputError, match="unknown function 'open'"):
        parse(f"open({str(tmp_path / 'made')!r}, 'w')")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s+" * 5000 + "s", "length"),
        ("(" * 101 + "s" + ")" * 101, "nesting"),
        ("s^" * 101 + "s", "nesting"),
        ("1-2/sqrt(3+" * 100 + "s" + ")^3" * 100, "nesting"),
        ("erfcx(" * 60 + "s" + ")" * 60, "written out"),
        ("s*9**9**9**9", "limit of size"),
        ("s*exp(-exp(99))", "limit of size"),
        ("s*gamma(1e99)", "limit of size"),
        ("s*1e999999", "exponent"),
        ("besselj(1e9, s)", "order"),
        ("s*polylog(99999, -1e9)", "order"),
        ("s*hyperu(50, 1e-300, 1e-300)", "argument of hyperu"),
    ],
    ids=lambda value: value[:12],
)
def test_limits_are_refused_at_once(text, message):
    with pytest.raises(LimitError, match=message):
        parse(text)


def test_formulas_at_the_limits_work():
    assert equals(parse("s+" * 4999 + "s"), 15_000)
    assert equals(parse("(" * 100 + "s" + ")" * 100), 3)
    deep = parse("1+2/abs(" * 100 + "s" + ")" * 100)
    assert equals(deep, 2, at=2)


@pytest.mark.parametrize(
    "expression",
    [
        1 / (2 * sympy.sinh(s / 2)),
        sympy.sqrt(s + sympy.pi) * sympy.E**-s + sympy.EulerGamma - sympy.Catalan * sympy.E,
        sympy.Abs(1 - s) * sympy.besselk(sympy.Rational(1, 3), s) + sympy.erfc(s),
        sympy.hyper([1, 2], [3], -s) + sympy.hyper([1], [4], s) + sympy.hyper([], [2], s),
        sympy.zeta(s, 2) + sympy.digamma(s) + sympy.E1(s) + sympy.factorial(s) + sympy.LambertW(s),
    ],
)
def test_sympy_expressions_have_sympys_value(expression):
    with precision(200):
        (found,) = evaluate(from_sympy(expression), [arb(3)])
        assert abs(found - arb(str(expression.subs(s, 3).evalf(50)))) < 1e-45


def test_a_sympy_float_is_the_decimal_it_prints_as():
    assert equals(from_sympy(0.1 * s), "3/10")


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (s + sympy.Symbol("a"), "more than one variable: a, s"),
        *((e, "cannot evaluate") for e in (sympy.I * s, sympy.oo * s, sympy.Li(s), sympy.Function("exp")(s))),
        *((e, "cannot evaluate") for e in (sympy.LambertW(s, -1), sympy.Eq(s, 1), sympy.Integral(s, s))),
        (sympy.ImmutableMatrix([s]), "cannot evaluate"),
        (sympy.Poly(s + 1), "cannot evaluate"),
    ],
    ids=str,
)
def test_sympy_input_that_is_no_real_formula_is_refused(expression, message):
    with pytest.raises(InputError, match=message):
        from_sympy(expression)


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"s()+-*/^,.9e ", "exp(", "gamma(", "zeta(", "1e99", "\0"]), max_size=14))
def test_any_text_gives_a_tree_or_a_named_error(pieces):
    try:
        expr = parse("".join(pieces))
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert len(evaluate(expr, [arb(1), arb(2)])) == 2


def test_the_deepest_formula_pickles_compares_and_prints():
    text = "1/(1+2*" * 100 + "s" + ")" * 100
    copy = pickle.loads(pickle.dumps(parse(text)))
    assert copy == parse(text) != parse(text.replace("s", "s+1"))
    assert repr(copy).count("^(-1)") == 100
