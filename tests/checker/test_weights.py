"""Certificates of weights are accepted as they are written, and rejected once they are false."""

import functools
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

import hpinv
from examples.soak.instruments import MODELS, measured
from hpinv.balls.precision import precision
from hpinv.checker.document import Unproved, Unreadable
from hpinv.checker.exponentials import Minima, Work, nowhere_negative
from hpinv.checker.verify import verify_text

TWO = "exp(-beta) + 2*exp(-3*beta)"
ATOMS = [(1.0, 1.0), (3.0, 2.0)]
#: In each, the true weight is 1.
CASES = {
    "hard": lambda: hpinv.weight(TWO, "0.5", 2, sample_digits=5),
    "markov": lambda: hpinv.weight(TWO, "0.5", 2, sample_digits=20),
    "envelope": lambda: hpinv.weight("1/(1 + beta)", 0, None, sample_digits=4, near_zero=(2, 0)),
    "ceiling": lambda: hpinv.weight(hpinv.partition_function([[1, 0], [0, 3]]), 2, None, sample_digits=5),
    **{
        model: lambda model=model: hpinv.weight(measured(model, ATOMS, 16, 1e-5, 1), "0.5", 2)
        for model in MODELS
    },
    "levels": lambda: hpinv.eigenvalues(measured("fermionic", [(-2.0, 1.0), (1.0, 1.0)], 12, 1e-4, 1)),
}
WEIGHTS = [name for name in CASES if name != "levels"]


@functools.cache
def result(name):
    return CASES[name]()


@functools.cache
def text(name):
    return result(name).to_certificate()


def rejected(name, change, match=None):
    file = json.loads(text(name))
    change(file)
    with pytest.raises(Unproved, match=match):
        verify_text(json.dumps(file))


def scaled(holder, key, factor):
    holder[key] = str(Fraction(holder[key]) * Fraction(factor))


@pytest.mark.parametrize("name", CASES)
def test_a_certificate_is_accepted_and_lists_what_is_assumed(name):
    report = verify_text(text(name))
    assert report.verified and "are those of" in report.assumed[0]
    assert all(assumption in str(report) for assumption in result(name).assumptions)


@pytest.mark.parametrize("name", ["markov", "plain", "levels"])
def test_a_pickled_result_writes_the_same_certificate(name):
    assert pickle.loads(pickle.dumps(result(name))).to_certificate() == text(name)


@pytest.mark.parametrize("name", WEIGHTS)
def test_an_end_past_the_truth(name):
    rejected(name, lambda file: file["result"].update(lower=f"1.{'0' * 30}1"), "at least")
    rejected(name, lambda file: file["result"].update(upper=f"0.{'9' * 30}"), "at most")


@pytest.mark.parametrize("name", ["hard", "markov", "fermionic", "baseline"])
@pytest.mark.parametrize("ends", [["1.1", "2"], ["0.5", "4"]])
def test_another_interval(name, ends):
    def both(file):
        for holder in (file["result"], file["witness"]["lower"], file["witness"]["upper"]):
            holder["between"] = ends

    rejected(name, lambda file: file["result"].update(between=ends), "the witness is for it")
    rejected(name, both)


@pytest.mark.parametrize(
    ("name", "hypothesis"),
    [
        *(("plain", each) for each in ("positive", "gap", "kernel", "noise", "confidence")),
        ("envelope", "near_zero"),
        ("ceiling", "ceiling"),
        ("baseline", "moved_below"),
    ],
)
def test_a_dropped_hypothesis(name, hypothesis):
    rejected(name, lambda file: file["hypotheses"].pop(hypothesis))


def test_a_hypothesis_other_than_the_result_lists():
    rejected("plain", lambda file: file["result"].update(assumptions=[]), "does not list")
    rejected("plain", lambda file: file["hypotheses"]["gap"].update(value="0.5"), "as it is used")
    rejected("envelope", lambda file: file["hypotheses"]["near_zero"]["value"].update(size="0.5"), "as it is")
    rejected(
        "hard", lambda file: file["hypotheses"]["kernel"]["value"].update(free_baseline=True), "baseline"
    )
    rejected("periodic", lambda file: file["hypotheses"]["kernel"]["value"].update(period="5"))


@pytest.mark.parametrize("name", ["hard", "markov", "plain", "covariance", "monte-carlo"])
@pytest.mark.parametrize("factor", ["1.1", "0.9"])
def test_changed_samples(name, factor):
    def change(file):
        for sample in file["samples"]:
            for key in ("lower", "upper"):
                scaled(sample.get("measured", sample), key, factor)

    rejected(name, change, "the samples give it")


@pytest.mark.parametrize("name", ["hard", "markov", "plain", "fermionic", "baseline"])
def test_a_smaller_combination_does_not_cover_the_interval(name):
    def change(file):
        witness = file["witness"]["upper"]
        for numbers in (witness["weights"], witness.get("along", [])):
            for j in range(len(numbers)):
                scaled(numbers, j, "0.9")

    rejected(name, change, "lies above its target")


def test_changed_nodes():
    rejected("markov", lambda file: file["witness"]["upper"]["nodes"].pop(), "2n \\+ 1")
    rejected("markov", lambda file: scaled(file["witness"]["upper"]["nodes"], 0, "0.999"), "a minimum")


@pytest.mark.parametrize("name", ["plain", "monte-carlo"])
def test_a_small_radius(name):
    def change(file):
        scaled(file["witness"]["noise"], "radius", "0.95")
        file["hypotheses"]["confidence"].update(value="0.5", listed_as=None)

    rejected(name, change, "stated confidence")


def test_the_kind_of_noise_that_is_used_is_the_one_reported():
    def uncorrelated(file):
        for j, (sample, row) in enumerate(zip(file["samples"], file.pop("covariance"))):
            sample["measured"]["sigma"] = f"{float(row[j]) ** 0.5 / 100:.3e}"

    file = json.loads(text("covariance"))
    assert "independent" not in str(verify_text(json.dumps(file)))
    uncorrelated(file)
    assert "F plus independent Gaussian noise" in str(verify_text(json.dumps(file)))
    assert "the mean of 100 independent Gaussian draws" in str(verify_text(text("monte-carlo")))
    rejected("monte-carlo", uncorrelated, "their covariance")


def test_more_noise():
    def louder(file):
        for sample in file["samples"]:
            scaled(sample["measured"], "sigma", 2)

    def correlated(file):
        file["covariance"] = [[str(4 * Fraction(x)) for x in row] for row in file["covariance"]]

    rejected("plain", louder)
    rejected("covariance", correlated)
    rejected("monte-carlo", lambda file: file["samples"][3]["measured"].update(rounding="1e-3"))
    rejected("monte-carlo", lambda file: file["hypotheses"]["noise"]["value"].update(draws=30), "confidence")
    rejected("baseline", lambda file: scaled(file["witness"]["noise"]["directions"][0], 0, 2), "baseline")


@pytest.mark.parametrize(
    "fields",
    [
        {"lower": "1.001"},
        {"upper": "100"},
        {"lower": "-3"},
        {"weight_lower": "1.001"},
        {"weight_lower": "0"},
        {"weight_upper": "0.999"},
        {"weight_below": "0"},
        {"multiplicity": 1},
        {"index": 1},
    ],
    ids=str,
)
def test_a_changed_level(fields):
    rejected("levels", lambda file: file["result"]["levels"][1].update(fields))


def test_a_dropped_level_and_a_claim_to_be_complete():
    rejected("levels", lambda file: [file[key]["levels"].pop(0) for key in ("result", "witness")])
    rejected("levels", lambda file: file["result"].update(complete_below="0"), "complete_below")


def test_a_bound_without_room_has_no_certificate():
    with pytest.raises(hpinv.ProofError, match="attained exactly"):
        hpinv.weight("1", 1, 2).to_certificate()
    assert verify_text(hpinv.weight("1", 1, 2, sample_digits=12).to_certificate()).verified


def test_an_estimated_result_is_reported_as_such():
    beta = np.arange(1, 60)
    values = np.exp(-beta / 20) + 1e-3 * np.random.default_rng(1).normal(size=59)
    assert "only estimated" in str(verify_text(hpinv.weight((beta, values), 0, 1).to_certificate()))


@pytest.mark.parametrize("stop", [Fraction(5), None])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_narrow_dip_is_found(stop, sign):
    with precision(128):
        square = {Fraction(0): 1 + sign * arb(2) ** -60, Fraction(1): arb(-6), Fraction(2): arb(9)}
        assert nowhere_negative(square, Fraction(0), stop, Work()) == (sign > 0)


def test_a_dip_past_a_polynomials_reach_or_at_infinity_is_found():
    late = {Fraction(0): arb("-1e-300"), Fraction(1): arb(1), Fraction(50): arb(1)}
    assert nowhere_negative(late, Fraction(0), Fraction(600), Work())
    assert not nowhere_negative(late, Fraction(0), Fraction(700), Work())
    assert not nowhere_negative(late, Fraction(0), None, Work())


def test_a_minimum_counts_where_it_lies():
    f = {Fraction(0): arb(0.5), Fraction(1): arb(-2), Fraction(2): arb(1)}
    minima = Minima(f, [Fraction(0)], Fraction(1, 100), Work())
    assert minima.at_least(0, Fraction(2), None) and not minima.at_least(0, Fraction(-2), None)
    with pytest.raises(Unproved):
        Minima({rate: -c for rate, c in f.items()}, [Fraction(0)], Fraction(1, 100), Work())


@pytest.mark.parametrize(
    "change",
    [
        lambda file: file["witness"]["upper"].update(bits=10**9),
        lambda file: file.update(samples=file["samples"] * 200),
        lambda file: file["witness"]["upper"].update(weights=["1e999999"] * 32),
    ],
)
def test_limits(change):
    file = json.loads(text("hard"))
    change(file)
    with pytest.raises(Unreadable, match="past the limit"):
        verify_text(json.dumps(file))


def test_weights_of_vastly_different_sizes(tmp_path):
    result = hpinv.weight("exp(-b/5)/abs(1 - 1e46*exp(-b/10))", "0.275", "0.375", sample_digits=10)
    result.to_certificate(tmp_path / "proof.json")
    assert "every statement follows" in str(hpinv.verify(tmp_path / "proof.json"))


def test_a_file_past_a_limit_of_the_reader_is_not_written(tmp_path):
    result = hpinv.weight("exp(-100000*b)/(2*sinh(b/2))", 100000, 100001, sample_digits=30)
    assert result.value.contains(1) and result.value.rad() < 1e-3
    with pytest.raises(hpinv.ProofError, match=r"checker would refuse it.*limit"):
        result.to_certificate(tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())
