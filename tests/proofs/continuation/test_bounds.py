"""Each bound of the continuation against the quantity that it bounds."""

from dataclasses import replace

import pytest
from flint import acb, arb

import hpinv
from hpinv.balls.numbers import total
from hpinv.proofs.continuation import ray_errors
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Taper
from hpinv.proofs.mellin.trapezoid import Errors
from hpinv.proofs.profile import Head
from tests.proofs.mellin.test_bounds import EDGE, EXPONENTIAL, IN_A_SECTOR, ONE


@pytest.mark.parametrize("angle", [0, 0.75])
def test_the_cut_bounds_the_nodes_on_both_sides(angle):
    ys = [side * arb(2 + k / 32) for k in range(1, 1500) for side in (1, -1)]
    rest = total(IN_A_SECTOR.bound(ONE, abs(y)) * (angle * y).exp() for y in ys) / 64 / arb.pi()
    assert rest < ray_errors.beyond(IN_A_SECTOR, ONE, arb(2), arb(angle)) < 1.1 * rest


def test_nothing_bounds_the_cut_outside_the_sector():
    assert not ray_errors.beyond(IN_A_SECTOR, ONE, arb(2), arb(1.25)).is_finite()


@pytest.mark.parametrize("angle", [0, 1.5])
def test_a_power_bounds_the_transform_on_a_ray(angle):
    """r^a |e^-β| is largest at r cos θ = a."""
    r = 2 / arb(angle).cos()
    largest = r * r * arb(-2).exp()
    assert largest < ray_errors.ray_constant(Decay(EXPONENTIAL), 2 * ONE, arb(angle)) < 5 * largest


def test_a_power_bounds_a_flat_transform():
    """A level at 0 below β = 1 leaves r^a P = 1 there, though its integral is only 1/a."""
    one, nothing = arb(1), replace(EXPONENTIAL.tail, size=arb(0))
    flat = replace(EXPONENTIAL, head=Head(one, 0 * ONE, one), edges=(one,), tail=nothing)
    assert not ray_errors.ray_constant(Decay(flat), 8 * ONE, arb(0)) < 1


@pytest.mark.parametrize("place", [-5, 5])
def test_the_wrapping_bounds_the_images_on_both_sides(place):
    beta = arb(place).exp()
    images = total((5 * j - beta * arb(5 * j).exp()).exp() for j in range(-9, 4) if j)
    assert images < ray_errors.wrapping(Decay(EXPONENTIAL), ONE, arb(5), beta, arb(0)) < 20 * images


@pytest.mark.parametrize("angle", [0, 1.5])
def test_the_carried_errors_bound_their_sum(angle):
    flat = {"samples": arb(1), "left tail": arb(0), "right tail": arb(0)}
    carried = ray_errors.Carried(Errors(IN_A_SECTOR, ONE, arb(0.01), Taper(), flat), arb(1) / 64, 100, 16)
    nodes = total((angle * arb(k) / 64).exp() for k in range(-100, 101)) / 128 / arb.pi()
    assert 0.999 * nodes < carried.at(arb(angle))["samples"] < 1.3 * nodes


def test_an_infinite_weight_bounds_nothing_on_the_imaginary_axis():
    assert not ray_errors.trivial(replace(EXPONENTIAL, head=Head(arb(1), ONE, EDGE)), arb(0)).is_finite()


def test_the_trivial_bound_holds_for_the_whole_ball():
    assert ray_errors.trivial(EXPONENTIAL, arb(2, 1)) > arb(-1.01).exp()


@pytest.mark.parametrize(
    ("formula", "function", "beta", "shift"),
    [
        pytest.param("exp(-s)", lambda s: (-s).exp(), 1 + 1000j, -3, id="shift"),
        pytest.param(
            "exp(-s) - exp(-2*s)", lambda s: (-s).exp() - (-2 * s).exp(), 0.125 + 22j, 0, id="signed"
        ),
        pytest.param("1/(s^2 + 1)", lambda s: 1 / (s * s + 1), 0.125 + 1j, 0, id="sector"),
        pytest.param("exp(-s)", lambda s: (-s).exp(), 2**-10 + 2**-12 * 1j, 0, id="small"),
    ],
)
def test_few_digits_still_hold_the_transform(formula, function, beta, shift):
    (value,) = hpinv.continuation(formula, beta, shift=shift, sample_digits=6, span=("1e-5", 50))
    assert value.contains(function(acb(beta))) and value.rad() < 1e4


def test_a_starved_grid_widens_the_ball(monkeypatch):
    monkeypatch.setattr("hpinv.verbs.continuation.cut", lambda _: 26 * ONE)
    (value,) = hpinv.continuation("exp(-s)", 1, sample_digits=20, span=("1e-3", 50))
    assert 1e-10 < abs(value.mid() - arb(-1).exp()) < value.real.rad() < 0.1


def test_a_formula_refutes_a_false_majorant():
    with pytest.raises(hpinv.ContradictionError, match="too large"):
        hpinv.continuation("exp(-s)*cos(9*log(s))", 1, majorant="exp(-s)", sample_digits=14)


def test_the_left_half_plane_is_refused():
    with pytest.raises(hpinv.InputError, match="Re beta >= 0"):
        hpinv.continuation("exp(-s)", -1 + 1j, sample_digits=6, shift=0)
