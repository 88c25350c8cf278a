"""The direct route, from each form of matrix to its levels."""

import gzip
import random
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

import hpinv
from examples.soak import matrices

BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"


def ising(spins):
    matrix = scipy.sparse.lil_array((2**spins, 2**spins))
    for state in range(2**spins):
        for i in range(spins):
            matrix[state, state] -= 1 - 2 * ((state >> i ^ state >> (i + 1) % spins) & 1)
            matrix[state, state ^ 1 << i] -= 1
    return matrix.tocsr()


def test_the_ising_ring_has_its_exact_ground_state():
    found = hpinv.eigenvalues(hpinv.partition_function(ising(8)), count=4, digits=40)
    with ctx.workdps(200):
        assert found[0].energy.contains(-2 / (arb.pi() / 16).sin()) and found[0].energy.rad() < 1e-39
    assert [level.multiplicity for level in found] == [1, 1, 1, 2]
    assert found.status == "certified" and found.parameters["method"] == "direct" and not found.assumptions


@given(st.integers(0, 10**6))
def test_random_matrices_and_pencils(seed):
    assert all(holds for holds, _ in matrices.trial(random.Random(seed)))


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_with_no_goal_every_level_has_eight_digits(imaginary):
    rng = np.random.default_rng(1)
    matrix = rng.normal(size=(150, 150)) + imaginary * rng.normal(size=(150, 150))
    matrix += matrix.conj().T
    found = hpinv.eigenvalues(hpinv.partition_function(matrix))
    assert [level.index for level in found] == list(range(150))
    assert all(abs(x.energy - e) < 1e-10 for x, e in zip(found, np.linalg.eigvalsh(matrix)))


def test_a_stated_accuracy_takes_the_papers_route():
    found = hpinv.eigenvalues(hpinv.partition_function([[0, 1], [1, 0]]), sample_digits=20)
    assert found.parameters["method"] != "direct" and found[0].energy.contains(-1)


def test_an_overlap_from_files(cli_json, tmp_path):
    (tmp_path / "h.mtx").write_text(BANNER + "2 2 1\n2 1 1\n")
    (tmp_path / "s.txt").write_text("1 0.5\n0.5 1\n")
    found = cli_json(
        "eigenvalues", tmp_path / "h.mtx", "--matrix", "--overlap", tmp_path / "s.txt", "--digits", 30
    )
    for level, truth in zip(found["levels"], (-2, Fraction(2, 3)), strict=True):
        assert truth - Fraction(1, 10**29) < Fraction(level["lower"]) <= truth <= Fraction(level["upper"])


def test_an_overlap_must_be_positive_definite():
    with pytest.raises(hpinv.InputError, match="positive definite"):
        hpinv.eigenvalues(hpinv.partition_function([[0, 1], [1, 0]], overlap=[[1, 2], [2, 1]]))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_matrix_market_keeps_every_decimal(tmp_path, pack):
    entry = "0.1234567890123456789012345678901"
    (tmp_path / "h").write_bytes(pack(f"{BANNER}% a comment\n2 2 1\n2 1 {entry}\n".encode()))
    found = hpinv.eigenvalues(hpinv.partition_function(tmp_path / "h"), digits=50)
    with ctx.workdps(200):
        assert found[1].energy.contains(arb(entry)) and found[1].energy.rad() < 1e-50


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr", "dense", "market"])
def test_scipys_files(tmp_path, layout):
    matrix = np.array([[0, 2j], [-2j, 0]])
    with open(tmp_path / "h", "wb") as file:
        if layout == "dense":
            np.savez(file, matrix)
        elif layout == "market":
            scipy.io.mmwrite(file, matrix)
        else:
            scipy.sparse.save_npz(file, scipy.sparse.csr_array(matrix).asformat(layout))
    low, high = hpinv.eigenvalues(hpinv.partition_function(tmp_path / "h"))
    assert low.energy.contains(-2) and high.energy.contains(2) and high.energy.rad() < 1e-8


def test_an_archive_with_a_pickle_is_refused(tmp_path):
    np.savez(tmp_path / "h.npz", np.array([[None]], object))
    with pytest.raises(hpinv.InputError):
        hpinv.partition_function(tmp_path / "h.npz")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("2 2 2\n2 1 1\n", "cut short"),
        ("2 2 1\n2 1 1\n1 1 1\n", "more entries"),
        ("2 2 1\n3 1 1\n", "count from 1"),
        ("2 3 1\n2 1 1\n", "square"),
        ("2 2 2\n2 1 1\n1 2 1\n", "one triangle"),
        ("2 2 1\n2 1 nan\n", "not a finite number"),
    ],
)
def test_a_damaged_matrix_market_file_is_named(tmp_path, text, reason):
    (tmp_path / "h.mtx").write_text(BANNER + text)
    with pytest.raises(hpinv.InputError, match=reason):
        hpinv.partition_function(tmp_path / "h.mtx")


def test_the_table_and_plot_show_a_cluster(tmp_path):
    found = hpinv.eigenvalues(hpinv.partition_function([[0, 1, 1], [1, 0, 1], [1, 1, 0]]))
    assert "several states" in str(found) or "2 states" in str(found)
    found.plot(tmp_path / "levels.svg")
    assert (tmp_path / "levels.svg").stat().st_size > 1000


@pytest.mark.parametrize("text", [",0,1\n0,2,1\n1,1,2\n", '"","1","2"\n"1",2,1\n"2",1,2\n'])
def test_the_numbers_of_rows_and_columns_are_no_entries(tmp_path, text):
    (tmp_path / "h.csv").write_text(text)
    assert list(hpinv.eigenvalues(hpinv.partition_function(tmp_path / "h.csv")).mid) == pytest.approx([1, 3])
    (tmp_path / "h.csv").write_text("0,1\n2,1\n1,2\n")
    with pytest.raises(hpinv.InputError, match="only numbers the columns"):
        hpinv.partition_function(tmp_path / "h.csv")
