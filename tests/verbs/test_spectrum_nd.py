import json
import math
import pickle
import random
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import mpmath
import numpy
import pytest
import sympy
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from examples.soak import spectrum_nd as soak
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.parse import parse
from hpinv.formulas.tree import variable
from hpinv.plans.dimensions import axes
from hpinv.proofs.dimensions import tensors
from hpinv.proofs.dimensions.forms import majorant_shape
from tests.proofs.dimensions.test_bounds import envelope_of
from tests.references import as_ball, smeared

pytestmark = pytest.mark.usefixtures("untraced")

THREE = "exp(-x - 2*y) + 2*exp(-3*x - y) + exp(-2*x - 4*y)"
DELTAS = [((1, 2), 1), ((3, 1), 2), ((2, 4), 1)]
AT = [[0.7, 1, 2, 3, 4.5], [1, 2, 3, 4]]


def three(x, y, exp=math.exp):
    return exp(-x - 2 * y) + 2 * exp(-3 * x - y) + exp(-2 * x - 4 * y)


def axes_of(result):
    rows = zip(result.alpha, result.y_max, result.window, result.shift)
    return [SimpleNamespace(parameters={"alpha": a, "y_max": y, "shift": s}, window=w) for a, y, w, s in rows]


def holds(result, deltas):
    """Whether each ball holds the sum of the product kernels, by mpmath."""
    axes = axes_of(result)
    with mpmath.workdps(60), ctx.workdps(60):
        truths = [
            sum(
                w * math.prod(smeared(*row) for row in zip(axes, ([(e, 1)] for e in place), point))
                for place, w in deltas
            )
            for point in product(*result.at)
        ]
        return [value.contains(as_ball(truth)) for value, truth in zip(result, truths)]


def assert_holds(result, deltas, share):
    """The balls hold the truth, and their radii are below this share of the largest value."""
    assert all(holds(result, deltas))
    assert max(value.rad() for value in result) < share * max(abs(value.mid()) for value in result)


def test_three_deltas_in_general_position():
    result = hpinv.spectrum_nd(THREE, AT, sample_digits=20)
    assert (result.claim, result.status, result.assumptions) == ("band-limited", "certified", ())
    assert_holds(result, DELTAS, 1e-4)
    assert sum(result.y_max) > 0.85 * 2 / math.pi * 20 * math.log(10)
    # A product of the marginals would have peaks at (1, 1) and (3, 2) too.
    assert result[1, 1] > 30 * abs(result[1, 0]) and result[3, 0] > 30 * abs(result[3, 1])


def test_each_axis_has_its_own_settings():
    settings = {"alpha": (2, 3), "y_max": (4, "6.5"), "window": ("none", "kaiser:4"), "shift": ("0.3", -1)}
    result = hpinv.spectrum_nd(THREE, AT, sample_digits=20, **settings)
    assert (result.alpha, result.y_max, result.window) == ((2, 3), (4, 6.5), ("none", "kaiser:4"))
    assert_holds(result, DELTAS, 1e-11)


def test_three_dimensions():
    result = hpinv.spectrum_nd(
        "exp(-a-2*b-c) - exp(-2*a-b-3*c)", [[1, 2], [1, 2, 3], [1, 3]], sample_digits=4
    )
    assert result.shape == (2, 3, 2) and result.status == "certified"
    assert_holds(result, [((1, 2, 1), 1), ((2, 1, 3), -1)], 5e-2)
    assert "$E_{3}$ = 1" in result.plot().axes[0].get_title()


def test_one_dimension_and_a_product_agree_with_spectrum():
    options = {"alpha": 2, "y_max": 5, "window": "none", "sample_digits": 13}
    first, second = (hpinv.spectrum(f, at, **options) for f, at in zip(("1/sinh(s)", "1/(1+s)^4"), AT))
    line = hpinv.spectrum_nd("1/sinh(s)", AT[:1], **options)
    assert all(a.overlaps(b) and a.rad() < 1e-7 for a, b in zip(line, first))
    plane = hpinv.spectrum_nd("1/(sinh(a)*(1+b)^4)", AT, **options)
    assert all(z.overlaps(a * b) and z.rad() < 1e-3 for z, (a, b) in zip(plane, product(first, second)))
    assert line.plot().axes[0].get_ylabel() == "$C_Y$"


def test_coupled_oscillators():
    """Their levels are (m + n + 1, n + 1/2). Those left out here add less than 1e-7."""
    options = {"alpha": 7, "y_max": 6, "window": "kaiser:3", "sample_digits": 14}
    result = hpinv.spectrum_nd("1/(4*sinh(a/2)*sinh((a+b)/2))", [[1], [0.5]], **options)
    first, second = axes_of(result)
    rows = [smeared(first, [(m + 1, 1) for m in range(n, 40)], 1) for n in range(12)]
    truth = sum(row * smeared(second, [(n + 0.5, 1)], 0.5) for n, row in enumerate(rows))
    assert result.status == "certified" and abs(result[0, 0] - float(truth)) < 1e-6


def test_the_order_of_the_variables():
    x, y = sympy.symbols("x y")
    swapped = [(place[::-1], w) for place, w in DELTAS]
    for formula, variables in ((three(x, y, sympy.exp), [y, x]), (THREE, "y, x")):
        assert_holds(hpinv.spectrum_nd(formula, AT, variables=variables, sample_digits=6), swapped, 1e-2)
    natural = hpinv.spectrum_nd("exp(-b10 - 2*b2)", AT, sample_digits=4)
    assert natural.parameters["variables"] == ("b2", "b10")


@pytest.mark.parametrize(
    "function", [three, lambda x, y: three(x, y, mpmath.exp), lambda x, y: three(x, y, arb.exp)]
)
def test_a_function_is_certified_by_statements(function):
    result = hpinv.spectrum_nd(function, AT, sample_digits=7, positive=True, gap=1, near_zero=(4, 0))
    assert result.status == "certified" and len(result.assumptions) == 5
    assert_holds(result, DELTAS, 1e-2)


def test_a_signed_function_is_certified_by_a_majorant():
    def signed(x, y):
        return (-x - 2 * y).exp() - (-3 * x - y).exp()

    majorant = "exp(-v - 2*u) + exp(-3*v - u)"
    result = hpinv.spectrum_nd(signed, AT, sample_digits=7, majorant=majorant, variables="v u")
    assert result.status == "certified"
    assert_holds(result, [((1, 2), 1), ((3, 1), -1)], 1e-2)


def test_with_nothing_stated_a_function_is_estimated_at_any_scale():
    result = hpinv.spectrum_nd(
        lambda x, y: math.exp(-1e9 * x - y / 1e7), [[1e9, 2e9], ["1e-7"]], sample_digits=8
    )
    assert result.status == "estimated" and "positive=True" in result.notes[1]
    assert_holds(result, [((10**9, Fraction(1, 10**7)), 1)], 1e-2)


@pytest.mark.parametrize("term", ["left tail", "aliasing", "quadrature"])
def test_each_error_is_needed(monkeypatch, term):
    """Each is made the largest error by a plan that is too coarse in that one respect."""
    axis_for, quadrature, errors = axes.axis_for, axes.panels_for, tensors.product_errors

    def starved(*args):
        axis = axis_for(*args)
        grid = axis.grid
        grids = {
            "left tail": grid._replace(first=-4 * grid.per_octave),
            "aliasing": grid._replace(first=grid.first // grid.per_octave, per_octave=1),
        }
        return type(axis)(**{**vars(axis), "grid": grids.get(term, grid)})

    monkeypatch.setattr(axes, "axis_for", starved)
    if term == "quadrature":
        monkeypatch.setattr(axes, "panels_for", lambda *args: quadrature(*args[:-1], 2.0))
    options = {"alpha": 3, "y_max": 3, "window": "none", "sample_digits": 12}
    assert all(holds(hpinv.spectrum_nd(THREE, AT, **options), DELTAS))
    monkeypatch.setattr(tensors, "product_errors", lambda *args: errors(*args) | {term: arb(0)})
    assert not all(holds(hpinv.spectrum_nd(THREE, AT, **options), DELTAS))


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_random_problems_never_miss(seed):
    assert all(ok for ok, _ in soak.trial(random.Random(seed)))


@pytest.mark.parametrize(
    ("formula", "majorant"),
    [
        ("exp(-pi*x - sqrt(2)*y + 1) * 2^(-x)", None),
        ("1/(1 + 3*x + y/5)^2.5 + exp(-x)/(x*(2 + y))", None),
        ("csch(x/3)^2 / (1 - exp(-x)*exp(-1e6*y))", None),
        ("(1 - exp(-x)/4 - exp(-y)/2)^(-1/2) / (1 - exp(-x)/2 - exp(-y)/2)", None),
        ("1/((x + y)*expm1(y))", None),
        ("(exp(-x) - 1/(1 + y))^2", "(exp(-x) + 1/(1 + y))^2"),
        ("sinh(x - y)/(exp(-x - y) - 1)", "cosh(x - y)/(1 - exp(-x - y))"),
    ],
)
def test_the_envelope_from_a_form_lies_above_its_majorant(formula, majorant):
    with ctx.workprec(200):
        envelope = envelope_of(majorant_shape(parse(formula, "xy"), 2), [Fraction(-2), Fraction(-2)])
        for x, y in product([arb((3, k)) for k in (-60, -21, -5, -2, 0, 3, 9)], repeat=2):
            (value,) = evaluate(parse(majorant or formula, "xy"), [x], {variable(1): [y]})
            first, second = (decay.axis for decay in envelope.decays)
            assert 0 < value * (-2 * x - 2 * y).exp() <= 1.000001 * envelope.size * first.at(x) * second.at(y)


@pytest.mark.parametrize(
    "formula",
    [
        "1/(1 + x - y)",
        "1/(1 - 2*exp(-x - y))",
        "1/(exp(-x) - exp(-y))",
        "1/(1 + exp(-x - y))",
        "exp(-x*y)",
        "x*exp(-x - y)",
        "((exp(-x) - exp(-y))^2)^(1/2)",
        "sqrt(exp(-x) + exp(-y))",
        "sqrt(sinh(x - y)^2)",
    ],
)
def test_other_forms_prove_nothing(formula):
    assert majorant_shape(parse(formula, "xy"), 2) is None


@pytest.mark.parametrize(
    ("transform", "at", "options", "message"),
    [
        (THREE, "1:2:3", {}, "each axis"),
        (THREE, [[1]] * 3, {}, "3 axes"),
        (THREE, [[1]] * 7, {}, "1 to 6"),
        (THREE, ["1:2:2000"] * 2, {}, "limit"),
        (THREE, [[1], [0]], {}, r"at\[1\]"),
        (THREE, AT, {"variables": ["x", "z"]}, "not among its variables"),
        (THREE, AT, {"alpha": (1, 2, 3)}, "each of the 2 axes"),
        (THREE, AT, {"y_max": 300}, "budget"),
        (THREE, AT, {"numbers": "float"}, "not a function"),
        (THREE, AT, {"majorant": "exp(-x*y)"}, "cannot be bounded"),
        (THREE, AT, {"majorant": "exp(-x - y)"}, "contradict the majorant"),
        (THREE, [[5], [5]], {"shift": (2, 0)}, "lowest"),
        ("exp(-x)/sinh(y)", AT, {"alpha": 1}, "axis of y.*diverges"),
        ("1/(x*y)", AT, {}, "negative"),
        ("exp(-x - y)*log(1 - x)", AT, {}, "no finite real value"),
        ("__import__('os')", AT, {}, "variables|function|formula"),
        (three, AT, {"variables": "x y"}, "is a function"),
        (three, [[1]] * 3, {}, "raised TypeError"),
        (three, AT, {"positive": True, "gap": 1.5, "near_zero": (4, 0)}, "contradict the gap"),
        (three, AT, {"positive": True, "gap": 1, "near_zero": (2, 0)}, "contradict near_zero"),
        (lambda x, y: -three(x, y), AT, {"positive": True}, "contradict a positive"),
        ([1, 2], AT, {}, "formula or a function"),
    ],
)
def test_bad_input_is_named(transform, at, options, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.spectrum_nd(transform, at, **options)


def test_the_result_takes_every_form():
    result = hpinv.spectrum_nd(THREE, AT, sample_digits=6)
    rows, document = result.to_numpy(), json.loads(result.to_json())
    assert rows.shape == (20, 4) and list(rows[6, :2]) == [1, 3]
    assert rows[6, 2] < result[1, 2].mid() < rows[6, 3] and result[-1, -1] is result.values[-1]
    assert (document["shape"], document["points"][6]["at"], document["alpha"]) == (
        [5, 4],
        ["1", "3"],
        ["1", "1"],
    )
    assert pickle.loads(pickle.dumps(result)).to_csv() == result.to_csv()
    assert result.to_csv().startswith("E1,E2,lower,upper\n0.7,1,") and len(result.to_mpmath()) == 20
    assert result.plot().axes[0].collections[0].get_array().shape == (4, 5)


@pytest.mark.parametrize("kind", ["formula", "function"])
def test_a_transform_that_is_zero_over_zero_on_the_diagonal(kind):
    """Unit weight along the segment from (1, 2) to (2, 1), which Gauss's rule turns into deltas."""
    transform = {
        "formula": "(exp(-x - 2*y) - exp(-2*x - y))/(x - y)",
        "function": lambda x, y: ((-x - 2 * y).exp() - (-2 * x - y).exp()) / (x - y),
    }[kind]
    options = {"y_max": 2, "window": "none", "sample_digits": 6}
    result = hpinv.spectrum_nd(transform, [[1], [2]], majorant="exp(-x - y)", **options)
    nodes, weights = numpy.polynomial.legendre.leggauss(8)
    deltas = [((1.5 + t / 2, 1.5 - t / 2), w / 2) for t, w in zip(nodes.tolist(), weights.tolist())]
    assert result.status == "certified"
    assert_holds(result, deltas, 1e-4)


def test_a_shift_does_not_magnify_underflow():
    stated = {"positive": True, "gap": 1, "near_zero": numpy.array([1, 0]), "sample_digits": 12}
    result = hpinv.spectrum_nd(lambda x, y: math.exp(-x - y), [[1], [1.5]], y_max=3, shift="0.9", **stated)
    assert_holds(result, [((1, 1), 1)], 1e-6)


def test_positive_is_not_read_from_text():
    with pytest.raises(hpinv.InputError, match="True or False"):
        hpinv.spectrum_nd(THREE, AT, positive="no")


def test_a_plot_past_the_range_of_doubles_names_its_units():
    result = hpinv.spectrum_nd("exp(-1e400*x - y)", ["1e400:2e400:3", "1:3:3"], sample_digits=4)
    axes = result.plot().axes[0]
    assert "10^{400}" in axes.get_xlabel()
    assert 0.1 < axes.collections[0].get_array().max() < 10


def test_a_formula_that_cancels_to_zero_is_refused_at_once():
    with pytest.raises(hpinv.InputError, match="nothing to invert"):
        hpinv.spectrum_nd("exp(-x - y) - exp(-x - y)", AT)
