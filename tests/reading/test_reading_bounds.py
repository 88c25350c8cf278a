"""Each bound and check of the reader, in a case where the truth is at its very edge."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb

import hpinv
from hpinv.balls.floats import binary
from tests.reading.decay import holds, read, text, truth


def first(value, *error, **options):
    """The ball for F at a row with this value."""
    return hpinv.read(([0], [value], *([each] for each in error)), **options).enclosures()[0]


def reaches(x, end):
    """Whether the ball holds ``end``, and little beyond it."""
    return holds(x, end) and x.rad() < 1.01 * abs(x.mid() - arb(str(end)))


def test_half_a_unit():
    assert reaches(first("1.25", error_model="digits"), "1.255")


def test_a_relative_bound_is_a_share_of_the_truth():
    assert reaches(first("1", rel_error="0.5"), "2") and reaches(first(Fraction(9), sample_digits=1), "10")


def test_an_absolute_bound_grows_with_a_relative_one():
    assert reaches(first("1", abs_error=1, rel_error="0.5"), "4")


def test_stated_bounds_add_up():
    assert reaches(first("1.0", error_model="digits", abs_error="0.1"), "1.15")


def test_a_column_of_bounds():
    assert reaches(first("1.000", "0.1", error_model="bounds"), "1.1")


def test_no_bound_is_finer_than_the_digits():
    assert reaches(first("1.25", sample_digits=30), "1.255")
    assert reaches(first("1.25", "1e-9", error_model="bounds"), "1.255")


def test_rounding_is_on_top_of_noise():
    assert reaches(first("1.25", noise="1e-9"), "1.255")
    assert reaches(first("1.25", "1e-9", error_model="sigmas"), "1.255")


def test_a_relative_bound_counts_the_noise_too():
    """F = 5 gives 0 with a relative error of a half, and 2.5 deviations of noise."""
    assert holds(first(Fraction(0), rel_error="0.5", noise=1), 5)


def test_within_sigmas_counts_a_relative_bound():
    options = {"error_model": "sigmas", "rel_error": "0.5", "within_sigmas": 1}
    assert reaches(first(Fraction(0), 1, **options), "2")


def test_a_column_of_unknown_errors_may_be_correlated():
    assert not read("t,y,error\n" + text(end=",0.01\n")).independent


def test_monte_carlo_means_may_be_correlated():
    assert not hpinv.read([["1.1", "0.5"], ["1.3", "0.7"]], error_model="monte-carlo").independent


def test_within_sigmas_keeps_a_guess():
    rows = [(k, f"{1 + 0.01 * np.sin(k * k):.6f}") for k in range(30)]
    assert read(text(rows), error_model="scatter", within_sigmas=3).guess


def test_a_float_is_no_finer_than_its_spacing():
    value = np.float32(1) / 3
    assert holds(first(value, sample_digits=30), binary(np.nextafter(value, np.float32(1))))


def test_a_float_that_underflows_keeps_an_error():
    samples = hpinv.read(([0, 1], np.float32([1 / 3, 2e-45])), sample_digits=7)
    assert holds(samples.enclosures()[1], "2e-45")


def test_long_binary_fractions_are_floats():
    assert hpinv.read(([0, 1], [Fraction(1 / 3), Fraction(1 / 7)])).guess


def test_an_interval_keeps_both_ends():
    assert reaches(first(mpmath.iv.mpf([1, 2])), "2")


def test_a_ball_for_beta_keeps_its_radius():
    beta = hpinv.read(([arb(3, 1), 9], ["2.0", "1.0"])).abscissas()[0]
    assert holds(beta, 4) and beta.rad() < 1.03


def test_numbers_of_mixed_kinds_are_a_guess():
    assert hpinv.read(([0, 1], [arb(1, 1e-9), "0.37"])).guess


def test_a_dropped_zero_is_put_back_only_where_chance_explains_it():
    rows = [(k, f"{truth(Fraction(k, 8)):.6f}") for k in range(24)]
    rows[5] = 5, f"{truth(Fraction(5, 8)):.1f}"
    assert holds(read(text(rows)).enclosures()[5], truth(Fraction(5, 8)))
    assert read(text(rows)).sigmas is None


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("0,2.0\n0,1.0\n", {}, "conflicts"),
        ("-1,2.0\n0,1.0\n", {}, "negative"),
        ("0,2.0\n5,1.0\n", {"period": 4}, "past the period"),
        ("0,2.0,-1\n5,1.0,1\n", {}, "negative"),
        ("0,2.5\n5,1.0\n", {"error_model": "poisson"}, "needs counts"),
        ("0,2.0\n5,1.0\n", {"rel_error": 2}, "below 1"),
    ],
    ids=["duplicate", "beta", "period", "error", "counts", "relative"],
)
def test_what_the_proofs_exclude_is_refused(content, options, message):
    with pytest.raises(hpinv.InputError, match=message):
        read(content, columns=[1, 2, 3][: content.count(",") // 2 + 1], **options)


def test_correlated_samples_and_an_inferred_period_are_guesses():
    drifting = [[f"{(1 + k / 1000) * np.cosh(t - 3):.6f}" for t in range(6)] for k in range(60)]
    guess = hpinv.read(drifting, error_model="monte-carlo").guess or ""
    assert "in bins" in guess and "--period 6" in guess
