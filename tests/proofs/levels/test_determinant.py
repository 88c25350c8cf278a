"""Each bound of the determinant is needed, and no witness makes it prove what is false."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb, arb_poly

from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.errors import ContradictionError, ProofError
from hpinv.proofs.levels.determinant import (
    Bracket,
    Determinant,
    DeterminantWitness,
    coefficients,
    log_complete_below,
    power_sums,
    prove_zeros,
)
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, Weights
from hpinv.proofs.levels.merging import joined
from hpinv.proofs.levels.rows import Rows

INTEGER = Weights(integer=True)
SPECTRUM = ((1, 1), (2, 2), (3, 1), (9, 1))


@pytest.fixture(autouse=True)
def _enough_bits():
    with precision(300):
        yield


def transform(beta, spectrum=SPECTRUM):
    return total(states * (-ball(beta) * ball(Fraction(energy))).exp() for energy, states in spectrum)


def rows_of(count=16, error=1e-25, spectrum=SPECTRUM, beta=None):
    beta = beta or [Fraction(k, 2) for k in range(1, count + 1)]
    values = [
        transform(b, spectrum) * arb(1 + arb(error) * (-1) ** k, 1.001 * error) for k, b in enumerate(beta)
    ]
    return Rows(beta, values)


def bracket(energy, states, radius=1e-5):
    return Bracket(*((arb(energy + side * radius) / 2).exp().mid() for side in (-1, 1)), states)


def witness(*brackets, power=4):
    return DeterminantWitness(300, tuple(range(6)), brackets, power)


def assert_true(found, spectrum=SPECTRUM):
    for level in found.levels:
        assert level.multiplicity == sum(g for e, g in spectrum if level.lower <= e <= level.upper)
        assert level.index == sum(g for e, g in spectrum if e < level.lower)
    if found.complete_below is not None:
        listed = sum(level.multiplicity for level in found.complete())
        assert listed >= sum(g for e, g in spectrum if e < found.complete_below)


def test_a_good_witness_proves_every_level_that_it_names():
    found = prove_zeros(rows_of(), INTEGER, witness(bracket(1, 1), bracket(2, 2), bracket(3, 1)))
    assert_true(found)
    assert [level.multiplicity for level in found.levels] == [1, 2, 1] and found.complete_below > 6


def test_the_coefficients_cover_errors_of_either_sign():
    exact = arb_poly([1])
    for energy, states in SPECTRUM:
        exact *= arb_poly([1, -(-arb(energy) / 2).exp()]) ** states
    found = coefficients(rows_of(error=1e-9).values, INTEGER)
    assert all(c.contains(exact[n]) and c.rad() < 1e-7 for n, c in enumerate(found))


def test_a_negative_coefficient_refutes_integer_weights():
    with pytest.raises(ContradictionError):
        coefficients([arb(0.5) ** k / 2 for k in range(1, 5)], INTEGER)


def test_the_tail_is_covered_only_once_the_terms_fall():
    whole = arb_poly([1, -1]) ** 10
    cut = Determinant(whole.coeffs()[:5])
    for order in range(3):
        assert cut.at(arb(0.125), order).contains(whole(arb(0.125))) and cut.at(arb(0.125), order).is_finite()
        whole = whole.derivative()
    assert not cut.at(arb(2)).is_finite()


def test_a_cluster_needs_the_signs_of_every_derivative():
    determinant = Determinant(coefficients(rows_of(6).values, INTEGER))
    assert determinant.holds(bracket(2, 2)) and determinant.holds(bracket(1, 1))
    assert not determinant.holds(bracket(1, 3)) and not determinant.holds(bracket(1.5, 1))
    # D' vanishes between the first two levels, but D does not.
    assert not determinant.holds(bracket(1.45, 2, 0.4))


def test_the_limit_allows_for_each_state_at_the_top_of_its_bracket():
    spectrum = ((1, 1), (2, 1))
    limit = 2 * log_complete_below(transform(2, spectrum), 4, [bracket(1, 1, 0.01)], INTEGER)
    assert 1.9 < limit < 2


@pytest.mark.parametrize("skipped", [0, 1])
def test_a_skipped_level_ends_the_list(skipped):
    brackets = [bracket(1, 1), bracket(2, 2), bracket(3, 1)]
    del brackets[skipped]
    found = prove_zeros(rows_of(), INTEGER, witness(*brackets))
    assert_true(found)
    assert len(found.levels) == skipped


def test_a_repeated_bracket_counts_once():
    found = prove_zeros(rows_of(), INTEGER, witness(*[bracket(1, 1)] * 2))
    assert_true(found)
    assert len(found.levels) == 1


def test_rows_beside_the_grid_are_moved_onto_it():
    beta = [Fraction(k, 2) + Fraction(k > 1, 10**6) for k in range(1, 9)]
    sums = power_sums(rows_of(beta=beta), range(8))
    assert len(sums) == 7
    assert all(s.contains(transform(Fraction(k, 2))) and s.rad() < 1e-6 for k, s in enumerate(sums, 1))


def test_rows_far_from_the_grid_are_not_used():
    assert len(power_sums(rows_of(), [0, 5, 6])) == 1


@pytest.mark.parametrize("weights", [Weights(), replace(INTEGER, mirrored=True), replace(INTEGER, shift=0)])
def test_other_weights_and_kernels_are_refused(weights):
    with pytest.raises(ProofError):
        prove_zeros(rows_of(), weights, witness(bracket(1, 1)))


def test_a_damaged_witness_proves_nothing_false():
    rng, proved = random.Random(1), 0
    for _ in range(400):
        brackets = [
            bracket(
                e + rng.gauss(0, 10 ** -rng.randint(0, 7)),
                rng.choice([g, g, g, 1, 2, 3]),
                10 ** -rng.uniform(0, 5),
            )
            for e, g in SPECTRUM
            for _ in range(rng.choice([1, 1, 1, 1, 0, 2]))
        ]
        plan = witness(*brackets, power=rng.randint(0, 7))
        if rng.random() < 0.2:
            plan = plan._replace(picked=tuple(rng.sample(range(16), 9)), bits=rng.choice([10, 60, 300]))
        try:
            found = prove_zeros(rows_of(), INTEGER, plan)
        except ProofError:
            continue
        assert_true(found)
        proved += len(found.levels)
    assert proved > 100


def listed(limit, *intervals):
    levels = [Level(arb(a), arb(b), arb(g), arb(g), arb(0), g) for a, b, g in intervals]
    return EnclosedLevels(INTEGER.indexed(levels), arb(limit))


def test_joining_takes_the_narrower_and_the_higher_levels():
    first, second = (
        listed(2.5, (0.9, 1.1, 1), (1.99, 2.01, 2)),
        listed(8, (0.99, 1.01, 1), (1.9, 2.1, 2), (2.9, 3.1, 1)),
    )
    both = joined(first, second, INTEGER)
    assert_true(both)
    assert [float(x.lower) for x in both.levels] == [0.99, 1.99, 2.9] and both.complete_below == 8


def test_joining_keeps_the_limit_below_a_level_that_it_leaves_out():
    both = joined(
        listed(2.5, (0.9, 1.1, 1), (1.99, 2.01, 2)), listed(8, (0.99, 1.01, 1), (1.9, 3.1, 3)), INTEGER
    )
    assert_true(both)
    assert both.complete_below == 2.5
