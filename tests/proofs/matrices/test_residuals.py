"""Each term of the residual bounds is needed, products are exact, and no plan proves what is false."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

import hpinv
from hpinv.errors import ProofError
from hpinv.proofs.matrices.products import Sliced, of_doubles, of_whole
from hpinv.proofs.matrices.residuals import (
    Cluster,
    Eigenpairs,
    Enclosure,
    Pencil,
    all_levels,
    narrowed,
    perturbed,
    together,
)
from hpinv.proofs.matrices.rounding import Rounded, rounded

MATRIX, LEVELS = [[11, 2, -8], [2, 2, 10], [-8, 10, 5]], (-9, 9, 18)


def sliced(array):
    return of_doubles(np.array(array), 6)[0]


def pencil(matrix, overlap=None, error=0):
    return Pencil(Rounded(sliced(matrix), arb(error)), overlap and Rounded(sliced(overlap), arb(0)))


def pairs(vectors, values):
    return Eigenpairs(sliced(vectors), tuple(round(x * 2**40) for x in values), -40)


def exactly(matrix):
    return np.array(matrix.integers(), object) * Fraction(2) ** matrix.exponent


def assert_true(clusters, levels):
    assert sum(cluster.states for cluster in clusters) == len(levels)
    assert all(states == sum(a <= e <= b for e in levels) for a, b, states in clusters)


@given(st.integers(0, 10**6))
def test_products_sums_and_scalings_are_exact(seed):
    rng = random.Random(seed)
    a, b = (
        np.array([[rng.getrandbits(90) - 2**89 for _ in range(3)] for _ in range(3)], object) for _ in "ab"
    )
    left, right = of_whole(a, -7), of_whole(b, 30)
    assert (exactly(left @ right)[0] == a @ b * 2**23).all()
    assert (exactly(left - right)[0] == a * Fraction(1, 128) - b * 2**30).all()
    assert (exactly(left.scaled(list(b[0]), 7))[0] == a * b[0]).all()


def test_complex_products_are_exact():
    a = np.array([[1 + 2j, 3 - 1j], [0.5j, -4]])
    real, imaginary = exactly(sliced(a).adjoint() @ sliced(a))
    assert (real.astype(float) + 1j * imaginary.astype(float) == a.conj().T @ a).all()


def test_sums_that_could_round_are_refused():
    row = of_whole(np.ones((1, 2**13 + 1), object))
    with pytest.raises(ProofError):
        row @ row.adjoint()
    with pytest.raises(ProofError):
        Sliced(np.full((1, 1, 1, 1), 2**20 + 1, np.int32), 0)


@pytest.mark.parametrize("entry", [2**30 + 1, 2**100 + 1, 2**42 + 2**41 + 1])
def test_norms_are_rounded_up(entry):
    matrix = of_whole(np.array([[entry]], object))
    assert (
        entry <= matrix.row_sum() < 1.001 * entry
        and entry**2 <= matrix.column_squares()[0] < 1.001 * entry**2
    )


def test_what_is_cut_off_is_bounded():
    head, rest = of_whole(np.full((2, 2), 2**50 + 2**19, object)).head(2)
    assert (exactly(head) == 2**50).all() and 2**20 <= rest <= 2**22
    cut, error = of_doubles(np.full((2, 2), 1 / 3), 1)
    assert 0 < 2 * abs(float(exactly(cut)[0, 0, 0]) - 1 / 3) <= error < 1e-6


@pytest.mark.parametrize("kind", [Fraction, str])
def test_rounding_bounds_the_norm_of_the_change(kind):
    entry = Fraction(1, 3)
    (block,) = hpinv.partition_function([[kind(entry)] * 40] * 40).origin.matrix.blocks
    matrix, error = rounded(block, 21)
    assert 0 < 40 * abs(float(exactly(matrix)[0, 0, 0] - entry)) <= error < 1e-3


def test_a_rough_value_is_covered_by_its_residual():
    found = all_levels(pencil([[1.0, 0], [0, 5]]), pairs(np.eye(2), [1.25, 5]))
    assert_true(found.clusters, (1, 5))
    assert found.clusters[0].upper < 1.51


def test_short_vectors_do_not_shrink_the_intervals():
    assert_true(all_levels(pencil([[1.0, 0], [0, 5]]), pairs(np.eye(2) / 2, [1.25, 5])).clusters, (1, 5))


def test_a_small_overlap_widens_the_intervals():
    found = all_levels(
        pencil([[1 / 64, 0], [0, 5 / 64]], [[1 / 64, 0], [0, 1 / 64]]), pairs(8 * np.eye(2), [1.25, 5])
    )
    assert_true(found.clusters, (1, 5))
    assert 1 / 65 < found.overlap_floor <= 1 / 64


@pytest.mark.parametrize("vectors", [[[1.0, 1], [0, 0]], [[1.0], [0]]], ids=["repeated", "too few"])
def test_a_basis_must_span(vectors):
    with pytest.raises(ProofError):
        all_levels(pencil([[1.0, 0], [0, 5]]), pairs(vectors, [1] * len(vectors[0])))


def test_the_rounding_of_the_entries_is_added():
    assert_true(
        all_levels(pencil([[1.0, 0], [0, 5]], error=0.25), pairs(np.eye(2), [1, 5])).clusters, (1.25, 4.75)
    )


def test_errors_in_the_overlap_grow_with_the_level():
    known = Enclosure([Cluster(Fraction(100), Fraction(100), 1)], arb(1))
    assert_true(perturbed(known, arb(0), arb(0.25)).clusters, [Fraction(400, 3)])
    assert_true(together([known], arb(1), arb(0)), [101])
    with pytest.raises(ProofError):
        perturbed(known, arb(0), arb(0.75))


def test_refined_vectors_must_be_the_lowest():
    diagonal = pencil([[1.0, 0], [0, 5]])
    known = all_levels(diagonal, pairs(np.eye(2), [1.25, 5.25]))
    assert narrowed(diagonal, known, pairs([[1.0], [0]], [1])).clusters[0] == (1, 1, 1)
    with pytest.raises(ProofError):
        narrowed(diagonal, known, pairs([[0], [1.0]], [5]))


def test_any_eigenpairs_give_true_levels():
    rng, (values, vectors), proved = np.random.default_rng(1), np.linalg.eigh(MATRIX), 0
    for _ in range(200):
        rough, fine = (
            pairs(
                (vectors + rng.normal(size=(3, 3)) * size)[:, order],
                (values + rng.normal(size=3) * size)[order],
            )
            for size, order in zip(
                10 ** rng.uniform(-9, 0.5, 2), (rng.permutation(3), rng.permutation(3)[:2])
            )
        )
        try:
            known = all_levels(pencil(MATRIX), rough)
            assert_true(known.clusters, LEVELS)
            assert_true(narrowed(pencil(MATRIX), known, fine).clusters, LEVELS)
        except ProofError:
            continue
        proved += 1
    assert proved > 20
