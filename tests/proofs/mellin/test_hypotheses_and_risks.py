"""The x-integral's hypotheses, checks and union bounds, each on a case that it alone decides."""

import math
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy
import pytest
from flint import acb, arb

import hpinv
from hpinv.balls.numbers import total
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin import trimming
from hpinv.plans.mellin.parameters import Request
from hpinv.proofs import noise
from hpinv.proofs.mellin import contradictions, envelopes, synthesis
from hpinv.proofs.mellin import trapezoid_errors as terms
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.envelopes import Row
from hpinv.proofs.mellin.log_grid import Grid
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.mellin.y_integral import Waves, quadrature_bound
from hpinv.proofs.profile import Head, Profile, Sector, Tail
from hpinv.proofs.quadrature import gauss_rule
from hpinv.routes.mellin import coarse_samples
from hpinv.routes.mellin.decay_bounds import decay_bounds
from hpinv.routes.mellin.log_samples import adopt, draw, is_logarithmic
from hpinv.routes.mellin.real_moments import real_moments
from hpinv.routes.mellin.x_integral import x_integral
from tests.proofs.mellin.test_bounds import EDGE, EXPONENTIAL, IN_A_SECTOR, ONE, ZERO
from tests.references import errors

pytestmark = pytest.mark.usefixtures("untraced")

STATED = {"positive": True, "gap": 1, "near_zero": (1, 0)}
BETAS = [Fraction(2 ** (j / 4)) for j in range(-60, 20)]


def hypotheses(**stated):
    return hpinv.source("1", **stated).stated


def decay(beta):
    return (-beta).exp()


def rows(**options):
    return hpinv.source((BETAS, [math.exp(-beta) for beta in BETAS]), **options)


@pytest.mark.parametrize(("sizes", "truth"), [((1, 0, 0), 1 / 2), ((0, 1, 0), 3 / 2), ((0, 0, 1), 1 / 2)])
def test_a_profiles_integral_has_every_piece(sizes, truth):
    head, step, tail = map(arb, sizes)
    profile = Profile(
        Head(head, ZERO, arb(1)), (arb(1), arb(2)), (step,), Tail(tail, 3 * ONE, arb(0), arb(2))
    )
    assert truth <= profile.integral(2 * ONE) < truth + 1e-9


def test_an_integral_that_diverges_is_infinite():
    assert not Head(arb(1), 2 * ONE, arb(1)).integral(ONE, arb(1)).is_finite()
    assert not Tail(arb(1), ONE, arb(0), arb(1)).integral(2 * ONE, arb(1)).is_finite()


@pytest.mark.parametrize(("end", "start"), [(0.5, 1), (1, 2)])
def test_a_profile_leaves_no_hole(end, start):
    with pytest.raises(ValueError, match="cover"):
        Profile(Head(arb(1), ZERO, arb(end)), (arb(1),), (), Tail(arb(1), ZERO, arb(1), arb(start)))


def test_a_sector_bounds_g_by_its_edge():
    ray = replace(EXPONENTIAL, tail=replace(EXPONENTIAL.tail, rate=arb(1.5).cos().lower()))
    truth = abs(acb(4, 30).gamma())
    assert truth < Decay.of(Sector(arb(1.5), EXPONENTIAL, ray)).bound(4 * ONE, arb(30)) < 100 * truth


@pytest.mark.parametrize(("far", "alpha"), [(3, 1), (3, 3), (1, None)])
def test_alpha_must_suit_the_sectors_edge_too(far, alpha):
    ray = Profile(Head(arb(1), ONE, EDGE), (EDGE,), (), Tail(arb(1), Fraction(far), arb(0), EDGE))
    with pytest.raises(hpinv.InputError, match="diverges"):
        plan.check_alpha(Decay.of(Sector(arb(1), EXPONENTIAL, ray)), alpha and Fraction(alpha))


def test_the_bound_on_jitter_holds_on_a_coarse_grid():
    """One point sits where G = β e^-β is steepest, and stands for a cell of length 60."""
    step, x, d = 60, 0.96, 1e-6
    moved = step * abs(math.exp(x + d - math.exp(x + d)) - math.exp(x - math.exp(x)))
    assert moved < terms.jitter(Decay(EXPONENTIAL), ONE, arb(step), arb(d)) < 20 * moved


def test_the_bound_on_jitter_holds_on_a_fine_grid():
    step, d = 2**-7, 1e-6
    sizes = [[math.exp(j * step + e - math.exp(j * step + e)) for e in (0, d)] for j in range(-2000, 500)]
    moved = step * sum(abs(a - b) for a, b in sizes)
    assert moved < terms.jitter(Decay(EXPONENTIAL), ONE, arb(step), arb(d)) < 3 * moved


def test_a_point_outside_its_cell_has_no_bound():
    assert not terms.jitter(IN_A_SECTOR, ONE, arb(1), arb(0.6)).is_finite()


def test_the_bound_on_noise_holds_at_every_y():
    draws = numpy.random.default_rng(0).normal(size=(40, 1000))
    largest = abs(numpy.fft.rfft(draws, 8000)).max(axis=1)
    bound = float(terms.noise([arb(1)] * 1000, Fraction(1, 10), 1))
    assert (largest > bound).mean() <= 0.1 and bound < 3 * numpy.median(largest)


def test_the_bound_on_noise_shares_its_risk_among_the_plans():
    """Between 8 points and between 4 directions, a wave may be 1/cos(π/8) higher, each time."""
    z = float(terms.noise([arb(1)], Fraction(1, 10), 10**6)) * math.cos(math.pi / 8) ** 2
    assert 0.05 < 16 * 10**6 * math.erfc(z / math.sqrt(2)) <= 0.1


@pytest.fixture
def risks(monkeypatch):
    """(the risk, the plans that share it) of each bound on noise."""
    seen, noise = [], terms.noise
    monkeypatch.setattr(terms, "noise", lambda sigmas, *risk: seen.append(risk) or noise(sigmas, *risk))
    return seen


def test_fixed_samples_share_the_risk_among_all_cuts_and_exponents(monkeypatch, risks):
    alphas, best_cut = set(), trimming.best_cut
    monkeypatch.setattr(trimming, "best_cut", lambda *args: alphas.add(args[2]) or best_cut(*args))
    x_integral(rows(noise="1e-6", confidence="0.9", **STATED), Request())
    ((risk, plans),) = risks
    assert len(alphas) > 1 and plans >= len(alphas) * len(BETAS)
    assert risk <= Fraction(1, 40)  # The profile and the other route take the rest.


def test_calls_under_a_shift_share_the_risk_among_all_cuts(risks):
    integral = x_integral(hpinv.source("exp(-s)", noise="1e-6", seed=0), Request(shift=ONE / 2)).integral
    assert risks[-1][1] >= len(integral.terms) > 20


def test_moments_share_the_risk_among_all_cuts_and_orders(risks):
    real_moments(rows(noise="1e-6", **STATED), [ONE, 2 * ONE, 3 * ONE])
    assert len(risks) == 3 and all(plans >= 3 * len(BETAS) for _, plans in risks)


def test_the_rows_of_an_envelope_hold_together():
    """Each row fails with erfc(z/√2), and a function may be called at 960 octaves each way."""
    noisy = hpinv.source("exp(-s)", noise=1, seed=0, confidence="0.9")
    fixed = envelopes.rows_of(draw(noisy, Grid(0, 300, 30), 9, ZERO), ZERO)
    for found, count in ((fixed, 300), (coarse_samples.coarse_rows(noisy, ZERO, 9), 2 * 960)):
        assert count * math.erfc(float(found[0].value.rad()) / math.sqrt(2)) <= 0.05


def test_correlated_noise_is_not_averaged():
    samples = replace(rows(noise="1e-6").origin, independent=False)
    samples = adopt(samples, ZERO)
    assert samples.noise is None and all(3e-6 < value.rad() < 1e-5 for value in samples.values)


def test_coarse_rows_hold_the_floats_that_were_passed(monkeypatch):
    sample = coarse_samples.sample
    monkeypatch.setattr(coarse_samples, "sample", lambda *args: moved(sample(*args)))

    def moved(sampled):
        return type(sampled)(sampled.values, sampled.sigmas, Fraction(1, 1000))

    assert any(
        beta.contains(1.501) for beta, _ in coarse_samples.coarse_rows(hpinv.source("exp(-s)"), ZERO, 3)
    )


@pytest.mark.parametrize("place", [-12, 12])
def test_the_quadratures_bound_holds_far_from_the_level(place):
    """M is 1 for e^-β, so the integral over (0, 1) is that of e^(iξy)."""
    xi = arb(place)
    factor, rho = quadrature_bound(Decay(EXPONENTIAL), 3 * ONE, ONE, Window(ZERO), arb(1), (xi, xi))
    found = total(w * (xi * y).cos() for y, w in zip(*gauss_rule(6, 64)))
    assert 1e-5 < abs(found - xi.sinc()) < factor / rho**12


def test_the_quadratures_bound_holds_where_gamma_is_small():
    """In a narrow sector, M may grow exponentially, and the bound must be above it."""
    wide = Decay.of(Sector(arb(0.25), EXPONENTIAL, EXPONENTIAL))
    factor, _ = quadrature_bound(wide, 3 * ONE, 20 * ONE, Window(ZERO), arb(1), (arb(0), arb(0)))
    at_the_end = wide.bound(3 * ONE, arb(20)) * abs(acb(3, 20).rgamma())
    assert factor > at_the_end


@pytest.mark.parametrize("t", [acb(0, 0.5), acb(1, 0.5), acb(1.5)], ids=["above", "corner", "beyond"])
def test_the_window_is_bounded_off_the_axis(t):
    truth = abs((20 * (1 - t * t).sqrt()).bessel_i(0)) / arb(20).bessel_i(0)
    assert not Window(20 * ONE).bound(t.real, t.real, t.imag) < truth


def test_the_window_has_no_value_where_its_remainder_is_not_bounded():
    (value,) = Window(20 * ONE).values([arb(9)])
    assert not value.is_finite()


def test_interpolation_is_kept_to_its_cells():
    """A ball that passes the reach of its polynomial is summed directly."""
    one, wide = arb(1), arb(0, 30)
    waves = Waves(ONE, [arb(9), wide], arb(0), one, one, [one / 2], [], [(one, acb(1))], {}, one, 100)
    inside, outside = synthesis.real_parts(waves, synthesis.Stencil(16, 10))
    assert inside.contains(arb(9).cos().mid()) and inside.rad() < 1e-9
    assert outside.contains(1) and outside.contains(-1) and outside.rad() < 1.1


def test_an_envelope_takes_the_top_of_each_ball():
    low_middle = arb(0.2, 0.17)  # It holds 1/e.
    profile = envelopes.positive_profile(
        [Row(arb(0.5), arb(1)), Row(arb(1), low_middle)], hypotheses(**STATED), ZERO
    )
    assert profile.at(arb(2)) > arb(-2).exp()


def test_a_step_covers_an_envelope_that_rises():
    known = hypotheses(sector=1, near_zero=(1, -6, 99), near_infinity=(1, 1, 99))
    assert envelopes.stated_sector(known, -ONE).axis.at(arb(3)) > 3**6 * arb(-3).exp()


def test_a_stated_tail_starts_at_its_edge():
    """1/(1 + β) is below 2/β^½ only from β = 10⁶ on, as stated with the size 0.001."""
    known = hypotheses(positive=True, near_zero=(1, 0), near_infinity=("0.001", "0.5", 10**6))
    profile = envelopes.positive_profile([Row(arb(1), arb(0.5))], known, ZERO)
    assert all(profile.at(arb(beta)) >= 1 / arb(1 + beta) for beta in (3, 100, 10**4))


@pytest.mark.parametrize(
    ("stated", "shift"),
    [
        pytest.param({"gap": 1, "near_zero": (1, 0)}, 0, id="signed"),
        pytest.param({"positive": True, "gap": "0.5", "near_zero": (1, 0)}, "0.6", id="gap"),
        pytest.param({"positive": True, "near_zero": (1, 0), "near_infinity": (1, 1)}, "0.1", id="shift"),
        pytest.param({"positive": True, "near_zero": (1, 0), "near_infinity": (1, -1)}, 0, id="growing"),
        pytest.param({"sector": 1, "near_zero": (1, 0), "near_infinity": (9, 2)}, "0.1", id="sector-shift"),
        pytest.param({"sector": 1, "near_zero": (1, 0), "near_infinity": (9, 2, 5)}, 0, id="sector-hole"),
    ],
)
def test_statements_that_fall_short_leave_a_guess(stated, shift):
    bound = next(decay_bounds(hpinv.source(decay, **stated), Fraction(shift), 6, 1.0, None))
    assert bound.ground.basis == "guessed"


def test_a_majorants_sector_is_not_taken_for_that_of_the_transform():
    bound = next(decay_bounds(hpinv.source(decay, majorant="exp(-sqrt(s))"), ZERO, 6, 1.0, None))
    assert bound.ground.basis == "proved" and bound.decay.sector is None


@pytest.mark.parametrize(
    ("values", "stated", "cause"),
    [
        pytest.param((1, 0.5, -0.1), {"positive": True}, "negative", id="sign"),
        pytest.param((1, 0.9, 0.1), {"positive": True}, "convex", id="convex"),
        pytest.param((1, 0.5, 0.3), {"positive": True, "gap": "0.6"}, "the gap", id="gap"),
        pytest.param((1, 0.5, 0.3), {"near_zero": ("0.9", 0)}, "larger", id="zero"),
        pytest.param((1, 0.5, 0.3), {"near_infinity": (1, 2, 3)}, "larger", id="infinity"),
        pytest.param((1, -0.6, 0.3), {"majorant": "1/s"}, "majorant", id="majorant"),
    ],
)
def test_values_refute_a_statement(values, stated, cause):
    with pytest.raises(hpinv.ContradictionError, match=cause):
        contradictions.check_values([arb(1), arb(2), arb(3)], list(map(arb, values)), hypotheses(**stated))


@pytest.mark.parametrize("fixed", [False, True], ids=["calls", "fixed"])
@pytest.mark.parametrize("route", ["prepare", "moments"])
def test_each_route_holds_its_samples_against_the_statements(route, fixed):
    false = STATED | {"near_zero": ("0.9", 0), "sample_digits": 8}
    given = rows(**false) if fixed else hpinv.source(decay, **false)
    with pytest.raises(hpinv.ContradictionError, match="it is larger"):
        x_integral(given, Request()) if route == "prepare" else real_moments(given, [ONE])


@pytest.mark.parametrize("verb", ["spectrum", "moments", "continuation"])
def test_a_g_that_is_too_large_refutes_a_majorant(verb):
    """On the axis, this lies below e^-β."""

    def ripple(beta):
        return (-beta).exp() * (9 * beta.log()).cos()

    given = hpinv.source(ripple, majorant="exp(-s)", sample_digits=14)
    with pytest.raises(hpinv.ContradictionError, match="too large"):
        real_moments(given, [ONE]) if verb == "moments" else getattr(hpinv, verb)(given, 1)


@pytest.mark.parametrize("y_max", ["0.5", "11.332"], ids=["short", "long"])
def test_the_errors_of_g_are_carried_over_every_panel(y_max):
    """The first y_max lies within one panel, and the second just past the end of the tenth."""
    grid = {"span": ("1e-9", 99), "step": "0.044"}
    result = hpinv.spectrum("exp(-s)", "1e9", alpha=1, y_max=y_max, window="none", **grid)
    (error,) = errors(result, [(1, 1)])
    assert error <= result[0].rad() < 100 * error


def test_an_uneven_grid_is_not_logarithmic():
    betas = [a + (b - a) * (j % 2) / 3 for j, (a, b) in enumerate(pairwise(BETAS))]
    with pytest.raises(hpinv.InputError, match="logarithmic"):
        hpinv.mellin((betas, [math.exp(-beta) for beta in betas]), 1, sample_digits=9, **STATED)


@pytest.mark.parametrize("verb", ["mellin", "moments", "continuation"])
def test_a_periodic_kernel_is_not_taken_for_the_plain_one(verb):
    samples = replace(rows(sample_digits=9).origin, period=Fraction(1000))
    assert is_logarithmic(replace(samples, period=None)) and not is_logarithmic(samples)
    options = {"ceiling": 2} if verb == "moments" else {}
    with pytest.raises(hpinv.InputError, match=r"periodic|logarithmic"):
        getattr(hpinv, verb)(samples, 1, **STATED, **options)


@pytest.mark.parametrize("guess", ["bounds", "values", "nothing"])
@pytest.mark.parametrize("verb", ["spectrum", "mellin", "moments", "continuation", "spectrum_nd"])
def test_any_guess_makes_an_estimate(verb, guess):
    options = ({} if guess == "bounds" else STATED) | ({} if guess == "values" else {"sample_digits": 9})
    at = {"moments": -1, "spectrum_nd": [[1]]}.get(verb, 1)
    result = getattr(hpinv, verb)(lambda beta: math.exp(-beta), at, numbers="float", **options)
    assert result.status == ("certified" if guess == "nothing" else "estimated")
    assert sum("guess" in note for note in result.notes) == (guess != "nothing")
    assert any("positive measure" in line for line in result.assumptions) == (guess != "bounds")


def test_the_two_routes_of_spectrum_share_the_risk(monkeypatch, risks):
    """The values choose the route, so the profile, the sum and positivity must fit in one risk."""
    verb, factor, seen = sys.modules[hpinv.spectrum.__module__], noise.gaussian_factor, []
    measured = verb._measured

    def spy(given, *rest):
        seen.append(1 - given.origin.confidence)
        return measured(given, *rest)

    monkeypatch.setattr(verb, "_measured", spy)
    given = rows(noise="0.1", confidence="0.9", **STATED)
    result = hpinv.spectrum(given, 1, y_max=2)
    monkeypatch.setattr(
        noise, "gaussian_factor", lambda count, risk: seen.append(risk) or factor(count, risk)
    )
    envelopes.rows_of(adopt(given.origin, ZERO), ZERO)
    (positivity, profile), ((of_the_sum, _),) = seen, risks
    assert positivity + profile + of_the_sum == Fraction(1, 10)
    assert result.status == "certified" and "confidence 0.9" in [line[-14:] for line in result.assumptions]
    assert errors(result, [(1, 1)])[0] <= result[0].rad() < 1
