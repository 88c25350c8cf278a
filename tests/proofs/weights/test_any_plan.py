"""Damaged and random plans cost width or are refused. They never cost the truth."""

import pickle
import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

import hpinv
from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.plans.weights import resolution
from hpinv.plans.weights.combinations import basis_for
from hpinv.plans.weights.energies import marks_of
from hpinv.plans.weights.indicators import cumulative_witness, interval_witness
from hpinv.plans.weights.program import Program
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.properties import Envelope
from hpinv.proofs.weights import band
from hpinv.proofs.weights.basis import ball_of
from hpinv.proofs.weights.cells import Cell, enclosure
from hpinv.proofs.weights.duality import refute
from hpinv.proofs.weights.interval import Interval, cumulative_bounds, weight_bounds
from hpinv.proofs.weights.pooling import pooled
from hpinv.proofs.weights.rows import above_depth, selected
from hpinv.proofs.weights.smearing import Reach, Smearing, head_bound, tail_bound
from hpinv.routes.weights.tabulation import data_from
from tests.proofs.weights.decays import ATOMS, basis_of_decay, decay, grid, one_row, transform

ZERO, ONE = Fraction(0), Fraction(1)
AROUND_ONE = Interval(ONE / 2, Fraction(2))
MODELS = {
    "bounds": {"rel_error": "1e-6"},
    "noise": {"noise": "1e-6", "sigma": 1e-6},
    "periodic": {"rel_error": "1e-6", "period": Fraction(6)},
    "digits": {"rel_error": "1e-14"},
}


@pytest.fixture(autouse=True)
def enough_bits(precision_is_left_alone):
    with precision(160):
        yield


def shaken(rng, vector):
    size = 10.0 ** -rng.choice([0, 3, 6, 9])
    return tuple((x * (1 + size * rng.gauss())).mid() for x in vector)


def damaged_basis(rng, plan):
    changes = [
        {"anchor": shaken(rng, plan.anchor)},
        {"anchor": plan.anchor[1:]},
        {"directions": tuple(shaken(rng, w) for w in plan.directions)},
        {"directions": plan.directions[:1] * len(plan.directions)},
        {"scales": shaken(rng, plan.scales)},
        {"gaussian": not plan.gaussian},
        {"bits": rng.choice([2, 20, 53])},
    ]
    return replace(plan, **rng.choice(changes))


def damaged_cells(rng, cells):
    k = rng.randrange(len(cells) - 1)
    cell, after, other = cells[k], cells[k + 1], rng.choice(cells)
    skipped = frozenset(rng.sample(range(8), rng.randrange(4)))
    changes = [
        [after],
        [after, cell],
        [Cell(cell.left, after.right, rng.randrange(6))],
        [Cell(cell.left, cell.right, rng.randrange(9), None, skipped), after],
        [replace(cell, degree=rng.randrange(-1, 4)), after],
        [replace(cell, parent=other), after],
    ]
    return (*cells[:k], *rng.choice(changes), *cells[k + 2 :])


def damaged(rng, witness):
    changes = [
        {"basis": damaged_basis(rng, witness.basis)},
        {"cells": damaged_cells(rng, witness.cells)},
        {"cells": damaged_cells(rng, witness.cells)},
        {"combinations": tuple(shaken(rng, c) for c in witness.combinations)},
        {"combinations": tuple(tuple(arb(rng.gauss()) for _ in c) for c in witness.combinations)},
        {"combinations": rng.choice([witness.combinations[::-1], witness.combinations[1:]])},
    ]
    return witness._replace(**rng.choice(changes))


@pytest.mark.parametrize("model", MODELS)
def test_any_witness_of_a_weight(model):
    basis, rng = basis_for(data_from(decay(grid(8, "0.3", 1), **MODELS[model]), ZERO)), random.Random(model)
    witness, finite = interval_witness(basis, AROUND_ONE), 0
    (good,) = weight_bounds(basis.data, [AROUND_ONE], witness)
    assert 1.99 < good.lower <= 2 <= good.upper < 2.01
    for _ in range(30):
        with suppress(ProofError):
            (found,) = weight_bounds(basis.data, [AROUND_ONE], damaged(rng, witness))
            assert found.lower <= 2 <= found.upper
            finite += found.upper.is_finite()
    assert finite >= 10


def test_a_witness_proves_the_same_from_the_rows_alone():
    basis = basis_of_decay()
    witness = interval_witness(basis, AROUND_ONE)
    (first,) = weight_bounds(basis.data, [AROUND_ONE], witness)
    data, copy = pickle.loads(pickle.dumps((basis.data, witness)))
    (again,) = weight_bounds(data, [AROUND_ONE], copy)
    assert (again.lower, again.upper) == (first.lower, first.upper)


def test_a_witness_of_other_samples_proves_only_what_is_true():
    witness = interval_witness(basis_of_decay(), AROUND_ONE)
    (found,) = weight_bounds(basis_of_decay([(1, 7), (3, 1)]).data, [AROUND_ONE], witness)
    assert 0 < found.lower <= 7 <= found.upper < 20


@pytest.mark.parametrize(("start", "stop"), [(1, 1), ("0.99", "1.01"), ("0.99", 2), ("0.5", "1.01")])
def test_an_interval_whose_ends_are_not_edges_is_refused(start, stop):
    basis = basis_of_decay()
    with pytest.raises(ProofError, match="union of cells"):
        weight_bounds(
            basis.data, [Interval(Fraction(start), Fraction(stop))], interval_witness(basis, AROUND_ONE)
        )


def test_energies_that_do_not_rise_are_refused():
    basis, energies = basis_of_decay(), [Fraction(2), ONE / 2]
    with pytest.raises(ProofError, match="energies rise"):
        cumulative_bounds(basis.data, energies, cumulative_witness(basis, energies))


def test_no_witness_refutes_a_positive_measure():
    basis, rng, tried = basis_of_decay(), random.Random(1), 0
    witness = interval_witness(basis, AROUND_ONE)
    for _ in range(30):
        with suppress(ProofError):
            tried += (
                refute(basis.data, damaged(rng, witness._replace(combinations=witness.combinations[1:])))
                is None
            )
    assert tried >= 10


@pytest.mark.parametrize(
    "cell", [Cell(ONE, ZERO, 4), Cell(ZERO, Fraction(2), 4, Cell(ZERO, ONE, 4)), Cell(ONE, None, 2)]
)
def test_a_cell_that_is_reversed_or_leaves_its_parent_is_refused(cell):
    with pytest.raises(ProofError, match="each cell"):
        enclosure(basis_of_decay(), cell)


def smeared(smearing, xi):
    return total(w * smearing.window.kernel(ball(smearing.y_max), xi - arb(e).log()) for e, w in ATOMS)


@pytest.fixture
def planned():
    basis = basis_of_decay(error="1e-6")
    basis = basis_for(replace(basis.data, near_zero=Envelope(Fraction(3), ZERO, ONE)), basis.plan)
    smearing = Smearing(
        basis.data, ZERO, Fraction(2), Window(Fraction(3)), ZERO, Reach(ZERO, ONE / 8, Fraction(40), None)
    )
    program = Program(basis, marks_of(smearing.reach))
    resolution.refine(program, smearing, [0.0])
    return program, smearing


def test_any_witness_of_a_band(planned):
    (program, smearing), rng, places, finite = planned, random.Random(2), [arb(0.25)], 0
    witness, truth = (
        resolution.band_witness(program, resolution.FloatSmearing(smearing), places),
        smeared(smearing, places[0]),
    )
    ((good, _),) = band.band_bounds(smearing, places, witness)
    assert good.contains(truth) and good.rad() < 0.03 * truth
    for _ in range(60):
        start, low, high, stop = (Fraction(rng.randrange(60), 10) for _ in range(4))
        reach = rng.choice([Reach(ZERO, low, high, None), Reach(start, low, high, stop), smearing.reach])
        with suppress(ProofError):
            ((value, _),) = band.band_bounds(replace(smearing, reach=reach), places, damaged(rng, witness))
            assert value.contains(truth)
            finite += value.is_finite()
    assert finite >= 5


def test_any_lattice(planned):
    (program, smearing), rng, places = planned, random.Random(3), [arb(0.25)]
    witness = resolution.mass_witness(program, smearing)
    for _ in range(10):
        lattice = band.Lattice(Fraction(rng.randrange(1, 40), 20), (rng.randrange(-6, 6),))
        known = {k: band.Smeared(smeared(smearing, ball(k * lattice.step)), {}) for k in lattice.nodes()}
        ((value, _),) = band.interpolated(smearing, places, lattice, known, witness)
        assert value.contains(smeared(smearing, places[0])) and value.is_finite()


def test_a_cell_beyond_the_reach_is_not_interpolated_without_its_error(planned):
    smearing = replace(planned[1], reach=Reach(ZERO, ONE, Fraction(40), Fraction(2)))
    assert all(
        c.is_zero() for side in smearing.ceilings(Cell(Fraction(3), Fraction(9), 1), [arb(1)]) for c in side
    )


@pytest.mark.parametrize("cell", [Cell(ZERO, Fraction(2), 0), Cell(Fraction(2), Fraction(4), 0)])
def test_a_cell_across_an_end_of_the_reach_counts(cell):
    assert Reach(ONE, ONE, ONE, Fraction(3)).counts(cell)


@pytest.mark.parametrize(("power", "edge"), [(2, 1), (-1, 1), (0, "0.5")])
def test_a_tail_that_the_envelope_does_not_cover_has_no_bound(power, edge):
    assert tail_bound(Envelope(ONE, Fraction(power), Fraction(edge)), ONE, ZERO, ONE) == arb.pos_inf()


@pytest.mark.parametrize(("power", "edge"), [("0.5", 1), (2, 2)])
def test_a_head_that_the_envelope_does_not_cover_has_no_bound(power, edge):
    assert head_bound(Envelope(ONE, Fraction(power), Fraction(edge)), ONE, ONE) == arb.pos_inf()


@pytest.mark.parametrize(
    ("known", "shift", "start", "stop"),
    [({}, 1, 0, None), ({}, -1, 1, None), ({"period": ONE}, 0, 1, None), ({"period": ONE}, 0, 0, ONE / 2)],
)
def test_a_reach_that_the_hypotheses_do_not_support_is_refused(known, shift, start, stop):
    reach = Reach(Fraction(start), ONE, ONE, stop)
    with pytest.raises(ProofError):
        _ = Smearing(one_row(**known), ONE, ONE, Window(ZERO), Fraction(shift), reach).outside


def test_any_blocks():
    data, rng, fewer = data_from(decay(grid(120, "0.02"), noise="1e-9"), ZERO), random.Random(4), 0
    for _ in range(12):
        edges = sorted(rng.sample(range(121), 4))
        blocks = [range(a, b, rng.randint(1, 3)) for a, b in zip(edges, edges[1:])]
        rows = pooled(data, blocks).rows
        assert all(row.centre.contains(transform(row.beta)) and row.value.is_finite() for row in rows)
        fewer += any(row.sigma < 0.9e-9 for row in rows)
    assert fewer >= 3


def test_no_noisy_row_is_used_twice():
    data = data_from(decay(grid(6, "0.5"), noise="1e-3"), ZERO)
    with pytest.raises(ProofError, match="share a row"):
        pooled(data, [range(4), range(3, 6)])
    for indices in ([0, 0], [2, 1], [-1, 5], [6], []):
        with pytest.raises(ProofError, match="distinct"):
            selected(data, indices)


def test_noise_that_may_be_correlated_is_not_averaged():
    data = data_from(replace(decay(grid(6, "0.5"), noise="1e-3"), independent=False), ZERO)
    with pytest.raises(ProofError, match="independent"):
        pooled(data, [range(6)])
    with pytest.raises(ProofError, match="does not suit"):
        ball_of(data, ((arb(1),) * 6,))


@pytest.mark.parametrize(("place", "depth"), [(3, 1), (1, -1)])
def test_the_deep_weight_is_bounded_only_from_a_later_row(place, depth):
    with pytest.raises(ProofError):
        above_depth([arb(1)], [arb(place)], (arb(2), arb(1)), Fraction(depth))


def test_a_pickled_weight_names_no_module_and_proves_its_band():
    stored = pickle.dumps(hpinv.weight(decay(grid(4, "0.5"), period=6, rel_error="1e-3"), 0, 2))
    assert b"hpinv." not in stored
    assert all(ball.contains(2 * (e >= 1) + (e >= 4)) for e, ball in pickle.loads(stored).cumulative)
