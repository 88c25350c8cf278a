"""Normal forms, discs and germs of random formulas, against mpmath."""

import random
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb

from hpinv.balls.precision import precision
from hpinv.formulas import constants
from hpinv.formulas.constants import Unproved, from_expr, to_expr
from hpinv.formulas.evaluate import constant, evaluate
from hpinv.formulas.monomials import Monomial
from hpinv.formulas.parse import parse
from hpinv.plans.formulas.ends import plan_end
from hpinv.proofs.formulas.asymptotics import Asymptotics, end_germ, normal_form
from hpinv.proofs.formulas.discs import DiscEvaluator, principal_values
from hpinv.proofs.formulas.germs import Region

LEAVES = (
    "s",
    "s",
    "2*s",
    "s/3",
    "(s+1)",
    "(s+pi)",
    "1/s",
    "sqrt(s)",
    "(s*s+2)",
    "1/(s+2)",
    "(s-1)",
    "3/(2*s**5+s+1)**2",
)
UNARY = (
    *("exp(-{})", "log({})", "sqrt({})", "1/({})", "({})**3", "({})**-1.5", "({})**sqrt(2)", "sinh({})"),
    *("tanh({})", "atan({})", "asinh({})", "erfc({})", "erf({})", "expm1(-{})", "cos(1/({}))", "abs({})"),
    *("besselk(0,{})", "besselk(2.25,{})", "besseli(1,{})", "besseli(-0.75,{})", "expint(2,{})"),
    *("uppergamma(2.5,{})", "lowergamma(0.5,{})", "digamma({})", "polygamma(2,{})", "besselj(1,1/({}))"),
    *("loggamma({})", "Ei(-{})", "Si(1/({}))"),
)


def random_formula(rng, depth=2):
    if depth == 0:
        return rng.choice(LEAVES)
    if rng.random() < 0.55:
        return rng.choice(UNARY).format(f"({random_formula(rng, depth - 1)})")
    return f"({random_formula(rng, depth - 1)}){rng.choice('+-*/')}({random_formula(rng, depth - 1)})"


def prove_end(expr, far, fallback):
    return end_germ(expr, plan_end(expr, far, fallback), far)


def number(x):
    if isinstance(x, acb):
        return mpmath.mpc(number(x.real), number(x.imag))
    return mpmath.mpf(tuple(map(int, x.mid().man_exp())))


def _binet(k, z):
    main = mpmath.diff(lambda x: (x - 0.5) * mpmath.log(x) - x + mpmath.log(2 * mpmath.pi) / 2, z, int(k))
    return (mpmath.psi(int(k) - 1, z) if k else mpmath.loggamma(z)) - main


def _auxiliary(k, z):
    si, ci = mpmath.si(z) - mpmath.pi / 2, mpmath.ci(z)
    return -ci * mpmath.cos(z) - si * mpmath.sin(z) if k else ci * mpmath.sin(z) - si * mpmath.cos(z)


SPECIAL = {
    "add": lambda *xs: mpmath.fsum(xs),
    "mul": lambda *xs: mpmath.fprod(xs),
    "pow": mpmath.power,
    "binet": _binet,
    "auxiliary": _auxiliary,
    "scaled_erfc": lambda z: mpmath.exp(z * z) * mpmath.erfc(z),
    "Si": mpmath.si,
    "Ei": mpmath.ei,
}


def at(expr, s):
    """A normal form's principal value, by mpmath."""
    if not expr.varies:
        with precision(300):
            return number(constant(expr))
    if expr.op == "var":
        return s
    return (SPECIAL.get(expr.op) or getattr(mpmath, expr.op))(*(at(arg, s) for arg in expr.args))


def germ_holds(expr, end, x, at_zero):
    def size(m):
        exponent = sum(number(constants.value(c)) * (x**p if p else mpmath.log(x)) for p, c in m.rates)
        return (
            x ** (mpmath.mpf(m.power.numerator) / m.power.denominator)
            * mpmath.log(x) ** m.logs
            * mpmath.exp(exponent)
        )

    with precision(200):
        terms = [number(constants.value(c)) * size(m) for m, c in end.germ.terms.items()]
        bound = sum(number(c.upper()) * abs(size(m)) for m, c in end.germ.rest.items())
    return abs(at(expr, 1 / x if at_zero else x) - sum(terms)) <= bound + 1e-25 * sum(map(abs, terms)) + 1e-45


def check_formula(text, rng):
    """Check whatever can be proved about a formula, and count the checks."""
    original, count = parse(text), 0
    try:
        expr = normal_form(original)
    except Unproved:
        return 0
    formula = DiscEvaluator(expr)
    for _ in range(3):
        r = arb(2 ** rng.uniform(-3, 4))
        if formula(acb(r), r / 1000):
            with precision(200):
                (one,), (other,) = evaluate(original, [r]), evaluate(expr, [r])
            assert one.overlaps(other) and one.is_finite() and other.is_finite(), (text, r)
        centre, radius = (r * acb(0, rng.uniform(0, 2.7)).exp()).mid(), (r * rng.uniform(0.02, 0.5)).mid()
        if found := formula(centre, radius):
            for _ in range(2):
                s = number(centre) + number(radius) * mpmath.expj(rng.uniform(0, 7))
                assert abs(at(expr, s)) <= number(found[1]) * (1 + 1e-12), (text, s)
                count += 1
    for at_zero in (False, True):
        angle = rng.choice((0.2, 0.7))  # Narrow, so that principal values are the continuation.
        try:
            end = prove_end(expr, Asymptotics(angle, at_zero), 0)
        except Unproved:
            continue
        if end.region.radius < 1000:
            for factor, turn in ((1, 0), (1, angle), (4, angle)):
                x = number(end.region.radius) * factor * mpmath.expj(turn)
                assert germ_holds(expr, end, x, at_zero), (text, at_zero, x)
                count += 1
    return count


def test_random_formulas_keep_their_values_and_obey_their_bounds():
    rng = random.Random(1)
    with mpmath.workdps(60), precision(96):
        assert sum(check_formula(random_formula(rng), rng) for _ in range(25)) > 120


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        ("exp(s)*expint(1,s)", 2.7),
        ("exp(s)*besselk(3,s)", 2.7),
        ("exp(-sqrt(s))*besseli(2,sqrt(s))", 2.7),
        ("exp(s*s)*erfc(s)", 2.05),
        ("digamma(s)-log(s)", 2.7),
        ("polygamma(3,s)", 2.7),
        ("Ci(s)*sin(s)+(pi/2-Si(s))*cos(s)", 2.7),
        ("1/sqrt(s*s+2*s+5)", 2.7),
        ("atan(s)-pi/2", 2.7),
    ],
)
def test_special_functions_obey_their_bounds_beyond_the_imaginary_axis(text, angle):
    with mpmath.workdps(120 if "Ci" in text else 30), precision(96):
        expr = normal_form(parse(text), Asymptotics())
        end, formula = prove_end(expr, Asymptotics(angle), 0), DiscEvaluator(expr)
        for factor in (1, 3):
            for turn in (0, angle / 2, angle):
                x = number(end.region.radius) * factor * mpmath.expj(turn)
                assert germ_holds(expr, end, x, False)
        for r in (0.3, 3, 9, 90):
            centre = (r * acb(0, angle - 0.3).exp()).mid()
            least, most = map(number, formula(centre, arb(r / 64)))
            assert least <= abs(at(expr, number(centre))) * (1 + 1e-9) < 1.01 * least
            edge = (abs(at(expr, number(centre) + r / 64 * mpmath.expj(k))) for k in range(6))
            assert max(edge) <= most < 1000 * least


@pytest.mark.parametrize("a", ["0.03", "1", "4.5"])
@pytest.mark.parametrize("b", ["-2", "0.04", "0.75", "1", "1.25", "2", "2.03", "6"])
def test_tricomis_function_has_its_leading_term_near_zero(a, b):
    expr = parse(f"hyperu({a}, {b}, s)")
    with mpmath.workdps(40), precision(96):
        end = prove_end(expr, Asymptotics(2.7, at_zero=True), 0)
        assert end.germ.lead()
        for factor, turn in ((1, 0), (1, 2.7), (1e9, 0), (1e9, 2.7)):
            assert germ_holds(expr, end, number(end.region.radius) * factor * mpmath.expj(turn), True)


@pytest.mark.parametrize("text", ["s^pi*log(s+1)/(s^2+1)^1.5", "besselk(0,sqrt(s))*erfc(1/s)+atan(1/s)"])
def test_principal_values_hold_and_are_narrow(text):
    with mpmath.workdps(60), precision(128):
        expr, points = normal_form(parse(text), Asymptotics()), [acb(1, 2) / 3, acb(-1, 20) / 3]
        for s, found in zip(points, principal_values(expr, points)):
            assert abs(at(expr, number(s)) - number(found)) <= number(found.rad()) < 1e-25


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(8)-2*sqrt(2)",
        "exp(log(3)/2)-sqrt(3)",
        "log(12)-2*log(2)-log(3)",
        "gamma(1.5)**2-pi/4",
        "e**pi/exp(pi)-1",
    ],
)
def test_constants_cancel_exactly(text):
    assert from_expr(parse(text)) == 0


@pytest.mark.parametrize(
    "text", ["(1+pi)**-2*sqrt(12)", "log(1/2)**2*(-2)**3", "(log(1/2)**2)**0.5", "2**pi*atan(1)"]
)
def test_constants_keep_their_values(text):
    with precision(100):
        value = constant(to_expr(from_expr(parse(text))))
        assert value.overlaps(constant(parse(text))) and value.rel_accuracy_bits() > 80


def test_a_monomial_is_bounded_where_it_peaks_inside_the_region():
    hump = Monomial(5, 2, ((1, -1), (Fraction(1, 2), Fraction(1, 4))))
    true = max(r**5 * mpmath.log(r) ** 2 * mpmath.exp(-r + r**0.5 / 4) for r in range(2, 40))
    assert true < number(Region(arb(2), arb(0)).sup(hump)) < 100 * true
    assert not Region(arb(2), arb(1.6)).sup(hump).is_finite()
