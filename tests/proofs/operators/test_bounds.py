import random
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpz
from scipy.special import eval_hermite, factorial

from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.operators import two_sided
from hpinv.proofs.operators.inertia import Band, eliminate, rounded, rounding_norm
from hpinv.proofs.operators.splitting import Basis, Circle, Line, is_positive, split
from hpinv.proofs.operators.two_sided import OperatorPlan, comparison, operator_levels

QUARTIC, MATHIEU = Line(1, (0, 0, 0, 0, 1)), Circle(1, (0, 0, 50), (0, 0, 0))
GROUND = {QUARTIC: 1.0603620904841829, MATHIEU: -40.256779546566787}
EXPONENT = -40


def proves(hamiltonian, basis, intervals, limit, exponent=EXPONENT):
    """Whether these intervals, in energies, are accepted."""
    ends = tuple(tuple(round(end * 2**-exponent) for end in interval) for interval in intervals)
    with suppress(ProofError):
        operator_levels(hamiltonian, OperatorPlan(basis, exponent, 128, ends, round(limit * 2**-exponent)))
        return True
    return False


def assert_entries(hamiltonian, basis, states, weights):
    with precision(80):
        _, rows, band = split(hamiltonian, basis)
        rows = list(rows)
    integrals = (states * weights) @ states.T
    for i, row in enumerate(rows):
        assert max(row) <= i + band
        found = [float(row.get(j, 0)) for j in range(i, len(states))]
        assert found == pytest.approx(integrals[i, i:], abs=1e-9)


def test_the_entries_are_the_integrals():
    y, n = np.linspace(-12, 12, 481), np.arange(16)[:, None]
    states = eval_hermite(n, y) * np.exp(-y * y / 2) / np.sqrt(2.0**n * factorial(n) * np.sqrt(np.pi))
    x = 1 / 4 + y / 2
    rest = 1 + 2 * x - 3 * x**2 + x**3 + 5 * x**4 - 12 * y * y + 900
    basis = Basis(8, Fraction(-900), Fraction(1, 4), Fraction(1, 2))
    assert_entries(Line(3, (1, 2, -3, 1, 5)), basis, states, rest / 20)

    x = np.arange(64) * np.pi / 32
    waves = [wave(k * x) * np.sqrt(2) for k in range(1, 9) for wave in (np.sin, np.cos)]
    rest = 21 + 2 * np.cos(x) + 3 * np.cos(2 * x) + 4 * np.sin(x) - 5 * np.sin(2 * x)
    assert_entries(
        Circle(3, (1, 2, 3), (0, 4, -5)), Basis(8, Fraction(-20)), np.array([x**0, *waves]), rest / 64
    )


def test_positivity():
    assert is_positive([arb(1), arb(-1.99), arb(1)]) and is_positive([arb(2, 0.5)])
    assert not is_positive([arb(1), arb(-2.01), arb(1)])
    assert not is_positive([arb(-1), arb(0), arb(-1)])
    assert not is_positive([arb(1, 1.5), arb(0), arb(100)])
    assert not is_positive([arb(100), arb(0), arb(1, 1.5)])
    assert not is_positive([arb(1), arb(0), arb.nan()])
    # Less its radius, this line has no slope.
    assert not is_positive([arb(10), arb(0, 1) + arb(0, 1).rad()])


@pytest.mark.parametrize(("hamiltonian", "bottom"), [(QUARTIC, 5), (MATHIEU, -5)], ids=["line", "circle"])
def test_the_basis_must_lie_under_the_potential(hamiltonian, bottom):
    assert not proves(hamiltonian, Basis(1, Fraction(bottom)), [], bottom - 1)


@pytest.mark.parametrize(("hamiltonian", "bottom"), [(QUARTIC, -1), (MATHIEU, -51)], ids=["line", "circle"])
def test_a_small_basis_gives_true_lower_bounds(hamiltonian, bottom):
    for size in range(1, 24):
        assert not proves(hamiltonian, Basis(size, Fraction(bottom)), [], GROUND[hamiltonian] + 1e-7)
    assert proves(hamiltonian, Basis(40, Fraction(bottom)), [], GROUND[hamiltonian] - 1e-4)


def test_states_outside_the_basis_are_not_missed():
    rotor, basis = Circle(1, (0,), (0,)), Basis(3, Fraction(0))
    assert proves(rotor, basis, [(-0.1, 0.1), (0.9, 1.1)], 3.9)
    assert not proves(rotor, basis, [(-0.1, 0.1), (0.9, 1.1)], 4.1)


def test_each_interval_holds_a_state_and_has_room_to_be_printed():
    rotor, basis = Circle(1, (0,), (0,)), Basis(5, Fraction(0))
    assert not proves(rotor, basis, [(-0.1, 0.1), (0.4, 0.6)], 0.9)
    assert not proves(rotor, basis, [(-0.1, 0.1), (0.05, 1.1)], 3)
    assert not proves(rotor, basis, [(-0.1, 0.99)], 0.999)


def test_the_ends_allow_for_the_worst_rounding(monkeypatch):
    monkeypatch.setattr(two_sided, "rounded", lambda x, _: x.mid().floor().unique_fmpz())
    rotor, basis = Circle(1000, (Fraction(18, 10),), (0,)), Basis(3, Fraction(9, 10))
    assert proves(rotor, basis, [(-50, 50)], 500, exponent=0)
    assert not proves(rotor, basis, [(-50, 1)], 500, exponent=0)
    monkeypatch.setattr(two_sided, "rounded", lambda x, _: x.mid().ceil().unique_fmpz())
    rotor, basis = Circle(1000, (Fraction(2, 10),), (0,)), Basis(3, Fraction(1, 10))
    assert not proves(rotor, basis, [], 1, exponent=0)


def test_rounding_does_not_make_the_schur_complement_negative():
    for amplitude in range(3, 60):
        well = Circle(1, (0, amplitude), (0, 0))
        with precision(80):
            upper, lower, _, _ = comparison(well, Basis(60, -amplitude - Fraction(1, 1000)), 0)
        assert all(a <= b for a, b in zip(lower.diagonal, upper.diagonal))


def test_a_wide_entry_is_not_rounded():
    assert rounded(arb(2.7, 0.01), -1) == 5
    with pytest.raises(ProofError):
        rounded(arb(2.7, 0.6), -1)


@pytest.mark.parametrize("largest", [2, 1000])
def test_elimination_is_exact_for_a_nearby_matrix(largest):
    rng, size, band = random.Random(1), 14, 4
    for _ in range(20):
        diagonal = [fmpz(rng.randint(-largest, largest)) for _ in range(size)]
        columns = [range(i + 1, min(i + band + 1, size)) for i in range(size)]
        rows = [{j: fmpz(rng.randint(-largest, largest)) for j in row} for row in columns]
        pivots, factors = eliminate(Band(diagonal, rows), 0, size)
        change = np.zeros((size, size), dtype=object)
        for i in range(size):
            row = np.array([int({i: pivots[i], **factors[i]}.get(j, 0)) for j in range(size)], dtype=object)
            change += np.outer(row, row) * Fraction(1, int(pivots[i]))
            for j, entry in {i: diagonal[i], **rows[i]}.items():
                change[i, j] -= int(entry)
                change[j, i] -= int(entry) * (i != j)
        assert abs(change).max() <= band + 1
        assert abs(change).sum(axis=1).max() + 2 * (2 * band + 1) <= rounding_norm(band)
