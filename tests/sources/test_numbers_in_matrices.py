"""The entries of a matrix in every type, and what passes as rounding."""

from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from flint import arb, ctx

import hpinv
from hpinv.formulas.evaluate import constant
from hpinv.reading.matrix_entries import read_entries

TYPES = [np.float16, np.float32, np.float64, np.longdouble, np.complex64, np.clongdouble]


def diagonal(matrix):
    return [part.centre.value for _, part in sorted(read_entries(matrix).real.items())]


def containers(array, folder):
    np.save(folder / "h.npy", array)
    yield from (array, folder / "h.npy", list(array), [list(row) for row in array], np.ma.array(array))
    if array.dtype != np.float16:
        yield scipy.sparse.csr_array(array)


@pytest.mark.parametrize("kind", TYPES)
def test_typed_floats_are_decimals_in_every_container(kind, tmp_path):
    array = np.diag(np.array(["0.1", "0.7"]).astype(np.finfo(kind).dtype)).astype(kind)
    for matrix in containers(array, tmp_path):
        assert diagonal(matrix) == [Fraction(1, 10), Fraction(7, 10)]


@pytest.mark.parametrize("kind", TYPES)
def test_computed_floats_are_binary_in_every_container(kind, tmp_path):
    array = np.diag(np.array([1, 1], kind) / np.array([10, 3], kind))
    for matrix in containers(array, tmp_path):
        assert diagonal(matrix) == [Fraction(*x.as_integer_ratio()) for x in array.diagonal().real]


def test_complex_numbers_of_gmpy2_and_mpmath_are_binary():
    assert diagonal([[gmpy2.mpc(0.1), 0], [0, mpmath.mpc(0.1)]]) == [Fraction(0.1)] * 2


def test_the_levels_of_a_file_in_single_precision(tmp_path):
    np.save(tmp_path / "h.npy", np.diag(np.float32([0.1, 0.7])))
    found = hpinv.eigenvalues(hpinv.partition_function(tmp_path / "h.npy"), sample_digits=30)
    with ctx.workprec(300):
        assert found[0].energy.contains(arb(1) / 10) and found[0].energy.rad() < 1e-15


def test_sympy_floats_are_read_together_with_the_rest():
    assert diagonal(sympy.diag(0.1, 1 / 3)) == [Fraction(0.1), Fraction(1 / 3)]
    assert diagonal([[sympy.Float(0.1), 0], [0, 1 / 3]]) == [Fraction(0.1), Fraction(1 / 3)]
    product = (0.1 + sympy.I) * (0.7 + sympy.I)
    assert diagonal([[product]]) == [Fraction(-93, 100)]


@pytest.mark.parametrize("name", ["pi", "e", "ln2", "ln10", "phi", "euler", "catalan", "apery", "degree"])
def test_constants_of_mpmath_are_exact(name):
    entry = read_entries(mpmath.matrix([[getattr(mpmath, name)]])).real[0, 0].centre
    with ctx.workprec(300):
        assert abs(constant(entry) - arb(getattr(mpmath, name)(dps=90))) < 1e-80


@pytest.mark.parametrize(
    "matrix",
    [
        [[10**12, 0, 0], [0, 0, 50], [0, -50, 0]],
        [[1, Fraction(1, 10**30)], [0, 1]],
        [["1", "1/10^30"], ["0", "1"]],
        sympy.Matrix([[0, sympy.pi], [sympy.pi + sympy.Rational(1, 10**20), 0]]),
        np.array([[0, 10**17], [10**17 + 1, 0]]),
    ],
)
def test_an_exact_matrix_has_no_rounding(matrix):
    with pytest.raises(hpinv.InputError, match="not symmetric or Hermitian"):
        hpinv.partition_function(matrix)


@pytest.mark.parametrize(
    "matrix",
    [
        [[1e18, 1.0, 0], [1.0, 0, 50.0], [0, -50.0, 0]],
        [[1e18, 0, 0], [0, 0, 0.5], [0, -0.5, 0]],
        [[1e12, 0.5], [-0.5, 1e12]],
        [[1e18, 50.0], [-50.0, Fraction(1, 3)]],
    ],
)
def test_a_large_entry_excuses_only_its_own_rounding(matrix):
    with pytest.raises(hpinv.InputError, match="not symmetric or Hermitian"):
        hpinv.partition_function(matrix)


@pytest.mark.parametrize(
    ("large", "entry", "mirror"), [(1e18, 50.0, -50.0), (1.0, 0.5, -0.5), (1, 10**12, 10**12 + 1)]
)
def test_a_dense_array_is_held_to_the_same_rules(large, entry, mirror):
    matrix = np.ones((100, 100), type(large))
    matrix[0, 0], matrix[0, 1], matrix[1, 0] = large, entry, mirror
    with pytest.raises(hpinv.InputError, match="not symmetric or Hermitian"):
        hpinv.partition_function(matrix)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_computed_matrix_passes_in_memory_and_in_files(kind, tmp_path):
    q = np.linalg.qr(np.random.default_rng(1).normal(size=(6, 6)).astype(kind))[0]
    h = q.T @ (q * np.array([0, 0, 1, 2, 3, 1000], kind) @ q.T) @ q
    np.save(tmp_path / "h.npy", h)
    np.savetxt(tmp_path / "h.txt", h)
    for matrix in (h, tmp_path / "h.npy", *[tmp_path / "h.txt"] * (kind is np.float64)):
        assert "Hermitian part" in hpinv.partition_function(matrix).label
