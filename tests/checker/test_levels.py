"""Certificates of levels from samples verify, and a changed one is rejected unless it is still true."""

import json
import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import pytest
from flint import arb

import hpinv
from examples.soak.eigenvalues import checked
from hpinv.checker.cumulative import Cumulative, Fact
from hpinv.checker.document import Unproved, Unreadable
from hpinv.checker.verify import verify_text
from tests.checker.small import accepted

SPECTRUM = [(Fraction(e), Fraction(w)) for e, w in (("1/2", 1), ("3/2", 2), ("11/4", 1), ("4", 3))]
LADDER = [(Fraction(2 * n + 1, 2), Fraction(1)) for n in range(200)]
FORMULA = "+".join(f"{w}*exp(-({e})*b)" for e, w in SPECTRUM)


def table(beta, period=None, sigma=0, **model):
    rng, values = random.Random(1), []
    with mpmath.workdps(50):
        for b in beta:
            times = [b] if period is None else [b, period - b]
            powers = ((int(w), e * t) for e, w in SPECTRUM for t in times)
            value = sum(w * mpmath.exp(-mpmath.mpf(x.numerator) / x.denominator) for w, x in powers)
            values.append(mpmath.nstr(value + sigma * rng.gauss(), 40, strip_zeros=False))
    return hpinv.read((beta, values), period=period, **model)


def steps(count, per_unit):
    return [Fraction(k, per_unit) for k in range(count)]


def on_floats(beta):
    return 1 / (2 * math.sinh(beta / 2))


INTEGER = {"weights": "integer"}
CASES = {
    "positive": lambda: (FORMULA, {"sample_digits": 20}),
    "integer": lambda: (FORMULA, {"sample_digits": 20, **INTEGER}),
    "min_weight": lambda: (FORMULA, {"sample_digits": 20, "min_weight": "0.7"}),
    "goal": lambda: (FORMULA, {"count": 2, "digits": 12, **INTEGER}),
    "irregular": lambda: (table([b * b for b in steps(20, 8)], sample_digits=18), INTEGER),
    "periodic": lambda: (table(steps(32, 4), Fraction(8), sample_digits=20), {"min_weight": 1}),
    "noisy": lambda: (table(steps(96, 12), sigma=1e-5, noise="1e-5"), {}),
    "ladder": lambda: ("1/(2*sinh(b/2))", {"sample_digits": 20, **INTEGER}),
    "ladder, positive": lambda: ("1/(2*sinh(b/2))", {"sample_digits": 25}),
    "ladder, floats": lambda: (on_floats, {"sample_digits": 13, "numbers": "float", **INTEGER}),
}


@cache
def result(case):
    transform, options = CASES[case]()
    return hpinv.eigenvalues(transform, **options)


@cache
def text(case):
    return result(case).to_certificate()


def certificate(case):
    return json.loads(text(case))


def spectrum(case):
    return LADDER if case.startswith("ladder") else SPECTRUM


def is_true(data, case):
    return all(holds for holds, _ in checked(data["result"], spectrum(case), False))


def only(method, case):
    """The certificate with the proofs of one method."""
    data = certificate(case)
    proofs = [proof for proof in data["witness"]["proofs"] if proof["method"] == method]
    data["witness"] |= {"proofs": proofs, "empty": data["witness"]["empty"] if method == "moments" else []}
    return data


@pytest.mark.parametrize("case", CASES)
def test_a_certificate_verifies(case, tmp_path):
    result(case).to_certificate(tmp_path / "proof.json")
    report = hpinv.verify(tmp_path / "proof.json")
    assert len(result(case)) and report.verified[0].startswith(f"{len(result(case))} interval")
    assert ("no level is missed" in str(report)) == (result(case).complete_below is not None)
    assert is_true(certificate(case), case)


def test_the_report_says_what_the_samples_stand_for():
    assert "mean of F" in str(verify_text(text("noisy")))
    assert "exp(-(8 - beta) E)" in str(verify_text(text("periodic")))
    floats = str(verify_text(text("ladder, floats")))
    assert "by convexity" in floats and "stretch" in floats
    assert "by convexity" not in str(verify_text(text("ladder")))


def test_a_pickled_result_writes_the_same_certificate():
    assert pickle.loads(pickle.dumps(result("ladder"))).to_certificate() == text("ladder")


def test_no_levels_and_a_missed_goal_have_certificates():
    verify_text(hpinv.eigenvalues("1/(1+b)", sample_digits=10).to_certificate())
    with pytest.raises(hpinv.GoalError) as missed:
        hpinv.eigenvalues("1/(2*sinh(b/2))", count=30, sample_digits=12, **INTEGER)
    verify_text(missed.value.best.to_certificate())


@pytest.mark.parametrize("options", [{"terms": 1}, {"grid": "logarithmic"}])
def test_other_routes_say_that_they_have_none(options):
    with pytest.raises(hpinv.ProofError, match="no certificate"):
        hpinv.eigenvalues("exp(-b)", sample_digits=8, **options).to_certificate()


def test_a_file_that_would_fail_is_not_written(tmp_path):
    with pytest.raises(hpinv.ProofError, match=r"would refuse it.*no level is missed"):
        replace(result("goal"), complete_below=arb(9)).to_certificate(tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [{}, INTEGER], ids=["moments", "determinant"])
@pytest.mark.parametrize("shift", [3 * 10**4, -(10**6), 10**7])
def test_levels_far_from_zero_have_certificates(shift, options):
    found = hpinv.eigenvalues(f"exp({-shift}*b)/(2*sinh(b/2))", sample_digits=15, **options)
    data = json.loads(found.to_certificate())
    verify_text(json.dumps(data))
    assert all(holds for holds, _ in checked(data["result"], [(e + shift, w) for e, w in LADDER], False))
    assert len(found) >= (6 if options else 3) and found[0].upper - found[0].lower < (
        1e-8 if options else 1e-4
    )


def test_a_file_past_a_limit_of_the_reader_is_not_written(monkeypatch, tmp_path):
    monkeypatch.setattr("hpinv.checker.verify.MOST_BYTES", 1000)
    with pytest.raises(hpinv.ProofError, match=r"no certificate.*limit of 1,000 bytes"):
        result("ladder").to_certificate(tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())


def test_brackets_may_come_without_a_unit_but_not_with_a_wrong_one():
    data = certificate("ladder")
    [proof] = (proof for proof in data["witness"]["proofs"] if proof["method"] == "determinant")
    exponent = proof.pop("exponent")
    for bracket in proof["brackets"]:
        bracket[:2] = (str(Fraction(end) * Fraction(2) ** exponent) for end in bracket[:2])
    assert accepted(data)
    for proof["exponent"], error in ((1, "level"), (0.0, "must be whole"), (2**200, "past the limit")):
        with pytest.raises((Unproved, Unreadable), match=error):
            verify_text(json.dumps(data))


def falsehoods(data, case):
    """Results with one statement that is false, if only just."""
    said, tiny = data["result"], Fraction(1, 10**60)
    for k in {0, len(said["levels"]) - 1}:
        energy, weight = spectrum(case)[k]
        states = sum(w for _, w in spectrum(case)[:k])
        changes = [
            {"lower": str(energy + tiny)},
            {"upper": str(energy - tiny)},
            {"weight_lower": f"{weight}.{'0' * 60}1"},
            {"weight_upper": f"{weight - 1}.{'9' * 60}"},
            {"multiplicity": int(weight) + 1},
            {"multiplicity": int(weight) - 1},
            {"index": int(states) + 1},
        ]
        for change in changes:
            yield {"levels": [x | change if j == k else x for j, x in enumerate(said["levels"])]}
    if len(said["levels"]) > 1:
        yield {"levels": said["levels"][1:]}
    if said["complete_below"] and Fraction(said["complete_below"]) > Fraction(said["levels"][-1]["upper"]):
        yield {"levels": said["levels"][:-1]}
    if unlisted := spectrum(case)[len(said["levels"]) :]:
        yield {"complete_below": str(unlisted[0][0] + tiny)}


@pytest.mark.parametrize("case", CASES)
def test_a_false_statement_is_rejected(case):
    data = certificate(case)
    for change in falsehoods(data, case):
        changed = data | {"result": data["result"] | change}
        assert not is_true(changed, case)
        with pytest.raises(Unproved):
            verify_text(json.dumps(changed))


def test_the_first_statement_that_fails_is_named():
    data = certificate("integer")
    data["result"]["levels"][1]["multiplicity"] = 1
    with pytest.raises(Unproved, match=r"level 1, .* has multiplicity 1"):
        verify_text(json.dumps(data))


@pytest.mark.parametrize("case", ["positive", "integer", "min_weight", "periodic", "ladder"])
def test_each_hypothesis_is_needed(case):
    for name, entry in certificate(case)["hypotheses"].items():
        data = certificate(case)
        del data["hypotheses"][name]
        assert not accepted(data), name
        if entry["listed_as"]:
            data = certificate(case)
            data["result"]["assumptions"].remove(entry["listed_as"])
            assert not accepted(data), name


def test_the_least_weight_is_that_of_the_result():
    data = certificate("min_weight")
    data["hypotheses"]["min_weight"]["value"] = "1"
    assert not accepted(data)


@pytest.mark.parametrize("case", ["positive", "min_weight", "irregular", "noisy", "ladder"])
def test_samples_with_larger_errors_prove_less(case):
    data = certificate(case)
    for sample in data["samples"]:
        lower, upper = Fraction(sample["lower"]), Fraction(sample["upper"])
        sample["upper"] = f"{math.ceil((upper + 30 * (upper - lower)) * 10**999)}e-999"
    assert not accepted(data)


def test_the_determinant_proves_what_moments_cannot():
    assert not accepted(only("moments", "ladder"))


def test_a_larger_stretch_or_a_shifted_sample_is_rejected():
    data = certificate("ladder, floats")
    for sample in (sample for sample in data["samples"] if "stretch" in sample):
        sample["stretch"] = "1/10"
    assert not accepted(data)
    data = certificate("ladder")
    data["samples"][-1]["at"] = str(Fraction(data["samples"][-1]["at"]) * 2)
    assert not accepted(data)


def test_a_bracket_cannot_claim_another_state():
    data = only("determinant", "ladder")
    level = {"lower": "0.4", "upper": "0.6", "weight_lower": "1", "weight_upper": "1", "weight_below": "0"}
    data["result"] |= {"levels": [level | {"multiplicity": 1, "index": 0}], "complete_below": "1"}
    assert accepted(data)
    data["witness"]["proofs"][0]["brackets"][0][2] = 2
    data["result"]["levels"][0] |= {"weight_lower": "2", "weight_upper": "2", "multiplicity": 2}
    assert not accepted(data)


def damaged(value, rng):
    """A witness with a few of its numbers moved, and a few of its items gone."""
    if isinstance(value, dict):
        return {key: x if key in ("samples", "bits") else damaged(x, rng) for key, x in value.items()}
    if isinstance(value, list):
        return [damaged(x, rng) for x in value if not isinstance(x, list) or rng.random() > 0.02]
    if rng.random() > 0.04 or value in ("moments", "determinant", "levels", "-inf"):
        return value
    if isinstance(value, int):
        return value + rng.choice([-1, 1])
    return str(Fraction(value) + Fraction(rng.choice([-1, 1]), 10 ** rng.randint(0, 20)))


@pytest.mark.parametrize("case", ["min_weight", "irregular", "periodic", "ladder, floats"])
def test_a_damaged_witness_proves_nothing_false(case, monkeypatch):
    facts, add, rng = [], Cumulative.add, random.Random(case)
    monkeypatch.setattr(Cumulative, "add", lambda self, fact: (facts.append(fact), add(self, fact)))
    for _ in range(12):
        data = certificate(case)
        accepted(data | {"witness": damaged(data["witness"], rng)})
    assert facts
    for start, end, least, most, occupied in facts:
        weight = int(sum(w for e, w in spectrum(case)[:40] if start <= (e, 0) and (e, 1) <= end))
        assert not (weight < least or weight > most or (occupied and not weight)) or start >= end


def test_weights_add_and_subtract_and_a_contradiction_is_refused():
    cuts = [(Fraction(k), 0) for k in range(4)]
    weight = Cumulative(cuts, cuts[0], arb(0), False)
    weight.add(Fact(cuts[0], cuts[3], arb(4), arb(5)))
    weight.add(Fact(cuts[0], cuts[1], arb(2), arb(3)))
    assert weight.at_most(cuts[1], cuts[2], arb(3)) and not weight.at_most(cuts[1], cuts[2], arb(2.5))
    assert weight.at_least(cuts[1], cuts[3], arb(1)) and not weight.at_least(cuts[1], cuts[2], arb(0.5))
    weight.add(Fact(cuts[1], cuts[2], arb(4), arb(9)))
    with pytest.raises(Unproved, match="contradict"):
        weight.at_most(cuts[0], cuts[3], arb.neg_inf())


@pytest.mark.parametrize(
    "change",
    [{"bits": 10**9}, {"intervals": [["0", "1"]] * 60_000}, {"intervals": [["0", "1e999999"]]}],
    ids=["bits", "intervals", "point"],
)
def test_a_witness_past_a_limit_is_refused(change):
    data = certificate("positive")
    data["witness"]["proofs"][0] |= change
    with pytest.raises(Unreadable, match="past the limit"):
        verify_text(json.dumps(data))
