"""``hpinv.source``: every kind of transform, and its keywords."""

import inspect
import pickle
import statistics
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb, ctx

import hpinv
from hpinv.balls import nodes
from hpinv.balls.precision import precision
from hpinv.sources.convert import SourceOptions
from hpinv.sources.sampling import sample
from tests.reading.decay import ROWS, about, numbers_in, read, text

pytestmark = pytest.mark.usefixtures("untraced")

ONE = [nodes.rational(Fraction(1))]


@pytest.mark.parametrize("transform", ["exp(-beta)", sympy.exp(-sympy.Symbol("x")), lambda b: (-b).exp()])
def test_formulas_and_functions_give_the_same_value(transform):
    source = hpinv.source(transform)
    (value,) = sample(source, ONE, 60).values
    with precision(400):
        assert value.contains(arb(-1).exp()) and value.rad() < 1e-60
    assert source.exact == (not source.value_assumptions) == (not inspect.isfunction(transform))


def test_paths_and_arrays_are_read(tmp_path):
    (path := tmp_path / "decay.csv").write_text(text())
    for transform in (path, ROWS, tuple(zip(*ROWS)), np.array(ROWS, dtype=float), dict(ROWS), read(text())):
        assert numbers_in(hpinv.source(transform).origin) == numbers_in(read(text()))


def test_text_is_never_taken_for_a_path_but_is_told_how():
    with pytest.raises(hpinv.InputError, match=r"hpinv\.read\('data/decay\.csv'\)"):
        hpinv.source("data/decay.csv")


def test_a_source_keeps_what_was_stated_and_takes_more():
    first = hpinv.source("1/s", sample_digits=20, positive=True, near_zero=(1, 1), gap=0)
    second = pickle.loads(pickle.dumps(hpinv.source(first, sample_digits=10, near_infinity="2,1,0.5")))
    assert (first.sample_digits, second.sample_digits) == (20, 10)
    assert second.stated.describe() == (
        "F is the transform of a positive measure",
        "the measure has no support below E = 0",
        "|F(beta)| <= 1 * beta^-1 for beta <= 1",
        "|F(beta)| <= 2 * beta^-1 for beta >= 0.5",
    )


def test_sample_digits_limits_what_a_formula_gives():
    (value,) = sample(hpinv.source("1/(3*s)", sample_digits=10), ONE, 60).values
    assert 1e-10 < 3 * value.rad() < 1.2e-10 and value.contains(arb(1) / 3)


def test_sample_digits_replaces_the_model_of_samples_each_time():
    coarse = hpinv.source(read(text()), sample_digits=2)
    assert about(hpinv.source(coarse, sample_digits=4).origin.bounds[0], "3e-4", 1e-3)
    assert about(coarse.origin.bounds[0], 3 / 99)


def test_seeded_noise_depends_on_beta_and_the_seed_alone():
    grid = nodes.logarithmic(0, 400, 8)

    def draws(seed, where):
        return [float(x) for x in sample(hpinv.source("0*s", noise="0.1", seed=seed), where, 10).values]

    assert draws(1, grid)[::2] == draws(1, nodes.logarithmic(0, 200, 4)) != draws(2, grid)[::2]
    assert 0.09 < statistics.stdev(draws(1, grid)) < 0.11


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample_digits": 0}, "sample_digits must be at least 1"),
        ({"sample_digits": 2.5}, "sample_digits must be a whole number"),
        ({"sample_digits": 5001}, "sample_digits is past the limit of 5,000"),
        ({"noise": -1}, "noise must be positive"),
        ({"noise": 1, "confidence": 1}, "confidence must lie between 0 and 1"),
        ({"confidence": 0.9}, "confidence has no meaning without noise"),
        ({"seed": 1}, "seed has no meaning without noise"),
        ({"numbers": "float"}, "not a function"),
        ({"positive": "no"}, "positive must be True or False"),
        ({"gap": "low"}, "gap must be a finite number"),
        ({"near_zero": 1}, "near_zero must be .size, power."),
        ({"near_infinity": (0, 1)}, "near_infinity's size must be positive"),
        ({"sector": 90}, "in radians"),
        ({"majorant": abs}, "majorant must be a formula"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"checkpoint": 3}, "checkpoint must be a path"),
    ],
)
def test_a_bad_keyword_is_refused_by_name(options, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.source("1/s", **options)


@pytest.mark.parametrize("options", [{"noise": 1, "seed": 1}, {"checkpoint": "a"}])
def test_keywords_that_mean_nothing_for_samples_are_refused(options):
    with pytest.raises(hpinv.InputError, match="samples are used as they are"):
        hpinv.source(ROWS, **options)


@pytest.mark.parametrize("transform", [None, 3, b"1/s", {1, 2}])
def test_what_is_no_transform_is_refused(transform):
    with pytest.raises(hpinv.InputError, match="a transform is a formula, a function or samples"):
        hpinv.source(transform)


def test_the_verbs_pass_on_exactly_the_keywords_of_source():
    assert list(SourceOptions.__annotations__) == list(inspect.signature(hpinv.source).parameters)[1:]
    with pytest.raises(TypeError, match="sample_digit"):
        hpinv.source("1/s", sample_digit=3)


def test_a_relative_bound_is_a_share_of_f_not_of_the_noisy_value():
    # F = 2 with an error of -1 and noise of -1 gives the value 0.
    samples = hpinv.read(
        (["1", "2"], ["0", "0"], ["1", "1"]), rel_error="0.5", error_model="sigmas", within_sigmas=1
    )
    assert all(value.contains(2) and value.rad() < 4 for value in samples.enclosures())
    noisy = hpinv.read((["1", "2"], ["0", "0"]), rel_error="0.5", noise="1")
    assert all(value.contains(6) and value.rad() < 20 for value in noisy.enclosures())


def test_a_short_beta_padded_with_zeros_is_exact():
    with ctx.workdps(60):
        values = [(arb(-k) / 20).exp().str(40, radius=False) for k in range(1, 10)]
    samples = hpinv.read(([f"0.{5 * k:02}" + "0" * 40 for k in range(1, 10)], values))
    assert samples.jitter == 0 and all(value.rad() < 1e-39 for value in samples.enclosures())
