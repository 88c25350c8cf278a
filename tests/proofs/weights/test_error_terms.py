"""Cases in which one error term, or one check, is all that keeps a bound true."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb
from scipy.stats import chi2

import hpinv
from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.plans.weights import mesh, resolution
from hpinv.plans.weights.combinations import basis_for
from hpinv.plans.weights.energies import marks_of, reach_for
from hpinv.plans.weights.indicators import cumulative_witness
from hpinv.plans.weights.program import Program
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.properties import Envelope, Properties
from hpinv.proofs.weights import band, interval, pooling
from hpinv.proofs.weights.assumptions import Knowledge
from hpinv.proofs.weights.basis import ball_of
from hpinv.proofs.weights.cells import Cell, Enclosure, enclosure
from hpinv.proofs.weights.duality import Witness, between, refute, upper_bounds
from hpinv.proofs.weights.rows import Row, derivative_bound, with_envelope
from hpinv.proofs.weights.smearing import Reach, Smearing, head_bound, tail_bound
from hpinv.routes.weights.smeared import band_at
from hpinv.routes.weights.tabulation import data_from, samples_for
from tests.proofs.weights.decays import (
    ATOMS,
    basis_of_decay,
    bernstein,
    decay,
    grid,
    kernels,
    one_row,
    pooled_rows,
    transform,
)

ZERO, ONE = Fraction(0), Fraction(1)
SHARES = [Fraction(k, 8) for k in range(9)]


@pytest.fixture(autouse=True)
def enough_bits(precision_is_left_alone):
    with precision(200):
        yield


def flat(left, right, degree=0):
    return Cell(Fraction(left), right and Fraction(right), degree)


def ones(cell):
    return [[arb(1)] * (cell.degree + 1)]


def encloses(cell, basis, truth=None):
    controls, scales = enclosure(basis, cell).scaled
    rows = [[c / s for c, s in zip(row, scales)] for row in controls.tolist()]
    places = [(share, cell.left + share * ((cell.right or 10**3) - cell.left)) for share in SHARES]
    return all(
        bernstein(r, share).overlaps(k)
        for share, x in places
        for r, k in zip(rows, kernels(truth or basis, x))
    )


@pytest.mark.parametrize("missing", [slice(0, 1), slice(2, 3), slice(-1, None), slice(None)])
def test_cells_with_a_hole_prove_nothing(missing):
    basis = basis_of_decay()
    cover = mesh.cover(basis, [])
    del cover[missing]
    with pytest.raises(ProofError, match="cover the half-line"):
        upper_bounds(basis.data, Witness(basis.plan, cover, [[arb(0)] * len(basis.values)]), ones)


def test_bounds_that_cross_are_a_contradiction():
    with pytest.raises(hpinv.ContradictionError, match="exceeds an upper bound"):
        between(one_row(), arb(2), arb(1))


def test_a_target_that_is_not_a_number_has_no_bound():
    basis = basis_of_decay()
    cover, zero = mesh.cover(basis, []), [[arb(0)] * len(basis.values)]
    (bound,) = upper_bounds(
        basis.data, Witness(basis.plan, cover, zero), lambda cell: [[arb.nan()] * (cell.degree + 1)]
    )
    assert bound.value == arb.pos_inf()


def test_a_combination_that_is_not_proved_negative_refutes_nothing():
    basis = basis_of_decay()
    assert refute(basis.data, Program(basis, []).witness([[arb(-1)] * len(basis.values)])) is None


def test_an_anchor_that_may_vanish_scales_nothing():
    with pytest.raises(ProofError, match="cannot be enclosed"):
        _ = Enclosure([[arb(1), arb(2)]], arb(0)).scaled


def test_every_kind_of_cell_holds_the_kernels():
    basis = basis_of_decay(count=3)
    cover = mesh.cover(basis, [Fraction(100)])
    assert all(encloses(cell, basis) for cell in [*cover, *mesh.halves(basis, cover[0])])


@pytest.mark.parametrize(("left", "right"), [(0, 1), (40, 41), (200, 201)])
def test_an_interpolated_cell_holds_the_kernels_before_it_is_economised(left, right):
    basis = basis_of_decay(count=3)
    cell = mesh.interpolating(basis, Fraction(left), Fraction(right), kernels(basis, Fraction(right))[0])
    assert encloses(cell, basis)


def test_a_cell_keeps_the_radii_of_its_coefficients():
    basis = basis_of_decay(count=1)
    blurred = replace(basis, matrix=[[arb(1, 1e-6)]])
    assert encloses(flat(0, 1, 4), blurred, replace(basis, matrix=[[arb(1 + 9e-7)]]))


@pytest.mark.parametrize(("left", "right", "degree"), [(0, 1, 2), (100, 200, 3), (1, None, 0)])
def test_the_growth_lies_between_its_polynomials(left, right, degree):
    lower, upper = interval.growth(ONE, flat(left, right, degree))
    for share in SHARES:
        truth = ball(left + share * ((right or 50) - left)).exp()
        least, most = ([c.lower() for c in lower], [c.upper() for c in upper])
        assert not bernstein(least, share) > truth and not (
            most[0].is_finite() and bernstein(most, share) < truth
        )


def smearing_of(alpha=0, tilt=0, y_max=5, b=0, outside=0, stop=None, data=None):
    reach = Reach(ZERO, Fraction(1, 2), Fraction(stop or 20), stop)
    data = data or one_row(tilt)
    smearing = Smearing(data, Fraction(alpha), Fraction(y_max), Window(Fraction(b)), ZERO, reach)
    vars(smearing)["outside"] = arb(outside)
    return smearing


def program_for(atoms, **options):
    basis = basis_of_decay(atoms)
    smearing = smearing_of(**options, data=basis.data)
    program = Program(basis, marks_of(smearing.reach))
    return program, resolution.sharpest(program, [smearing], [0.0])


def target(smearing, xi, x):
    kernel = smearing.window.kernel(ball(smearing.y_max), xi - ball(x).log())
    return kernel * ball(smearing.data.tilt * x).exp() / ball(x) ** ball(smearing.alpha)


@pytest.mark.parametrize(
    ("options", "cell", "xi"),
    [
        ({"y_max": 200}, (1, "1.01", 4), 0),
        ({"tilt": 200, "y_max": "0.01"}, (1, "1.01", 4), 0),
        ({"alpha": 200, "y_max": "0.01"}, (1, "1.001", 12), 0),
        ({"tilt": 1}, (20, 30, 0), 3.4),
        ({"alpha": 2}, ("0.1", "0.2", 0), -2.3),
        ({"y_max": 1}, (20, 2000, 0), 2),
        ({"y_max": 1, "b": 6}, (20, 2000, 0), -3.08),
    ],
)
def test_the_kernel_lies_between_its_ceilings(options, cell, xi):
    smearing, cell = smearing_of(**options), flat(*cell)
    above, below = smearing.ceilings(cell, [arb(xi)])
    for share in SHARES:
        truth = target(smearing, arb(xi), cell.left + share * (cell.right - cell.left))
        assert -bernstein(below, share) < truth < bernstein(above, share)


@pytest.mark.parametrize("place", [0, 0.9])
def test_the_band_holds_the_weight_beyond_its_reach(place):
    """The one level lies past ``stop``, and the kernel has its peak or its first trough there."""
    (program, smearing), xi = program_for([(4, 1)], outside=1, stop=Fraction(2)), arb(4).log() + place
    ((value, _),) = band_at(program, smearing, [xi])
    assert value.contains(target(smearing, xi, Fraction(4))) and value.rad() < 1.5 * smearing.peak


def test_the_derivative_bound_holds_the_weight_beyond_its_reach():
    program, smearing = program_for([(4, 1)], outside=1, stop=Fraction(2))
    truth = 5**9 / 9 / math.pi  # The eighth derivative of sin(5u)/πu at 0.
    assert (
        truth < band.derivative_bound(smearing, 8, resolution.mass_witness(program, smearing)) < 1.5 * truth
    )


def test_interpolation_between_exact_nodes_holds_the_curve():
    (program, smearing), places = program_for([(1, 1)]), [arb(0.07)]
    lattice = resolution.lattice_for(smearing, places)
    known = {k: band.Smeared(target(smearing, ball(k * lattice.step), ONE), {}) for k in lattice.nodes()}
    ((value, _),) = band.interpolated(
        smearing, places, lattice, known, resolution.mass_witness(program, smearing)
    )
    assert value.contains(target(smearing, arb(0.07), ONE)) and value.rad() < 1e-4


@pytest.mark.parametrize(("shift", "power", "alpha"), [(0, 1, 10), (5, 6, 1000)])
def test_the_tail_bound_holds_a_level_at_its_edge(shift, power, alpha):
    envelope = Envelope(_peak(power, shift + 1), Fraction(power), ONE)
    assert tail_bound(envelope, Fraction(alpha), Fraction(shift), ONE) > 1


def _peak(power, energy):
    """About the largest value of β^power e^(-β energy), from above."""
    return Fraction(1.001 * (power / energy / math.e) ** power)


def test_the_head_bound_holds_a_level_at_its_edge():
    assert head_bound(Envelope(_peak(1, 1), ONE, ONE), Fraction(1, 100), ONE) > 1


@pytest.mark.parametrize("end", ["near_zero", "near_infinity"])
def test_the_reach_bounds_what_lies_outside_it(end):
    """dμ = E dE has F = β^-2, here stated only far from β = 1."""
    edge, alpha = (Fraction(1, 10**9), 3) if end == "near_zero" else (Fraction(10**9), 1)
    envelopes = {"near_zero": None, "near_infinity": None, end: Envelope(ONE, Fraction(2), edge)}
    reach = reach_for((0.0, 0.0), ZERO, **envelopes)
    outside = Smearing(
        replace(one_row(), **envelopes), Fraction(alpha), ONE, Window(ZERO), ZERO, reach
    ).outside
    truth = 1 / reach.stop if end == "near_zero" else reach.start
    assert truth <= Fraction(1, 10**9) and ball(truth) < outside < 10 * ball(truth)


def row_risks(rows):
    return sum(math.erfc(float((row.value.rad() - row.centre.rad()) / row.sigma) / 2**0.5) for row in rows)


def test_correlated_rows_hold_together_at_the_stated_confidence():
    samples = replace(decay(grid(50, "0.1"), noise="1e-3", confidence="0.9"), independent=False)
    assert 0.09 < row_risks(data_from(samples, ZERO).rows) <= 0.1


def test_independent_rows_pooled_rows_and_combinations_share_the_stated_risk():
    data = data_from(decay(grid(200, "0.02"), noise="1e-3", confidence="0.9"), ZERO)
    basis = basis_for(data)
    own, pooled = row_risks(data.rows), row_risks(row for row in basis.data.rows if row not in data.rows)
    directions = basis.plan.directions
    risk = 2 * chi2.sf(float(ball_of(basis.data, directions).radius) ** 2, len(directions))
    assert own <= 0.005 and 0 < pooled <= 0.005 and 0.06 < risk <= 0.09
    for count in range(1, len(directions)):  # Radii are rounded up, which may hide a share at one count.
        assert 2 * chi2.sf(float(ball_of(basis.data, directions[:count]).radius) ** 2, count) <= 0.09


def test_noisy_combinations_keep_hard_errors():
    samples = decay(grid(12, "0.2"), [*ATOMS, (0, "0.000999")], noise="1e-7", abs_error="1e-3")
    basis = basis_for(data_from(samples, ZERO))
    found = ball_of(basis.data, basis.plan.directions)
    for weights, value in zip(basis.plan.directions, found.integrals(found.covariance**0)):
        assert value.overlaps(total(w * transform(row.beta) for w, row in zip(weights, basis.data.rows)))


def test_pooled_rows_hold_the_bias_of_their_polynomial():
    atoms = [(12, 1)]
    rows = pooled_rows(data_from(decay(grid(140, "0.02"), atoms, noise="1e-25"), ZERO))
    assert len(rows) < 140 and all(row.centre.contains(transform(row.beta, atoms)) for row in rows)


def test_a_pooled_row_adds_the_slope_times_the_radius_of_its_node(monkeypatch):
    rule = pooling._gauss_rule

    def blurred(moments):
        nodal, nodes = rule(moments)
        return nodal, [arb(node.mid(), 1e-25) for node in nodes]

    monkeypatch.setattr(pooling, "_gauss_rule", blurred)
    monkeypatch.setattr(pooling, "derivative_bound", lambda _, order, *__: arb(1e30 * (order == 1)))
    rows = pooled_rows(data_from(decay(grid(140, "0.02"), noise="1e-9"), ZERO))
    assert max(row.centre.rad() for row in rows) > 1e30 * 1e-25 * 0.5


def test_a_negative_row_is_refuted():
    with pytest.raises(hpinv.ContradictionError, match="beta = 0 is negative"):
        data_from(decay(grid(3, 1), [(1, -1)], rel_error="1e-3"), ZERO)


def test_no_later_row_bounds_a_derivative():
    data = one_row(2, arb(-200).exp())
    assert derivative_bound(data, 2, data.rows, ONE, ONE) > 1e4 * arb(-100).exp()


def test_the_mirrored_term_counts_in_a_derivative():
    """Midway, both terms of the kernel are alike, and at the first row only one counts."""
    period, energy = Fraction(2), Fraction(16)
    data = one_row(0, transform(ZERO, [(energy, 1)], period), 0, period)
    bound = derivative_bound(data, 16, data.rows, ONE, ONE)
    assert bound > 16**16 * transform(ONE, [(energy, 1)], period)


def test_levels_below_zero_count_in_a_derivative():
    assert derivative_bound(one_row(gap=-3), 1, one_row().rows, ONE, ONE) > 2.99 * math.e**3


@pytest.mark.parametrize("energy", [-3, 3])
def test_the_first_row_with_an_uncertain_beta_is_an_upper_bound(energy):
    """Each true β lies on the side where the value is smaller."""
    betas, jitter, atoms = grid(3, 1, 1), Fraction(1, 100), [(energy, 1)]
    moved = decay(
        [beta * (1 + jitter * energy * Fraction(3, 10)) for beta in betas], atoms, rel_error="1e-20"
    )
    first = data_from(replace(moved, beta=tuple(betas), jitter=jitter), Fraction(min(energy, 0))).rows[0]
    assert first.value.contains(transform(first.beta, atoms))


def test_a_function_on_floats_is_sampled_at_uncertain_beta():
    seen = []

    def function(beta):
        seen.append(beta)
        return math.exp(-beta)

    samples = samples_for(hpinv.source(function, sample_digits=8, numbers="float"), [Fraction(3)], False)
    called = [min(map(Fraction, seen), key=lambda x: abs(x - beta)) for beta in samples.beta]
    assert all(abs(x - beta) <= samples.jitter * beta for x, beta in zip(called, samples.beta))


def test_a_noisy_formula_is_sampled_with_its_noise():
    samples = samples_for(hpinv.source("exp(-beta)", noise="1e-3", seed=1), [ONE], False)
    assert all(x.contains(ball(-beta).exp()) for beta, x in zip(samples.beta, samples.enclosures()))


@pytest.mark.parametrize("power", [0, 1])
def test_an_envelope_is_used_only_where_it_is_stated(power):
    """F(0) = 3, and the envelope is 3 at its edge."""
    data = data_from(decay(grid(3, 1, 1), rel_error="1e-3"), ZERO)
    rows = with_envelope(
        data, Envelope(Fraction(3, 1000**power), Fraction(power), Fraction(1, 1000)), ZERO
    ).stated
    assert all(row.value.contains(transform(row.beta)) for row in rows)


def test_an_envelope_gives_rows_only_where_a_periodic_transform_falls():
    """The envelope is stated up to β = 2, past the period. A row there would have a growing kernel."""
    period, atoms = Fraction(1, 2), [(1, 1)]
    data = data_from(decay([ZERO, period / 4], atoms, period, rel_error="1e-3"), ZERO)
    (row,) = with_envelope(data, Envelope(Fraction(4), ONE, Fraction(2)), Fraction(2)).stated
    assert data.kernel.admits(row.beta) and row.beta <= period / 2
    assert row.value.contains(transform(row.beta, atoms, period))


def test_deviations_taken_from_the_values_do_not_bias_pooled_rows():
    """As for counts, each row that fell low has the smaller σ. Weights 1/σ² would pull the mean down."""
    count, signs = 2048, [(-1) ** j for j in range(2048)]
    rows = [
        Row(Fraction(j, count), arb(100, 60), arb(100 + 5 * sign), arb(10 + 5 * sign))
        for j, sign in enumerate(signs)
    ]
    data = replace(one_row(), rows=rows, independent=True, failure=Fraction(1, 100))
    pooled = pooling.pooled(data, [range(1), range(count // 2, count, 32)]).rows[1:]
    assert len(pooled) == 16 and all(row.value.contains(100) and row.value.rad() < 25 for row in pooled)


def test_a_row_without_noise_is_given_some_before_it_is_pooled():
    samples = decay(grid(140, "0.02"), noise="1e-6")
    data = data_from(replace(samples, sigmas=(arb(0), *samples.sigmas[1:])), ZERO)
    assert pooled_rows(data)[0].sigma > 0 and basis_for(data).values[1].rad() < 2


@pytest.mark.parametrize(("gap", "period"), [(-1, None), (0, Fraction(3))])
def test_combinations_hold_their_integrals(gap, period):
    samples = decay(grid(4, "0.5"), period=period, rel_error="1e-6")
    basis = basis_for(data_from(samples, Fraction(gap)))
    for value, *at_atoms in zip(basis.values, *(kernels(basis, e - gap) for e, _ in ATOMS)):
        assert value.overlaps(total(w * k for (_, w), k in zip(ATOMS, at_atoms)))


def test_only_what_the_facts_imply_is_proved():
    proved, other = Envelope(ONE, ZERO, ONE), Envelope(ONE / 2, ZERO, ONE)
    known = Knowledge(Properties(gap=ONE, near_zero=proved), Properties())
    assert [each.basis for each in known.hypotheses(Properties(gap=ONE, near_zero=proved))] == [
        "proved",
        "proved",
        "stated",
    ]
    found = known.hypotheses(Properties(gap=Fraction(2), near_zero=other))
    assert [each.basis for each in found] == ["stated"] * 3


@pytest.mark.parametrize(("between_", "truth"), [((1, 4), 3), (("1.000001", "3.999999"), 0)])
def test_precise_bounds_move_the_ends_to_the_safe_side(between_, truth):
    result = hpinv.weight(decay(grid(8, "0.25"), rel_error="1e-12"), *between_)
    assert result.lower <= truth <= result.upper


def test_the_cumulative_weight_holds_a_level_at_the_gap():
    basis = basis_of_decay([(0, 5)])
    (weight,) = interval.cumulative_bounds(basis.data, [ZERO], cumulative_witness(basis, [ZERO]))
    assert weight.contains(5)


@pytest.mark.parametrize(("period", "power"), [(None, 1), (Fraction(9), 3)])
def test_an_envelope_at_infinity_that_does_not_suit_leaves_the_gap_a_guess(period, power):
    samples = decay(grid(6, "0.5"), period=period, rel_error="1e-3")
    result = hpinv.spectrum(samples, 1, y_max=1, alpha=2, positive=True, near_infinity=(10**4, power))
    assert result.status == "estimated" and "--gap" in result.notes[-1]


@pytest.mark.parametrize("guess", ["positive", "gap", "near_zero", "values"])
def test_each_guess_makes_a_spectrum_an_estimate(guess):
    options = {"positive": True, "gap": "0.5", "near_zero": (4, 0)}
    samples = decay(grid(4, "0.5", 1), rel_error="1e-3")
    samples = replace(samples, guess="state the errors") if guess == "values" else samples
    options.pop(guess, None)
    assert hpinv.spectrum(samples, 1, y_max=1, alpha=1, **options).status == "estimated"


def test_alpha_must_be_above_the_power_at_zero():
    with pytest.raises(hpinv.InputError, match="above the power 2"):
        hpinv.spectrum(decay(grid(4, "0.5", 1), rel_error="1e-3"), 1, y_max=1, alpha=1, near_zero=(9, 2))
