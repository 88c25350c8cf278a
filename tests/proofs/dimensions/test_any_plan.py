"""Whatever the plan, the proofs in two variables give the truth or refuse."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.points import points
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.formulas.parse import parse
from hpinv.proofs.dimensions import shapes
from hpinv.proofs.dimensions.axis import Axis, Panels, operator
from hpinv.proofs.dimensions.forms import majorant_shape
from hpinv.proofs.dimensions.tensors import smeared
from hpinv.proofs.mellin.log_grid import Grid, Taper
from hpinv.proofs.mellin.windows import Window
from tests.proofs.dimensions.test_bounds import AXIS, ONE, ZERO, assert_below, envelope_of


def test_any_steps_give_an_envelope():
    formula = "exp(-x-y)/(1 + x) + exp(-2*x)/(y*(3 + y))"
    rng, shape, proved = random.Random(1), majorant_shape(parse(formula, "xy"), 2), 0

    def steps():
        edges = [arb(10 ** rng.uniform(-4, 3)) for _ in range(rng.randint(0, 8))]
        return shapes.Steps(arb(rng.uniform(-1, 9)), tuple(sorted(edges) if rng.random() < 0.8 else edges))

    with precision(200):
        for _ in range(60):
            try:
                envelope = shapes.envelope_of(shape, [ZERO, ZERO], [steps(), steps()])
            except ProofError:
                continue
            proved += 1
            assert_below(formula, envelope, 0)
    assert 15 < proved < 45


def test_edges_that_fall_are_refused():
    with pytest.raises(ProofError, match="rising, positive edges"):
        shapes.envelope_of(
            majorant_shape(parse("1/(1+x)", "x"), 1), [ZERO], [shapes.Steps(arb(1), (arb(2), arb(1)))]
        )


def level_at(energy, plan):
    """(the ball, the truth) at (E, E) for a unit level at (1, 1), with a sharp cut and a plan an axis."""
    envelope = envelope_of(majorant_shape(parse("exp(-x-y)", "xy"), 2), [ZERO, ZERO])
    axes, panels = zip(*map(plan, envelope.decays))
    operators = [operator(axis, rule, points(energy), 100) for axis, rule in zip(axes, panels)]
    with precision(100):
        first, second = ([(-beta).exp() for beta in axis.betas()] for axis in axes)
        rows, xi, truth = [[x * y for y in second] for x in first], arb(energy).log(), arb(1)
        for axis, rule in zip(axes, panels):
            truth *= (ball(axis.alpha - 1) * xi).exp() * (ball(rule.y_max) * xi).sin() / xi / arb.pi()
    return smeared(rows, operators, envelope.size, 100)[0][0], truth


def test_any_axes_hold_the_smeared_level():
    rng, narrow = random.Random(2), 0

    def plan(decay):
        per_octave, alpha = rng.randint(1, 4), Fraction(rng.randint(0, 8), 2)
        first, last = -rng.randint(0, 15) * per_octave, rng.randint(1, 7) * per_octave
        taper = Taper(*(arb(rng.choice([0, 0, 0, 1e-3])) for _ in range(2)))
        grid, skew = Grid(first, last - first, per_octave), Fraction(rng.randint(8, 20), 10)
        axis = Axis(decay, alpha, ZERO, grid, taper, skew, rng.choice([8, 20, 53]))
        return axis, Panels(
            Fraction(rng.randint(1, 8), 2), Window(ZERO), rng.randint(0, 9), rng.randint(1, 6)
        )

    for _ in range(100):
        try:
            value, truth = level_at(rng.choice([0.5, 1.25, 2]), plan)
        except ProofError:
            continue
        assert value.is_finite() and value.overlaps(truth)
        narrow += value.rad() < abs(truth)
    assert narrow > 5


def test_a_good_plan_is_narrow():
    def plan(decay):
        axis = Axis(decay, 3 * ONE, ZERO, Grid(-80, 110, 4), Taper(), ONE, 80)
        return axis, Panels(3 * ONE, Window(ZERO), 2, 16)

    value, truth = level_at(2, plan)
    assert value.overlaps(truth) and value.rad() < 1e-12


@pytest.mark.parametrize(
    "damage",
    [
        {"alpha": ZERO},
        {"skew": -ONE},
        {"beta_bits": 2},
        {"grid": Grid(0, 0, 1)},
        {"grid": Grid(0, 9, -1)},
        {"taper": Taper(arb(-1))},
    ],
    ids=lambda damage: next(iter(damage)),
)
def test_a_broken_axis_is_refused(damage):
    with pytest.raises(ProofError):
        replace(AXIS, **damage)
