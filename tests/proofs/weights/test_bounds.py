"""Each inequality on the way from samples to a bound, on its own."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.plans.weights import mesh
from hpinv.plans.weights.combinations import basis_for
from hpinv.plans.weights.reduction import tightest
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.properties import Envelope
from hpinv.proofs.weights.cells import Cell, enclosure
from hpinv.proofs.weights.duality import Witness, upper_bounds
from hpinv.proofs.weights.rows import certain, derivative_bound
from hpinv.proofs.weights.smearing import Reach, Smearing, head_bound, tail_bound
from hpinv.routes.weights.tabulation import data_from
from tests.proofs.weights.decays import (
    ATOMS,
    bernstein,
    decay,
    grid,
    kernels,
    one_row,
    pooled_rows,
    transform,
)

ZERO = Fraction(0)


@pytest.fixture(autouse=True)
def enough_bits(precision_is_left_alone):
    with precision(200):
        yield


@given(st.integers(1, 16), st.integers(-20, 400), st.integers(0, 100), st.booleans())
def test_derivatives_are_bounded_by_an_earlier_row(order, tenths, percent, periodic):
    energy, period, beta = Fraction(tenths, 10), Fraction(6) if periodic else None, 2 + Fraction(percent, 100)
    data = one_row(1, transform(Fraction(1), [(energy, 1)], period), min(energy, ZERO), period)
    mirror = ball((beta - 6) * energy).exp() * (-1) ** order if periodic else 0
    truth = abs(ball(energy**order) * (ball(-beta * energy).exp() + mirror))
    assert not truth > derivative_bound(data, order, data.rows, Fraction(2), Fraction(3))


def test_the_derivative_bound_is_attained():
    bound = derivative_bound(one_row(), 5, one_row().rows, Fraction(1), Fraction(2))
    assert abs(bound - 5**5 * arb(-5).exp()) < 1e-30


@pytest.mark.parametrize("side", [-1, 1])
def test_jitter_moves_into_the_values(side):
    betas, jitter = grid(12, "0.25", 1), Fraction(1, 10**4)
    moved = decay([beta * (1 + side * jitter) for beta in betas], rel_error="1e-20")
    rows = data_from(replace(moved, beta=tuple(betas), jitter=jitter), ZERO).rows
    assert len(rows) == 12 and all(row.value.contains(transform(row.beta)) for row in rows)
    assert all(row.value.rad() < 0.005 * row.value for row in rows[1:])


@pytest.mark.parametrize("period", [None, Fraction(9)])
def test_pooled_rows_hold_the_transform_and_keep_the_information(period):
    atoms = [*ATOMS, (30, 5)]
    rows = pooled_rows(data_from(decay(grid(1500, "0.005"), atoms, period, noise="1e-9"), ZERO))
    assert len(rows) < 150
    assert all(row.centre.contains(transform(row.beta, atoms, period)) for row in rows)
    assert abs(total(1e-18 / row.sigma**2 for row in rows) - 1500) < 1e-3
    assert all(row.centre.rad() < 1e-8 for row in rows)


def test_pooling_keeps_hard_errors():
    samples = decay(grid(300, "0.01"), [*ATOMS, (0, "0.000999")], noise="1e-7", abs_error="1e-3")
    assert all(row.centre.contains(transform(row.beta)) for row in pooled_rows(data_from(samples, ZERO)))


def test_noisy_combinations_hold_together_as_often_as_stated():
    misses = 0
    for seed in range(30):
        samples = decay(grid(20, "0.2"), sigma=1e-3, seed=seed, noise="1e-3", confidence="0.5")
        basis = basis_for(data_from(samples, ZERO))
        truths = [
            total(w * k for (_, w), k in zip(ATOMS, ks)) for ks in zip(*(kernels(basis, e) for e, _ in ATOMS))
        ]
        errors = tuple((truth - value).mid() for value, truth in zip(basis.values, truths))
        worst = (arb(0), *errors[1:])
        misses += not basis.integrals([worst])[0].overlaps(
            total(c * truth for c, truth in zip(worst, truths))
        )
    assert 2 <= misses <= 15


def test_the_tightest_rows_include_an_outlier():
    rows = data_from(decay(grid(3000, "0.001"), abs_error="1e-5"), ZERO).rows
    rows[2000] = certain(rows[2000].beta, rows[2000].value + 1e-4)
    kept = tightest(rows, 64)
    assert len(kept) <= 64 and kept[0] == 0 and 2000 in kept


@pytest.mark.parametrize("model", [{"rel_error": "1e-5"}, {"noise": "1e-6"}, {"rel_error": "1e-20"}])
def test_cells_enclose_the_kernels_on_the_whole_half_line(model):
    basis = basis_for(data_from(decay(grid(12, "0.3", 1), **model), ZERO))
    cover = mesh.cover(basis, [Fraction(2), Fraction(10**6)])
    cover[3:4] = mesh.halves(basis, cover[3])
    assert cover[0].left == 0 and cover[-1].right is None
    assert all(a.right == b.left for a, b in zip(cover, cover[1:]))
    for cell in cover[:8] + cover[8::5] + cover[-3:]:
        controls, scales = enclosure(basis, cell).scaled
        rows = [[c / s for c, s in zip(row, scales)] for row in controls.tolist()]
        for share in (ZERO, Fraction(2, 7), Fraction(1)):
            x = cell.left + share * ((cell.right or 10**9) - cell.left)
            assert all(bernstein(row, share).overlaps(k) for row, k in zip(rows, kernels(basis, x)))
        assert enclosure(basis, cell).remainder < 0.05 * kernels(basis, cell.left)[0]


def test_any_combination_at_all_gives_a_true_bound():
    basis = basis_for(data_from(decay(grid(6, "0.5"), rel_error="1e-3"), ZERO))
    cover, rng = mesh.cover(basis, []), random.Random(1)
    combinations = [[arb(rng.gauss() * 10.0**-k) for _ in basis.values] for k in range(8)]
    bounds = upper_bounds(
        basis.data, Witness(basis.plan, cover, combinations), lambda cell: [[arb(1)] * (cell.degree + 1)] * 8
    )
    assert all(3 < bound.value < 1e5 for bound in bounds) and bounds[-1].value < 20


@pytest.mark.parametrize(("alpha", "b", "tilt"), [(0, 0, 0), (0, 6, 0), (2, 3, "0.01")])
@pytest.mark.parametrize(
    ("left", "right", "degree"), [(1, 2, 2), (1, "1.2", 10), (20, 90, 3), ("0.01", "0.5", 0)]
)
def test_ceilings_lie_above_the_kernel(alpha, b, tilt, left, right, degree):
    reach = Reach(ZERO, Fraction(1), Fraction(20), None)
    smearing = Smearing(one_row(tilt), Fraction(alpha), Fraction(5), Window(Fraction(b)), ZERO, reach)
    cell = Cell(Fraction(left), Fraction(right), degree)
    above, below = smearing.ceilings(cell, [arb(0.25)])
    for share in (Fraction(k, 16) for k in range(17)):
        x = ball(cell.left + share * (cell.right - cell.left))
        truth = (
            smearing.window.kernel(arb(5), 0.25 - x.log()) * (ball(smearing.data.tilt) * x).exp() / x**alpha
        )
        assert -bernstein(below, share) < truth < bernstein(above, share)
        assert degree < 10 or bernstein(above, share) - truth < 1e-8


def test_envelopes_bound_both_ends_of_a_power_law():
    """dμ = E dE has F = β^-2."""
    envelope = Envelope(Fraction(1), Fraction(2), Fraction(1))
    assert 0.1 < tail_bound(envelope, Fraction(3), ZERO, Fraction(10)) < 1
    assert 0.1 < head_bound(envelope, Fraction(1), Fraction(1, 10)) < 1
