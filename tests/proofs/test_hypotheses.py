import pytest

from hpinv.proofs.hypotheses import Hypothesis, guessed, proved, stated, verdict


def test_proved_and_stated_hypotheses_certify_and_only_the_stated_are_listed():
    found = verdict(proved("a"), (*stated("b", "b"), *proved("c")), ["read"])
    assert (found["status"], found["assumptions"], found["notes"]) == ("certified", ("b",), ("read",))


@pytest.mark.parametrize("doubt", [guessed("g"), [Hypothesis("g")], [Hypothesis("g", "misspelt")]])
def test_anything_else_is_estimated_and_becomes_a_note(doubt):
    for found in verdict(proved("a"), (*stated("b"), *doubt)), verdict(doubt, stated("b")):
        assert (found["status"], found["assumptions"], found["notes"]) == ("estimated", ("b",), ("g",))


def test_silence_certifies_nothing():
    assert verdict((), proved("a"))["status"] == verdict(proved("a"), ())["status"] == "estimated"
