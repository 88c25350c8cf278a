import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import hpinv

pytestmark = pytest.mark.usefixtures("untraced")

Z = "1/(2*sinh(beta/2))"
AT = "0.45:2:12"


def without_times(document):
    runs = [{key: value for key, value in run.items() if key != "seconds"} for run in document["runs"]]
    return {**document, "runs": runs}


def everything(sweep):
    results = [result.to_json() for run in sweep for result in (run.spectrum, run.eigenvalues)]
    return without_times(json.loads(sweep.to_json())), results


@pytest.fixture(scope="module")
def by_digits():
    return hpinv.sweep(Z, AT, sample_digits=[15, 26], alpha=4, window="none", weights="integer")


def test_digits_follow_the_papers_laws(by_digits):
    assert (by_digits.status, by_digits.varied) == ("certified", ("sample_digits",))
    energy = float(by_digits.parameters["energy"])
    for run, digits, levels in zip(by_digits, (15, 26), (4, 6), strict=True):
        assert run.y_max_law == pytest.approx(2 / math.pi * digits * math.log(10))
        assert 0.85 < run.y_max / run.y_max_law < 1.1
        assert run.resolution == pytest.approx(2 * energy * math.sinh(math.pi / run.y_max))
        assert run.resolution_law == pytest.approx(energy * math.pi**2 / (digits * math.log(10)))
        assert run.levels == len(run.eigenvalues) >= levels and run.seconds > 0
    direct = hpinv.spectrum(Z, AT, sample_digits=26, alpha=4, window="none")
    assert by_digits[1].spectrum.to_json() == direct.to_json()
    assert all(value.rad() <= by_digits[1].radius for value in direct)


def test_every_form_of_the_result(by_digits, tmp_path):
    assert everything(pickle.loads(pickle.dumps(by_digits))) == everything(by_digits)
    assert by_digits.to_numpy()["sample_digits"].tolist() == [15, 26]
    assert np.isnan(by_digits.to_numpy()["noise"]).all()
    assert [len(curve) for curve in by_digits.to_mpmath()] == [12, 12]
    assert by_digits.to_csv().splitlines()[1].startswith("15,,4,0,none,")
    assert "y_max_law" in str(by_digits) and "<table>" in by_digits._repr_html_()
    assert len(by_digits.plot(tmp_path / "sweep.png").axes) == 6


def test_a_shift_sharpens_and_lists_combine():
    sweep = hpinv.sweep(Z, AT, sample_digits=12, shift="0,0.4", alpha=np.array([2, 3]))
    assert [(run.alpha, run.shift) for run in sweep] == [(a, s) for a in (2, 3) for s in (0, Fraction(2, 5))]
    assert sweep[1].resolution < sweep[0].resolution / 3


def test_noise_is_seeded():
    def noisy(**options):
        return everything(hpinv.sweep(Z, AT, noise=[1e-6, 1e-10], **options))

    first = noisy()
    assert first == noisy(seed=0) and first[1] != noisy(seed=1)[1]
    assert float(first[0]["runs"][0]["y_max"]) < float(first[0]["runs"][1]["y_max"])


def test_workers_and_checkpoints_change_nothing_but_the_times(tmp_path):
    def run(**options):
        return everything(hpinv.sweep(lambda b: (-b).exp(), AT, sample_digits=[4, 5], **options))

    expected = run()
    assert expected[0]["status"] == "estimated" and expected[0]["notes"]
    with ThreadPoolExecutor(2) as threads:
        assert run(workers=threads) == expected
    assert run(workers=2) == expected
    assert run(workers=2, checkpoint=tmp_path / "samples") == expected


def test_a_run_that_fails_loses_no_other(cli):
    status, out, err = cli("sweep", Z, "--at", AT, "--sample-digits", 8, "--alpha", "0.5,2", "--json")
    assert status == 3 and "1 of 2 runs gave no curve" in err and "alpha 0.5" in err
    assert [run["y_max"] is None for run in json.loads(out)["runs"]] == [True, False]


def test_a_signed_measure_has_curves_but_no_levels():
    sweep = hpinv.sweep("exp(-beta) - exp(-2*beta)", AT, sample_digits=[10])
    assert sweep[0].levels is None and sweep[0].y_max > 5 and "no count of levels" in sweep.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to vary"),
        ({"sample_digits": []}, "no values"),
        ({"sample_digits": "15,x"}, "whole number"),
        ({"sample_digits": [15, 9999]}, "limit of 5,000"),
        ({"noise": [0.1, -1]}, "noise must be positive"),
        ({"alpha": range(1, 10**9)}, "limit of 1,000"),
        ({"alpha": [2, 3], "seed": 1}, "without noise"),
        ({"alpha": [2, 3], "window": "hann"}, "window"),
        ({"alpha": [2, 3], "weights": "any"}, "weights"),
        ({"alpha": [0.25, 0.5], "sample_digits": 5}, "alpha"),
    ],
)
def test_bad_sweeps_are_refused_by_name(options, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.sweep(Z, **options)
