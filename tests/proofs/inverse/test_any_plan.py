"""Whatever its plan, each proof of the inverse gives balls that hold the original, or refuses."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import acb, arb

from hpinv.balls.nodes import abscissas
from hpinv.balls.numbers import ball
from hpinv.balls.points import points
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.formulas.constants import Unproved
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.parse import parse
from hpinv.plans.formulas.half_plane import widest_proof
from hpinv.plans.inverse.off_axis import hyperbola
from hpinv.plans.inverse.sample_grid import make_grid, summation
from hpinv.plans.inverse.tolerances import groups
from hpinv.proofs.formulas.cover import Obstacle
from hpinv.proofs.inverse import real_axis
from hpinv.proofs.inverse.contour import Contour
from hpinv.proofs.inverse.damped_sector import from_formula, from_statements
from hpinv.proofs.inverse.residues import residue_sum
from hpinv.proofs.inverse.superposition import Superposition
from hpinv.proofs.inverse.two_ffts import mellin_sums
from hpinv.proofs.properties import Envelope, Properties

ORIGINALS = {
    "1/(s+1)": lambda t: (-t).exp(),
    "1/(s^2+1)": lambda t: t.sin(),
    "1/(s^2+pi)": lambda t: (arb.pi().sqrt() * t).sin() / arb.pi().sqrt(),
    "s^(-1/2)": lambda t: (arb.pi() * t).rsqrt(),
}
TIMES = [(Fraction(k, 8), 0) for k in range(17, 3, -1)]
(GROUP,) = groups(TIMES)
FACTORS = (-1, 0, 0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1.1, 1.3, 2)


@pytest.fixture(autouse=True)
def low_precision():
    with precision(64):
        yield


def damaged(value, rng):
    if isinstance(value, tuple):
        return tuple(damaged(each, rng) if rng.random() < 0.6 else each for each in value)
    if value is None:
        return rng.randrange(512), rng.randrange(20)
    scaled = value * rng.choice(FACTORS)
    return round(scaled) if isinstance(value, int) else scaled.mid() if isinstance(value, arb) else scaled


def changes(fields, rng, most):
    return {name: damaged(fields[name], rng) for name in rng.sample(sorted(fields), rng.randint(0, most))}


def radius(formula, values):
    """The largest radius of balls that are checked to hold the original."""
    with precision(1000):
        for value, (t, _) in zip(values, TIMES, strict=True):
            assert value.overlaps(ORIGINALS[formula](ball(t))) or not value.is_finite()
    return max(float(value.rad()) if value.is_finite() else math.inf for value in values)


def check(formula, enclose, trials):
    """The plan as it is gives narrow balls, and damaged ones give wide balls as well as refusals."""
    rng, radii = random.Random(formula), []
    assert radius(formula, enclose(rng, 0).values) < 1e-7
    for _ in range(trials):
        try:
            radii.append(radius(formula, enclose(rng, 2).values))
        except (ProofError, Unproved):
            continue
    assert len(radii) < trials and sum(1e-7 < each < math.inf for each in radii) > trials / 20


def sector_of(formula):
    return from_formula(widest_proof(parse(formula)), Fraction(3, 2), 2.35, arb(0.0625))


@pytest.mark.parametrize("formula", ["1/(s^2+1)", "s^(-1/2)"])
def test_the_real_axis(formula):
    sector, expr = sector_of(formula), parse(formula)
    good = make_grid(sector, GROUP, -24)

    def enclose(rng, most):
        grid = replace(good, **changes(vars(good), rng, most))
        with precision(200):
            sums = mellin_sums(grid, evaluate(expr, [beta + 1.5 for beta in abscissas(grid.nodes)]))
        plan = summation(sector, sums, TIMES, len(sums.values))
        return real_axis.enclose(sector, sums, plan._replace(**changes(plan._asdict(), rng, most)), TIMES)

    check(formula, enclose, 100)


@pytest.mark.parametrize("formula", ["1/(s^2+1)", "s^(-1/2)"])
def test_the_contour(formula):
    sector, proof = sector_of(formula), widest_proof(parse(formula))
    good = hyperbola(sector, GROUP, -24)

    def enclose(rng, most):
        return Contour(proof, sector, good._replace(**changes(good._asdict(), rng, most))).enclose(TIMES)

    check(formula, enclose, 80)


@pytest.mark.parametrize("formula", ["1/(s+1)", "1/(s^2+1)", "1/(s^2+pi)"])
def test_the_residues(formula):
    radii = [radius(formula, residue_sum(parse(formula), TIMES, bits).values) for bits in (-1, 3, 9, 20, 90)]
    assert radii[-1] < 1e-20 < radii[2]


def test_a_formulas_sector():
    rng, proof, proved = random.Random(1), widest_proof(parse("1/(s^2+1)")), 0
    for _ in range(40):
        damping, angle = Fraction(rng.randint(-5, 40), 10), rng.uniform(1.4, 3.3)
        try:
            sector = from_formula(proof, damping, angle, arb(rng.choice([-1, 0, 0.01, 0.1, 0.3])))
        except (ProofError, Obstacle):
            continue
        proved += 1
        assert math.atan2(1, -damping) > angle
        edge = (ball(damping) + k / 20 * acb(0, angle).exp() for k in range(200))
        assert all(abs(1 / (s * s + 1)) < sector.bound(arb(1)) for s in edge)
    assert proved > 5


END = Envelope(Fraction(2), Fraction(1), Fraction(1))
STATED = Properties(sector=Fraction(2), near_zero=END, near_infinity=END)


@pytest.mark.parametrize("angle", [2.01, 1.5, math.nan])
def test_an_angle_outside_the_statement_is_refused(angle):
    with pytest.raises(ProofError, match="angle"):
        from_statements(STATED, Fraction(0), angle)


def test_times_outside_the_grids_range_are_refused():
    sector = from_statements(STATED, Fraction(0), 2)
    grid = make_grid(sector, GROUP, -3)
    sums = mellin_sums(grid, [1 / beta for beta in abscissas(grid.nodes)])
    for t in (Fraction(1, 3), Fraction(3)):
        with pytest.raises(ProofError, match="holds the times"):
            real_axis.enclose(sector, sums, summation(sector, sums, TIMES), [(t, 0)])


@pytest.mark.parametrize(
    "change",
    [{"block_bits": (64,)}, {"terms": 10**4}, {"interpolation": (16, 40)}, {"orders": (0, 9)}],
    ids=["precisions", "terms", "interpolation", "orders"],
)
def test_a_summation_that_does_not_fit_its_sums_is_refused(change):
    sector = from_statements(STATED, Fraction(0), 2)
    grid = make_grid(sector, GROUP, -3)
    sums = mellin_sums(grid, [1 / beta for beta in abscissas(grid.nodes)])
    with pytest.raises(ProofError, match="not valid"):
        real_axis.enclose(sector, sums, summation(sector, sums, TIMES)._replace(**change), TIMES)


@pytest.mark.parametrize("change", [{"reach": 0}, {"rise": 10**4}, {"earliest": arb(0.5, 0.1)}], ids=str)
def test_a_grid_without_a_meaning_is_refused(change):
    with pytest.raises(ProofError, match="not valid"):
        replace(make_grid(from_statements(STATED, Fraction(0), 2), GROUP, -3), **change)


def test_a_missing_sample_is_refused():
    with pytest.raises(ProofError, match="each node"):
        mellin_sums(make_grid(from_statements(STATED, Fraction(0), 2), GROUP, -3), [arb(1)] * 9)


def test_a_contour_needs_a_term_of_its_series():
    sector, proof = sector_of("1/(s+1)"), widest_proof(parse("1/(s+1)"))
    with pytest.raises(ProofError, match="orders"):
        Contour(proof, sector, hyperbola(sector, GROUP, -3)._replace(orders=(-1,) * len(TIMES)))


def test_a_contour_needs_a_constant_bound():
    sector = from_statements(STATED, Fraction(1), 2)
    with pytest.raises(ProofError, match="constant"):
        Contour(widest_proof(parse("1/s")), sector, hyperbola(sector, GROUP, -3))


def test_a_sum_needs_a_ball_for_each_time():
    whole = Superposition(points("1,3"), [0, 1], 64)
    whole.add(0, 2, "g")
    whole.add(2, -1, "g")
    assert whole.enclose({"g": [ball(t * t) for t, _ in whole.times["g"]]}, 64) == [2, 17]
    with pytest.raises(ValueError, match="shorter"):
        whole.enclose({"g": [arb(1), arb(9)]}, 64)
