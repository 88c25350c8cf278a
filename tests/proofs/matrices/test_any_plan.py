"""Whatever the plan, the proofs about a matrix give the truth or refuse."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb, arb_mat

import hpinv
from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.plans import matrices as plans
from hpinv.proofs.matrices.extremes import Basis, spectral_range
from hpinv.proofs.matrices.partition import PartitionSums, properties
from hpinv.proofs.matrices.traces import Expansion

LEVELS = (-9, 9, 18)


@pytest.fixture
def matrix():
    return hpinv.partition_function([[11, 2, -8], [2, 2, 10], [-8, 10, 5]]).origin.matrix


def range_of(matrix):
    return spectral_range(matrix.blocks, map(plans.basis, matrix.blocks))


def test_any_basis_encloses_the_ends(matrix):
    rng, good, proved = random.Random(1), plans.basis(matrix.blocks[0]).vectors, 0
    for _ in range(300):
        damage = arb_mat(3, 3, [rng.gauss(0, 1) for _ in range(9)]) * 10 ** rng.uniform(-6, 0.5)
        basis = Basis((good + damage).mid() * 10 ** rng.uniform(-3, 3), rng.choice([4, 20, 128]))
        try:
            floor, above, width = spectral_range(matrix.blocks, [basis])
        except hpinv.ProofError:
            continue
        proved += 1
        assert floor <= LEVELS[0] <= above and floor + width >= LEVELS[-1]
    assert 150 < proved < 300


@pytest.mark.parametrize("vectors", [[[2], [2], [1]], [[2, 2, 2], [2, 2, 2], [1, 1, 1]]], ids=["few", "same"])
def test_vectors_that_miss_a_level_are_refused(matrix, vectors):
    with pytest.raises(hpinv.ProofError):
        spectral_range(matrix.blocks, [Basis(arb_mat(vectors), 64)])


@pytest.mark.parametrize("gap", [-1000, -9, 0, 50])
def test_any_gap_is_below_the_levels(matrix, gap):
    assert min(gap, -9.001) <= properties(matrix, range_of(matrix), Fraction(gap)).gap <= LEVELS[0]


def test_any_gap_allows_for_the_radii(matrix):
    assert properties(replace(matrix, radius=Fraction(1)), range_of(matrix), Fraction(0)).gap <= LEVELS[0] - 1


def z(beta):
    return total((-beta * level).exp() for level in LEVELS)


@pytest.mark.parametrize("stride", [1, 2, 7])
def test_any_series_holds_the_partition_function(matrix, stride):
    rng, proved = random.Random(stride), 0
    with precision(200):
        sums = PartitionSums(matrix, range_of(matrix), stride)
        for _ in range(150):
            beta = arb(10 ** rng.uniform(-4, 3))
            plan = Expansion(rng.randint(-1, 3), rng.randint(-1, 40), rng.randint(-5, 90))
            try:
                value = sums.at(beta, plan if rng.random() < 0.9 else None)
            except hpinv.ProofError:
                continue
            proved += 1
            assert value.is_finite() and value.overlaps(z(beta))
    assert proved > 90


@pytest.mark.parametrize("beta", ["1/1000", "1", "70"])
def test_a_good_plan_is_narrow(matrix, beta):
    ends = range_of(matrix)
    assert ends.above - ends.floor < 1e-12 and ends.width < 27 + 1e-12
    with precision(100 + plans.GUARD_BITS):
        beta = ball(Fraction(beta))
        value = PartitionSums(matrix, ends, plans.stride(100)).at(beta, plans.expansion(beta, ends, 100))
        assert value.overlaps(z(beta)) and value.rel_accuracy_bits() > 70
