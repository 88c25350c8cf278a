"""Samples that one verb refutes are refuted by all, and a guessed error model holds the truth or fails."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import hpinv
from hpinv.routes.weights.refutation import _anywhere, refutation
from hpinv.routes.weights.tolerant import checked
from tests.proofs.weights.decays import decay, grid, texts, transform

EVEN = grid(8, "0.25")
LOGARITHMIC = [Fraction(2) ** k for k in range(-24, 7)]
VERBS = {
    "weight": lambda source: hpinv.weight(source, 0, 2),
    "spectrum": lambda source: hpinv.spectrum(source, 1),
    "mellin": lambda source: hpinv.mellin(source, 1),
    "moments": lambda source: hpinv.moments(source, 1, ceiling=10),
    "continuation": lambda source: hpinv.continuation(source, "1+1i"),
    "eigenvalues": hpinv.eigenvalues,
    "sweep": lambda source: hpinv.sweep(source, 1, alpha=[1, 2]),
}


def printed(betas, atoms=((1, 1), (3, 1)), sigma=0, seed=0, error=lambda beta: 0, **model):
    values = texts(betas, atoms, sigma=sigma, seed=seed)
    return hpinv.read((betas, [f"{float(v) + error(b):.6f}" for b, v in zip(betas, values)]), **model)


@pytest.mark.parametrize("verb", ["weight", "spectrum", "moments", "eigenvalues", "sweep"])
def test_eight_noisy_rows_are_refuted_by_every_verb(verb):
    source = hpinv.source(printed(EVEN, sigma=1e-4), positive=True, gap=0)
    with pytest.raises(hpinv.ContradictionError, match=r"no positive measure on E >= 0.*may hide noise"):
        VERBS[verb](source)


@pytest.mark.parametrize("verb", VERBS)
def test_a_signed_measure_on_a_logarithmic_grid_is_refuted_by_every_verb(verb):
    samples = decay(LOGARITHMIC, [(1, 2), (3, -1), (4, 1)], rel_error="1e-8")
    with pytest.raises(hpinv.ContradictionError, match="no positive measure"):
        VERBS[verb](hpinv.source(samples, positive=True, gap="0.5"))


@pytest.mark.parametrize("verb", ["weight", "spectrum", "moments", "eigenvalues"])
def test_eight_clean_rows_are_estimated_until_their_digits_are_stated(verb):
    for model, status in ((None, "estimated"), ("digits", "certified")):
        source = hpinv.source(printed(EVEN, error_model=model), positive=True, gap=0)
        assert VERBS[verb](source).status == status


def test_without_a_gap_a_signed_measure_is_refuted():
    assert refutation(decay(grid(24, "0.1"), [(1, 2), (3, -1), (4, 1)], rel_error="1e-8"), None, None)


@pytest.mark.parametrize("depth", [1, 20, 50, 70, 100, 300])
def test_without_a_gap_weight_far_below_zero_is_not_refuted(depth):
    weight = Fraction(math.exp(-depth * 1.75))
    assert refutation(decay(EVEN, [(1, 1), (-depth, weight)], rel_error="1e-9"), None, None) is None


def test_rows_for_the_weight_above_some_depth_allow_for_the_rest():
    """The values are at the top of their errors, and the second level lies just below the depth."""
    atoms = [(1, 1), (-50, Fraction(math.exp(-87.5)))]
    values = texts(EVEN, [(e, w * Fraction("1.000999")) for e, w in atoms])
    data = _anywhere(hpinv.read((EVEN, values), rel_error="1e-3"))
    assert data.gap > -50 and all(row.value.contains(transform(row.beta, atoms[:1])) for row in data.rows)


def test_a_stated_envelope_is_refuted_under_guessed_errors():
    with pytest.raises(hpinv.ContradictionError, match="it is larger"):
        checked(hpinv.source(printed(EVEN), near_zero=(1, 0)))


def test_errors_that_only_just_fit_are_given_room():
    """Within the digits' own bounds, these rows leave only measures that have the wrong weight."""
    samples = printed(grid(12, "0.25"), sigma=4e-7, seed=39)
    tight = hpinv.weight(printed(grid(12, "0.25"), sigma=4e-7, seed=39, error_model="digits"), "0.99", "1.01")
    roomy = hpinv.weight(samples, "0.99", "1.01")
    assert tight.upper < 1
    assert roomy.lower < 1 < roomy.upper < 1.001 and "only just fits" in str(roomy.notes)


def test_widened_errors_are_a_guess_and_reach_every_verb():
    samples = printed(grid(12, "0.25"), sigma=4e-7, seed=39)
    passed = checked(hpinv.source(samples, positive=True, gap=0)).origin
    assert "3 times them" in passed.guess and passed.bounds[0] > 2.9 * samples.bounds[0]


def counts(seed):
    """Photon counts of e^(-t/4) that rise within three channels, from channel 10."""
    rng, times = random.Random(seed), grid(100, "0.2")
    means = [12 + 4500 * math.exp((2 - t) / 4) * math.erfc((2 - t) / 0.3) for t in times]
    return times, [round(rng.gauss(mean, mean**0.5)) for mean in means]


def test_a_rise_is_not_taken_for_noise():
    samples = hpinv.read(counts(0))
    assert max(samples.sigmas) < 250
    with pytest.raises(hpinv.ContradictionError, match=r"rise until beta = 2\.6.*--beta-range 2\.6:"):
        hpinv.weight(samples, "0.1", "0.5")


def test_low_first_rows_are_named_and_not_widened_away():
    betas, atoms = grid(100, "0.04"), [(1, 2), (6, 1)]
    data = {"atoms": atoms, "sigma": 1e-3, "error": lambda beta: -0.04 * (beta == 0)}
    with pytest.raises(hpinv.ContradictionError, match=r"first 1 row.*--beta-range 0\.04:"):
        hpinv.weight(replace(printed(betas, **data, noise="1e-3"), guess="state the noise"), "0.4", "2.5")
    rest = hpinv.weight(printed(betas, **data, beta_range="0.04:"), "0.4", "2.5")
    assert rest.value.contains(2) and rest.value.rad() < 0.2
