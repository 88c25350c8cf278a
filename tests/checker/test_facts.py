"""Each error term and each check on the way from samples to facts, and from facts to levels."""

import json
import math
import random
from fractions import Fraction

import pytest
from flint import arb, arb_poly

from hpinv.balls.precision import precision
from hpinv.checker import determinant, hermite
from hpinv.checker.cumulative import Cumulative, Fact
from hpinv.checker.document import Document, Unproved, ball
from hpinv.checker.levels import _statements
from hpinv.checker.verify import verify_text
from tests.checker.small import accepted, certificate, level, levels, passes

A, B, C = CUTS = [(Fraction(k), 0) for k in range(3)]
BOTTOM = -math.inf, 0


@pytest.fixture(autouse=True)
def _precision():
    with precision(128):
        yield


def weights(*facts, origin=A, floor=0, integer=False):
    found = Cumulative(CUTS, origin, arb(floor), integer)
    for start, end, least, most, *occupied in facts:
        found.add(Fact(start, end, arb(least), arb(most), *occupied))
    return found


def test_weights_are_rounded_only_if_whole_and_above_the_origin():
    for origin, integer in ((A, True), (A, False), (B, True)):
        found = weights((A, C, 1.5, 2.5), origin=origin, floor=1, integer=integer)
        assert found.at_most(A, C, arb(2)) == found.at_least(A, C, arb(2)) == (integer and origin == A)


def test_a_weight_may_be_zero_or_the_floor():
    found = weights((A, B, 0, 1), (B, C, 0, 0.75), floor=1)
    assert not found.at_most(A, B, arb(0.5)) and not found.at_least(A, B, arb(0.5))
    assert found.at_most(B, C, arb(0))


def test_a_fact_counts_with_the_outer_ends_of_its_balls():
    found = weights((A, B, arb(2, 1), arb(4, 1)))
    assert found.at_least(A, B, arb(0.9)) and not found.at_least(A, B, arb(1.1))
    assert found.at_most(A, B, arb(5.1)) and not found.at_most(A, B, arb(4.9))


def test_the_cost_of_a_path_is_rounded_up():
    assert not weights((A, B, 0, 1), (B, C, 0, 2.0**-200)).at_most(A, C, arb(1))


def test_a_fact_about_a_reversed_interval_says_nothing():
    assert not weights((B, A, 0, math.nan, True), floor=1).at_most(A, B, arb(0))


def sampled(spectrum, beta, rng=None, error=0, rate=1, **keys):
    """Enclosures of F(rate · β), or of its means over blocks, which hold it at one end or the other."""
    samples = []
    for b in beta:
        times = [rate * b + k * Fraction(keys.get("spacing", 0)) for k in range(keys.get("block", 1))]
        value = sum(ball(w) * ball(-e * t).exp() for e, w in spectrum for t in times) / len(times)
        below, above = rng.choice([(0, error), (error, 0)]) if rng else (0, 0)
        ends = (value * (1 - below - arb("1e-25")), value * (1 + above + arb("1e-25")))
        lower, upper = (x.str(30, radius=False).replace("e+", "e") for x in ends)
        samples.append({"at": str(b), "lower": lower, "upper": upper} | keys)
    return samples


def true_facts(facts, spectrum):
    """How many of the facts show some weight. All must be true."""
    count = 0
    for start, end, least, most, occupied in (fact for fact in facts if fact.start < fact.end):
        weight = ball(sum((w for e, w in spectrum if start <= (e, 0) and (e, 1) <= end), Fraction(0)))
        assert not (weight < least or weight > most or (occupied and weight == 0))
        count += occupied or least > 0
    return count


def test_any_brackets_give_true_facts():
    rng, count = random.Random(1), 0
    for _ in range(1500):
        energies = sorted(rng.sample(range(-8, 32), rng.randint(1, 3)))
        spectrum = [(Fraction(e, 8), Fraction(rng.choice([1, 1, 2]))) for e in energies]
        size, stretch = rng.randint(2, 7), rng.choice([0, 0, Fraction(1, 20)])
        rate, error = 1 + rng.choice([-1, 1]) * stretch, rng.choice([0, 1e-4, 1e-2, 0.1])
        samples = sampled(spectrum, range(1, size + 1), rng, error, rate, stretch=str(stretch))
        width = rng.choice([0.003, 0.03, 0.3, 1])
        near = [e * rate for e, _ in spectrum if rng.random() < 0.8]
        ends = sorted(math.exp(e + width * side * rng.uniform(-0.5, 1)) for e in near for side in (-1, 1))
        brackets = [[f"{u:.12f}", f"{v:.12f}", rng.choice([1, 1, 2])] for u, v in zip(ends[::2], ends[1::2])]
        proof = {"brackets": brackets, "power": rng.randint(1, size)}
        count += true_facts(determinant.facts(samples, proof), spectrum)
    assert count > 50


def test_an_energy_is_rounded_outward():
    """The one level is ln 2, and exact samples put the top there."""
    samples = [{"at": k, "lower": str(0.5**k), "upper": str(0.5**k)} for k in (1, 2, 3)]
    [fact] = determinant.facts(samples, {"brackets": [], "power": 1})
    with precision(400):
        assert arb(2).log() - 1e-30 < ball(fact.end[0]) < arb(2).log()


@pytest.mark.parametrize("z", [1, 3, 5, 12, 50, 300, 2000, 10_000])
def test_the_determinant_and_its_derivative_allow_for_the_rest_of_the_series(z, monkeypatch):
    """Three samples of eight states."""
    spectrum, values, value = [(Fraction(k), Fraction(1)) for k in range(1, 9)], [], determinant._value
    monkeypatch.setattr(determinant, "_value", lambda *given: values.append(value(*given)) or arb.nan())
    list(determinant.facts(sampled(spectrum, [1, 2, 3]), {"brackets": [[z, z + 1, 2]], "power": 1}))
    d = math.prod(arb_poly([1, -ball(-e).exp()]) for e, _ in spectrum)
    truths = [p(arb(x)) for p in (d, d.derivative()) for x in (z, z + 1)]
    assert all(x.overlaps(y) for x, y in zip(values, truths, strict=True))


def test_a_bracket_may_hold_more_states_than_it_says():
    triple = [(Fraction(0), Fraction(3)), *ONE]
    proof = {"brackets": [["0.5", "1.5", 1], ["2", "3", 1]], "power": 1}
    assert not true_facts(determinant.facts(sampled(triple, range(1, 6)), proof), triple)


def test_a_stretch_may_merge_the_energies_of_two_brackets():
    pair = [(Fraction(1), Fraction(1)), (Fraction(51, 50), Fraction(1))]
    proof = {"brackets": [["2.71", "2.72", 1], ["2.77", "2.78", 1]], "power": 1}
    for stretch, count in (("0", 2), ("1/20", 0)):
        facts = determinant.facts(sampled(pair, [1, 2, 3], stretch=stretch), proof)
        assert true_facts(facts, pair) == count


ONE = [(Fraction(1), Fraction(1))]
#: The β, other keys of the samples, a change to the last sample, and a change to the proof.
NO_DETERMINANT = {
    "uneven": ([1, 2, 4], {}, {}, {}),
    "stretches": ([1, 2, 3], {}, {"stretch": "1/2"}, {}),
    "blocks": ([1, 2, 3], {"block": 2, "spacing": "1/2"}, {}, {}),
    "negative step": ([-1, -2, -3], {}, {}, {}),
    "long stretch": ([1, 2, 3], {"stretch": "2"}, {}, {}),
    "power": ([1, 2, 3], {}, {}, {"power": -1}),
    "overlap": ([1, 2, 3], {}, {}, {"brackets": [["2", "9", 1], ["2", "9", 1]]}),
    "reversed": ([1, 2, 3], {}, {}, {"brackets": [["9", "8", 1]]}),
}


@pytest.mark.parametrize("case", NO_DETERMINANT)
def test_the_conditions_of_the_determinant(case):
    beta, keys, last, change = NO_DETERMINANT[case]
    samples, proof = sampled(ONE, beta, **keys), {"brackets": [], "power": 1}
    samples[-1] |= last
    assert passes(list, determinant.facts(sampled(ONE, [1, 2, 3]), proof))
    assert not passes(list, determinant.facts(samples, proof | change))


def test_any_nodes_give_true_facts():
    rng, count = random.Random(1), 0
    for _ in range(400):
        nodes = sorted(Fraction(k, 2) for k in rng.sample(range(8), rng.randint(1, 3)))
        points = [Fraction(rng.randint(-16, 40), 8) for _ in range(4)]
        places = rng.sample([*nodes, *nodes, *points], rng.randint(1, 4))
        spectrum = [(e, Fraction(1, rng.choice([1, 3, 100]))) for e in places]
        grid, first = rng.choice(["uniform", "blocks", "irregular"]), rng.randint(0, 1)
        beta = [Fraction(first + k + k * k * (grid == "irregular"), 4) for k in range(2 * len(nodes) + 1)]
        keys = {"block": 3, "spacing": "1/12"} if grid == "blocks" and first else {}
        samples = sampled(spectrum, beta, rng, rng.choice([0, 0, 1e-3]), **keys)
        pairs = [[str(x) for x in sorted(rng.sample(points, 2))] for _ in range(3)]
        proof = {
            "nodes": [str(node) for node in nodes],
            "intervals": [*pairs, ["-inf", str(points[0])]],
            "occupied": [[*pair, rng.randrange(len(nodes))] for pair in pairs],
        }
        count += true_facts(hermite.facts(samples, proof), spectrum)
    assert count > 200


BLOCKS = {"block": 2, "spacing": "1/2"}
NO_MOMENTS = {
    "falling nodes": ([1, 2, 3, 4, 5], {}, {}, {"nodes": ["2", "1"]}),
    "few samples": ([1, 2, 3], {}, {}, {"nodes": ["1", "2"]}),
    "unlike blocks": ([1, 2, 3], {}, BLOCKS, {}),
    "negative spacing": ([1, 2, 3], {"block": 2, "spacing": "-3/2"}, {}, {}),
    "stretch": ([1, 2, 3], {"stretch": "1/2"}, {}, {}),
    "falling": ([3, 2, 1], {}, {}, {}),
    "overlapping blocks": ([1, 2, 3], {"block": 2, "spacing": "3/2"}, {}, {}),
    "negative": ([-1, 0, 1], {}, {}, {}),
    "uneven blocks": ([1, 2, 4], BLOCKS, {}, {}),
    "blocks from zero": ([0, 1, 2], BLOCKS, {}, {}),
    "no such node": ([1, 2, 3], {}, {}, {"occupied": [["0", "2", -1]]}),
}


@pytest.mark.parametrize("case", NO_MOMENTS)
def test_the_conditions_of_the_moments(case):
    beta, keys, last, change = NO_MOMENTS[case]
    samples, proof = sampled(ONE, beta, **keys), {"nodes": ["1"], "intervals": [], "occupied": []}
    samples[-1] |= last
    assert passes(list, hermite.facts(sampled(ONE, [1, 2, 3], **BLOCKS), proof))
    assert not passes(list, hermite.facts(samples, proof | change))


def follows(result, empty=(), integer=True):
    """Whether it follows from the weights 1 at E = 1 and 2 at E = 2, and none elsewhere below 3."""
    cuts = [BOTTOM, *((Fraction(e), side) for e in (1, 2) for side in (0, 1)), (Fraction(3), 0)]
    facts = [Fact(a, b, arb(w), arb(w)) for a, b, w in zip(cuts, cuts[1:], (0, 1, 0, 2, 0))]
    document = Document(certificate(result, {"empty": empty}))
    return passes(_statements, document, facts, BOTTOM, Fraction(integer), integer)


FIRST = level(1, 1, multiplicity=1, index=0)
#: Levels that the weights 1 at E = 1 and 2 at E = 2, with any others above 3, do not bear out.
FALSE_LEVELS = {
    "order": levels(level(1, 1), level(1, 2, weight_lower="2")),
    "no spectrum": levels(level(0, "1/2", weight_lower="0")),
    "weight_lower": levels(level(1, 1, weight_lower="1.5")),
    "weight_upper": levels(level(2, 2, weight_upper="1.5")),
    "weight_below": levels(level(2, 2, weight_below="0.5")),
    "missed below": levels(level(2, 2), complete_below="3"),
    "missed above": levels(level(1, 1), complete_below="3"),
    "missed beyond": levels(level(1, 2), complete_below="4"),
    "high multiplicity": levels(level(2, 2, multiplicity=3)),
    "low multiplicity": levels(level(2, 2, multiplicity=1)),
    "index": levels(FIRST, level(2, 2, index=2)),
    "index past a gap": levels(level(2, 2, index=0)),
}
TRUE_LEVELS = levels(FIRST, level(2, 2, multiplicity=2, index=1, weight_below="0"), complete_below="3")


@pytest.mark.parametrize("case", FALSE_LEVELS)
def test_each_statement_must_follow_from_the_facts(case):
    assert follows(TRUE_LEVELS) and not follows(FALSE_LEVELS[case])


def test_an_interval_is_not_empty_for_being_called_so():
    assert not follows(FALSE_LEVELS["missed beyond"], empty=[["3", "4"]])


def test_only_whole_weights_count_states():
    assert follows(levels(level(2, 2)), integer=False)
    assert not follows(levels(level(2, 2, multiplicity=2)), integer=False)


def nothing_below(end, hypotheses, proofs=1, **fields):
    """F(1) ≤ 0.2 leaves no room for a whole state below E = 1.6."""
    proof = {"method": "determinant", "bits": 64, "samples": [0, 1], "brackets": [], "power": 1}
    return certificate(
        levels(complete_below=end, weights="integer") | fields,
        {"kind": "levels", "proofs": [proof] * proofs, "empty": []},
        {"positive": True} | hypotheses,
        samples=[{"at": "1", "lower": "0.1", "upper": "0.2"}],
    )


def test_the_determinant_needs_whole_weights_and_the_plain_kernel():
    assert accepted(nothing_below("1.6", {"integer": True}))
    assert not accepted(nothing_below("1.6", {}))
    assert not accepted(nothing_below("1.6", {"integer": True, "period": "4"}))


def test_only_a_period_rules_out_negative_energies():
    assert accepted(nothing_below("0", {"period": "4"}, proofs=0))
    assert not accepted(nothing_below("0", {}, proofs=0))


@pytest.mark.parametrize("fields", [{"weights": "positive"}, {"claim": "weight"}, {"terms": 1}], ids=str)
def test_the_result_is_of_the_kind_that_is_proved(fields):
    assert not accepted(nothing_below("1.6", {"integer": True}, **fields))


def test_a_hypothesis_that_the_result_does_not_list_is_reported_as_a_finding():
    report = verify_text(json.dumps(nothing_below("1.6", {"integer": True})))
    assert any(text.endswith("integer weights (hpinv's finding about the source)") for text in report.assumed)


def test_facts_that_contradict_each_other_prove_nothing():
    with pytest.raises(Unproved, match="contradict"):
        weights((A, B, 2, 1))
    with pytest.raises(Unproved, match="contradict"):
        weights((A, B, 2, 3), (A, C, 0, 1)).at_most(A, C, arb(-9))
