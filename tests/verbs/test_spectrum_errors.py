import math

import pytest

import hpinv
from tests.references import OSCILLATOR

pytestmark = pytest.mark.usefixtures("untraced")


def broken(beta):
    raise RuntimeError("no licence")


def decay(beta):
    return (-beta).exp() + (-2 * beta).exp()


@pytest.mark.parametrize(
    ("transform", "options", "cause"),
    [
        (OSCILLATOR, {"alpha": 1}, "diverges at beta = 0.*above 1"),
        (OSCILLATOR, {"alpha": -2}, "diverges"),
        ("1/(1+s)^2", {"alpha": 3}, "diverges at infinity"),
        ("1/(1-exp(-beta))", {}, "diverges for every alpha.*shift"),
        (OSCILLATOR, {"shift": "0.6"}, "lowest level"),
        (OSCILLATOR, {"shift": "0.5"}, "shift"),
        (decay, {"shift": "1.001"}, "lowest level"),
        (lambda b: math.exp(-b), {"shift": 2}, "lowest level"),
        ("exp(beta)", {}, "level at -1"),
        ("sinh(1/sqrt(s))", {}, "grows faster"),
        ("1/(beta-3)", {}, "pole"),
        (lambda b: math.exp(-b) / (b - 3.3), {}, "pole"),
        ("log(beta-1)", {}, "pole|NaN|branch"),
        (lambda b: math.nan, {}, "NaN"),
        (lambda b: 0.0, {}, "zero"),
        (broken, {}, "RuntimeError.*no licence"),
        ("exq(-beta)", {}, "exq"),
        ("exp(-a*b)", {}, "variable"),
        (OSCILLATOR, {"at": [0, 1]}, "above zero"),
        (OSCILLATOR, {"at": "0.3", "shift": "0.4"}, "above the shift"),
        (OSCILLATOR, {"at": "1:2:1000001"}, "limit"),
        (OSCILLATOR, {"sample_digits": 5001}, "limit"),
        (OSCILLATOR, {"y_max": 10**5}, "limit"),
        (OSCILLATOR, {"sample_digits": 300, "max_work": 0.01}, "max_work"),
        ("exp(-s)", {"sample_digits": 5000}, "max_work"),
        (OSCILLATOR, {"alpha": "1.000001"}, "max_work|limit"),
        (OSCILLATOR, {"window": "hann"}, "window"),
        (OSCILLATOR, {"span": (2, 1)}, "span"),
    ],
)
def test_bad_input_names_its_cause(transform, options, cause):
    with pytest.raises(hpinv.InputError, match=cause):
        hpinv.spectrum(transform, **{"at": 3, **options})


@pytest.mark.parametrize(
    ("transform", "stated", "cause"),
    [
        ("exp(-b) - 2*exp(-2*b)", {"positive": True}, "negative"),
        ("exp(-b) - 0.1*exp(-2*b)", {"positive": True}, "convex"),
        (decay, {"positive": True, "gap": "1.5", "near_zero": (2, 0)}, "gap"),
        (decay, {"positive": True, "gap": 1, "near_zero": (1, 0)}, "larger|too large"),
        (decay, {"positive": True, "near_zero": (2, 0), "near_infinity": (0.1, 3)}, "larger"),
        (decay, {"majorant": "exp(-b)"}, "majorant"),
        (
            lambda b: decay(b) + 1e-9 * b.sin() * (-b).exp(),
            {"positive": True, "gap": "0.5", "near_zero": (3, 0)},
            "contradict",
        ),
    ],
)
def test_samples_that_contradict_a_hypothesis(transform, stated, cause):
    with pytest.raises(hpinv.ContradictionError, match=cause):
        hpinv.spectrum(transform, 1, sample_digits=30, **stated)


def test_the_command(cli, cli_json, tmp_path):
    document = cli_json(
        "spectrum", "1/(2*sinh(b/2))", "--at", "0.5,1", "--alpha", "4", "--y-max", "20.5", "--window", "none"
    )
    assert [document[key] for key in ("alpha", "y_max", "window", "assumptions")] == ["4", "20.5", "none", []]
    assert [point["at"] for point in document["points"]] == ["0.5", "1"]
    status, out, _ = cli("mellin", "exp(-s)", "--at", "20", "--alpha", "0.5", "--plot", tmp_path / "m.png")
    assert status == 0 and "5.69280" in out and (tmp_path / "m.png").exists()
    status, out, err = cli("spectrum", OSCILLATOR, "--alpha", "0.5")
    assert (status, out) == (2, "") and "diverges" in err
    status, out, err = cli(
        "spectrum", OSCILLATOR, "--at", "1", "--sample-digits", "9", "--y-max", "9", "--digits", "9"
    )
    assert status == 3 and "certified" in out and "goal" in err


def test_an_envelope_that_samples_on_any_grid_exceed():
    samples = ([k / 4 for k in range(12)], [f"{2 * math.exp(-k / 4):.6f}" for k in range(12)])
    with pytest.raises(hpinv.ContradictionError, match="larger"):
        hpinv.spectrum(samples, 1, positive=True, near_zero=(1, 0))
    with pytest.raises(hpinv.ContradictionError, match="larger"):
        hpinv.weight(samples, 0, 2, near_infinity=("0.1", 1))
