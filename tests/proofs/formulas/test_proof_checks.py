"""The checks of the proofs from a formula's form, each with a formula that only it stops."""

import math
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.errors import HpinvError
from hpinv.formulas import constants
from hpinv.formulas.constants import Unproved, from_expr
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.parse import parse
from hpinv.formulas.rational import NotRationalError, as_ball_ratio
from hpinv.plans.formulas.half_plane import split_delays, widest_proof
from hpinv.plans.formulas.sector import prove_sector
from hpinv.proofs.formulas.asymptotics import Asymptotics, normal_form
from hpinv.proofs.formulas.cover import Obstacle
from hpinv.proofs.formulas.delay_series import SeriesArithmetic
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.proofs.formulas.positivity import absolute, positive_facts
from tests.proofs.formulas.test_enclosures import at, number

ZERO = "(sin(1)^2+cos(1)^2-1)"


def wide(text):
    return widest_proof(normal_form(parse(text), Asymptotics()))


def test_a_pole_at_the_vertex_is_noticed():
    with pytest.raises(Obstacle):
        wide("1/(s-1)").bound(Fraction(1), 2.0, arb(1) / 64)


@pytest.mark.parametrize(
    ("text", "vertex", "angle", "finest"),
    [
        ("1/s", 1, 2.9, 0.01),
        ("1/(s*s+1)", 3, 2.5, 0.01),
        ("1/((s+4)^2+1)^3", 1, 2.9, 0.01),
        ("1/(s+1)", 100, 2.9, 0.01),
        ("1/(s-1)^40", Fraction(5, 4), 1.6, 0.125),
    ],
)
def test_a_wide_sector_is_bounded_along_its_edge(text, vertex, angle, finest):
    largest = max(abs(at(parse(text), vertex * (1 + k / 16 * mpmath.expj(angle)))) for k in range(100))
    assert (
        largest * (1 - 1e-9) < number(wide(text).bound(Fraction(vertex), angle, arb(finest))) < 1e20 * largest
    )


def test_a_pole_in_a_wide_sector_is_noticed():
    with pytest.raises(Obstacle):
        wide("1/(s*s+100)").bound(Fraction(1), 2.0, arb(1) / 64)


def test_a_cut_across_the_path_is_noticed():
    proof = widest_proof(parse("1/sqrt(s*s+1)"))
    proof.check_principal(Fraction(1), 1.5, arb(1), arb(9), 1)
    with pytest.raises(Unproved, match="cut"):
        proof.check_principal(Fraction(1), 2.0, arb(4), arb(9), 1)


@pytest.mark.parametrize(
    "text",
    [
        "1+1/s",
        "s*airyai(1+1/s)-s*airyai(1)",
        "exp(-s)/s",
        f"{ZERO}*s^0+1/s",
        "airyai(1+1/s)-airyai(1)+exp(-s*s)",
    ],
)
def test_a_wide_proof_needs_decay_on_both_sides(text):
    with pytest.raises(Unproved):
        wide(text)


def test_a_product_of_series_is_known_only_as_far_as_each_factor():
    arithmetic = SeriesArithmetic(Asymptotics(), int)
    whole = arithmetic.single(1, parse("2"))
    cut = whole._replace(known=arb(3))
    assert arithmetic.mul(cut, whole).known == arithmetic.mul(whole, cut).known == 4


def test_an_initial_value_needs_a_limit():
    assert wide("3/(s+1)").initial_value() == 3
    assert wide("1/sqrt(s)+3/s").initial_value() is None


def test_a_sector_needs_the_inside_as_well_as_its_edges():
    with pytest.raises(HpinvError):
        prove_sector(parse("1/(s*s-2*s+2)"), Fraction(0), 1.25)


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("1/(1-exp(-s))", [1, 1, 1, 1]),
        ("exp(4*s)*(exp(1/(1-exp(-s))-1-exp(-s)-exp(-2*s)-exp(-3*s))-1)", [1, 1, 1, 1]),
        ("exp(3*s)*(1/(1-exp(-s))-1-exp(-s)-exp(-2*s))", [1, 1, 1, 1]),
        ("exp(2*s)*(1/(1-exp(-s))^2-1-2*exp(-s))", [3, 4, 5, 6]),
        ("exp(2*s)*((1+exp(-2*s))*(1+exp(-3*s))-1)", [1, 1, 0, 1]),
        (
            "exp(3*s)*(exp(exp(-s))-1-exp(-s)-exp(-2*s)/2)",
            [Fraction(1, math.factorial(k)) for k in range(3, 7)],
        ),
        ("exp(-2*s)/(1/(1-exp(-s))-1-exp(-s))", [1, -1, 0, 0]),
        ("exp(-2*s)/(exp(exp(-s))-1-exp(-s))", [2, Fraction(-2, 3), Fraction(1, 18), Fraction(1, 270)]),
    ],
)
def test_every_delay_up_to_the_horizon_is_complete(text, weights):
    found = {p.delay: p.weight * from_expr(p.expr) for p in split_delays(parse(text), Fraction(3), int)}
    assert found == {delay: weight for delay, weight in enumerate(weights) if weight}


@pytest.mark.parametrize(
    "text",
    [
        "1/(1+s*exp(-s))",
        "exp(s*exp(-s))",
        "exp(-s+sqrt(s))",
        "1/s+exp(-s)*(1+exp(-s*s))",
        f"1/(exp(-s)+2*exp(-s*(1+{ZERO})))",
        "exp(exp(s))",
    ],
)
def test_delays_are_not_split_where_the_series_fails(text):
    def spend(amount):
        assert amount < 1e6

    with pytest.raises(Unproved):
        split_delays(parse(text), Fraction(3), spend)


@pytest.mark.parametrize(
    "text",
    ["abs(s-2)", "sqrt((s-2)^2)", "sqrt(s-2)^2", "log((1-s)*(2-s))", "sqrt((s-2)^2*s)", "sqrt((-s)^2)"],
)
def test_a_normal_form_is_right_wherever_it_is_proved(text):
    expr = normal_form(parse(text))
    for s, proved in ((arb(0.5), False), (arb(3), True)):
        if DiscEvaluator(expr)(acb(s), arb(0.01)) or proved:
            (truth,), (found,) = evaluate(parse(text), [s]), evaluate(expr, [s])
            assert abs(found - truth) < 1e-12


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: normal_form(parse("(-2)^s")),
        lambda: normal_form(parse("hyperu(s,1,1+s)")),
        lambda: constants.raised(from_expr(parse(ZERO)), -1),
        lambda: constants.raised(from_expr(parse(ZERO)), Fraction(1, 2)),
        lambda: constants.applied("gamma", -1),
    ],
)
def test_what_may_be_undefined_is_not_rewritten(attempt):
    with pytest.raises(Unproved):
        attempt()


@pytest.mark.parametrize("text", ["sqrt(cos(2)^2)", "sin(1)"])
def test_a_constant_keeps_its_sign_and_its_digits(text):
    (truth,) = evaluate(parse(text), [arb(0)])
    found = from_expr(parse(text))
    with precision(400):
        (close,) = evaluate(parse(text), [arb(0)])
        assert constants.value(found).overlaps(close) and abs(constants.value(found) - truth) < 1e-14


def test_the_root_of_a_square_is_positive_for_large_s():
    assert abs(evaluate(normal_form(parse("sqrt((2-s)^2)"), Asymptotics()), [arb(5)])[0] - 3) < 1e-12


def test_a_ratio_needs_its_leading_coefficient():
    with pytest.raises(NotRationalError):
        as_ball_ratio(parse(f"1/({ZERO}*s^2+s+1)"))


@pytest.mark.parametrize(
    "text",
    [
        *("-2/s", "1/(s-1)", "1/(1-s)", "1/(1+exp(-s))", "1/(1-2*exp(-s))", "sqrt(1+exp(-s))", "2-exp(-s)"),
        *("1/((1+s)*(1+s)+1)", "1/(1+1/s)", "1/s-1", "sinh(s)/s", "1/(1-exp(1-s))"),
    ],
)
def test_a_signed_measure_is_not_called_positive(text):
    assert not positive_facts(parse(text)).positive


@pytest.mark.parametrize(
    ("text", "gap", "integer"),
    [
        ("exp(s)", -1, True),
        ("exp(-s)+exp(-3*s)", 1, True),
        ("exp(-s)/2+exp(-3*s)", 1, False),
        ("exp(1-s)", 1, False),
        ("1/(1-exp(-s))", 0, True),
        ("(1-exp(-s))^-0.5", 0, False),
        ("1/(3-2*exp(-s))", 0, False),
        ("1/(1.5-1.25*exp(-s))", 0, False),
        ("(1+1/s)^2", 0, False),
        ("3/(s/8)/(s+0.25)", 0, False),
        ("exp(-s)*exp(2*s)/s", -1, False),
    ],
)
def test_the_facts_of_a_positive_form_hold(text, gap, integer):
    facts = positive_facts(parse(text))
    assert (facts.positive, facts.gap, facts.integer) == (True, gap, integer)
    size, power, edge = map(ball, facts.near_zero)
    for beta in (edge, edge / 1000):
        assert evaluate(parse(text), [beta])[0] * beta**power < size * (1 + 1e-12) < 1000


@pytest.mark.parametrize(
    ("text", "majorant"),
    [("-2/s", 2), ("sinh(s)", math.cosh(1)), ("expm1(s)", math.e + 1), ("(1/s-2)^2", 9)]
    + [(text, None) for text in ("1/(1/s-2)", "sqrt(2-1/s)", "1/s+sin(s)", f"{ZERO}/s")],
)
def test_a_majorant_drops_signs_only_in_sums_and_products(text, majorant):
    found = absolute(parse(text))
    assert found is None if majorant is None else abs(evaluate(found, [arb(1)])[0] - majorant) < 1e-12
