import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from hpinv.formulas.evaluate import complex_value, evaluate
from hpinv.formulas.imaginary import real_form
from hpinv.formulas.parse import parse
from hpinv.formulas.text import formula_text

FORMULAS = st.recursive(
    st.sampled_from(["s", "(s+2)", "(s/3)", "(pi*s)", "(0.7-2*s)"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({}+{})", "({}-{})", "({}*{})", "({}/{})", "(-{})^-2*{}", "(1/3/{})^3/7-{}", "-atan({})/-{}"]
        ),
        inner,
        inner,
    ),
    max_leaves=8,
)


@given(FORMULAS)
def test_text_reads_back_as_the_same_function(text):
    first, second = (evaluate(parse(t), [arb(1.75)])[0] for t in (text, formula_text(parse(text))))
    assert first.overlaps(second)


def test_text_has_few_brackets():
    text = "1 - exp(-s/pi)/sqrt(2 + s)/s^2"
    assert formula_text(parse(text)) == text


ODD = ["sin", "tan", "cot", "sinh", "tanh", "coth", "csc", "csch", "erf", "erfi", "Si", "Shi", "asin"]


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(sqrt(-s))/sqrt(-s)" for name in (*ODD, "atan", "atanh", "asinh")),
        *(f"{name}(sqrt(-s)/2)" for name in ("cos", "cosh", "sec", "sech", "sinc")),
        *(f"bessel{kind}({n}, sqrt(-s))*(-s)^({n}/2)" for kind in "ji" for n in (0, 1, 2, 3, -1)),
        "(sqrt(-s) + (-s)^1.5)^2",
    ],
)
def test_imaginary_roots_cancel_as_principal_values_do(text):
    (value,) = evaluate(real_form(parse(text)), [arb(0.375)])
    assert value.rel_accuracy_bits() > 30 and complex_value(parse(text), acb(0.375)).overlaps(acb(value))


@pytest.mark.parametrize("text", ["exp(sqrt(-s))", "sin(sqrt(-s))", "1 + sqrt(-s)", "besselj(1/3, sqrt(-s))"])
def test_a_complex_formula_stays_as_it_is(text):
    assert real_form(parse(text)) == parse(text)
