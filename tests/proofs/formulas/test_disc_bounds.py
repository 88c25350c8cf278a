"""Each bound on a disc, against mpmath, in a case where it decides."""

import functools

import mpmath
import pytest
from flint import acb, arb

from hpinv.balls.precision import precision
from hpinv.formulas import scaled
from hpinv.formulas.constants import Unproved
from hpinv.formulas.evaluate import evaluate, integer_power
from hpinv.formulas.parse import parse
from hpinv.proofs.formulas import discs, special
from hpinv.proofs.formulas.cover import Cell, Cover, Obstacle
from hpinv.proofs.formulas.discs import DiscEvaluator, principal_values
from tests.proofs.formulas.test_enclosures import SPECIAL, at, number

CIRCLE = [mpmath.expjpi(k / 4) for k in range(8)]


def reference(name):
    return SPECIAL.get(name) or getattr(mpmath, name)


@pytest.mark.parametrize(
    ("text", "centre", "radius", "slack"),
    [
        *((text, 0, 1, 1.001) for text in ("exp(s)", "(s+1)*(s+2)", "s^3+s^2+1", "(s+1)^3", "(2-s)^-2")),
        *((text, 0, 1, 1.001) for text in ("(s^2+1)*exp(s)", "exp(s)*(s^2+1)", "1+exp(s)", "exp(s^2+s)")),
        *((text, 0, 0.75, 1.001) for text in ("log(1-s)", "(1-s)^-1.5", "1-sqrt(1-s)")),
        ("1/(s^4-4*s^3+6*s^2-4*s+1)", 0, 0.5, 1.001),
        ("(2-s)^1.5", 0, 1.9, 100),
        ("exp(s)", 3, 70, 1.001),
    ],
)
def test_a_disc_bounds_the_formula_closely(text, centre, radius, slack):
    largest = max(abs(at(parse(text), centre + radius * z)) for z in CIRCLE)
    _, bound = DiscEvaluator(parse(text))(acb(centre), arb(radius))
    assert largest * (1 - 1e-12) <= number(bound) < slack * largest


def test_an_inexact_centre_is_covered():
    _, bound = DiscEvaluator(parse("exp(s)"))(acb(arb(0, 1)), arb(0))
    assert arb(1).exp() <= bound * (1 + 1e-12) < 3


@pytest.mark.parametrize(
    ("text", "centre", "radius"),
    [
        *((text, -2 + 0.1j, 0.5) for text in ("log(s)", "sqrt(s)", "hyperu(1,0.5,s)", "Ci(s)")),
        *((text, 1.25, 0.5) for text in ("1/(s-1)^2", "1/(s^4-1)^2", "zeta(s)")),
        ("atan(s)", 0.1 + 2j, 0.5),
        ("LambertW(s)", -1 + 0.001j, 0.01),
        ("elliptic_k(s)", 2 + 0.001j, 0.01),
    ],
)
def test_a_disc_with_a_pole_or_a_cut_has_no_bound(text, centre, radius):
    assert DiscEvaluator(parse(text))(acb(centre), arb(radius)) is None


@pytest.mark.parametrize(
    ("name", "parameters", "centre", "radius"),
    [
        ("sin", (), 0, 1),
        ("cos", (), 0, 1),
        ("atan", (), 0.5j, 0.4),
        ("hyperu", (1, 2), 1, 0.5),
        ("hyperu", (1, 5.5), 3, 0.25),
        ("hyperu", (1, 5.5), 100, 1),
        ("hyperu", (2, -3.5), -5 + 0.5j, 0.25),
        ("hyp1f1", (1, 1.125), 3, 0.5),
        ("hyp1f1", (1, 2), -40, 1),
        ("hyp1f1", (1, 1.125), -0.5 + 40j, 0.125),
        ("hyp1f1", (8, 1), 1, 0.125),
        ("scaled_erfc", (), 0, 0.25),
        ("scaled_erfc", (), -2, 0.25),
        ("scaled_erfc", (), 9, 1),
        ("binet", (0,), 3, 1),
        ("binet", (1,), -3 + 0.5j, 0.25),
        ("auxiliary", (0,), 9, 1),
        ("auxiliary", (1,), -6 + 3j, 0.25),
        ("airyai", (), 1, 0.25),
    ],
)
def test_a_special_function_stays_within_its_remainder(name, parameters, centre, radius):
    value, slope, rest = map(
        number, special.local(name, list(map(arb, parameters)), acb(centre), arb(radius))
    )
    function = functools.partial(reference(name), *parameters)
    error = max(abs(function(centre + radius * z) - value - slope * radius * z) for z in CIRCLE)
    assert error * (1 - 1e-9) <= rest < 1e9 * error


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: special.clearance(arb(4.7)),
        lambda: special.clearance(arb(14)),
        lambda: special.binet_remainder(0, 2, arb(3.5)),
        lambda: special.local("hyperu", [arb(-2.5), arb(1)], acb(2), arb(0.5)),
        lambda: special.local("zeta", [], acb(1.25), arb(0.5)),
        lambda: discs._whole_power(-2, acb(1), arb(3)),
    ],
)
def test_a_bound_is_refused_outside_its_hypotheses(attempt):
    with pytest.raises(Unproved):
        attempt()


@pytest.mark.parametrize(("size", "angle"), [(5, 0), (5, 3), (40, 3)])
def test_watsons_remainder_holds_up_to_the_cut(size, angle):
    z, kappa = size * mpmath.expj(angle), special.clearance(arb(angle))
    error = abs(z * mpmath.hyperu(1, 1, z) - sum(mpmath.fac(k) / (-z) ** k for k in range(3)))
    assert error < number(special.watson_remainder(arb(1), arb(-1), 3, kappa)) / size**3 < 30 * error


@pytest.mark.parametrize(
    ("a", "mu", "size", "angle"),
    [(1, 3, 0.125, 0), (1, 3, 50, 0), (1, 3, 3, 0), (1, -6, 6, 3), (3, -1, 6, 3), (1, -0.5, 0.01, 0)],
)
def test_tricomis_bound_holds(a, mu, size, angle):
    truth = abs(mpmath.hyperu(a, a + mu + 1, size * mpmath.expj(angle)))
    bound = special.tricomi_bound(arb(a), arb(mu), arb(size), special.clearance(arb(angle)))
    assert truth < number(bound) < 30 * truth


@pytest.mark.parametrize(("k", "size", "angle"), [(0, 9, 0), (0, 3, 3.05), (1, 9, 0), (6, 40, 0)])
def test_binets_remainder_holds_with_its_derivatives(k, size, angle):
    z = size * mpmath.expj(angle)
    with mpmath.workdps(30):
        error = abs(reference("binet")(k, z))
    assert error < number(special.binet_remainder(k, 1, arb(angle))) / size ** (k + 1) < 100 * error


def test_binets_remainder_holds_for_a_derivative_of_a_long_series():
    with mpmath.workdps(80):
        z = mpmath.mpf(200)
        series = sum(
            mpmath.bernoulli(2 * j) * (2 * j + 1) * (2 * j + 2) / z ** (2 * j + 3) for j in range(1, 10)
        )
        error = abs(mpmath.psi(3, z) - 2 / z**3 - 3 / z**4 - series)
    assert error < number(special.binet_remainder(4, 10, arb(0))) / z**23 < 10 * error


def test_special_values_cover_a_wide_argument():
    with precision(64):
        wide = arb(2, 2**-10)
        (plane,) = principal_values(parse("hyperu(1,0.5,s)"), [acb(wide)])
        for found in (scaled.tricomi(arb(1), arb(0.5), wide), plane.real):
            assert all(found.contains(float(mpmath.hyperu(1, 0.5, 2 + x / 1024))) for x in (-1, 1))
            assert found.rad() < 1e-3
        step = scaled.erfc(arb(2, 1))
        assert all(step.contains(arb(x).erfc()) for x in (1.001, 2.999)) and step < 0.16
        assert integer_power(arb(0, 2), 3).contains(-8) and integer_power(arb(0, 2), 3) < 9


def test_the_auxiliary_functions_are_continued_past_the_imaginary_axis():
    with precision(32), mpmath.workdps(40):
        found = scaled.auxiliary(arb(0), acb(-30, 2))
        assert abs(number(found) - reference("auxiliary")(0, mpmath.mpc(-30, 2))) < number(found.rad()) < 1e-6


@pytest.mark.parametrize(
    "text", ["elliptic_k(2+s)", "sinc(log(-s))", "besselj(0,log(-s))", "hyperu(1,0.5,-s)", "log(-s)^(s-s)"]
)
def test_a_value_that_is_not_real_is_not_finite(text):
    assert not evaluate(parse(text), [arb(1)])[0].is_finite()


def test_a_cell_lies_in_its_disc():
    centre, radius = Cell(arb(1), arb(2), arb(0), arb(0.75)).disc()
    corners = [abs(r * acb(0, turn).exp() - centre) for r in (1, 2) for turn in (0, 0.75)]
    assert all(corner < radius * (1 + 1e-12) for corner in corners) and radius < 0.82


@pytest.mark.parametrize("pole", [(1.25, 0.125), (1.25, 1.25), (7, 0.125), (7, 1.25)])
def test_a_cover_reaches_every_corner(pole):
    r, turn = pole
    formula = DiscEvaluator(parse(f"1/(s^2-{2 * r}*cos({turn})*s+{r * r})"))
    with pytest.raises(Obstacle):
        Cover(formula, 1).bound(Cell(arb(1), arb(8), arb(0), arb(1.5)), arb(0), lambda _: arb(0.01), None)


def test_a_cover_and_its_steps_bound_the_largest_value():
    cover = Cover(DiscEvaluator(parse("s")), 1)
    assert 8 <= cover.bound(Cell(arb(1), arb(8), arb(0), arb(1)), arb(0), lambda _: arb(0.01), arb(0)) < 16
    edges, heights = cover.steps(arb(1), arb(8), arb(1))
    assert edges[-1] == 8 and all(edge <= height < 1.01 * edge for edge, height in zip(edges[1:], heights))
