"""What a function computes with and returns, and each error that sampling adds."""

import math
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb, ctx

import hpinv
from hpinv.balls import nodes
from hpinv.running.journal import Journal, decode, encode
from hpinv.sources.function import BallFunction
from hpinv.sources.sampling import Sampled, sample

pytestmark = pytest.mark.usefixtures("untraced")

NODES = [nodes.rational(Fraction(k, 7)) for k in (1, 3, 20, 200, 500)]


def assert_holds(source, truth, digits, where=NODES, asked=50):
    sampled = sample(source, where, asked)
    with ctx.workprec(1000):
        for value, beta in zip(sampled.values, nodes.abscissas(where)):
            moved = beta * arb(1, arb(sampled.jitter.numerator) / sampled.jitter.denominator)
            assert value.overlaps(truth(moved)) and value.rad() < abs(value) / 10**digits


def decay(beta):
    return (-beta).exp()


def test_a_constant_of_mpmath_in_a_function_on_balls():
    found = hpinv.invert(
        lambda s: 1 / (s + mpmath.pi), 1, digits=30, sector=2.3, near_zero=(2, 0), near_infinity=(2, 1)
    )
    with ctx.workprec(300):
        assert found.status == "certified" and found[0].contains((-arb.pi()).exp()) and found[0].rad() < 1e-30


def test_arithmetic_of_mpmath_in_a_function_on_balls():
    source = hpinv.source(lambda s: s * mpmath.sqrt(2) + mpmath.mpf(1) / 3)
    assert_holds(source, lambda s: s * arb(2).sqrt() + arb(1) / 3, 50)
    assert mpmath.mp.prec == 53


def test_a_constant_of_mpmath_in_a_density():
    source = hpinv.laplace_transform(lambda z, analytic: acb(arb(mpmath.pi)), between=(0, 1))
    assert_holds(source, lambda s: arb.pi() * (1 - decay(s)) / s, 25, NODES[:1], asked=30)


def test_a_bare_constant_is_not_exact():
    assert_holds(hpinv.source(lambda s: arb(mpmath.pi), numbers="arb"), lambda s: arb.pi(), 50)


def test_a_float_in_a_function_is_binary():
    assert_holds(hpinv.source(lambda s: s + 0.1), lambda s: s + arb(0.1), 50)


def lowers_the_precision(s):
    mpmath.mp.dps = 15
    return mpmath.exp(-s)


NARROW = {
    "float": lambda s: math.exp(-s),
    "complex": lambda s: complex(mpmath.exp(-s)),
    "gmpy2": lambda s: gmpy2.exp(-float(s)),
    "sympy": lambda s: sympy.Float(math.exp(-s)),
    "lowered": lowers_the_precision,
}


@pytest.mark.parametrize("name", NARROW)
def test_a_function_on_mpmath_that_returns_a_double(name):
    assert_holds(hpinv.source(NARROW[name], numbers="mpmath"), decay, 12)
    with pytest.raises(hpinv.InputError, match="at most 16 digits, so sample_digits cannot be 30"):
        sample(hpinv.source(NARROW[name], numbers="mpmath", sample_digits=30), NODES, 30)


def test_a_function_on_mpmath_that_rounds_its_argument():
    assert_holds(hpinv.source(lambda s: math.exp(-s), numbers="mpmath", sample_digits=15), decay, 13)


def test_a_round_float_is_as_good_as_stated():
    assert_holds(hpinv.source(lambda s: 1.0, numbers="mpmath", sample_digits=30), lambda s: arb(1), 29)


@pytest.mark.parametrize("kind", [np.float32, np.complex64, lambda s: np.float32([s])])
def test_single_precision_has_its_own_accuracy(kind):
    def function(s):
        return np.exp(-kind(s))

    assert_holds(hpinv.source(function, numbers="float"), decay, 4)
    assert_holds(hpinv.source(function, numbers="float", sample_digits=6), decay, 4)
    assert_holds(hpinv.source(function, numbers="float", sample_digits=15), decay, 4)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="a long double is a double here")
@pytest.mark.parametrize("kind", [np.longdouble, np.clongdouble])
def test_a_long_double_keeps_its_range(kind):
    source = hpinv.source(lambda s: np.exp(-kind(s)), numbers="float", sample_digits=16)
    assert_holds(source, decay, 15, [nodes.rational(Fraction(2000))])


def test_several_variables_take_the_same_care():
    with pytest.raises(hpinv.InputError, match="at most 16 digits"):
        hpinv.spectrum_nd(
            lambda x, y: math.exp(-x - y), [[1], [1]], numbers="mpmath", sample_digits=30, positive=True
        )


def rewritten(path, changed, witnesses):
    """The checkpoint as a writer leaves it whose balls were ``changed``."""
    journal = Journal.load(path)
    header = {key: value for key, value in journal.header.items() if key != "widths"}
    if witnesses:
        header["witnesses"] = [encode(key, changed(x)) for key, x in map(decode, header["witnesses"])]
    with Journal.create(path, header).appending() as save:
        for key, value in journal.samples.items():
            save(key, changed(value))


@pytest.mark.parametrize(
    ("function", "numbers", "changed", "witnesses"),
    [
        (lambda s: s + mpmath.pi, "arb", lambda x: arb(float(x)), True),
        (lambda s: s + mpmath.pi, "arb", lambda x: x + arb(10) ** -70, False),
        (lambda s: math.exp(-s), "mpmath", arb.mid, True),
        (lambda s: np.float32(1 / (s + 1)), "mpmath", arb.mid, True),
    ],
    ids=["double", "late", "narrow", "single"],
)
def test_wrong_samples_in_a_checkpoint_are_refused(function, numbers, changed, witnesses, tmp_path):
    def run():
        return sample(hpinv.source(function, numbers=numbers, checkpoint=tmp_path / "c"), NODES, 100)

    with ctx.workprec(500):
        run()
        rewritten(tmp_path / "c", lambda x: x, True)
        run()
        rewritten(tmp_path / "c", changed, witnesses)
        with pytest.raises(hpinv.InputError, match="other values"):
            run()


def test_a_float_is_rounded_whatever_is_stated():
    source = hpinv.source(lambda s: 1 / 3, numbers="float", noise="1e-30")
    assert_holds(source, lambda s: arb(1) / 3, 15)


def test_a_float_may_have_underflowed():
    source = hpinv.source(lambda s: math.exp(-s), sample_digits=15)
    (value,) = sample(source, [nodes.rational(Fraction(800))], 15).values
    assert value.contains(arb(-800).exp()) and value.rad() < 1e-300


def test_the_guess_for_floats_allows_for_cancellation():
    assert_holds(hpinv.source(lambda s: (100 + 1 / 3) - 100, numbers="float"), lambda s: arb(1) / 3, 12)


def test_the_guess_for_mpmath_allows_for_cancellation():
    source = hpinv.source(lambda s: (10**40 + mpmath.exp(-s)) - 10**40, numbers="mpmath")
    assert_holds(source, decay, 10, NODES[:3])


def test_the_jitter_covers_the_rounding_of_an_argument_for_mpmath():
    seen = []
    source = hpinv.source(lambda s: seen.append(s) or s, numbers="mpmath", sample_digits=20)
    jitter = sample(source, NODES, 20).jitter
    with ctx.workprec(1000):
        assert all(
            abs((arb(x) / b).log()) < float(jitter) < 1e-40 for x, b in zip(seen, nodes.abscissas(NODES))
        )


@pytest.mark.parametrize(
    ("numbers", "function"),
    [("arb", lambda s: acb(1, 1)), ("arb", lambda s: arb.nan()), ("float", lambda s: np.complex64(1 + 1j))],
    ids=["acb", "nan", "complex"],
)
def test_a_value_must_be_finite_and_real(numbers, function):
    with pytest.raises(hpinv.InputError, match="no finite real value"):
        sample(hpinv.source(function, numbers=numbers), NODES[:1], 10)


def test_a_function_on_balls_must_return_balls():
    with pytest.raises(hpinv.InputError, match="not a ball"):
        sample(hpinv.source(lambda s: math.exp(-s), numbers="arb"), NODES, 10)


def test_beta_must_be_in_the_range_of_floats():
    with pytest.raises(hpinv.InputError, match="range of floats"):
        sample(hpinv.source(lambda s: s, numbers="float"), [nodes.rational(Fraction(1, 10**320))], 10)


@pytest.mark.parametrize(
    "function",
    [
        lambda s: 1 / s - mpmath.exp(-s) / 8,
        lambda s: 1 / s - mpmath.exp(-300 * s),
        lambda s: 1 / s + mpmath.exp(-200 * s),
        lambda s: 1 / s + math.exp(-1e12 * s),
        lambda s: mpmath.exp(-s),
    ],
    ids=["rough", "fast", "smooth", "dead", "mpf"],
)
def test_a_function_that_drops_the_radius_is_not_taken_for_one_on_balls(function):
    assert not isinstance(hpinv.source(function).origin, BallFunction)


def test_a_stated_relative_error_is_one_of_the_truth():
    source = hpinv.source(
        lambda s: mpmath.mpf(1) - 1 / mpmath.mpf(10) + 1e-9, numbers="mpmath", sample_digits=1
    )
    assert sample(source, NODES[:1], 10).values[0].contains(1)
    assert_holds(hpinv.source(lambda s: arb(1 - 2**-20), numbers="arb", sample_digits=6), lambda s: arb(1), 5)


def test_a_relative_error_is_one_of_the_value_before_its_noise():
    # F = 1 is given as 0.9, and noise of 3 standard deviations takes that to 0.
    source = hpinv.source(lambda s: arb(0), numbers="arb", sample_digits=1, noise=0.3)
    sampled = sample(source, NODES[:1], 10)
    assert (sampled.values[0] + 3 * sampled.sigmas[0]).contains(1)


def test_noise_is_covered_in_all_samples_at_once():
    sampled = Sampled([arb(0)] * 1000, [arb(1)] * 1000, Fraction(0))
    reach = float(sampled.enclosures(Fraction(1, 100))[0].rad())
    assert 0.001 < 1 - math.erf(reach / math.sqrt(2)) ** 1000 <= 0.01


def test_a_stated_accuracy_is_used_at_its_own_precision():
    # Its statement is about its values at full precision.
    def function(s):
        return mpmath.exp(-s) + (0 if mpmath.mp.dps >= 60 else 1)

    assert_holds(hpinv.source(function, numbers="mpmath", sample_digits=60), decay, 50, NODES[:2], asked=5)


def sets_digits(s):
    mpmath.mp.dps = 15
    return 1 / (s + mpmath.pi)


def works_at_few_bits(s):
    with mpmath.workprec(60):
        return 1 / (s + mpmath.pi)


@pytest.mark.parametrize("function", [sets_digits, works_at_few_bits])
def test_a_function_on_balls_cannot_lower_the_precision_of_a_constant(function):
    stated = {"sector": 2.3, "near_zero": (2, 0), "near_infinity": (2, 1), "numbers": "arb"}
    (value,) = hpinv.invert(function, 1, digits=30, **stated)
    with ctx.workprec(200):
        assert value.contains((-arb.pi()).exp()) and value.rad() < 1e-30
    assert type(mpmath.mp) is mpmath.MPContext


@pytest.mark.parametrize("kind", [np.float32, np.longdouble, lambda x: sympy.Float(x, 25)])
def test_floats_from_a_function_on_mpmath_are_planned_for_as_floats(kind):
    """Far out a single underflows, and a double in a longer type seems to pass the envelope."""
    bounds = {"near_zero": (1, 0), "near_infinity": (1, 1)}
    found = hpinv.mellin(lambda s: kind(1 / (float(s) + 1)), [0], alpha=0.5, numbers="mpmath", **bounds)
    assert found[0].real.contains(arb.pi().sqrt()) and found[0].real.rad() < 1e-4
