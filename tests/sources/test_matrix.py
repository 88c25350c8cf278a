import io
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

import hpinv
from hpinv.balls import nodes
from hpinv.balls.numbers import ball, from_binary, total, widen
from hpinv.balls.packing import pack
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.matrices import bessel_terms
from hpinv.proofs.matrices import traces
from hpinv.sources.sampling import sample

GRID = nodes.logarithmic(-60, 95, 3)


def levels_of(rows):
    """mpmath's eigenvalues, as balls."""
    with mpmath.workdps(130):
        found = mpmath.eigh(mpmath.matrix(rows), eigvals_only=True)
        return [widen(from_binary(x), arb("1e-100")) for x in found]


def assert_is_partition_function(source, levels, grid=GRID, digits=40):
    values = sample(source, grid, digits).values
    with precision(500):
        for beta, value in zip(nodes.abscissas(grid), values):
            assert value.overlaps(total((-beta * level).exp() for level in levels))
            assert value.rel_accuracy_bits() >= bits_for(digits)


@given(st.integers(1, 6), st.booleans(), st.integers(1, 70), st.integers(0, 10**6))
def test_values_and_facts_match_diagonalisation(size, is_complex, digits, seed):
    random = np.random.default_rng(seed)
    draw = lambda: random.normal(size=(size, size)) * (random.random((size, size)) < 0.6)  # noqa: E731
    matrix = draw() + 1j * draw() if is_complex else draw()
    matrix = (matrix + matrix.conj().T) * 10.0 ** random.integers(-2, 3)
    source, levels = hpinv.partition_function(matrix), levels_of(matrix.tolist())
    assert_is_partition_function(source, levels, GRID[::5], digits)
    facts = source.origin.facts()
    assert facts.positive and facts.integer and source.value_assumptions == ()
    with precision(500):
        assert -1e-99 < levels[0] - ball(facts.gap) < 1e-12 * (1 + abs(matrix).max())
        assert ball(facts.ceiling) - levels[-1] > -1e-99
        at_edge = total((-ball(facts.near_zero.edge) * level).exp() for level in levels)
        assert not at_edge > ball(facts.near_zero.size) and size <= facts.near_zero.size


ROWS = [[1, Fraction(1, 10)], [Fraction(1, 10), -2]]


@pytest.mark.parametrize(
    "matrix",
    [
        ROWS,
        [[1, 0.1], [0.1, -2]],
        (("1", "1/10"), (Decimal("0.1"), np.int8(-2))),
        np.array(ROWS, dtype=float),
        np.array(ROWS, dtype=object),
        scipy.sparse.csr_array(np.array(ROWS, dtype=float)),
        scipy.sparse.coo_matrix(([3, -2, 0.1, 0.1, -2], ([0, 0, 0, 1, 1], [0, 0, 1, 0, 1]))),
        sympy.Matrix(ROWS),
        fmpq_mat([[1, fmpq(1, 10)], [fmpq(1, 10), -2]]),
        [[1, 0.06 + 0.08j], [0.06 - 0.08j, -2]],
        [["1", "(6e-2+8e-2j)"], ["0.06 - 2/25i", "-2"]],
        [["1", "sqrt(1/100)"], ["sin(pi/6)/5", "-2"]],
        sympy.Matrix([[1, (1 + sympy.I) / sympy.sqrt(200)], [(1 - sympy.I) / sympy.sqrt(200), -2]]),
    ],
)
def test_every_kind_of_matrix_is_read_exactly(matrix):
    with precision(500):
        root = (arb(904) / 400).sqrt()
        levels = [-0.5 - root, -0.5 + root]
    source = hpinv.partition_function(matrix)
    assert_is_partition_function(source, levels, GRID[::10])
    assert "Hermitian part" not in source.label


@pytest.mark.parametrize(
    "kind", [mpmath.matrix, acb_mat, np.array, lambda rows: np.array(rows, np.complex64)]
)
def test_binary_matrices(kind):
    rows = [[0.5, 0.25j], [-0.25j, 3]]
    assert_is_partition_function(hpinv.partition_function(kind(rows)), levels_of(rows), GRID[::10])


def test_computed_floats_are_binary_and_the_label_says_so():
    source = hpinv.partition_function([[0.1, 0], [0, 1 / 3]])
    assert "binary" in source.label and source.origin.facts().gap == Fraction(0.1)
    source = hpinv.partition_function([[0.1, 0], [0, 0.3]])
    assert "decimals" in source.label and not source.origin.facts().gap > Fraction(1, 10)


def test_a_matrix_hermitian_up_to_rounding_stands_for_its_hermitian_part():
    source = hpinv.partition_function([[0, "1.000000000002"], [1, 0]])
    assert "Hermitian part" in source.label
    with precision(500):
        assert_is_partition_function(source, [arb("1.000000000001"), -arb("1.000000000001")], GRID[::10])


@pytest.mark.parametrize("kind", [arb_mat, acb_mat])
def test_balls_cover_every_matrix_inside_them(kind):
    source = hpinv.partition_function(kind([[arb(1, 2**-30)] * 2] * 2))
    (value,) = sample(source, [nodes.rational(Fraction(3))], 30).values
    with precision(200):
        for change in (-(2**-30), 2**-30):
            assert value.contains(1 + (-6 * (1 + arb(change))).exp())
        assert value.contains(arb(6 * 2**-30).exp() + arb(-6).exp()) and value.rad() < 1e-8
    assert source.origin.facts().gap <= -Fraction(2, 2**30) and "balls" in source.label


def test_levels_that_doubles_cannot_see():
    rows = [[10**24, 10**12, 1], [10**12, 3, 1], [1, 1, 5]]
    source, levels = hpinv.partition_function(rows), levels_of(rows)
    assert_is_partition_function(source, levels, nodes.logarithmic(-90, 95, 1), 20)
    with precision(500):
        assert 0 < levels[0] - ball(source.origin.facts().gap) < 1e-6


def test_a_large_graded_matrix_is_not_diagonalised_in_mpmath(monkeypatch):
    monkeypatch.delattr(mpmath, "eigsy")
    rows = 2 * np.eye(62) - np.eye(62, k=1) - np.eye(62, k=-1)
    rows[0, 0] = 1e12  # A wall, which leaves a chain of 61 sites.
    assert 0 < 2 - 2 * np.cos(np.pi / 62) - hpinv.partition_function(rows).origin.facts().gap < 2e-3


@pytest.mark.parametrize(
    "verb", [hpinv.eigenvalues, hpinv.spectrum, lambda s, **k: hpinv.weight(s, 0, 1, **k)]
)
def test_a_matrix_past_the_budget_is_refused_before_it_is_diagonalised(verb, monkeypatch):
    monkeypatch.delattr(np.linalg, "eigh")
    with pytest.raises(hpinv.LimitError, match="symmetry block"):
        verb(hpinv.partition_function(scipy.sparse.diags([1.0] * 2, [-1, 1], shape=(2000,) * 2)), max_work=2)


def test_the_constant_e_is_no_exponent():
    source = hpinv.partition_function(io.StringIO("0 1*e-1j\n1*e+1j 0\n"))
    with precision(500):
        size = (arb(2).exp() + 1).sqrt()
        assert_is_partition_function(source, [-size, size], GRID[::10])


def test_far_values_stay_finite_and_sound():
    rows, grid = [[1, 2], [2, 3]], nodes.logarithmic(45, 30, 1)
    with precision(500):
        for beta, value in zip(
            nodes.abscissas(grid), sample(hpinv.partition_function(rows), grid, 10).values
        ):
            assert value.is_finite() and value.overlaps((-beta * levels_of(rows)[0]).exp())


def test_a_value_does_not_depend_on_what_was_asked_before():
    source = hpinv.partition_function([[1, 2, 0], [2, 30, 5], [0, 5, 900]])
    together = [pack(x) for x in sample(source, GRID, 25).values]
    copy = pickle.loads(pickle.dumps(source))
    assert [pack(sample(copy, [node], 25).values[0]) for node in GRID[::-1]] == together[::-1]


@pytest.mark.parametrize("s", ["3.5", "7", "40.25"])
@pytest.mark.parametrize("bits", [8, 30])
def test_the_series_remainders_are_needed_and_suffice(s, bits):
    with precision(200):
        s = arb(s)
        for (series, rest), truth in (
            (traces.power_series(s, 4 * bits, bits), lambda x: ((1 + x) / 2) ** s),
            (traces.exponential_series(s, bessel_terms(float(s.log()), bits)), lambda x: (s * (x - 1)).exp()),
        ):
            errors = [
                abs(2 * total(c * x.chebyshev_t(j) for j, c in enumerate(series)) - series[0] - truth(x))
                for x in map(arb, (-1, -0.5, 0.125, 1))
            ]
            assert not any(error > rest for error in errors)
            assert any(not error < rest / 10 for error in errors)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2], [3, 4]], "row 1, column 2"),
        ([[1j]], "not symmetric or Hermitian"),
        ([[0, 1j], [1j, 0]], "not symmetric or Hermitian"),
        ([[1, 2], [2]], "square"),
        (np.ones((2, 3)), "square"),
        (np.ones(3), "square"),
        ([], "empty"),
        (7, "list of rows"),
        ([1, 2], "list of rows"),
        ([[float("nan")]], "row 1, column 1"),
        ([[acb(arb.pos_inf())]], "finite"),
        ([[None]], "row 1, column 1"),
        ([["x"]], "finite number"),
        (sympy.Matrix([[sympy.Symbol("J")]]), "finite number"),
        (scipy.sparse.eye(70_000), "limit of 65,536"),
        (scipy.sparse.diags([1.0, 1.0], [-1, 1], shape=(4097, 4097)), "limit of 4,096"),
        ("missing.npy", "missing.npy"),
    ],
)
def test_bad_matrices_are_refused_by_name(matrix, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.partition_function(matrix)


@pytest.mark.parametrize(
    "content",
    [
        "1 0.1\n0.1 1\n",
        "# H\n1,0.1\n0.1,1\n",
        "1;0,1\n0,1;1\n",
        "[[1, 0.1], [0.1, 1]]",
        "1 1/10\n1/10 1\n",
        "1,0.06+0.08j\n0.06-0.08j,1\n",
        " (1.0e+00+0.0e+00j)  (0.0e+00-1.0e-01j)\n (0.0e+00+1.0e-01j)  (1.0e+00+0.0e+00j)\n",
        "1 sqrt(0.01)\nsqrt(0.01) 1\n",
        np.array([[1, 0.1], [0.1, 1]]),
        np.array([[1, 0.1j], [-0.1j, 1]]),
    ],
)
def test_a_file_keeps_every_digit(content, tmp_path):
    path = tmp_path / ("h.txt" if isinstance(content, str) else "h.npy")
    path.write_text(content) if isinstance(content, str) else np.save(path, content)
    (value,) = sample(hpinv.partition_function(path), [nodes.rational(Fraction(10))], 40).values
    with precision(300):
        assert value.contains(arb(-9).exp() + arb(-11).exp())
    assert value.rel_accuracy_bits() > bits_for(40)


def test_flags_for_samples_do_not_apply_to_a_matrix(cli):
    status, _, err = cli("eigenvalues", "h.txt", "--matrix", "--columns", "1,2")
    assert status == 2 and "--columns" in err
