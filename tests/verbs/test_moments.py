import math
import pickle
from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx

import hpinv
from hpinv.plans import moments as plans
from hpinv.proofs.moments import fractional, whole
from hpinv.proofs.moments.growth import Growth
from tests.references import OSCILLATOR, as_ball, real

pytestmark = pytest.mark.usefixtures("untraced")

TWO = "exp(-s) + exp(-3*s)"
ORDERS = "-2,-1/2,0,1/3,1,2,2.5"


def two(k):
    return 1 + 3**k


def two_on_floats(beta):
    return math.exp(-beta) + math.exp(-3 * beta)


def holds(result, moment):
    with mpmath.workdps(200), ctx.workdps(200):
        return [value.contains(as_ball(moment(real(k)))) for k, value in zip(result.at, result)]


def assert_holds(result, moment, digits):
    assert all(holds(result, moment))
    assert all(value.rad() < abs(value.mid()) / 10**digits for value in result)


@pytest.mark.parametrize(
    ("transform", "orders", "moment"),
    [
        (OSCILLATOR, "-2,-3.5", lambda k: mpmath.zeta(-k, 0.5)),
        (TWO, ORDERS, two),
        (TWO, "-40", two),
        ("exp(-s) - 2*exp(-3*s)", ORDERS, lambda k: 1 - 2 * 3**k),
        ("1/(1 + s)^3", ORDERS, lambda k: mpmath.gamma(k + 3) / 2),
        ("exp(-s)/(1 + s)", "-1,1.5", lambda k: mpmath.e * mpmath.gammainc(k + 1, 1)),
        ("exp(-1e30*s)", ORDERS, lambda k: 10 ** (30 * k)),
        ("exp(-1e-30*s)", ORDERS, lambda k: 10 ** (-30 * k)),
        ("exp(s) + exp(-2*s)", "0:4:5", lambda k: (-1) ** int(k) + 2**k),
        (hpinv.partition_function([[2, 1], [1, 2]]), ORDERS, two),
        (hpinv.laplace_transform("E", (0, 1)), "-1,0,1/2,2", lambda k: 1 / (k + 2)),
    ],
)
def test_moments_that_need_no_statement(transform, orders, moment):
    result = hpinv.moments(transform, orders, sample_digits=30)
    assert (result.claim, result.status, result.assumptions) == ("exact", "certified", ())
    assert_holds(result, moment, 18)


def test_moments_about_a_shift():
    assert_holds(hpinv.moments("2*cosh(s)", ORDERS, shift=-2, sample_digits=30), two, 18)
    assert_holds(hpinv.moments(TWO, [0, 2, 4], shift=2, sample_digits=30), lambda _: 2, 15)


def test_a_stated_ceiling_or_higher_moment_is_listed():
    stated = {"positive": True, "gap": 1, "sample_digits": 15}
    bounded = hpinv.moments(two_on_floats, ORDERS, ceiling=3, **stated)
    assert_holds(bounded, two, 8)
    assert "the measure has no support above E = 3" in bounded.assumptions
    weak = hpinv.moments(two_on_floats, "0,1,1.5", higher_moment=(4, 82), **stated)
    assert_holds(weak, two, 7)
    assert "|E|^4" in weak.assumptions[-1] and weak.status == "certified"


def test_a_tiny_weight_far_up_is_inside_the_ball():
    """No sample of 15 digits sees it, yet it doubles the fourth moment."""

    def hidden(beta):
        return (-beta).exp() + (-beta * 10**5).exp() / 10**20

    stated = {"positive": True, "gap": 1, "sample_digits": 15}
    for bound in ({"ceiling": 10**5}, {"higher_moment": (5, 10**5 + 1)}):
        assert all(
            holds(hpinv.moments(hidden, "1,3,3.5,4", **stated, **bound), lambda k: 1 + 10 ** (5 * k - 20))
        )


def test_fixed_samples():
    stated = {"positive": True, "gap": "1/2", "ceiling": 4, "sample_digits": 14}
    ladder, even = [2 ** (j / 6) for j in range(-80, 45)], [j / 16 for j in range(50)]
    assert_holds(hpinv.moments((ladder, list(map(two_on_floats, ladder))), ORDERS, **stated), two, 6)
    uniform = even, list(map(two_on_floats, even))
    assert_holds(hpinv.moments(uniform, [0, 1, 2], **stated), two, 7)
    with pytest.raises(hpinv.InputError, match="logarithmic"):
        hpinv.moments(uniform, "1/2", **stated)


def test_noise():
    result = hpinv.moments(TWO, ORDERS, noise="1e-12", seed=3)
    assert_holds(result, two, 4)
    assert "confidence 0.9973" in result.assumptions[0]


def test_a_negative_order_with_nothing_stated_is_estimated():
    result = hpinv.moments(two_on_floats, -1)
    assert_holds(result, two, 10)
    assert result.status == "estimated" and "positive=True" in result.notes[-1]


@pytest.mark.parametrize(
    ("transform", "orders", "options", "error", "message"),
    [
        (OSCILLATOR, -1, {}, hpinv.InputError, "order -1 diverges at high energies"),
        (OSCILLATOR, 1, {}, hpinv.InputError, "order 1 diverges"),
        ("1/(1 + s)^3", -3, {}, hpinv.InputError, "order -3 diverges at the lowest"),
        ("exp(-sqrt(s))", 1, {"positive": True, "gap": 0}, hpinv.ProofError, "--ceiling"),
        (two_on_floats, 1, {"ceiling": 3}, hpinv.ProofError, "positive=True.*gap"),
        (
            two_on_floats,
            4,
            {"positive": True, "gap": 1, "higher_moment": (4, 82)},
            hpinv.ProofError,
            "above it",
        ),
        (two_on_floats, 1, {"positive": True, "gap": 1, "ceiling": 2}, hpinv.ContradictionError, "support"),
        (two_on_floats, 1, {"positive": True, "gap": 1, "ceiling": 0}, hpinv.InputError, "below the gap"),
        (TWO, 1, {"ceiling": 2}, hpinv.ContradictionError, "support"),
        ("2*cosh(s)", "1/2", {}, hpinv.InputError, "lower shift"),
        (TWO, 101, {}, hpinv.LimitError, "100"),
        (TWO, [], {}, hpinv.InputError, "empty"),
        (TWO, "x", {}, hpinv.InputError, "order"),
        (TWO, 1, {"higher_moment": (2.5, 1)}, hpinv.InputError, "whole"),
        (TWO, 1, {"higher_moment": 3}, hpinv.InputError, "order, bound"),
    ],
)
def test_what_diverges_or_is_not_proved_is_refused_by_name(transform, orders, options, error, message):
    with pytest.raises(error, match=message):
        hpinv.moments(transform, orders, sample_digits=14, **options)


def test_the_remainder_is_needed(monkeypatch):
    options = {"positive": True, "gap": 1, "higher_moment": (2, 10), "sample_digits": 20}

    def exact(beta):
        return (-beta).exp() + (-3 * beta).exp()

    plan = plans._balanced
    monkeypatch.setattr(plans, "_balanced", lambda *args: (plan(*args)[0], -8.0))
    assert_holds(hpinv.moments(exact, 1, **options), two, 2)
    monkeypatch.setattr(whole, "remainder", lambda *_: arb(0))
    assert not any(holds(hpinv.moments(exact, 1, **options), two))


@pytest.mark.parametrize(
    ("term", "starve"), [("aliasing", ("_per_octave", lambda *_: 1)), ("tail", ("_MOST_STRETCHES", 3))]
)
def test_each_bound_of_the_sum_is_needed(monkeypatch, term, starve):
    monkeypatch.setattr(plans, *starve)
    assert all(holds(hpinv.moments(TWO, "1/2", sample_digits=20), two))
    monkeypatch.setattr(fractional, term, lambda *_: arb(0))
    assert not any(holds(hpinv.moments(TWO, "1/2", sample_digits=20), two))


def test_the_head_holds_its_series():
    """For F = e^-β and k = 1/2, with two Taylor terms only."""
    growth, step, first = Growth(Fraction(1), arb(1), lambda _: arb(1)), 0.25, 0.125
    left = (first * math.exp(-step * j) for j in range(1, 200))
    right = (first * math.exp(step * j) for j in range(400))
    series = step * (sum(math.expm1(-b) / b**0.5 for b in left) - sum(b**-0.5 for b in right))
    found = fractional.head(growth, [arb(1), arb(1)], Fraction(1, 2), arb(step), arb(first))
    assert found.contains(series) and 0.9 * found.rad() < abs(found.mid() - series)


def test_the_result_and_the_command(cli, cli_json):
    result = hpinv.moments(TWO, [2, "1/3", 2], sample_digits=12)
    assert result.at == (2, Fraction(1, 3), 2) and "order" in str(result)
    assert pickle.loads(pickle.dumps(result)).to_csv() == result.to_csv()
    assert result.plot().axes[0].get_yscale() == "log"
    document = cli_json(
        "moments", "(1-exp(-s))/s", "--orders", "-0.5,3", "--positive", "--gap", 0, "--ceiling", 1
    )
    for point, truth in zip(document["points"], (2, Fraction(1, 4))):
        assert truth - Fraction(1, 10**40) < Fraction(point["lower"]) <= truth <= Fraction(point["upper"])
    assert cli("moments", "exp(-sqrt(s))", "--orders", 1)[0] == 3
    assert cli("moments", OSCILLATOR, "--orders", -1)[0] == 2


def test_a_loose_ceiling_does_not_hide_a_higher_moment():
    stated = {"positive": True, "gap": 0, "ceiling": 1e30, "higher_moment": (10, two(10))}
    assert_holds(hpinv.moments(two_on_floats, "0,1/2,2", sample_digits=14, **stated), two, 6)


def test_too_much_work_names_a_setting_of_moments():
    with pytest.raises(hpinv.LimitError, match="further from the order at which they diverge"):
        hpinv.moments(OSCILLATOR, "-1.0000001")


def test_a_plot_past_the_range_of_doubles_shows_logarithms():
    axes = hpinv.moments("exp(-1e200*s)", "-2,0,2", sample_digits=10).plot().axes[0]
    assert list(axes.lines[0].get_ydata()) == pytest.approx([-400, 0, 400], abs=1e-3)
