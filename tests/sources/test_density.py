import math
import os
import pickle
from fractions import Fraction

import pytest
import sympy
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from hpinv.balls import nodes
from hpinv.balls.numbers import ball, total
from hpinv.balls.packing import pack
from hpinv.balls.precision import bits_for, precision
from hpinv.proofs.quadrature import gauss_remainder, legendre_rule
from hpinv.sources.formula import Formula
from hpinv.sources.sampling import sample

GRID = nodes.logarithmic(-20, 41, 1)[::2]
HALF_LINE = (0, "inf")

#: density, range, its transform in closed form, and whether it is positive.
PAIRS = [
    ("exp(-E)", HALF_LINE, "1/(1+s)", True),
    ("E^2", HALF_LINE, "2/s^3", True),
    ("1/(1+E)", HALF_LINE, "exp(s)*E1(s)", True),
    ("log(E)", HALF_LINE, "-(EulerGamma+log(s))/s", False),
    ("1/sqrt(1-E^2)", (-1, 1), "pi*besseli(0,s)", True),
    ("1/sqrt(E-0.1)", "0.1,inf", "sqrt(pi/s)*exp(-s/10)", True),
    ("(1-exp(-E))/E", HALF_LINE, "log(1+1/s)", True),
    ("exp(-E^2)", HALF_LINE, "sqrt(pi)/2*erfcx(s/2)", True),
    ("exp(-E)*sin(3*E)", HALF_LINE, "3/((s+1)^2+9)", False),
    ("abs(E-1)", (0, 2), "1/s-1/s^2+2*exp(-s)/s^2-exp(-2*s)*(1/s+1/s^2)", True),
    ("E*(1-E)", (0, 1), "(s-2+(s+2)*exp(-s))/s^3", True),
    ("1/sqrt(abs(E-1))", (0, 1, math.inf), "sqrt(pi/s)*exp(-s)*(1+erfi(sqrt(s)))", True),
    ("exp(-1e20*E)", HALF_LINE, "1/(s+1e20)", True),
    ("exp(-1e-20*E)", HALF_LINE, "1/(s+1e-20)", True),
    (sympy.Symbol("x") - 3, (0, sympy.oo), "1/s^2-3/s", False),
]


def agrees(source, closed_form, grid=GRID, digits=12):
    truths = Formula(closed_form).values(grid, digits + 40)
    values = sample(source, grid, digits).values
    assert all(value.contains(truth) for value, truth in zip(values, truths))
    return values


@pytest.mark.parametrize(("density", "between", "closed_form", "positive"), PAIRS)
def test_values_and_facts_match_closed_forms(density, between, closed_form, positive):
    source = hpinv.laplace_transform(density, between)
    values = agrees(source, closed_form)
    assert all(value.rel_accuracy_bits() >= bits_for(12) for value in values)
    facts = source.origin.facts()
    assert facts.positive == positive and source.value_assumptions == ()
    assert (facts.near_infinity is None) == (facts.gap < 0)
    for bound, steps in ((facts.near_zero, (0, -3, -40)), (facts.near_infinity, (0, 3, 40))):
        for step in steps if bound else ():
            beta = bound.edge * Fraction(2) ** step
            (truth,) = Formula(closed_form).values([nodes.rational(beta)], 10)
            assert abs(truth) <= ball(bound.size) * ball(beta) ** -ball(bound.power)


@settings(max_examples=6)
@given(st.integers(-8, 30), st.integers(1, 999), st.integers(-30, 30), st.integers(-5, 5), st.integers(3, 30))
def test_random_gamma_densities(power, rate, decade, start, digits):
    a, r, low = f"({power}/10)", f"{rate}e{decade}", Fraction(start, 7) / Fraction(10) ** decade
    source = hpinv.laplace_transform(f"(E-({low}))^{a}*exp(-{r}*(E-({low})))", (low, "inf"))
    grid = [nodes.rational(Fraction(10) ** (decade + k)) for k in range(-3, 6)]
    values = agrees(source, f"gamma(1+{a})*exp(-s*({low}))/(s+{r})^(1+{a})", grid, digits)
    assert all(value.rel_accuracy_bits() >= bits_for(digits) for value in values)


def test_a_narrow_peak_is_found():
    source = hpinv.laplace_transform("1 + 1e9*exp(-1e18*(E-0.7)^2)", (0, 1))
    values = agrees(source, "(1-exp(-s))/s + sqrt(pi)*exp(-0.7*s+s^2/4e18)", GRID[8:13])
    assert all(value.rel_accuracy_bits() > 36 for value in values)


def test_a_double_exponential_tail():
    values = agrees(hpinv.laplace_transform("exp(E-exp(E))"), "expint(s,1)", GRID[5:13])
    assert all(value.rel_accuracy_bits() > 36 for value in values)


def test_a_log_normal_density_has_its_known_mellin_transform():
    found = hpinv.mellin(hpinv.laplace_transform("exp(-log(E)^2)/E"), 2, alpha=1, sample_digits=8)
    truth = arb.pi().sqrt() * (acb(1, 2) ** 2 / 4).exp()
    assert found.status == "certified" and found[0].contains(truth) and found[0].rad() < 1e-5


def test_endless_oscillation_gives_wide_balls_only_for_small_beta():
    values = agrees(hpinv.laplace_transform("sin(E)"), "1/(1+s^2)", GRID[::3], 5)
    assert all(value.is_finite() for value in values)
    assert all(value.rel_accuracy_bits() > 16 for value in values[3:])


def test_the_majorant_is_the_transform_of_the_absolute_value():
    assert hpinv.laplace_transform("exp(-E)").origin.majorant() is None
    majorant = hpinv.laplace_transform("E-1", (0, 2)).origin.majorant()
    values = agrees(hpinv.source(majorant), "1/s-1/s^2+2*exp(-s)/s^2-exp(-2*s)*(1/s+1/s^2)")
    assert majorant.facts().positive and all(value.rel_accuracy_bits() > 20 for value in values)


@pytest.mark.parametrize("density", ["(E-0.5)^2-1e-12", "E-1e-30", "1-1e-30-E", "cos(4*E)", "-exp(E)"])
def test_a_small_negative_part_is_not_called_positive(density):
    assert not hpinv.laplace_transform(density, (0, 1)).origin.facts().positive


def test_the_gauss_bound_is_needed_and_suffices():
    """1/(x - 1.7) is below 30 in the ellipse."""
    with precision(128):
        truth = (arb("0.7") / arb("2.7")).log()
        for count in (2, 4, 12):
            error = abs(total(w / (x - arb("1.7")) for x, w in zip(*legendre_rule(count, 128))) - truth)
            assert error < gauss_remainder(arb(2), arb(30), arb(3), count) < 200 * error


def root(z, analytic):
    return (-z).exp() * z.rsqrt(analytic=analytic)


def test_a_function_lists_what_is_stated():
    source = hpinv.laplace_transform(root, end_bound=(1, 0.5), tail_bound=(1, 2))
    values = agrees(source, "sqrt(pi/(1+s))")
    assert all(value.rel_accuracy_bits() > 36 for value in values)
    assert len(hpinv.source(source, sample_digits=5).value_assumptions) == 3
    agrees(hpinv.laplace_transform(lambda z, _: z, (0, 1)), "(1-(1+s)*exp(-s))/s^2")


def test_a_value_does_not_depend_on_order_workers_or_a_checkpoint(tmp_path):
    source = hpinv.laplace_transform("1/(1+E^2)")
    grid, path = GRID[::3], tmp_path / "density.checkpoint"
    expected = list(map(pack, sample(source, grid, 8).values))
    fresh = hpinv.source(pickle.loads(pickle.dumps(source)), checkpoint=path)
    assert list(map(pack, sample(fresh, grid[::-1], 8).values)) == expected[::-1]
    again = hpinv.source(hpinv.laplace_transform("1/(1+E^2)"), workers=2)
    assert list(map(pack, sample(again, grid, 8).values)) == expected
    with pytest.raises(hpinv.InputError, match="another problem"):
        sample(hpinv.source(hpinv.laplace_transform("1/(1+E^2)", (0, 9)), checkpoint=path), grid, 8)


def test_a_functions_checkpoint_survives_its_state_and_sees_its_values(tmp_path, monkeypatch):
    def run(factor, grid):
        calls = []

        def density(z, _):
            calls.append(None)
            return z * int(os.getenv("HPINV_TEST_FACTOR"))

        monkeypatch.setenv("HPINV_TEST_FACTOR", factor)
        source = hpinv.source(hpinv.laplace_transform(density, (0, 1)), checkpoint=tmp_path / "samples")
        return [pack(sample(source, [node], 8).values[0]) for node in grid]

    assert run("1", GRID[9:11]) == run("1", GRID[9:12])[:2]
    with pytest.raises(hpinv.InputError, match="other values"):
        run("2", GRID[9:11])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_round_trip_is_certified_and_holds_the_smeared_density(sign):
    density = f"(E-1)*(2-E)*(E+({sign})*1.5)"
    found = hpinv.spectrum(
        hpinv.laplace_transform(density, (1, 2)), [1.3, 3], alpha=1, y_max=8, window="none", sample_digits=12
    )
    assert (found.status, found.assumptions) == ("certified", ())
    with precision(80):
        for at, value in zip(found.at, found):

            def smeared(e, analytic, at=at):
                kernel = (8 * (ball(at) / e).log(analytic=analytic)).sinc() * 8 / arb.pi() / e
                return (e - 1) * (2 - e) * (e + sign * 1.5) * kernel

            assert value.contains(acb.integral(smeared, 1, 2).real) and value.rad() < 1e-4


@pytest.mark.parametrize(
    ("density", "options", "error", "message"),
    [
        ("1/E", {}, hpinv.InputError, "not integrable"),
        ("1/(E-3.3)", {"between": (0, 9)}, hpinv.InputError, "near E = 3.3"),
        ("sqrt(1-E)", {"between": (0, 2)}, hpinv.HpinvError, "real"),
        ("exp(E)", {}, hpinv.ProofError, "tail_bound"),
        ("exp(log(E)^2)", {"between": (1, "inf")}, hpinv.ProofError, "tail_bound"),
        ("x*y", {}, hpinv.InputError, "more than one variable"),
        ("E", {"between": (1, 0)}, hpinv.InputError, "must rise"),
        ("E", {"between": 3}, hpinv.InputError, "between must be"),
        ("E", {"between": ("-inf", 0)}, hpinv.InputError, "lower end of between must be a finite"),
        ("E", {"between": (0, 1), "tail_bound": (1, 2)}, hpinv.InputError, "finite range"),
        ("exp(-E/100)", {"tail_bound": ("1e-30", 2)}, hpinv.InputError, "larger near E = .* than its"),
        (root, {"between": (0, 1), "end_bound": (0.1, 0.5)}, hpinv.InputError, "than its end_bound"),
        (7, {}, hpinv.InputError, "formula or a function"),
        (root, {"between": (0, 1)}, hpinv.ProofError, "end_bound"),
        (root, {"between": (1, "inf")}, hpinv.InputError, "tail_bound"),
        (math.exp, {"between": (0, 1)}, hpinv.InputError, "acb.integral"),
        (lambda z, _: 0.5, {"between": (0, 1)}, hpinv.InputError, "not a ball"),
    ],
)
def test_bad_densities_are_refused_by_name(density, options, error, message):
    with pytest.raises(error, match=message):
        sample(hpinv.laplace_transform(density, **options), GRID[8:9], 5)


def test_the_deepest_density_is_proved_or_refused_by_name():
    # Which it is depends on how Python's version counts recursion.
    try:
        source = hpinv.laplace_transform("1+2/sqrt(3+" * 99 + "E" + ")" * 99, between=(0, 1))
    except hpinv.LimitError as error:
        assert "nested" in str(error)
    else:
        assert source.origin.facts().gap == 0
