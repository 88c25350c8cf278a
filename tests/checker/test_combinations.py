"""Each error term and each check on the way from a combination of samples to a weight."""

from fractions import Fraction

import pytest
from flint import arb

from hpinv.balls.precision import precision
from hpinv.checker.document import ball
from hpinv.checker.exponentials import Minima, Work, nowhere_negative
from tests.checker.small import accepted, certificate, level, levels, passes


def exponentials(terms):
    return {Fraction(rate): arb(c) for rate, c in terms.items()}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dip_within_the_remainder_of_taylors_polynomial_is_found(sign):
    """f falls to ±1e-45. Its 32nd derivative all but vanishes at 0, and the polynomial is 4e-38 too high."""
    with precision(256):
        f, stop = exponentials({"1/1024": 2**50, "1/2": -(2**32), 1: 1}), Fraction(99, 100)
        f[Fraction(0)] = sign * arb("1e-45") - sum(c * ball(-rate * stop).exp() for rate, c in f.items())
        assert nowhere_negative(f, Fraction(0), stop, Work()) == (sign > 0)


def test_a_dip_is_found_wherever_it_lies():
    for k in range(1, 40):
        root = arb(-k / 8).exp()
        for sign in (1, -1):
            square = exponentials({0: root * root * (1 + sign * 1e-6), 1: -2 * root, 2: 1})
            assert nowhere_negative(square, Fraction(0), Fraction(5), Work()) == (sign > 0)


#: Its one minimum is -1, at 0.
WELL = {1: -2, 2: 1}


def minima(terms, nodes, radius):
    return Minima(exponentials(terms), [*map(Fraction, nodes)], Fraction(radius), Work())


NO_MINIMA = {
    "many terms": (WELL | {0: 1, 3: -1e-9}, [0], "1/100"),
    "growing": (WELL | {-1: -1e-9}, [0], "1/100"),
    "negative radius": ({1: 2, 2: -1}, [0], "-1/100"),
    "one node twice": (WELL | {0: 1, 3: -1e-9}, [0, 0], "1/100"),
    "maximum": ({1: 2, 2: -1}, [0], "1/100"),
    "slope": (WELL, ["1/10"], "1/100"),
    "no minimum": ({1: 1}, [0], "2"),
}


@pytest.mark.parametrize("case", NO_MINIMA)
def test_the_conditions_on_the_nodes(case):
    assert passes(minima, WELL, [0], "1/100") and not passes(minima, *NO_MINIMA[case])


@pytest.mark.parametrize("node", ["1/200", "-1/200"])
def test_a_minimum_lies_beside_its_node_and_below_it(node):
    for lift in (1e-3, -1e-6):
        found = minima(WELL | {0: 1 + lift}, [node], "1/100")
        assert found.at_least(0, Fraction(-1, 400), Fraction(1, 400)) == (lift > 0)


def test_the_ends_count_beside_the_minima():
    """The sums are negative below E = -3.2, negative above 1.5, and tend to 0."""
    early, late = minima(WELL | {3: -0.04}, ["-0.07"], "1/50"), minima({1: -1, 2: 4, 3: 1}, ["2.1"], "1/20")
    assert early.at_least(0, Fraction(-2), Fraction(-1)) and not early.at_least(0, Fraction(-4), Fraction(-1))
    assert late.at_least(0, Fraction(0), Fraction(1)) and not late.at_least(0, Fraction(0), Fraction(2))
    hill = minima({1: 30, 2: -24, 3: 6}, ["-0.51"], "1/100")
    assert hill.at_least(1, Fraction(0), Fraction(1)) and not hill.at_least(1, Fraction(0), None)


def kernel(name="plain", free_baseline=False):
    return {"kernel": {"name": name, "period": 1, "free_baseline": free_baseline}}


def witness(weights, between=("0", "inf"), **keys):
    return {"between": between, "weights": [*weights, 0, 0, 0][:3], "bits": 64} | keys


def file(result, witnesses, hypotheses=None, measured=None, **parts):
    """F lies between 1 and 2 at β = 0, 1 and 2. It is measured as 1 to 1.1, with the deviation 0.1."""
    measured = {"lower": 1, "upper": "1.1", "sigma": "0.1"} | (measured or {})
    samples = [{"at": beta, "lower": 1, "upper": 2, "measured": measured} for beta in range(3)]
    hypotheses = {"positive": True, "gap": 0} | kernel() | (hypotheses or {})
    return certificate(result, witnesses, hypotheses, samples=samples, **parts)


def bound(side, end, proof, hypotheses=None, noise=None, result=None, **parts):
    said = {"claim": "weight", "gap": 0, "between": proof["between"], "lower": "0", "upper": "inf", side: end}
    witnesses = {"kind": "weight", side: proof} | ({"noise": noise} if noise else {})
    return file(said | (result or {}), witnesses, hypotheses, **parts)


def enveloped(side, end, beta, weight, between=("0", "0"), exponent=0, edge=1):
    near_zero = {"size": 2, "exponent": exponent, "edge": edge}
    return bound(side, end, witness([], between, envelope=[[beta, weight]]), {"near_zero": near_zero})


def noisy(end, confidence="0.99", radius=3, count=1, hypotheses=None, model=None, **parts):
    """One direction and the radius 3 have a tail of 0.0027, and bound the whole weight by 1.414."""
    model = {"draws": 0, "choices": 1, "enclosures_fail": 0} | (model or {})
    proof = witness([], along=["1.01"] + [0] * (count - 1))
    stated = {"noise": model, "confidence": confidence} | (hypotheses or {})
    return bound("upper", end, proof, stated, {"directions": [[1, 0, 0]] * count, "radius": radius}, **parts)


OVER, UNDER = witness(["1.01"]), witness(["-0.99"])
NODES = witness(["2.02", "-2.02", "1.01"], ("0", "1"), nodes=[0], radius="1/100")
COVARIANCE = {"covariance": [["0.01" if i == j else 0 for j in range(3)] for i in range(3)]}
TRUE = [
    bound("upper", "2.1", OVER),
    bound("lower", "0.9", UNDER),
    bound("lower", "0.9", UNDER, {"moved_below": -1}),
    bound("upper", "9", NODES),
    bound("upper", "9", witness(["2.01"], ("0", "5")), kernel("fermionic")),
    enveloped("upper", "2.1", 0, "1.01"),
    enveloped("upper", "4.1", "1/2", "1.01", exponent=-1),
    noisy("1.42"),
    noisy("1.42", model={"draws": 1000}, **COVARIANCE),
]
UNPROVED = {
    "upper end": bound("upper", "1.5", OVER),
    "lower end": bound("lower", "1.5", UNDER),
    "inside": bound("upper", "1.5", witness(["0.5"])),
    "inside, with nodes": bound("upper", "9", NODES | {"weights": [1, -1, "0.5"]}),
    "below": bound("lower", "0.9", UNDER | {"between": ["1", "inf"]}),
    "above": bound("lower", "0.9", UNDER | {"between": ["0", "1"]}),
    "off the support": bound("lower", "0.9", UNDER | {"between": ["-2", "-1"]}),
    "another start": bound("lower", "0.9", UNDER, result={"between": ["1", "inf"]}),
    "another stop": bound("lower", "0.9", UNDER, result={"between": ["0", "1"]}),
    "moved": bound("lower", "0.9", UNDER | {"between": ["1", "inf"]}, {"moved_below": 1}),
    "baseline": bound("upper", "2.1", OVER, kernel(free_baseline=True)),
    "image": bound("lower", "0.9", UNDER, kernel("periodic")),
    "denominator": bound("upper", "2.1", OVER, kernel("fermionic")),
    "negative energies": bound("upper", "9", witness(["2.01"], ("-5", "5")), kernel("fermionic")),
    "fermionic nodes": bound("upper", "9", NODES, kernel("fermionic") | {"moved_below": -1}),
    "gap": bound("upper", "2.1", OVER, result={"gap": -1}),
    "claim": bound("upper", "2.1", OVER, result={"claim": "levels"}),
    "levels": bound("upper", "2.1", OVER, result={"levels": [level(5, 6)]}),
    "envelope at zero": enveloped("upper", "1", 0, "1.01"),
    "envelope's power": enveloped("upper", "3", "1/2", "1.01", exponent=-1),
    "envelope from below": enveloped("lower", "1", 0, "-0.99", ("0", "inf")),
    "past the edge": enveloped("upper", "9", 2, "1.01"),
    "before zero": enveloped("upper", "9", -1, "1.01"),
    "no edge": enveloped("upper", "9", 0, "1.01", edge=0),
    "pole": enveloped("upper", "9", 0, "1.01", exponent=-1),
    "noise": noisy("1.4"),
    "covariance": noisy("1.4", **COVARIANCE),
    "rounding": noisy("1.42", measured={"rounding": "0.1"}),
    "negative radius": noisy("1.4", radius=-3),
    "confidence": noisy("9", "0.999"),
    "listed confidence": noisy("9", result={"assumptions": ["the errors hold with confidence 0.999"]}),
    "directions": noisy("9", count=3),
    "choices": noisy("9", model={"choices": 10}),
    "no choice": noisy("9", "0.999", model={"choices": 0}),
    "enclosures fail": noisy("9", model={"enclosures_fail": "0.01"}),
    "negative probability": noisy("9", "0.999", model={"enclosures_fail": "-0.01"}),
    "draws": noisy("9", model={"draws": 5}, **COVARIANCE),
    "directions, with draws": noisy("9", count=3, model={"draws": 1000}, **COVARIANCE),
    "fewer draws than directions": noisy("9", count=5, model={"draws": 2}, **COVARIANCE),
    "baseline in a direction": noisy("9", hypotheses=kernel(free_baseline=True)),
}


def test_small_certificates_of_weights_are_accepted():
    assert [accepted(data) for data in TRUE] == [True] * len(TRUE)


@pytest.mark.parametrize("case", UNPROVED)
def test_a_weight_that_does_not_follow_is_rejected(case):
    assert not accepted(UNPROVED[case])


def weighed(*found, witnesses=None, **fields):
    """All the weight, from 1 to 2, lies between E = 0 and 1."""
    proofs = {"lower": UNDER | {"between": ["0", "1"]}, "upper": OVER, "below": OVER}
    listed = {"kind": "weighed-levels", "levels": [proofs] * (witnesses or len(found))}
    return file(levels(*found, **fields), listed, {"ceiling": 1})


WHOLE = level(0, 1, weight_lower="0.9", weight_upper="2.1", weight_below="2.1")
UNWEIGHED = {
    "claim": weighed(WHOLE, claim="weight"),
    "complete": weighed(complete_below="5"),
    "no witness": weighed(WHOLE, level(5, 6), witnesses=1),
    "order": weighed(WHOLE, WHOLE),
    "multiplicity": weighed(WHOLE | {"multiplicity": 7}),
    "index": weighed(WHOLE | {"index": 7}),
    "no spectrum": weighed(level(5, 6, weight_lower="0")),
    "weight_below": weighed(WHOLE | {"weight_below": "-1"}),
    "weight_lower": weighed(WHOLE | {"weight_lower": "1.5"}),
    "weight_upper": weighed(WHOLE | {"weight_upper": "1.5"}),
}


@pytest.mark.parametrize("case", UNWEIGHED)
def test_a_level_that_does_not_follow_from_weights_is_rejected(case):
    assert accepted(weighed(WHOLE)) and not accepted(UNWEIGHED[case])
