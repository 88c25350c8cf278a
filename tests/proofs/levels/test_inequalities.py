"""The inequalities hold for any nodes, however badly they are chosen, and are sharp for good ones."""

from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.plans.levels.irregular_nodes import _settle
from hpinv.proofs.levels import weight_bounds as prove
from hpinv.proofs.levels.hermite import hermite_basis
from hpinv.proofs.levels.rows import Rows, without_jitter
from hpinv.proofs.levels.table_rows import _moves_to_uniform

GRIDS = {
    "uniform": Rows([Fraction(k + 1, 3) for k in range(7)], []),
    "from zero": Rows([Fraction(k, 3) for k in range(7)], []),
    "irregular": Rows([Fraction(k * k + 1, 12) for k in range(7)], []),
    "irregular from zero": Rows([Fraction(k * k, 12) for k in range(7)], []),
    "blocks": Rows([Fraction(k + 1, 3) for k in range(7)], [], block=4, unit=Fraction(1, 12)),
}
NODES = (-1, 1, 2)
atoms = st.lists(
    st.tuples(st.sampled_from(NODES), st.integers(-300, 300), st.integers(0, 3), st.integers(1, 9)),
    min_size=1,
    max_size=6,
).map(lambda rows: [(node + Fraction(k, 100 * 10**e), Fraction(w, 3)) for node, k, e, w in rows])


def transform(spectrum, beta):
    return total(ball(w) * (-ball(beta * e)).exp() for e, w in spectrum)


def basis_of(spectrum, grid):
    def mean(beta):
        return total(transform(spectrum, beta + k * grid.unit) for k in range(grid.block)) / grid.block

    return hermite_basis(grid._replace(values=[mean(beta) for beta in grid.beta]), [arb(x) for x in NODES])


@settings(max_examples=80)
@given(atoms, st.sampled_from(sorted(GRIDS)), st.integers(0, 2), st.integers(1, 2), st.integers(1, 63))
def test_every_statement_holds_for_any_measure(spectrum, grid, first, size, reach):
    group = range(first, min(first + size, 3))
    left, right = NODES[first] - Fraction(reach, 64), NODES[group[-1]] + Fraction(64 - reach, 64)
    with precision(300):
        basis = basis_of(spectrum, GRIDS[grid])
        ends = ball(left), ball(right)
        inside = ball(sum(w for e, w in spectrum if left <= e <= right))
        assert not prove.weight_lower(basis, *ends) > inside
        assert not prove.weight_upper(basis, *ends) < inside
        if prove.holds_spectrum(basis, first, *ends):
            assert inside > 0
        for low, high in ((None, -1.125), (-0.75, 0.875), (2.125, 9)):
            between = ball(sum(w for e, w in spectrum if (low is None or low <= e) and e <= high))
            bound = prove.gap_weight_upper(basis, arb.neg_inf() if low is None else arb(low), arb(high))
            assert bound.is_finite() and not bound < between


@pytest.mark.parametrize("grid", sorted(GRIDS))
def test_the_statements_are_sharp_at_the_true_nodes(grid):
    with precision(300):
        basis = basis_of([(Fraction(e), Fraction(e + 2)) for e in NODES], GRIDS[grid])
        cluster, ends = basis.cluster(range(1, 2)), (arb(1 - 1e-9), arb(1 + 1e-9))
        assert abs(prove.weight_lower(basis, *ends) - 3) < 1e-40
        assert abs(prove.weight_upper(basis, *ends) - 3) < 1e-40
        assert prove.holds_spectrum(basis, 1, *ends)
        assert not prove.holds_spectrum(basis, 1, ends[1], arb(1.5))
        at_node = cluster.local(arb(1))
        assert abs(at_node.a - 1) + abs(at_node.b) + abs(at_node.k) < 1e-60
        assert abs(cluster.local(arb(1) + arb(2) ** -40).a - 1) < 1e-20


def test_nodes_out_of_order_never_reach_a_proof():
    grid = GRIDS["irregular"]
    with precision(200):
        rows = grid._replace(values=[transform([(1, 1), (2, 1), (3, 1)], beta) for beta in grid.beta])
        assert _settle(rows, [arb(1), arb(2), arb(3)], False, arb(0.05)) is not None
        assert _settle(rows, [arb(1), arb(3), arb(2)], False, arb(0.05)) is None
        with pytest.raises(ProofError):
            hermite_basis(rows, [arb(1), arb(3), arb(2)])


def test_a_jitter_of_beta_is_covered_and_matters():
    spectrum, jitter = [(Fraction(-3), Fraction(1)), (Fraction(50), Fraction(7))], Fraction(1, 10**6)
    beta = [Fraction(k, 40) for k in range(1, 9)]
    with precision(200):
        moved = [
            transform(spectrum, b * (1 + (-1) ** k * jitter * Fraction(99, 100))) for k, b in enumerate(beta)
        ]
        rows = without_jitter(Rows(beta, moved, jitter))
        assert rows.beta == beta[1:-1]
        for b, value, raw in zip(rows.beta, rows.values, moved[1:]):
            truth = transform(spectrum, b)
            assert value.contains(truth) and value.rad() < 1e-4 and not raw.overlaps(truth)


def test_the_move_to_a_uniform_grid_is_covered():
    spectrum = [(Fraction(-1), Fraction(1)), (Fraction(9), Fraction(7))]
    beta = [Fraction(k, 10) + Fraction(k % 3, 20000) for k in range(10)]
    with precision(100):
        values = [transform(spectrum, b) for b in beta]
        for k, move in enumerate(_moves_to_uniform(Rows(beta, values)), 1):
            assert not abs(values[k] - transform(spectrum, Fraction(k, 10))) > move and move < 0.01
