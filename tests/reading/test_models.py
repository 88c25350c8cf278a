import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

import hpinv
from hpinv.proofs.kernel import PLAIN, Fermionic, FreeBaseline

BETA = [Fraction(k, 4) for k in range(25)]


def rows(curve, beta=BETA):
    return beta, [f"{curve(float(x)):.6f}" for x in beta]


@pytest.mark.parametrize(
    ("curve", "model"),
    [
        (lambda x: -3 + math.exp(-x), {"baseline": -3}),
        (lambda x: 5 - math.exp(-x), {"kernel": "recovery", "baseline": "5"}),
        (lambda x: -math.exp(-x), {"kernel": "fermionic", "period": 6}),
        (lambda x: math.exp(-x), {"kernel": "fermionic", "period": 6}),
    ],
)
def test_the_balls_hold_the_transform_without_its_sign_and_baseline(curve, model):
    for samples in (hpinv.read(rows(curve), **model), hpinv.source(hpinv.read(rows(curve)), **model).origin):
        assert samples.guess is None
        for beta, value in zip(BETA, samples.enclosures()):
            assert value.contains(arb(-float(beta)).exp()) and value.rad() < 2e-6


def test_a_relative_error_is_one_of_the_value_with_its_baseline():
    samples = hpinv.read(rows(lambda x: 1000 + math.exp(-x)), baseline=1000)
    assert all(value.rad() > 0.09 for value in hpinv.source(samples, sample_digits=4).origin.enclosures())


def test_each_model_has_its_kernel_and_is_listed():
    data = rows(lambda x: 2 - math.exp(-x))
    recovery = hpinv.read(data, kernel="recovery")
    assert recovery.kernel == FreeBaseline(PLAIN) and not recovery.kernel.plain
    assert any("an unknown constant minus F" in text for text in recovery.assumptions)
    guessed = hpinv.read(data, kernel="fermionic")
    assert guessed.kernel == Fermionic(Fraction(6)) and "--period 6" in guessed.guess


def test_beta_start_numbers_rows_and_columns():
    values = {"y": ["4.0", "2.0", "1.0"]}
    assert hpinv.read(values, columns=1, beta_start=1, beta_unit="1/2").beta == (1, 1.5, 2)
    draws = [[8.1 + k, 4.2, 2.3 + k, 4.1 - k, 8.2] for k in (0.1, -0.2, 0.3, 0.15)]
    assert hpinv.read(draws, error_model="monte-carlo", beta_start=1, period=6).beta == (1, 2, 3)
    unfolded = hpinv.read(draws, error_model="monte-carlo", kernel="fermionic", period=4)
    assert unfolded.beta == (0, 1, 2, 3, 4)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"kernel": "bosonic"}, "must be one of"),
        ({"baseline": "loose"}, 'a number or "free"'),
        ({"kernel": "recovery", "period": 8}, "no period"),
        ({"kernel": "recovery", "from_peak": True}, "for a decay"),
        ({"kernel": "fermionic", "baseline": "free"}, "level at E = 0"),
        ({"kernel": "fermionic", "period": 2}, "past the period"),
        ({"beta_start": 1}, "without β"),
    ],
)
def test_a_model_without_a_meaning_is_refused(model, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.read(rows(math.exp), **model)


def test_a_model_is_for_data_and_is_not_changed_silently():
    with pytest.raises(hpinv.InputError, match="measured data"):
        hpinv.weight("1/s", 0, 1, baseline=1)
    with pytest.raises(hpinv.InputError, match="read it again"):
        hpinv.source(hpinv.read(rows(math.exp), period=8), kernel="fermionic")


@pytest.mark.parametrize("model", [{"baseline": "free"}, {"kernel": "fermionic", "period": 100}])
@pytest.mark.parametrize(
    "call",
    [hpinv.mellin, lambda s: hpinv.moments(s, [0, 1]), lambda s: hpinv.continuation(s, ["1+1i"])],
)
def test_verbs_for_the_plain_kernel_refuse_the_others(model, call):
    data = rows(lambda x: math.exp(-x), [Fraction(5, 4) ** k for k in range(-40, 20)])
    with pytest.raises(hpinv.InputError, match="plain kernel"):
        call(hpinv.read(data, **model))


def test_a_silent_quadrature_certifies_no_errors():
    table = {"t": [0, 1], "real": ["0.999838", "0.741102"], "imag": ["0.000000"] * 2}
    assert hpinv.weight(hpinv.read(table, phase=0), 0, None).status == "estimated"
    for stated in ({"noise": "1e-4"}, {"abs_error": "1e-3"}, {"sample_digits": 3}):
        result = hpinv.weight(hpinv.read(table, phase=0, **stated), 0, None)
        assert result.status == "certified" and result.value.contains(1) and result.value.rad() < 0.002


def test_a_pulse_is_measured_from_its_background():
    time = np.arange(400)
    counts = np.random.default_rng(0).poisson(200 + 600 * np.exp(-0.03 * (time - 60)) * (time >= 60))
    result = hpinv.eigenvalues((time, counts), terms="auto")
    assert len(result) == 1 and result[0].energy.contains(0.03) and abs(result.fit.baseline - 200) < 4


def test_counts_that_die_out_are_still_taken_for_counts():
    time = np.arange(600)
    counts = np.random.default_rng(0).poisson(800 * np.exp(-0.03 * time))
    result = hpinv.eigenvalues((time, counts), terms=1)
    assert (
        "Poisson" in result.assumptions[0] and abs(result.fit.rates[0] - 0.03) < 3 * result.fit.rate_errors[0]
    )
