"""A plan can cost width, or fail, but whatever it proves is true."""

import functools
import random
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest

import hpinv
from examples.soak.operators import grid_levels
from hpinv.errors import ProofError
from hpinv.proofs.operators.splitting import Basis
from hpinv.proofs.operators.two_sided import OperatorPlan, operator_levels

CASES = {
    "x^4 - 6*x^2 + x/3": (lambda x: x**4 - 6 * x**2 + x / 3, 6),
    "x^4 - 10*x^2": (lambda x: x**4 - 10 * x**2, 6),
    "9*cos(2*x) + sin(x)": (lambda x: 9 * np.cos(2 * x) + np.sin(x), np.pi),
}


@functools.cache
def solved(potential):
    operator = hpinv.schrodinger(potential, circle="cos" in potential)
    plan = hpinv.eigenvalues(operator, count=3, digits=2)._plan
    return operator.coefficients(), plan, grid_levels(*CASES[potential]).tolist()


def accepted(hamiltonian, plan, truth):
    """Whether the plan is accepted. Every statement that it then gives is checked."""
    with suppress(ProofError):
        levels, limit, *_ = operator_levels(hamiltonian, plan)
        states = 0
        for level in levels:
            assert level.index == states and level.multiplicity > 0
            states += level.multiplicity
            assert all(level.lower - 1e-9 < x < level.upper + 1e-9 for x in truth[level.index : states])
        assert limit < truth[states] + 1e-9
        return True
    return False


def damaged(plan, rng):
    basis, intervals = plan.basis, list(plan.intervals)
    k = rng.randrange(len(intervals))
    (low, high), factor = intervals[k], Fraction(rng.randint(-2, 30), 10)

    def replaced(*new):
        return plan._replace(intervals=(*intervals[:k], *new, *intervals[k + 1 :]))

    choices = [
        plan._replace(basis=basis._replace(size=int(basis.size * factor / 2))),
        plan._replace(basis=basis._replace(bottom=basis.bottom * factor)),
        plan._replace(basis=basis._replace(centre=basis.centre + factor - 1)),
        plan._replace(basis=basis._replace(length=basis.length * factor)),
        plan._replace(bits=rng.randint(2, plan.bits)),
        plan._replace(exponent=plan.exponent + rng.choice([-1, 1])),
        plan._replace(limit=plan.limit + int((plan.limit - high) * (factor - 1))),
        plan._replace(intervals=tuple(rng.sample(intervals, len(intervals)))),
        replaced(),
        replaced((high, low)),
        replaced((low, high), (low, high)),
        replaced((low + int((high - low) * factor), high)),
        replaced((low, high - int((high - low) * factor))),
    ]
    return rng.choice(choices)


@pytest.mark.parametrize("potential", CASES)
def test_a_damaged_plan_proves_nothing_false(potential):
    (hamiltonian, plan, truth), rng = solved(potential), random.Random(potential)
    assert accepted(hamiltonian, plan, truth)
    assert 10 < sum(accepted(hamiltonian, damaged(plan, rng), truth) for _ in range(120)) < 110


@pytest.mark.parametrize("potential", CASES)
def test_a_random_plan_proves_nothing_false(potential):
    (hamiltonian, _, truth), rng, count = solved(potential), random.Random(potential), 0
    for _ in range(150):
        place = Fraction(rng.randint(-20, 20), 20), Fraction(rng.randint(5, 12), 10)
        basis, unit = Basis(rng.randint(1, 45), Fraction(rng.randint(-60, 0)), *place), 2**20
        ends = sorted(round(unit * (rng.choice(truth[:4]) + rng.gauss(0, 0.3))) for _ in range(2))
        intervals = ((round(unit * (truth[0] + rng.gauss(-0.5, 0.5))), ends[0]),)
        count += accepted(hamiltonian, OperatorPlan(basis, -20, 80, intervals, ends[1]), truth)
    assert count > 0
