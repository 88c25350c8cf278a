"""Whatever the witness, the proof gives true levels or refuses. A planned witness gives narrow ones."""

import math
import random
from fractions import Fraction

import pytest
from flint import arb

from hpinv.balls.numbers import total
from hpinv.balls.precision import precision
from hpinv.errors import ContradictionError, ProofError
from hpinv.plans.levels.trial import Planner
from hpinv.proofs.levels.enclosed import Weights
from hpinv.proofs.levels.hermite import hermite_basis
from hpinv.proofs.levels.weight_bounds import weight_upper
from hpinv.proofs.levels.witness import Witness, check_ground, prove_levels
from hpinv.proofs.weights.markov import markov_lower, markov_upper
from tests.proofs.levels.test_bounds import INTEGER, assert_true, exact, weight
from tests.proofs.levels.test_inequalities import GRIDS, transform

WEIGHTS = {
    "positive": Weights(),
    "integer": INTEGER,
    "least": Weights(min_weight=Fraction(3, 4)),
    "mirrored": Weights(integer=True, mirrored=True),
}
SPECTRUM = exact((-1, 1), (1, 1), (2, 3))
NODES = (arb(-1), arb(1), arb(2))
ODD = (arb.nan(), arb.pos_inf(), arb.neg_inf(), arb(1, 1), arb(0), *NODES)


@pytest.fixture(autouse=True)
def _enough_bits():
    with precision(200):
        yield


def rows_of(spectrum, grid="uniform", error=1e-12):
    grid = GRIDS[grid]
    means = (total(transform(spectrum, b + k * grid.unit) for k in range(grid.block)) for b in grid.beta)
    values = [mean / grid.block * arb(1 + (-1) ** j * error, 1.001 * error) for j, mean in enumerate(means)]
    return grid._replace(values=values)


def damaged(item, rng, rate):
    """Numbers are moved or replaced, and entries dropped, repeated or swapped."""
    if isinstance(item, bool):
        return item or rng.random() < 0.5
    if isinstance(item, arb):
        if rng.random() > rate:
            return item
        return rng.choice(ODD) if rng.random() < 0.1 else (item + rng.gauss(0, 8 ** -rng.randrange(9))).mid()
    items = [damaged(each, rng, rate) for each in item]
    if items and rng.random() < rate and len(items) > 3:
        k = rng.randrange(len(items) - 1)
        pair = items[k : k + 2]
        items[k : k + 2] = rng.choice([[], pair[:1], pair[::-1], pair * 2])
    return tuple(items)


def proved_or_refused(rows, weights, witness, spectrum):
    try:
        enclosed = prove_levels(rows, weights, witness)
    except ProofError:
        return 0
    assert_true(enclosed, spectrum, 0 if weights.mirrored else -math.inf)
    assert all(x.lower.is_finite() and x.upper.is_finite() for x in enclosed.levels)
    return len(enclosed.levels)


@pytest.mark.parametrize("grid", GRIDS)
def test_a_planned_witness_alone_proves_narrow_levels(grid):
    witness = Planner(rows_of(SPECTRUM, grid), INTEGER, NODES, 200).witness()
    enclosed = prove_levels(rows_of(SPECTRUM, grid), INTEGER, witness)
    assert_true(enclosed, SPECTRUM)
    assert [(x.index, x.multiplicity) for x in enclosed.levels] == [(0, 1), (1, 1), (2, 3)]
    assert all(x.upper - x.lower < width for x, width in zip(enclosed.levels, (1e-7, 1e-4, 1e-2)))
    assert enclosed.complete_below > 10 and enclosed.hypotheses


@pytest.mark.parametrize("kind", WEIGHTS)
def test_a_damaged_witness_proves_nothing_false(kind):
    rng, weights, found = random.Random(1), WEIGHTS[kind], 0
    for _ in range(40):
        spectrum = [(e + Fraction(rng.randint(-9, 9), 10 ** rng.randint(2, 6)), w) for e, w in SPECTRUM]
        spectrum += rng.choice([[], [], exact((1.01, 1)), exact((rng.randint(3, 12), 1))])
        rows = rows_of(spectrum, rng.choice(sorted(GRIDS)), rng.choice([1e-12, 1e-7]))
        good = Planner(rows, weights, NODES, 200).witness()
        for _ in range(12):
            rates = (0.03, *(rng.choice([0, 0.1, 0.5]) for _ in range(3)))
            parts = (damaged(part, rng, rate) for part, rate in zip(good[1:], rates))
            found += proved_or_refused(rows, weights, Witness(rng.choice([24, 200, 200]), *parts), spectrum)
    assert found > 100


@pytest.mark.parametrize("kind", WEIGHTS)
def test_a_random_witness_proves_nothing_false(kind):
    rng, rows, found = random.Random(2), rows_of(SPECTRUM), 0

    def points(count):
        return tuple(map(arb, sorted(rng.uniform(-2, 3) for _ in range(count))))

    for _ in range(400):
        isolated = tuple((*points(2), rng.random() < 0.7) for _ in range(3))
        witness = Witness(200, NODES, points(rng.randrange(9)), (points(2), points(2)), isolated)
        found += proved_or_refused(rows, WEIGHTS[kind], witness, SPECTRUM)
    assert found > 100


#: A spectrum, what is known of its weights, nodes, and a witness whose claim is false or unproved.
FALSE_CLAIMS = {
    "first-gap": ([(-1, 1), (1, 1), (2, 3)], "integer", NODES, {"cuts": (-2, 0.5, 1.5, 1.75)}),
    "later-gap": (SPECTRUM, "integer", NODES, {"cuts": (-2, -1.125, -0.875, 1.5)}),
    "far-gap": ([(1, 1), (9, 1)], "integer", [1], {"cuts": (-2, 0.5, 1.5, 10)}),
    "margin-above": ([(1, 1), (2, 1)], "integer", [1, 2], {"cuts": (-2, -1, 1.875, 1.9375)}),
    "margin-below": ([(1, 1), (2, 1)], "integer", [1, 2], {"cuts": (0, 0.99, 1.01, 1.0625, 4, 5)}),
    "image": ([(-1, "1/2"), (1, 1)], "mirrored", [-1, 1], {"cuts": (-2, 0.5, 1.5, 2)}),
    "not-temple-lower": ([(1, 1)], "integer", [1], {"cuts": (0, 0.5, 1.5, 2), "sharpened": [(1.25, 1.5)]}),
    "not-temple-upper": ([(1, 1)], "integer", [1], {"cuts": (0, 0.5, 1.5, 2), "sharpened": [(0.5, 0.75)]}),
    "doublet": (
        [(0.9, 1), (1.1, 1)],
        "integer",
        [1],
        {"cuts": (-1, 0.5, 1.5, 2.5), "sharpened": [(0.953125, 1.5)]},
    ),
    "twice": ([(1, 1)], "positive", [1], {"isolated": [(0.5, 1.5, True), (0.75, 1.75, True)]}),
    "confined": ([(1, 1)], "integer", [1], {"cuts": (0, 0.5, 1.5, 2), "isolated": [(0.75, 3, True)]}),
    "vacant": ([(1, 1)], "positive", [1], {"isolated": [(2, 3, True)]}),
}


def exactly(item):
    if isinstance(item, tuple | list):
        return tuple(map(exactly, item))
    return item if isinstance(item, bool) else arb(item)


@pytest.mark.parametrize("name", FALSE_CLAIMS)
def test_a_false_claim_is_not_accepted(name):
    spectrum, kind, nodes, parts = FALSE_CLAIMS[name]
    spectrum, witness = exact(*spectrum), Witness(200, exactly(nodes))
    witness = witness._replace(**{key: exactly(part) for key, part in parts.items()})
    proved_or_refused(rows_of(spectrum).first(2 * len(nodes) + 1), WEIGHTS[kind], witness, spectrum)


def test_an_image_below_zero_does_not_refute_the_weights():
    basis = hermite_basis(rows_of(exact((-1, "1/2"))).first(3), NODES[:1])
    check_ground(basis, WEIGHTS["mirrored"], arb(-2), arb(0))
    with pytest.raises(ContradictionError):
        check_ground(basis, INTEGER, arb(-2), arb(0))


def test_an_end_that_is_not_exact_gives_no_bound():
    basis = hermite_basis(rows_of(SPECTRUM), NODES)
    assert weight_upper(basis, arb(0, 1e-30), arb(0.5)) == arb.pos_inf()
    with pytest.raises(ProofError):
        hermite_basis(basis.rows, (arb(-1, 0.125), *NODES[1:]))


def test_a_basis_for_other_rows_is_not_used():
    planner, moved = Planner(rows_of(SPECTRUM), INTEGER, NODES, 200), exact((-1, 1), (1.5, 1), (2, 3))
    assert_true(prove_levels(rows_of(moved), INTEGER, planner.witness(), planner.basis), moved)


UNFIT_ROWS = {
    "count": lambda rows: rows._replace(beta=[*rows.beta, Fraction(8, 3)], values=[*rows.values, arb(1)]),
    "jitter": lambda rows: rows._replace(jitter=Fraction(1, 100)),
    "negative": lambda rows: rows._replace(beta=[beta - 1 for beta in rows.beta]),
    "overlap": lambda rows: rows._replace(block=2, unit=Fraction(1)),
    "zero": lambda rows: rows._replace(beta=GRIDS["from zero"].beta, block=2, unit=Fraction(1, 99)),
}


@pytest.mark.parametrize("name", UNFIT_ROWS)
def test_rows_that_the_theorems_do_not_cover_are_refused(name):
    with pytest.raises(ProofError):
        prove_levels(UNFIT_ROWS[name](rows_of(SPECTRUM)), INTEGER, Witness(200, NODES))


def test_any_intervals_bound_a_weight():
    rng, basis, sharp = random.Random(3), hermite_basis(rows_of(SPECTRUM), NODES), 0
    for _ in range(200):
        low, high = sorted(Fraction(rng.randint(-16, 24), 8) for _ in range(2))
        intervals = [(arb(rng.uniform(-3, 3)), arb(rng.uniform(-2, 4))) for _ in range(30)]
        lower, upper = (bound(basis, low, high, intervals) for bound in (markov_lower, markov_upper))
        assert lower <= weight(SPECTRUM, float(low), float(high)) <= upper
        sharp += upper - lower < 1e-3
    assert sharp > 20
