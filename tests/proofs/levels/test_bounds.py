"""Each term and check in the proofs of levels, on measures and errors that are built to need it."""

import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from hpinv.balls.numbers import ball, widen
from hpinv.balls.precision import precision
from hpinv.plans.levels.cuts import temple
from hpinv.plans.levels.row_source import table_of
from hpinv.plans.levels.trial import Planner
from hpinv.proofs.hypotheses import stated
from hpinv.proofs.kernel import Plain
from hpinv.proofs.levels import weight_bounds as prove
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, Weights, guarded
from hpinv.proofs.levels.hermite import hermite_basis
from hpinv.proofs.levels.merging import merged
from hpinv.proofs.levels.rows import Rows, check_convex, check_levels, without_jitter
from hpinv.proofs.levels.table_rows import _moves_to_uniform
from hpinv.proofs.levels.witness import around
from hpinv.proofs.terms.bins import table_bins
from hpinv.reading.samples import Samples
from hpinv.results.levels import _fields
from hpinv.routes.levels import logarithmic
from hpinv.routes.levels.outcome import Outcome, combined
from hpinv.routes.levels.sampled_rows import SampledRows
from tests.proofs.levels.test_inequalities import GRIDS, NODES, atoms, transform
from tests.verbs.test_eigenvalues import holds, oscillator_table

INTEGER = Weights(integer=True)


@pytest.fixture(autouse=True, scope="module")
def _enough_bits():
    with precision(200):
        yield


def exact(*pairs):
    return [(Fraction(e), Fraction(w)) for e, w in pairs]


def basis_of(spectrum, nodes, error=0, sign=1):
    """On rows whose truth lies at alternate edges of their balls, the worst for every combination."""
    beta = GRIDS["uniform"].beta
    values = [
        transform(spectrum, b) * arb(1 + sign * (-1) ** j * error, 1.001 * error) for j, b in enumerate(beta)
    ]
    return hermite_basis(Rows(beta, values).first(2 * len(nodes) + 1), [arb(x) for x in nodes])


def weight(spectrum, lower, upper):
    return ball(sum(w for e, w in spectrum if lower <= ball(e) <= upper))


def level(lower, upper, least, most, below=0, states=None):
    return Level(*map(arb, (lower, upper, least, most, below)), states)


def assert_true(enclosed, spectrum, origin=-math.inf):
    """Every statement of the enclosed, about the spectrum above the origin."""
    spectrum, last = [(e, w) for e, w in spectrum if e > origin], arb(origin)
    for x in enclosed.levels:
        inside = weight(spectrum, x.lower, x.upper)
        assert last < x.lower and inside > 0 and not x.weight_lower > inside
        assert not x.weight_upper < weight(spectrum, *guarded(x.lower, x.upper))
        assert not x.weight_below < ball(sum(w for e, w in spectrum if last < ball(e) < x.lower))
        assert x.multiplicity is None or inside == x.multiplicity
        assert x.index is None or x.index == sum(w for e, w in spectrum if ball(e) < x.lower)
        last = x.upper
    for e, _ in spectrum:
        if enclosed.complete_below is not None and ball(e) < enclosed.complete_below:
            assert any(x.lower <= ball(e) <= x.upper for x in enclosed.levels)


@pytest.mark.parametrize("nodes", [[1], [-0.515625, 1, 3]], ids=["one", "three"])
def test_the_inequalities_hold_for_an_atom_at_either_end_and_the_worst_errors(nodes):
    reaches = [(0.125, 1.5), (1.5, 0.125), (0.125, 0.125), (1.5, 1.5)]
    for (a, b), error, sign in itertools.product(reaches, (0, 1e-3), (1, -1)):
        left, right = arb(1 - a), arb(1 + b)
        for place in (1 - a - 1e-6, 1 - a, 1, 1 + b, 1 + b + 1e-6, 9):
            spectrum = exact((1, 1), (place, "1/2"))
            found = basis_of(spectrum, nodes, error, sign)
            inside = weight(spectrum, left, right)
            assert not prove.weight_lower(found, left, right) > inside
            assert not prove.weight_upper(found, left, right) < inside
            assert place == 1 or not prove.excludes(found, found.k(arb(place)), arb(0.499))
            for low, high in ((place, 0.9375), (-0.25, place), (4, place), (place, 2), (place, 12)):
                if low <= place <= high and not any(low <= node <= high for node in nodes):
                    assert not prove.gap_weight_upper(found, arb(low), arb(high)) < 0.5


@pytest.mark.parametrize("error", [-0.125, 0.125])
def test_a_weight_covers_the_error_of_its_own_integral(error):
    found = basis_of(exact((1, 1)), [1])
    cluster = found.cluster(range(1))
    found._clusters[range(1)] = cluster._replace(
        integrals=cluster.integrals._replace(a=arb(1 + error, 0.125))
    )
    assert prove.weight_lower(found, arb(0), arb(2)) <= 1 <= prove.weight_upper(found, arb(0), arb(2))


def test_spectrum_is_found_only_where_it_is():
    for error, sign, place in itertools.product((0, 1e-3), (1, -1), (1 - 1e-6, 1.5 + 1e-6)):
        found = basis_of(exact((place, 1)), [1.25], error, sign)
        assert not prove.holds_spectrum(found, 0, arb(1), arb(1.5))
    found = basis_of(exact((1.25, 1)), [1.25])
    assert not prove.holds_spectrum(found, 0, arb(1.5), arb(1))


def test_a_gap_that_reaches_a_node_has_no_bound():
    assert prove.gap_weight_upper(basis_of(exact((1, 1)), [1]), arb(0), arb(1)) == arb.pos_inf()


def assert_planned_witness_is_true(nodes, spectrum, error, integer, mirrored):
    """Under the periodic kernel, what lies below zero may have any weight."""
    spectrum = exact(*spectrum)
    found = basis_of(spectrum, nodes, abs(error), 1 if error > 0 else -1)
    planner = Planner(found.rows, Weights(integer, mirrored=mirrored), found.nodes, 200)
    enclosed = planner.sharpened()
    assert_true(enclosed, spectrum, 0 if mirrored else -math.inf)
    margins = [end for x in planner.confined for end in guarded(x.lower, x.upper)]
    assert all(a < b for a, b in zip(margins, [*margins[1:], enclosed.complete_below]))


#: Nodes, spectrum, relative error, and whether weights are integers and the kernel periodic.
POOR_NODES = {
    "heavy": ([-1, -0.03125, 0.125], [(-0.974, 500), (-0.06, 500), (0.003, 3)], 0, True, False),
    "doublet": ([2, 4], [(2.058, 1), (2.005, 500), (3.987, 3)], -1e-4, True, False),
    "pair": ([2], [(1.857, 1), (3.46, 1)], -1e-9, True, False),
    "near-zero": ([-0.03125, 4], [(0.007, 1), (4.023, 3)], -1e-5, True, True),
    "image": ([0.125], [(-0.1, 0.3)], 0, True, True),
    "far": ([2], [(1.99, 3), (6.93, 1)], 0, True, True),
    "broad": ([1, 2], [(1.718, 500), (1.95, 1)], -1e-5, True, True),
    "short-gap": ([0.125], [(0.104, 1), (3.31, 1)], -1e-3, True, False),
    "crowded": ([-1, 0.5, 4], [(0.498, 3), (4.056, 1), (4.005, 1), (8.92, 1)], 1e-6, True, False),
    "empty-node": ([-0.03125, 1.125, 4], [(-0.033, 1), (1.088, 3)], -1e-3, True, False),
    "empty-ground": ([-1, -0.03125], [(0.168, 1)], 1e-4, True, False),
    "unlisted": ([0.125, 2], [(0.081, 500), (-0.031, 0.003), (2.106, 500), (2.07, 0.01)], 0, False, True),
}


@pytest.mark.parametrize("name", POOR_NODES)
def test_a_planned_witness_is_true_on_poor_nodes(name):
    assert_planned_witness_is_true(*POOR_NODES[name])


@settings(max_examples=60)
@given(atoms, st.sampled_from([0, 1e-9, -1e-6, 1e-4]), st.booleans(), st.booleans())
def test_a_planned_witness_is_true_for_any_measure(spectrum, error, integer, mirrored):
    assert_planned_witness_is_true(NODES, [(e, 3 * w) for e, w in spectrum], error, integer, mirrored)


def test_a_weight_is_bounded_in_the_margin_for_printing_too():
    found = basis_of(exact((1, 1), (7.5, 50)), [1])
    assert around(found, arb(-5), arb(7)).weight_upper > 51


def test_an_interval_with_a_node_is_never_empty():
    found = basis_of(exact((1, 1), (2, 1)), [1, 2], 1e-3)
    assert prove.is_empty(found, arb(-9), arb(-5), arb(1))
    assert not prove.is_empty(found, arb(-5), arb(3), arb(1e6))


def test_a_negative_integral_refutes_positivity():
    with pytest.raises(hpinv.ContradictionError):
        basis_of(exact((1, 1), (3, -1)), [1])


@pytest.mark.parametrize(
    ("weights", "bounds", "settled"),
    [
        (INTEGER, (0.5, 2.5), (1, 2, None)),
        (INTEGER, (1.5, 2.5), (2, 2, 2)),
        (Weights(min_weight=Fraction(2)), (0, 3), (0, 3, None)),
        (Weights(min_weight=Fraction(2)), (0, 1.5), (0, 0, None)),
        (Weights(min_weight=Fraction(2)), (2, 2), (2, 2, None)),
    ],
)
def test_bounds_are_rounded_only_past_weights_that_cannot_occur(weights, bounds, settled):
    x = weights.settled(level(0, 1, *bounds))
    assert (x.weight_lower, x.weight_upper, x.multiplicity) == settled


def test_what_is_said_of_the_levels_together():
    levels = [level(0, 1, 1, 2), level(2, 3, 1, 1, states=1), level(4, 5, 1, 1, states=1)]
    assert [x.index for x in INTEGER.indexed(levels)] == [0, None, None]
    assert EnclosedLevels(levels, arb(4.5)).complete() == levels[:2]
    assert_true(EnclosedLevels(levels, arb(9)).lowest(1), exact((0.5, 1), (2.5, 1), (4.5, 1)))
    with pytest.raises(hpinv.ContradictionError):
        INTEGER.settled(level(0, 1, 1.25, 1.75))


def test_a_printed_interval_keeps_within_the_one_whose_weight_is_bounded():
    x = level(0.123456789, 0.987654321, 1, 1)
    lower, upper = guarded(x.lower, x.upper)
    assert lower < arb(_fields(x)[0]) and arb(_fields(x)[1]) < upper


#: The spectrum, the old enclosed and the new ones, each of which is true.
MERGES = {
    "uncovered": (
        [(1, 1), (3, 1)],
        EnclosedLevels([level(0, 4, 2, 2, states=2)], arb(9)),
        EnclosedLevels([level(0.5, 1.5, 1, 1, states=1)], arb(2)),
    ),
    "two-parts": (
        [(1, 1), (3, 1)],
        EnclosedLevels([level(0, 4, 2, 2, states=2)], arb(9)),
        EnclosedLevels([level(0.5, 1.5, 1, 1, states=1), level(2.5, 3.5, 1, 1, states=1)], arb(9)),
    ),
    "shared": (
        [(1, 1), (5.5, 1)],
        EnclosedLevels([level(0, 4, 1, 1, states=1), level(5, 6, 1, 1, states=1)], arb(9)),
        EnclosedLevels([level(0.5, 1.5, 1, 1, states=1), level(3, 6, 1, 1, states=1)], arb(9)),
    ),
    "beyond": (
        [(1, 1), (5.5, 1)],
        EnclosedLevels([level(0, 4, 1, 1, states=1)], arb(5)),
        EnclosedLevels([level(0.5, 1.5, 1, 1, states=1), level(3, 6, 1, 1, states=1)], arb(9)),
    ),
    "spill": (
        [(1, 1), (3, "1/256"), (7, 1)],
        EnclosedLevels([level(0, 4, 1, 1.25), level(6, 8, 1, 1)]),
        EnclosedLevels([level(0.5, 1.5, 1, 1)]),
    ),
    "straddling": (
        [(1, 1), (7, 1)],
        EnclosedLevels([level(0, 4, 1, 1), level(6, 8, 1, 1)]),
        EnclosedLevels([level(0.5, 1.5, 1, 1), level(3, 7.5, 1, 1)]),
    ),
}


@pytest.mark.parametrize("name", MERGES)
def test_two_true_lists_merge_into_a_true_one(name):
    spectrum, old, new = MERGES[name]
    for enclosed in (old, new, merged(old, new, Weights() if old.complete_below is None else INTEGER)):
        assert_true(enclosed, exact(*spectrum))


def test_the_route_that_reaches_furthest_is_narrowed_by_the_others():
    far = EnclosedLevels([level(0, 2, 1, 1, states=1), level(3, 4, 1, 1, states=1)], arb(5), stated("far"))
    sharp = EnclosedLevels([level(0.75, 1.25, 1, 1, states=1)], arb(2.5), stated("sharp"))
    both = combined([Outcome(sharp, "few"), Outcome(far, "many")], INTEGER)
    assert [(x.lower, x.upper, x.index) for x in both.enclosed.levels] == [(0.75, 1.25, 0), (3, 4, 1)]
    assert both.enclosed[1:3] == (5, stated("sharp", "far")) and both.reason == "many"


NO_ROWS = {"beta": (), "sigmas": None, "enclosures": list}


def chance_outside(values, sigma):
    """The union bound on the chance that Gaussian noise leaves one of the balls."""
    return sum(math.erfc(float(value.rad()) / sigma / math.sqrt(2)) for value in values)


def test_all_the_batches_of_a_noisy_function_hold_together():
    calls = SampledRows(hpinv.source("exp(-b)", noise="0.001", seed=1, confidence="0.9"), 15)
    values = [calls.near([Fraction(k)]).values[0] for k in range(1, 30)]
    assert 0.05 < chance_outside(values, 1e-3) <= 0.1


def noisy(count, **more):
    beta = tuple(Fraction(k, 8) for k in range(count))
    more = {"values": (arb(1),) * count, "sigmas": (arb(2) ** -10,) * count, "beta": beta, **more}
    return Samples(label="rows", confidence=Fraction(9, 10), **more)


@pytest.mark.parametrize(("period", "starts"), [(None, 1), (Fraction(50), 9)])
def test_all_the_rows_and_blocks_of_a_noisy_table_hold_together(period, starts):
    samples, chance = noisy(200, period=period), 0
    with pytest.raises(hpinv.ProofError):
        table_of(samples, slice(starts, None))
    for start in range(starts):
        table = table_of(samples, slice(start, None))
        chance += sum(chance_outside(t.rows.values, 2**-10 / t.rows.block**0.5) for t in table.coarser)
    assert 0.05 < chance + chance_outside(table.rows.values[:1] * 200, 2**-10) <= 0.1


def test_a_kernel_without_a_proof_is_refused():
    class Other(Plain):
        name = "other"

    for prove_with in (table_of, lambda samples: table_bins(samples, [0])):
        with pytest.raises(hpinv.ProofError, match="other kernel"):
            prove_with(SimpleNamespace(kernel=Other(), jitter=0, abscissas=list, bounded=list, **NO_ROWS))


def test_correlated_noise_is_not_averaged():
    assert not table_of(noisy(200, independent=False)).coarser


JITTER = Fraction(1, 10**6)
STEEP = exact((-3, 1), (20, 900))


def jittered(count, spectrum=STEEP, **more):
    """Samples taken at the far edge of their jitter."""
    beta = tuple(Fraction(k, 40) for k in range(count))
    values = tuple(transform(spectrum, b * (1 + JITTER * Fraction(99, 100))) for b in beta)
    return Samples(label="rows", beta=beta, values=values, jitter=JITTER, **more)


@pytest.mark.parametrize("name", ["plain", "noisy", "periodic"])
def test_the_rows_and_blocks_of_a_table_cover_its_jitter(name):
    more = {"plain": {}, "noisy": {"sigmas": (arb(1e-20),) * 30}, "periodic": {"period": Fraction(29, 20)}}[
        name
    ]
    spectrum = exact((2, 1), (-2, arb("-2.9").exp().str(55, radius=False))) if name == "periodic" else STEEP
    table = table_of(jittered(30, spectrum, **more))
    assert table.grid(Fraction(0), Fraction(1, 40), 5).beta == [Fraction(k, 40) for k in range(5)]
    assert bool(table.coarser) == (name == "noisy") and table.rows.beta[-1] < 1
    for rows in (table.grid(Fraction(0), Fraction(1, 40), 27), *(t.rows for t in table.coarser)):
        assert len(rows.beta) > 5
        for beta, value in zip(rows.beta, rows.values):
            truth = sum(transform(spectrum, beta + k * rows.unit) for k in range(rows.block)) / rows.block
            assert value.overlaps(truth) and value.rad() < 1e-4 * truth


def test_the_rows_of_a_function_on_floats_cover_the_rounding_of_beta():
    def steep(beta):
        return math.exp(10 * float(Fraction(beta) - 100))

    calls = SampledRows(hpinv.source(steep, numbers="float", sample_digits=15), 15)
    rows = calls.grid(Fraction(100), Fraction(1, 300), 6)
    assert len(rows.beta) > 3
    assert all(value.contains(ball(10 * (b - 100)).exp()) for b, value in zip(rows.beta, rows.values))


def test_rows_that_may_change_places_are_left_out():
    beta = [1 + k * JITTER for k in range(0, 15, 3)]
    rows = Rows(beta, [arb(1)] * 5, JITTER)
    assert not without_jitter(rows).beta
    assert not without_jitter(Rows([1, 2, 3], [arb(1), arb(1), arb(0, 1)], JITTER)).beta


def test_a_table_is_refuted_only_beyond_its_errors_and_jitter():
    beta, one = [Fraction(k) for k in range(1, 6)], [level(1, 1, 1, 1)]
    moved = [(-ball(b * (1 + (-1) ** k * JITTER))).exp() for k, b in enumerate(beta)]
    edge = [(-ball(b)).exp() * arb(1 + (-1) ** k / 1000, 0.0011) for k, b in enumerate(beta)]
    for table in (Rows(beta, moved, JITTER), Rows(beta, edge)):
        check_convex(table)
        check_levels(table, one)
    with pytest.raises(hpinv.ContradictionError, match="convex"):
        check_convex(Rows(beta, moved))
    with pytest.raises(hpinv.ContradictionError, match="too small"):
        check_levels(Rows(beta, moved), one)
    with pytest.raises(hpinv.ContradictionError, match="negative"):
        check_convex(Rows(beta, [widen(arb(-1), arb(0.5))] * 5))


def test_a_last_row_below_the_levels_refutes_them():
    beta = [Fraction(k, 8) for k in range(400)]
    values = [transform(exact((1, 1), (3, 1)), b) * arb(1, 1e-12) for b in beta]
    values[80:] = [*(value * arb(1, 1) for value in values[80:-1]), values[-1] / 2]
    with pytest.raises(hpinv.ContradictionError, match="too small"):
        hpinv.eigenvalues(Samples(label="rows", beta=tuple(beta), values=tuple(values)))


def test_what_is_taken_on_trust_is_listed():
    beta = np.arange(9) / 2
    result = hpinv.eigenvalues(
        hpinv.read((beta, np.cosh(beta - 2)), period=4, sample_digits=12), min_weight=0.1
    )
    assert all(word in " ".join(result.assumptions) for word in ("positive", "at least 0.1", "negative"))


def test_the_tails_of_a_logarithmic_table_are_a_guess():
    table = oscillator_table([Fraction(3, 2) ** k for k in range(-40, 12)], 8)
    assert hpinv.eigenvalues(table, grid="logarithmic").status == "estimated"


def test_the_gaps_that_guard_closer_shifts_are_not_assumed():
    result = hpinv.eigenvalues("exp(-b) + exp(-2*b)", sample_digits=12, weights="integer", grid="logarithmic")
    assert result.parameters["refinements"] and "support" not in " ".join(result.assumptions)


def test_noise_on_a_logarithmic_grid_is_bounded_at_one_shift(monkeypatch):
    shifts, moments = set(), logarithmic.real_moments
    monkeypatch.setattr(logarithmic, "real_moments", lambda *a: shifts.add(a[2]) or moments(*a))
    result = hpinv.eigenvalues(
        "exp(-b)", noise="1e-9", seed=1, sample_digits=12, weights="integer", grid="logarithmic"
    )
    assert holds(result[0], 1, 1e-3) and len(shifts) == 1


@pytest.mark.parametrize("side", [1, -1])
def test_either_secant_can_be_the_steeper(side):
    spectrum, beta = exact((0, 1), (8 * side, Fraction(3000) ** side)), [Fraction(k, 2) for k in (1, 2, 3)]
    moved = Rows(beta, [transform(spectrum, b * (1 + JITTER * Fraction(99, 100))) for b in beta], JITTER)
    truth = transform(spectrum, beta[1])
    assert without_jitter(moved).values[0].contains(truth)
    assert abs(moved.values[1] - truth) < _moves_to_uniform(moved)[0]


def test_temples_bound_is_proved_and_not_estimated():
    for place, anchor, known in itertools.product((0.5, 0.9, 1.1, 1.5), (-9, 9), (-3, 3)):
        if anchor * known < 0:
            point = temple(basis_of(exact((place, 1)), [1]), 0, arb(anchor), arb(known))
            assert (point - place) * (anchor - place) < 0
