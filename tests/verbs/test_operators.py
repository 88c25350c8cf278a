import csv
import json
import pickle
import random
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from examples.soak.operators import trial
from hpinv.balls.precision import precision
from hpinv.plans.operators.phase_space import Well
from hpinv.proofs.operators.two_sided import operator_levels

ROWS = list(csv.DictReader(Path(__file__).with_name("operator_levels.csv").read_text().splitlines()))


def levels(potential, count=None, digits=None, **options):
    return hpinv.eigenvalues(hpinv.schrodinger(potential, **options), count=count, digits=digits)


def holds(level, truth, digits):
    return level.lower < truth < level.upper and level.energy.rad() * 10**digits <= abs(truth).max(arb(1))


@pytest.mark.parametrize(("potential", "domain"), sorted({(row["potential"], row["domain"]) for row in ROWS}))
def test_known_levels_to_40_digits(potential, domain):
    result = levels(potential, 4, 40, circle=domain == "circle")
    assert (result.status, result.assumptions, len(result)) == ("certified", (), 4)
    for row in (row for row in ROWS if row["potential"] == potential):
        level = result[int(row["index"])]
        with precision(200):
            assert holds(level, arb(row["value"]), 40)
        assert (level.index, level.multiplicity) == (int(row["index"]), 1)


@settings(max_examples=10)
@given(st.integers(-30, 30), st.integers(-30, 30), st.integers(-(10**6), 10**6), st.integers(1, 40))
def test_an_oscillator_in_any_units(mass, spring, centre, digits):
    result = levels(f"pi*10^({spring})*(x-({centre})/7)^2 - 1/3", 3, digits, kinetic=Fraction(10) ** mass)
    with precision(600):
        quantum = (arb.pi() * arb(10) ** (mass + spring)).sqrt()
        assert all(holds(result[n], (2 * n + 1) * quantum - arb(1) / 3, digits) for n in range(3))
        assert result[2].upper < result.complete_below < 7 * quantum - arb(1) / 3


def test_the_solvable_levels_of_a_sextic():
    x = sympy.Symbol("q")
    result = levels((x**3 - sympy.sqrt(7) * x) ** 2 - 7 * x**2, 3, 30)
    with precision(200):
        assert holds(result[0], -3 * arb(7).sqrt() - 6, 30) and holds(result[2], -3 * arb(7).sqrt() + 6, 30)


@pytest.mark.parametrize("seed", range(8))
def test_the_soak_finds_no_miss(seed):
    assert all(ok for ok, _ in trial(random.Random(seed)))


def test_a_free_rotor_has_pairs_and_no_goal_gives_ten_levels():
    result = levels(0, circle=True)
    assert [(level.index, level.multiplicity) for level in result] == [(0, 1)] + [
        (n, 2) for n in range(1, 18, 2)
    ]
    assert all(holds(level, arb(n * n), 15) for n, level in enumerate(result))


def test_a_close_pair_is_parted_unless_that_costs_too_much():
    assert [level.index for level in levels("x^4 - 25*x^2", 2, 5)] == [0, 1]
    cheap = hpinv.eigenvalues(hpinv.schrodinger("x^4 - 25*x^2"), count=2, digits=5, max_work=1)
    assert [(level.index, level.multiplicity) for level in cheap] == [(0, 2), (2, 2)]
    assert "2 states" in str(cheap) and "more digits" in cheap.notes[0]


def test_names_and_constants_are_exact():
    named = levels("m*w^2*x^2/2", 1, 50, kinetic="1/(2*m)", subs={"m": 0.1, "w": "sqrt(3)"})
    with precision(250):
        assert holds(named[0], arb(3).sqrt() / 2, 50) and "m = 0.1" in named.source
        assert holds(levels("x^2", 1, 50, kinetic=mpmath.pi)[0], arb.pi().sqrt(), 50)
        assert holds(levels("x^2", 1, 50, kinetic=Fraction(1, 9))[0], arb(1) / 3, 50)


def test_a_basis_that_is_too_small_grows(monkeypatch):
    monkeypatch.setattr(Well, "size", lambda *_: 30)
    result = levels("x^4", 1, 30)
    with precision(200):
        assert result.parameters["basis_size"] > 30 and holds(result[0], arb(ROWS[0]["value"]), 30)


@pytest.mark.parametrize(
    ("potential", "options", "reason"),
    [
        ("x^3", {}, "does not confine.*odd"),
        ("x^2 - x^4", {}, "does not confine.*negative"),
        ("(x+1)^2 - x^2 - 2*x", {}, "does not confine.*constant"),
        ("(sin(1)^2 + cos(1)^2 - 1)*x^4 + x^2", {}, "not proved to confine"),
        ("x^2 + cos(x)", {}, "sine or a cosine"),
        ("exp(x^2)", {}, "function exp"),
        ("x^2 + 1/x^2", {}, "division"),
        ("x^2.5", {}, "fractional power"),
        ("2^x", {}, "exponent"),
        ("x^2 + sqrt(-1)*x", {}, "real"),
        ("x^2 + x/(pi - pi)", {}, "real|zero"),
        ("x^102", {}, "limit"),
        ("10^2000*x^2", {}, "limit"),
        (lambda x: x**4, {}, "as text"),
        ("x^2 + cos(x)", {"circle": True}, "not periodic"),
        ("cos(x/2)", {"circle": True}, "whole number"),
        ("cos(pi*x)", {"circle": True}, "whole number"),
        ("cos(x^2)", {"circle": True}, "another kind"),
        ("cos(x)", {"circle": "yes"}, "True or False"),
        ("cos(x)", {"circle": True, "kinetic": -1}, "positive"),
        ("x^2", {"kinetic": 0}, "positive"),
        ("x^2", {"kinetic": "x"}, "positive"),
    ],
)
def test_other_potentials_are_refused_by_name(potential, options, reason):
    with pytest.raises(hpinv.InputError, match=reason):
        hpinv.schrodinger(potential, **options)


@pytest.mark.parametrize("keyword", [{"sample_digits": 9}, {"terms": 2}, {"gap": 0}, {"grid": "logarithmic"}])
def test_keywords_about_samples_are_refused(keyword):
    with pytest.raises(hpinv.InputError, match=next(iter(keyword))):
        hpinv.eigenvalues(hpinv.schrodinger("x^2"), **keyword)


def test_work_past_the_budget_is_refused_with_a_quote():
    with pytest.raises(hpinv.LimitError, match="max_work"):
        levels("x^8", 1000, 5000)


def test_a_pickle_keeps_the_levels_and_their_witness():
    result = pickle.loads(pickle.dumps(levels("x^4 + sqrt(2)*x", 2, 20)))
    again = operator_levels(result._operator.coefficients(), result._plan)
    assert [(x.lower, x.upper) for x in again.levels] == [(x.lower, x.upper) for x in result]
    assert [level["index"] for level in json.loads(result.to_json())["levels"]] == [0, 1]


@pytest.mark.parametrize("potential", ["x^4 - 9*x^2", "(x - 10^20)^2 + 10^400", "3*cos(x)"])
def test_the_plot_has_the_potential_and_each_level(potential):
    axes = levels(potential, 3, 5, circle="cos" in potential).plot().axes[0]
    curve, *lines = axes.lines
    bottom, top = axes.get_ylim()
    assert len(lines) == 3 and len(set(curve.get_xdata())) > 100
    assert all(sum(bottom < y < top for y in line.get_ydata()) > 10 for line in lines)


def test_the_command(cli, cli_json):
    found = cli_json(
        "eigenvalues", "k*x^2", "--potential", "--subs", "k=1/2", "--kinetic", "1/2", "--count", 2
    )
    assert all(Fraction(x["lower"]) <= n + 0.5 <= Fraction(x["upper"]) for n, x in enumerate(found["levels"]))
    rotor = cli_json("eigenvalues", "0", "--potential", "--circle", "--count", 2)
    assert [level["multiplicity"] for level in rotor["levels"]] == [1, 2]
    assert cli("eigenvalues", "x^2", "--circle")[0] == 2
