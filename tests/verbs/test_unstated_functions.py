"""With nothing stated, an estimate holds the truth, or fails and says why, or names what it cannot see."""

import math

import mpmath
import pytest

import hpinv
from tests.references import assert_holds

pytestmark = pytest.mark.usefixtures("untraced")

FLOATS = {"numbers": "float"}


@pytest.mark.parametrize("verb", [hpinv.spectrum, hpinv.moments, hpinv.continuation])
def test_a_pole_on_the_axis_is_named(verb):
    with pytest.raises(hpinv.ContradictionError, match="pole or a kink"):
        verb(
            lambda s: 1 / (s - 1.1) ** 2, -1.5 if verb.__name__ == "moments" else 2, sample_digits=8, **FLOATS
        )


@pytest.mark.parametrize(
    "function",
    [
        lambda s: 1 / ((s - 1) ** 2 + 1),
        lambda s: math.exp(-s * s),
        lambda s: math.exp(-s) * math.cos(s),
        lambda s: math.exp(-s) * (1 + 1e-6 / (s - 1.1)),
    ],
    ids=["poles", "gauss", "cosine", "weak"],
)
def test_spectrum_refuses_what_is_no_transform_of_a_measure(function):
    with pytest.raises(hpinv.ProofError, match="right half-plane"):
        hpinv.spectrum(function, 2, **FLOATS)


@pytest.mark.parametrize(
    "transform", ["1/((s-1)^2+1)", "1/((s-0.4)^2+1)", lambda s: 1 / ((s - 1) ** 2 + 1)], ids=["1", "0.4", "f"]
)
def test_a_growing_original_has_no_moments(transform):
    with pytest.raises(hpinv.ProofError, match="right half-plane"):
        hpinv.moments(transform, -1.5, sample_digits=14)


def test_moments_from_a_sector_list_the_rest_of_the_half_plane():
    result = hpinv.moments("1/((s+1)^2+1)", -1, sample_digits=10)  # The original is e^-E sin E.
    assert result.status == "certified" and "no singularity" in "".join(result.assumptions)
    assert abs(result[0] - math.pi / 4) < 1e-8


def test_a_curve_from_a_narrow_sector_has_a_warning():
    assert "try invert" in hpinv.spectrum("1/((s-0.4)^2+1)", 2, sample_digits=8).notes[-1]


def test_a_pole_that_the_samples_do_not_show_is_taken_for_granted():
    result = hpinv.spectrum(lambda s: math.exp(-s) / (s - 100.1), 2, **FLOATS)
    assert result.status == "estimated" and "no pole or growth" in result.notes[-1]


def test_a_sum_that_cancels_is_not_taken_for_growth():
    def fourth_difference(s):
        return (-s).exp() * (-s / 1000).expm1() ** 4

    levels = [(f"1.00{k}", (-1) ** k * math.comb(4, k)) for k in range(5)]
    assert_holds(hpinv.spectrum(fourth_difference, [1, 2], sample_digits=30), levels, 1e-6)


@pytest.mark.parametrize(
    "function",
    [
        lambda s, exp: exp(-s) / s**2,
        lambda s, exp: exp(s / 100) / (s + 1) ** 2,
        lambda s, exp: exp(-1 / s) / s**2,
        lambda s, exp: 1 / ((s - 0.1) ** 2 + 1),
    ],
)
def test_delays_and_growth_are_continued(function):
    (value,) = hpinv.continuation(lambda s: function(s, math.exp), 2 + 1j, **FLOATS)
    assert value.contains(complex(function(mpmath.mpc(2, 1), mpmath.exp))) and value.rad() < 1e-5
