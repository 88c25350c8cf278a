"""prove_sector against mpmath's values at complex points."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb

from hpinv.errors import InputError, ProofError
from hpinv.formulas.parse import parse
from hpinv.plans.formulas.sector import prove_sector

ANGLE = 1.45

#: formula, shift, the head's power, the tail's power, the tail's rate on the axis
SHARP = [
    ("1/(2*sinh(s/2))", "0", 1, 0, 0.5),
    ("1/(2*sinh(s/2))", "0.4", 1, 0, 0.1),
    ("1/(2*sinh(1e30*s))", "0", 1, 0, 1e30),
    ("1/(1-exp(-s))", "-1", 1, 0, 1),
    ("1/(1-exp(-s))**3", "-1", 3, 0, 1),
    ("exp(-s)-exp(-2*s)", "0", -1, 0, 1),
    ("exp(-1e-20*s)", "0", 0, 0, 1e-20),
    ("coth(s/2)-1", "0", 1, 0, 1),
    ("1/sinh(s)-1/s", "0", -1, 1, 0),
    ("1/sqrt(sinh(s))", "0", 0.5, 0, 0.5),
    ("exp(-pi*s)/(1-exp(-sqrt(2)*s))", "0", 1, 0, mpmath.pi),
    ("1/(s**2+1)", "0", 0, 2, 0),
    ("sqrt(2*s+1)-sqrt(2*s)", "0", 0, 0.5, 0),
    ("atan(1/s)", "0", 0, 1, 0),
    ("erfc(sqrt(s))", "0", 0, 0.5, 1),
    ("exp(s*s)*erfc(s)", "0", 0, 1, 0),
    ("besselk(1,s)/s", "0", 2, 1.5, 1),
    ("exp(-s)*besseli(0,s)", "0", 0, 0.5, 0),
    ("polygamma(1,s+1)", "0", 0, 1, 0),
]
OTHERS = ["exp(-sqrt(s))", "exp(-1/s)/sqrt(s)", "log(1+1/s)", "besselk(0,s)", "expint(1,s)", "(1+s)**-pi"]
OTHERS += ["besselk(0,2*s)/besselk(1,s)", "besselk(0,2*s)/besselk(0,s)"]


def mpf(x):
    return mpmath.mpf(tuple(map(int, x.mid().man_exp())))


def check(formula, shift, sector):
    """Every piece of both profiles bounds |F|, and the steps do so closely where F matters."""
    for profile, angle in ((sector.axis, 0), (sector.ray, ANGLE)):

        def size(r, angle=angle):
            s = mpf(r) * mpmath.expj(angle)
            names = {**vars(mpmath), "polygamma": mpmath.psi, "s": s}
            return abs(eval(formula, names) * mpmath.exp(mpmath.mpf(shift) * s))

        steps = list(zip(profile.edges, profile.edges[1:], profile.heights))
        steps = steps[:: len(steps) // 6 + 1]
        pairs = [(size(r), mpf(height)) for left, right, height in steps for r in (left, right)]
        assert max(bound for _, bound in pairs) < 100 * max(true for true, _ in pairs)
        for k in (1, 2, 16):
            near, far = profile.head.end / k, profile.tail.start * k
            pairs += [(size(near), mpf(profile.head.at(near))), (size(far), mpf(profile.tail.at(far)))]
        assert all(true <= bound * (1 + 1e-9) for true, bound in pairs)


@pytest.mark.parametrize(("formula", "shift", "head", "tail", "rate"), SHARP)
def test_profiles_hold_and_have_the_true_powers_and_rates(formula, shift, head, tail, rate):
    sector = prove_sector(parse(formula), Fraction(shift), ANGLE)
    assert (sector.axis.head.power, sector.axis.tail.power) == (head, tail)
    assert float(sector.axis.tail.rate) == pytest.approx(float(rate), rel=1e-9, abs=0)
    assert float(sector.ray.tail.rate) == pytest.approx(float(rate * mpmath.cos(ANGLE)), rel=1e-9, abs=0)
    with mpmath.workdps(80):
        check(formula, shift, sector)


@pytest.mark.parametrize("formula", OTHERS)
def test_profiles_hold_for_logarithms_and_stretched_exponentials(formula):
    sector = prove_sector(parse(formula), Fraction(0), ANGLE)
    assert sector.angle == arb(ANGLE) and sector.ray.integral(Fraction(1, 4)).is_finite()
    with mpmath.workdps(30):
        check(formula, "0", sector)


def test_a_long_polynomial_keeps_a_divisor_that_is_too_large_to_fold():
    sector = prove_sector(parse("1/(s^4/1e7000 + 1e-7000)/1e7000"), Fraction(0), 0.3)
    assert 0.5 <= sector.axis.at(arb(1)) < 4


@pytest.mark.parametrize(
    ("formula", "shift", "words"),
    [
        ("1/(s-1)", 0, "beta = 1.0"),
        ("1/(s+1) + 1e-300/(s-1e9)", 0, "pole"),
        ("sqrt(s-1)/s**2", 0, "positive axis"),
        ("1/(2*sinh(s/2))", "0.6", "passes the lowest level, 0.5"),
        ("exp(2*s)+1", 0, "level at -2"),
    ],
)
def test_bad_input_is_named(formula, shift, words):
    with pytest.raises(InputError, match=words):
        prove_sector(parse(formula), Fraction(shift), ANGLE)


@pytest.mark.parametrize(
    "formula",
    [
        "1/(s+1) + 1e-200/(s*s-s+1)",
        "1/(s+1) + 1e-200/sqrt((s-1e6)**2+1e12)",
        "exp(-s) + 1e-200*exp(-s**2)",
        "sin(s)/s",
        "1/sqrt((s-1)**2+1e-10)",
        "1/(1+abs(s-1))",
    ],
)
def test_a_singularity_in_the_sector_is_noticed_however_weak(formula):
    with pytest.raises(ProofError, match="not proved analytic"):
        prove_sector(parse(formula), Fraction(0), ANGLE)
