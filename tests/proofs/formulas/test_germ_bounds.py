"""Each remainder of a germ, against mpmath, in a case where it decides."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb

from hpinv.balls.precision import precision
from hpinv.formulas.constants import Unproved
from hpinv.formulas.monomials import ONE, Monomial
from hpinv.formulas.parse import parse
from hpinv.formulas.scaled import SCALED
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.ends import plan_decay
from hpinv.proofs.formulas import expansions, special
from hpinv.proofs.formulas.asymptotics import Asymptotics, End, envelope
from hpinv.proofs.formulas.expansions import Expansion
from hpinv.proofs.formulas.germs import Arithmetic, Germ, Region
from tests.proofs.formulas.test_enclosures import germ_holds, number

HALF = Fraction(1, 2)


def formula(text):
    name, _, arguments = text[:-1].partition("(")
    return Expr(name, tuple(map(parse, arguments.split(",")))) if name in SCALED else parse(text)


def end_of(text, radius, angle):
    region = Region(arb(radius), arb(angle))
    return End(Expansion(region, 2).of(formula(text)), region)


@pytest.mark.parametrize(
    ("text", "radius", "angle"),
    [
        *((text, 2, 0) for text in ("exp(1/s)", "log(1-1/s)", "1/(1-1/s)", "(1+1/s)^3.5", "(1+1/s)^3")),
        *((text, 2, 0) for text in ("1+1/s+1/s^2+1/s^3", "s*exp(1/s)", "exp(1/s)*s", "2*exp(3+1/s)")),
        *((text, 2, 0) for text in ("exp(1/s)-1", "exp(exp(1/s)-1-1/s)", "airybi(1+1/s)", "atan(-s)")),
        *((text, 2, 1.5) for text in ("cos(1/s)", "atan(1/s)", "scaled_erfc(-1/s)", "hyp1f1(1,1.125,1/s)")),
        *((text, 9, 0) for text in ("binet(0,s)", "binet(2,s)", "auxiliary(0,s)", "scaled_erfc(s)")),
        *((text, 9, 0) for text in ("hyperu(1,1,s)", "hyp1f1(1,2,-s)", "hyp1f1(0.5,1,-s)")),
        *((text, 9, 0) for text in ("hyperu(1,-1,1/s)", "hyperu(1,1,1/s)", "hyperu(1,2.5,1/s)")),
        ("hyperu(1,1,s)", 5, 3),
        ("hyperu(1,1,s^2)", 2.25, 1.5),
        ("binet(0,s)", 3, 3.05),
        ("auxiliary(0,s)", 9, 2.7),
        ("scaled_erfc(s)", 3, 2.2),
    ],
)
def test_a_germ_holds_at_the_edge_of_its_region(text, radius, angle):
    with mpmath.workdps(40), precision(96):
        end = end_of(text, radius, angle)
        for factor, turn in ((1, 0), (1, angle), (3, angle)):
            assert germ_holds(formula(text), end, radius * factor * mpmath.expj(turn), False)
        assert end.germ.rest and all(0 < size < 1e12 for size in end.germ.rest.values())


@pytest.mark.parametrize(
    ("text", "radius", "angle"),
    [
        ("1/(1-2/s)", 1, 0),
        ("1/(1-2/s)^2", 1, 0),
        ("1/log(s)", 0.5, 0),
        ("log(log(s))", 9, 0),
        ("sqrt(log(s))", 9, 0),
        ("exp(exp(s))", 9, 0),
        ("exp(s*log(s))", 9, 0),
        ("atan(1/s)", 0.5, 1.6),
        ("hyperu(1,1,-s)", 9, 0),
        ("hyperu(1,1,exp(s))", 9, 1),
        ("hyperu(-1.5,1,s)", 9, 0),
        ("hyperu(-0.5,-1.25,1/s)", 9, 0),
        ("hyperu(1,-1,1/s)", 0.125, 0),
        ("hyp1f1(1,2,-s)", 9, 2),
        ("hyp1f1(2.5,1,-s)", 9, 0),
    ],
)
def test_no_germ_is_given_outside_its_hypotheses(text, radius, angle):
    with pytest.raises(Unproved):
        end_of(text, radius, angle)


def test_a_small_argument_of_kummers_function_needs_a_beta_density():
    with mpmath.workdps(30), precision(96):
        text = "hyp1f1(9,1,1/s)"
        assert germ_holds(formula(text), end_of(text, 8, 0), mpmath.mpf(8), False)


def test_a_small_remainder_joins_a_larger_one():
    germ = Arithmetic(Region(arb(2), arb(0)), 2).add(Germ({}, {ONE: arb(1), Monomial(-1): arb(4)}))
    assert list(germ.rest) == [ONE] and 3 <= germ.rest[ONE].upper() < 3.001


def test_a_germs_size_holds_its_terms_and_its_remainder():
    assert 3 <= Germ({ONE: -1}, {Monomial(-1): arb(4)}).sup(Region(arb(2), arb(0))) < 3.001


def test_the_angle_of_an_argument_includes_its_later_terms():
    expansion = Expansion(Region(arb(2), arb(2)), 2)
    assert mpmath.arg(2 * mpmath.expj(2) - 1) < number(expansion._angle(expansion.of(parse("s-1")))) < 2.6


@pytest.mark.parametrize(("a", "b", "size"), [(2, 2.5, 1e-4), (0.25, 1.5, 1), (0.125, 1.125, 1), (1, 4, 1)])
def test_tricomis_function_is_bounded_near_zero(a, b, size):
    for angle in (0, 3):
        kappa = special.clearance(arb(angle))
        p, bound = expansions._small_tricomi_bound(Fraction(a), Fraction(b), kappa, Fraction(1, 16))
        truth = abs(mpmath.hyperu(a, b, size * mpmath.expj(angle))) * size ** float(p)
        assert truth * (1 - 1e-12) < number(bound) < 100 * truth


@pytest.mark.parametrize(
    ("monomial", "radius", "angle"),
    [
        (Monomial(-2), 0.5, 0),
        (Monomial(-1, 1), 1, 0),
        (Monomial(-1, 2), 3, 3),
        (Monomial(0, -2), 1.5, 0),
        (Monomial(5, 0, ((1, -1),)), 2, 0),
        (Monomial(0, 0, ((1, -1),)), 2, 1),
        (Monomial(0, 0, ((1, -1), (HALF, HALF))), 2, 0),
        (Monomial(0, 0, ((0, HALF),))._replace(power=-1), 4, 0),
        (Monomial(-1, 6), 3, 0),
    ],
)
def test_a_monomial_is_bounded_closely_in_a_region(monomial, radius, angle):
    def size(x):
        exponent = sum(c * (x ** float(p) if p else mpmath.log(x)) for p, c in monomial.rates)
        return abs(x**monomial.power * mpmath.log(x) ** monomial.logs * mpmath.exp(exponent))

    largest = max(size(radius * 1.25**k * mpmath.expj(turn)) for k in range(40) for turn in (0, angle))
    assert largest * (1 - 1e-12) < number(Region(arb(radius), arb(angle)).sup(monomial)) < 200 * largest


@pytest.mark.parametrize(
    ("monomial", "angle"),
    [
        (Monomial(1), 0),
        (Monomial(0, 1), 0),
        (Monomial(0, 0, ((1, 1),)), 0),
        (Monomial(0, 0, ((4, -1),)), 1.5),
    ],
)
def test_a_monomial_that_grows_has_no_bound(monomial, angle):
    assert not Region(arb(2), arb(angle)).sup(monomial).is_finite()


def test_a_leading_term_must_outweigh_the_rest():
    assert Asymptotics().lead(parse("log(s)-1e8"))[1] == 1
    assert Asymptotics().lead(parse("1-s^(1e-30)/2")) is None


@pytest.mark.parametrize(("text", "angle"), [("exp(-s)*(1+1/s)", 1), ("log(s)/s", 0), ("exp(sqrt(s)-s)", 0)])
def test_an_envelope_holds_on_the_edge_of_the_sector(text, angle):
    end = end_of(text, 2, angle)
    tail = envelope(end, arb(angle), plan_decay(end, arb(angle), True))
    for r in (tail.start * k for k in (1, 3, 100)):
        truth = abs(eval(text, {**vars(mpmath), "s": number(r) * mpmath.expj(angle)}))
        assert truth * (1 - 1e-9) <= number(tail.at(r)) < mpmath.inf


def test_a_growing_germ_has_no_envelope():
    with pytest.raises(Unproved):
        plan_decay(end_of("exp(s)", 2, 0), arb(0), True)
