import json
import math
import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from tests.references import OSCILLATOR, as_ball, assert_holds, errors, formula, real, smeared

pytestmark = pytest.mark.usefixtures("untraced")

FOUR = [(1, 1), (2, 1), (3, 1), (4, 1)]
STATED = {"positive": True, "gap": 1, "near_zero": (4, 0)}


def four(beta):
    return sum((-k * beta).exp() for k in (1, 2, 3, 4))


@settings(max_examples=40)
@given(
    levels=st.lists(
        st.tuples(st.integers(5, 60), st.integers(-9, 9).filter(bool)),
        min_size=1,
        max_size=4,
        unique_by=lambda t: t[0],
    ),
    alpha=st.sampled_from([None, "0.5", 1, "2.25", 4]),
    window=st.sampled_from(["auto", "none", "kaiser:3.5", "kaiser:12"]),
    shift=st.sampled_from([0, "-0.7", "0.4"]),
    digits=st.sampled_from([3, 5, 9, 15, 26, 40]),
    count=st.sampled_from([1, 3, 60]),
)
def test_random_sums_are_held(levels, alpha, window, shift, digits, count):
    levels = [(Fraction(e, 10), w) for e, w in levels]
    result = hpinv.spectrum(
        formula(levels), f"0.45:6:{count}", alpha=alpha, window=window, shift=shift, sample_digits=digits
    )
    assert (result.status, result.assumptions) == ("certified", ())
    gaps = [(float(e - result.shift), abs(w)) for e, w in levels]
    for energy, value, error in zip(result.at, result, errors(result, levels)):
        above = float(energy - result.shift)
        height = sum(w * (above / e) ** float(result.alpha) for e, w in gaps) * float(result.y_max) / above
        assert error <= value.rad() <= height * max(10 ** (-digits / 3), 1e-4)


@pytest.mark.parametrize("digits", [105, 300])
def test_many_digits(digits):
    result = hpinv.spectrum(formula(FOUR), "0.5:5:40", sample_digits=digits)
    assert result.y_max > 0.85 * 2 / math.pi * digits * math.log(10)
    assert_holds(result, FOUR, 1e-3)


def test_the_oscillator_is_its_ladder_of_levels():
    # The sum over levels converges like n^-4, so it checks ten digits.
    result = hpinv.spectrum(OSCILLATOR, ["0.5", "1", "2.5"], alpha=5, y_max=20, window="kaiser:4")
    levels = [(Fraction(2 * n + 1, 2), 1) for n in range(700)]
    assert max(errors(result, levels, 20)) < 1e-10
    assert all(value.rad() < 1e-30 for value in result)


@pytest.mark.parametrize("scale", ["1e-40", "1e-7", "1e9", "1e500"])
def test_any_unit_of_energy(scale):
    scale = Fraction(scale)
    levels = [(e * scale, w) for e, w in FOUR]
    result = hpinv.spectrum(formula(levels), sample_digits=20)
    assert result.at[0] < scale and result.at[-1] > 4 * scale and result.y_max > 25
    assert_holds(result, levels, arb(scale.denominator) / scale.numerator / 1000)


@pytest.mark.parametrize(("digits", "count"), [(15, 2), (26, 4), (60, 10), (105, 18)])
def test_the_oscillators_maxima_are_its_levels(digits, count):
    result = hpinv.spectrum(OSCILLATOR, "0.2:22:2000", sample_digits=digits)
    assert (result.status, result.assumptions) == ("certified", ())
    assert [peak.at for peak in result.peaks[:count]] == pytest.approx(
        [n + 0.5 for n in range(count)], abs=0.15
    )
    # No ringing passes for a level: each maximum above 3% of a level's own height is one.
    at, lower, _ = result.to_numpy().T
    tops = [i for i in range(1, 1999) if lower[i - 1] < lower[i] >= lower[i + 1] and at[i] < count]
    assert sum(lower[i] * at[i] > 0.03 * 0.5 * max(lower) for i in tops) == count


@pytest.mark.parametrize("digits", [26, 60, 105])
def test_y_max_nears_the_papers_law(digits):
    y_max = hpinv.spectrum(OSCILLATOR, 1, alpha=4, sample_digits=digits).y_max
    assert 0.85 < y_max / (2 / math.pi * digits * math.log(10)) < 1.2


def test_y_max_falls_linearly_in_log_noise():
    found = [
        float(hpinv.spectrum(OSCILLATOR, 1, alpha=4, noise=f"1e-{k}", seed=k).y_max) for k in (20, 30, 40, 50)
    ]
    assert [b - a for a, b in zip(found, found[1:])] == pytest.approx(
        [20 / math.pi * math.log(10)] * 3, rel=0.12
    )


def test_a_shift_moves_the_peak_onto_the_level():
    paper = {"alpha": 1, "y_max": 5, "window": "none"}
    assert hpinv.spectrum(formula(FOUR), "0.5:5:9", **paper).peaks[0].at == pytest.approx(1.045, abs=5e-4)
    shifted = hpinv.spectrum(formula(FOUR), "0.95:5:9", shift="0.9", **paper)
    assert shifted.peaks[0].at == pytest.approx(0.9998, abs=5e-5)
    assert_holds(shifted, FOUR, 1e-35)


def test_side_lobes_are_not_peaks():
    result = hpinv.spectrum("exp(-beta)", "0.1:30:50", alpha=1, y_max=30, window="none")
    assert [peak.at for peak in result.peaks] == pytest.approx([1], abs=1e-6)


def test_a_power_law_at_both_ends():
    # 1/(1 + β) has M(y) = Γ(1 - α - iy), so a wide sharp cut returns e^-E.
    result = hpinv.spectrum("1/(1+s)", [1, 2], y_max=30, window="none")
    assert 0 < result.alpha < 1 and result.status == "certified"
    with ctx.workdps(30):
        assert all(abs(v - arb(-int(e)).exp()) < 1e-18 for e, v in zip(result.at, result))


def test_mellin_holds_gamma():
    result = hpinv.mellin("exp(-beta)", [0, 20, -20], alpha="0.5", sample_digits=30)
    assert abs(abs(result.g[1]) - arb("5.6928e-14")) < 1e-18
    with ctx.workdps(50):
        for y, g, m in zip(result.at, result.g, result):
            assert g.contains(acb(0.5, int(y)).gamma()) and m.contains(1) and m.rad() < 1e-14


def test_mellin_blows_up_past_y_max(tmp_path):
    result = hpinv.mellin(OSCILLATOR, sample_digits=30)
    assert result.y_max == pytest.approx(hpinv.spectrum(OSCILLATOR, 1, sample_digits=30).y_max, abs=0.3)
    with ctx.workdps(50):
        for y, value in zip(result.at, result):
            assert value.contains(acb(2, arb(y.numerator) / y.denominator).zeta(0.5))
            assert value.rad() < 1e-6 if y < 0.8 * result.y_max else value.rad() > 1 or y < 1.2 * result.y_max
    assert result.to_numpy().shape == (len(result), 9)
    assert 4.9348022 < result.to_mpmath()[0].real.a < 4.9348023
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    result.plot(tmp_path / "m.png")


@pytest.mark.parametrize(
    ("transform", "options", "radius"),
    [
        (sum(sympy.exp(-k * sympy.Symbol("x")) for k in (1, 2, 3, 4)), {}, 1e-3),
        (four, STATED, 1e-3),
        (four, {"majorant": "5*exp(-s)", "sample_digits": 20}, 1e-3),
        (four, {"positive": True, "near_zero": (4, 0), "near_infinity": (50, 5), "sample_digits": 20}, 1e-3),
        (four, {"sector": 1.2, "near_zero": (4, 0), "near_infinity": (1e3, 4), "sample_digits": 20}, 1e-3),
        (lambda b: sum(mpmath.exp(-k * b) for k in (1, 2, 3, 4)), {**STATED, "sample_digits": 30}, 1e-3),
        (lambda b: sum(math.exp(-k * b) for k in (1, 2, 3, 4)), {**STATED, "sample_digits": 14}, 1e-3),
        (four, {**STATED, "noise": "1e-12", "seed": 3}, 1e-2),
    ],
)
def test_each_kind_of_source_is_certified(transform, options, radius):
    result = hpinv.spectrum(transform, "0.5:5:10", **options)
    assert result.status == "certified" and result.y_max > 10
    assert bool(result.assumptions) == bool(options)
    assert_holds(result, FOUR, radius)


@pytest.mark.parametrize(
    ("transform", "levels"),
    [
        (four, FOUR),
        (lambda b: math.exp(-b) - math.exp(-2 * b), [(1, 1), (2, -1)]),
        (lambda b: mpmath.exp(-b) - 3 * mpmath.exp(-2 * b), [(1, 1), (2, -3)]),
        (lambda b: 1 / math.exp(1e6 * b), [(10**6, 1)]),
    ],
)
def test_without_hypotheses_it_estimates_and_says_what_to_state(transform, levels):
    result = hpinv.spectrum(transform)
    assert result.status == "estimated" and result.y_max > 12
    assert any("--positive" in note for note in result.notes)
    assert_holds(result, levels, 2e-3)


def logarithmic_samples(digits, perturb=lambda beta: 0, per_octave=10):
    with mpmath.workdps(digits + 30):
        betas = [
            mpmath.mpf(2) ** (mpmath.mpf(j) / per_octave) for j in range(-60 * per_octave, 7 * per_octave)
        ]
        values = [sum(mpmath.exp(-k * b) for k in (1, 2, 3, 4)) * (1 + perturb(b)) for b in betas]
        return [
            [mpmath.nstr(x, digits + 20, strip_zeros=False) for x in column] for column in (betas, values)
        ]


@pytest.mark.parametrize("digits", [3, 12, 24])
def test_samples_pushed_to_the_edge_of_their_error(digits):
    clean = hpinv.spectrum(logarithmic_samples(digits), 2, sample_digits=digits, window="none", **STATED)

    def worst(beta):  # In step with the highest frequency that is kept.
        phase = mpmath.loggamma(mpmath.mpc(real(clean.alpha), real(clean.y_max))).imag
        return (
            0.999
            * mpmath.mpf(10) ** -digits
            * mpmath.sign(mpmath.cos(real(clean.y_max) * mpmath.log(2 * beta) - phase))
        )

    result = hpinv.spectrum(
        logarithmic_samples(digits, worst), 2, sample_digits=digits, window="none", **STATED
    )
    assert result.status == "certified"
    assert_holds(result, FOUR, 0.3 if digits == 3 else 1e-3)
    assert errors(result, FOUR)[0] > result[0].rad() / 10


@given(
    step=st.sampled_from(["0.1", "0.3", "0.7", "3"]),
    low=st.integers(-12, -1),
    high=st.sampled_from([1, 5, 40]),
    y_max=st.sampled_from([None, "0.01", 3, 12, 40]),
    transform=st.sampled_from([FOUR, [(1, 2), (3, -5)]]),
)
def test_starved_grids_are_wide_but_true(step, low, high, y_max, transform):
    result = hpinv.spectrum(formula(transform), [1, 3], step=step, span=(f"1e{low}", high), y_max=y_max)
    assert_holds(result, transform, 1e60 if y_max else 1e4)


def test_a_goal_in_digits():
    assert_holds(hpinv.spectrum(formula(FOUR), [1, 50], y_max=10, digits=70), FOUR, 1e-70)
    lowered = hpinv.spectrum(formula(FOUR), [1, 50], sample_digits=30, digits=12)
    assert 20 < lowered.y_max < 32
    assert_holds(lowered, FOUR, 1e-11)
    with pytest.raises(hpinv.GoalError, match="sample_digits") as caught:
        hpinv.spectrum(formula(FOUR), [1], sample_digits=20, y_max=20, digits=15)
    assert_holds(caught.value.best, FOUR, 1e-5)


def test_points_without_a_decimal_form():
    result = hpinv.spectrum("exp(-beta)", [Fraction(4, 3), arb(2, 0.01)], y_max=5)
    assert errors(result, [(1, 1)])[0] < result[0].rad() < 1e-30
    with mpmath.workdps(30):
        assert all(result[1].contains(as_ball(smeared(result, [(1, 1)], e))) for e in ("1.99", "2.01"))
    assert result[1].rad() < 0.1


def test_the_forms_of_a_result(tmp_path):
    result = hpinv.spectrum(OSCILLATOR, "0.25:3:12", sample_digits=20)
    document = json.loads(result.to_json())
    assert (document["format"], document["claim"], document["status"]) == (1, "band-limited", "certified")
    assert (Fraction(document["alpha"]), Fraction(document["y_max"])) == (result.alpha, result.y_max)
    assert {"samples", "aliasing", "left tail", "right tail", "quadrature", "rounding"} <= set(
        document["budget"]
    )
    assert sum(result.budget.values()) / max(value.rad() for value in result) - 1 in arb(0, 1e-3)
    with ctx.workdps(60):
        for row, floats, value in zip(document["points"], result.to_numpy(), result):
            assert arb(row["lower"]) <= value.lower() and value.upper() <= arb(row["upper"])
            assert floats[1] <= value.lower() and value.upper() <= floats[2]
    assert result.to_csv().splitlines()[0] == "at,lower,upper" and "peaks (estimates)" in str(result)
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    with pytest.raises(AttributeError):
        result.status = "estimated"
    result.plot(tmp_path / "curve.svg")
    assert b"<svg" in (tmp_path / "curve.svg").read_bytes()


def test_a_growing_original_is_pointed_out():
    result = hpinv.spectrum("1/((s-1)^2+1)", [1, 2], sample_digits=30)
    assert result.peaks == () and "try invert" in result.notes[-1]


def test_energies_past_the_range_of_doubles_are_drawn_in_a_unit():
    result = hpinv.spectrum("exp(-1e400*s)", sample_digits=10)
    axes = result.plot().axes[0]
    assert result.peaks == () and "10^{401}" in axes.get_xlabel() and axes.get_xlim()[1] < 10


@pytest.mark.parametrize("levels", [(1, 1000), (0.001, 1, 100_000)])
def test_the_default_range_shows_levels_that_are_far_apart(levels):
    found = hpinv.spectrum(formula((level, 1) for level in levels), sample_digits=30)
    assert found.at[0] < levels[0] and found.at[-1] > levels[-1]
    assert abs(found.peaks[0].at / levels[0] - 1) < 0.1
