"""The budget: a refusal quotes the whole job, and that quote is enough."""

import math
import re
from fractions import Fraction

import pytest

import hpinv
from hpinv import work

pytestmark = pytest.mark.usefixtures("untraced")

OSCILLATOR = "1/(2*sinh(beta/2))"
CHAIN = [[2 * (i == j) - (abs(i - j) == 1) for j in range(12)] for i in range(12)]


def decay():
    times = [Fraction(k, 8) for k in range(40)]
    return hpinv.read((times, [f"{math.exp(-t) + math.exp(-3 * t):.6f}" for t in times]), abs_error="1e-6")


def quote(call, max_work=1e-9):
    with pytest.raises(hpinv.LimitError, match="units of work") as refusal:
        call(max_work=max_work)
    return float(re.search(r"about (\S+) units", str(refusal.value))[1])


JOBS = {
    "points": lambda **k: hpinv.spectrum(OSCILLATOR, "1:9:20000", sample_digits=12, **k),
    "goal": lambda **k: hpinv.spectrum(OSCILLATOR, [1, 2], y_max=9, digits=60, **k),
    "measured": lambda **k: hpinv.spectrum(decay(), [1, 2, 3], positive=True, **k),
    "invert": lambda **k: hpinv.invert("1/(s+1) + exp(-s)/sqrt(s)", [1e-6, 3, 1e5], digits=30, **k),
    "estimate": lambda **k: hpinv.invert(lambda s: 1 / (s + 1), [1, 2], **k),
    "mellin": lambda **k: hpinv.mellin(OSCILLATOR, "0:9:500", sample_digits=12, **k),
    "continuation": lambda **k: hpinv.continuation(OSCILLATOR, "1:1+i:300", sample_digits=12, **k),
    "moments": lambda **k: hpinv.moments("exp(-beta)", [-1, 0.5, 2], sample_digits=20, **k),
    "weight": lambda **k: hpinv.weight(OSCILLATOR, 0, 1, sample_digits=20, **k),
    "matrix": lambda **k: hpinv.eigenvalues(hpinv.partition_function(CHAIN), count=2, digits=9, **k),
    "terms": lambda **k: hpinv.eigenvalues(decay(), terms=2, **k),
    "dimensions": lambda **k: hpinv.spectrum_nd("exp(-a-2*b)", ["1:2:9", "1:3:9"], sample_digits=8, **k),
}


@pytest.mark.parametrize("name", JOBS)
def test_raising_the_budget_to_the_quote_is_enough(name):
    assert JOBS[name](max_work=quote(JOBS[name])).source


@pytest.mark.parametrize(
    "call",
    [
        lambda **k: hpinv.spectrum(OSCILLATOR, "1:9:100000", sample_digits=12, **k),
        lambda **k: hpinv.invert("1/(s+1)", "1:9:100000", **k),
        lambda **k: hpinv.mellin(OSCILLATOR, "0:9:25000", sample_digits=12, **k),
        lambda **k: hpinv.continuation(OSCILLATOR, "1:1+i:50000", sample_digits=12, **k),
        lambda **k: hpinv.spectrum_nd("exp(-a-2*b)", ["1:2:400", "1:3:250"], sample_digits=8, **k),
    ],
)
def test_the_first_quote_holds_the_output(call):
    assert quote(call) >= 5


def test_memory_counts_in_the_budget():
    with pytest.raises(hpinv.LimitError, match=r"raised for 3.\d+ GB of memory.*budget of 300"):
        hpinv.spectrum(OSCILLATOR, 1, step="8e-6")


def test_no_budget_lifts_the_machines_memory():
    with work.job(math.inf), pytest.raises(hpinv.LimitError, match=r"1e\+09 GB of memory, past this machine"):
        work.spend(1, "ask for less", 1e18)


def test_stages_add_up_and_a_job_that_far_outruns_its_quote_is_stopped():
    with work.job(10):
        work.foresee(8)
        with pytest.raises(hpinv.LimitError, match="about 12 units"):
            work.spend(3, "")
        for _ in range(15):
            work.spend(2, "")
        with pytest.raises(hpinv.LimitError, match="about 33 units"):
            work.spend(2, "")


@pytest.mark.parametrize(
    ("keyword", "remedy"),
    [("ymax", "did you mean 'y_max'"), ("columns", "give it to hpinv.read"), ("zzz", "it takes alpha, at")],
)
def test_a_wrong_keyword_is_blamed_on_the_verb(keyword, remedy):
    with pytest.raises(
        TypeError, match=rf"^spectrum\(\) got an unexpected .*'{keyword}': .*{remedy}"
    ) as error:
        hpinv.spectrum(OSCILLATOR, **{keyword: 3})
    assert isinstance(error.value, hpinv.InputError)


@pytest.mark.parametrize("name", ["invert", "eigenvalues", "weight", "moments", "spectrum_nd", "sweep"])
def test_every_verb_checks_its_keywords(name):
    with pytest.raises(hpinv.InputError, match=rf"^{name}\(\).*'sample_digits'"):
        getattr(hpinv, name)(OSCILLATOR, sampledigits=3)
