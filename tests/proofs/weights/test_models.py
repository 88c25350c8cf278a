"""The bounds that a free baseline, the fermionic kernel and a Gaussian add."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

import hpinv
from examples.soak.instruments import measured
from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.plans.weights.combinations import basis_for
from hpinv.plans.weights.indicators import interval_witness
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.gaussian import Gaussian
from hpinv.proofs.weights.interval import Interval, density, weight_bounds
from hpinv.proofs.weights.rows import derivative_bound, off_zero
from hpinv.routes.weights.tabulation import data_from

ZERO, BETA = Fraction(0), [Fraction(j, 4) for j in range(17)]


@pytest.fixture(autouse=True)
def bits():
    with precision(192):
        yield


def beside_baseline(energy, gap):
    values = [7 + (-ball(beta * energy)).exp() for beta in BETA]
    return data_from(hpinv.read((BETA, values), baseline="free"), gap)


def test_weight_below_a_small_gap_moves_within_the_added_error():
    energy, gap = Fraction(1, 20), Fraction(1, 10)
    data = off_zero(replace(beside_baseline(energy, energy), gap=ZERO), gap)
    assert all(row.value.contains(7.5 + (-ball(row.beta * gap)).exp() / 2) for row in data.rows)


@pytest.mark.parametrize("order", [1, 2])
def test_a_derivative_beside_a_baseline(order):
    data = beside_baseline(Fraction(1, 100), Fraction(1, 1000))
    data = replace(data, rows=data.rows[:11])
    true = arb("0.01") ** order * arb("-0.025").exp()
    assert true < derivative_bound(data, order, data.rows[9:10], BETA[10], BETA[10]) < 1


def test_a_baseline_drops_out_of_every_kernel():
    samples = measured("baseline", [(1, 1)], 20, 1e-3, 0)
    basis = basis_for(data_from(samples, Fraction(1, 8)))
    raised = replace(
        basis.data, rows=[r._replace(value=r.value + 1e9, centre=r.centre + 1e9) for r in basis.data.rows]
    )
    assert all(
        abs(a.mid() - b.mid()) < 1e-9 for a, b in zip(basis.values, basis_for(raised, basis.plan).values)
    )


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_targets_on_both_halves(mirrored):
    samples = measured("fermionic", [(1, 1)], 9, 1e-3, 0)
    data = data_from(samples, ZERO)
    data = replace(data, rows=data.rows[1:-2])
    tilt, cell = 1 if mirrored else 0.5, Cell(Fraction(1, 4), Fraction(1), 3, mirrored=mirrored)
    controls, (lower, upper) = (
        Gaussian(data, Fraction(1, 2)).controls(Fraction(1, 4), cell),
        density(data, cell),
    )
    for column, x in ((0, 0.25), (-1, 1.0)):
        factor = math.exp(tilt * x) * (1 + math.exp(-4 * x))
        bell = math.exp(-2 * ((-x if mirrored else x) - 0.25) ** 2) * math.sqrt(2 / math.pi)
        assert lower[column].union(upper[column]).contains(factor) and controls[column].contains(
            factor * bell
        )
        assert controls[column].rad() < 0.05


def test_both_halves_must_be_covered():
    basis = basis_for(data_from(measured("fermionic", [(1, 1)], 9, 1e-3, 0), ZERO))
    interval = Interval.on(basis.data, Fraction(1, 2), Fraction(2))
    witness = interval_witness(basis, interval)
    with pytest.raises(ProofError, match="cover"):
        weight_bounds(
            basis.data, [interval], witness._replace(cells=tuple(c for c in witness.cells if not c.mirrored))
        )


def test_single_rows_of_few_samples_have_students_tails():
    from scipy.stats import t

    draws = [[f"{1 + 0.01 * math.sin(7 * k + j * k * k + 1):.12f}" for j in range(4)] for k in range(6)]
    samples = hpinv.read(draws, error_model="monte-carlo", confidence="0.9")
    errors = [row[j].sqrt() for j, row in enumerate(samples.covariance.matrix)]
    rows = data_from(samples, ZERO).rows
    assert total(arb(2 * t.sf(float(row.value.rad() / error), 5)) for row, error in zip(rows, errors)) < 0.005
