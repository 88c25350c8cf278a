"""The envelopes and errors in N dimensions, each against the quantity that it bounds."""

import math
from fractions import Fraction
from itertools import product

import pytest
from flint import arb, arb_mat, ctx

import hpinv
from hpinv.balls.numbers import ball
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.parse import parse
from hpinv.formulas.tree import variable
from hpinv.plans.dimensions.envelope_steps import steps_for
from hpinv.proofs.dimensions import shapes
from hpinv.proofs.dimensions.axis import Axis, Operator, Panels, kernel_norm
from hpinv.proofs.dimensions.forms import majorant_shape
from hpinv.proofs.dimensions.shapes import stated_shape
from hpinv.proofs.dimensions.tensors import product_errors
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Grid, Taper
from hpinv.proofs.mellin.windows import Window
from tests.proofs.mellin.test_bounds import EXPONENTIAL, ONE, ZERO

pytestmark = pytest.mark.usefixtures("untraced")

AXIS = Axis(Decay(EXPONENTIAL), ONE, ZERO, Grid(-200, 230, 5), Taper(), ONE, 10)


def test_the_errors_of_a_product_bound_its_change():
    """Kernels of 2 and 3 become 2.5 and 4, under a weight of 7."""
    operators = [Operator(arb_mat(1, 1), [], arb(k), {"any": arb(e)}) for k, e in ((2, 0.5), (3, 1))]
    change = 7 * (2.5 * 4 - 2 * 3)
    assert change <= product_errors(arb(7), operators)["any"] < 1.2 * change


def test_the_norm_bounds_the_kernel():
    """A unit level at the energy asked for gives y_max, in units of 1/π."""
    assert 5 < kernel_norm(AXIS, Panels(5 * ONE, Window(ZERO), 1, 1)) < 5.1


def test_an_axis_allows_for_the_rounding_of_beta():
    """Each β has 10 bits, and the sum at y = 1 is Γ(1 + i)."""
    pairs = enumerate(zip(AXIS.weights(), AXIS.betas()), AXIS.grid.first)
    found = sum(weight * (-beta).exp() * (j * AXIS.grid.step()).cos() for j, (weight, beta) in pairs)
    assert 1e-5 < abs(found - 0.498015668118356) < AXIS.errors().at(arb(1)) < 1e-2


def envelope_of(shape, shifts):
    return shapes.envelope_of(shape, shifts, steps_for(shape, shifts))


def assert_below(formula, envelope, shift):
    for x, y in product([arb((3, k)) for k in (-40, -9, -5, -3, -2, -1, 0, 2, 5, 30)], repeat=2):
        (value,) = evaluate(parse(formula, "xy"), [x], {variable(1): [y]})
        first, second = (decay.axis for decay in envelope.decays)
        assert value * (shift * (x + y)).exp() <= 1.000001 * envelope.size * first.at(x) * second.at(y)


@pytest.mark.parametrize(
    ("formula", "majorant"),
    [
        pytest.param("exp(-x-y) + exp(-9*x-9*y)", None, id="gaps"),
        pytest.param("5*exp(-x-y) + 5*exp(-x-y-1e-9)", None, id="sum"),
        pytest.param("(1/(1+x) + 1/(1+y))^2", None, id="square"),
        pytest.param("1/(1+x/100)/(1+y)", None, id="slope"),
        pytest.param("1/(1 - 0.9*exp(-x-y))", None, id="spare"),
        pytest.param("1/(1 - exp(-x/9))/(1 - exp(-y/9))", None, id="pole"),
        pytest.param("1/(x^2*(1+y)) + 1/(x*(1+y)^3)/1000", None, id="powers"),
        pytest.param("1/((100+x)*(100+y)) + 1/((100+x)^3*y)", None, id="knees"),
        pytest.param("exp(-x-y) - exp(-x-2*y)", "exp(-x-y) + exp(-x-2*y)", id="signs"),
        pytest.param("sinh(x-y)*exp(-2*x-2*y)", "cosh(x-y)*exp(-2*x-2*y)", id="sinh"),
    ],
)
def test_a_forms_envelope_lies_above_its_majorant(formula, majorant):
    with ctx.workprec(200):
        envelope = envelope_of(majorant_shape(parse(formula, "xy"), 2), [ZERO, ZERO])
        assert_below(majorant or formula, envelope, 0)


@pytest.mark.parametrize(
    ("formula", "size", "power", "gap"),
    [
        pytest.param("exp(-4*x-4*y)", 1, 0, 4, id="flat"),
        pytest.param("exp(-x-y)", Fraction(1354, 10**4), 1, 1, id="touching"),
        pytest.param("1/(x*y)^2", 1, 2, 0, id="power"),
        pytest.param("exp(-9*x-9*y)/1000", Fraction(1, 10**6) * 2, 1, 9, id="knee"),
    ],
)
def test_a_stated_envelope_lies_above_the_transform(formula, size, power, gap):
    shape = stated_shape(Fraction(size), [Fraction(power)] * 2, [ONE] * 2, [Fraction(gap)] * 2)
    with ctx.workprec(200):
        assert_below(formula, envelope_of(shape, [Fraction(gap)] * 2), ball(Fraction(gap)))


def test_a_square_adds_its_like_terms():
    shape = majorant_shape(parse("(1/x + 1/y)^2", "xy"), 2)
    assert sum(shape.terms.values()) == 4  # Its value at (1, 1).


def test_a_shift_past_the_gap_has_no_envelope():
    assert envelope_of(majorant_shape(parse("exp(-x-y)", "xy"), 2), [ZERO, 2 * ONE]) is None


@pytest.mark.parametrize(
    "formula",
    [
        pytest.param("1/(1 + x - y)", id="slope"),
        pytest.param("1/(1 - 2*exp(-x - y))", id="ratio"),
        pytest.param("1/(2 - exp(x - y))", id="growth"),
        pytest.param("1/(2 + exp(-x) - exp(-y))", id="leads"),
        pytest.param("sqrt(exp(-x) + exp(-y))", id="root"),
        pytest.param("((exp(-x) - exp(-y))^2)^(1/2)", id="modulus"),
        pytest.param("sqrt(sinh(x - y)^2)", id="sinh"),
        pytest.param("exp(-x*y)", id="product"),
        pytest.param("exp(-x)*sin(y)", id="sine"),
    ],
)
def test_a_form_that_need_not_be_positive_proves_nothing(formula):
    assert majorant_shape(parse(formula, "xy"), 2) is None


def plane(x, y):
    return math.exp(-x - y)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        pytest.param({"positive": True, "gap": (1, 1.5), "near_zero": (1, 0)}, "the gap", id="gap"),
        pytest.param({"positive": True, "gap": 1, "near_zero": (0.5, 0)}, "near_zero", id="zero"),
        pytest.param({"majorant": "exp(-x - 2*y)"}, "the majorant", id="majorant"),
    ],
)
def test_the_pilot_refutes_a_statement(stated, cause):
    with pytest.raises(hpinv.ContradictionError, match=cause):
        hpinv.spectrum_nd(plane, [[1], [1]], sample_digits=3, **stated)


def test_a_gap_and_an_envelope_need_a_positive_measure():
    result = hpinv.spectrum_nd(lambda x: math.exp(-x), [[1]], sample_digits=3, gap=1, near_zero=(1, 0))
    assert result.status == "estimated"
