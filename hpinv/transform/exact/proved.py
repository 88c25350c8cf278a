"""Transforms for a formula without delays: choose the damping and the angle, and prove the sector."""

import math
from dataclasses import replace
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal
from hpinv.balls.precision import precision
from hpinv.sources.formula import Formula
from hpinv.sources.nodes import logarithmic
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.symbolic import tree
from hpinv.symbolic.algebra import substitute
from hpinv.symbolic.constants import Exact, Unproved
from hpinv.symbolic.cover import Obstacle, point_text
from hpinv.symbolic.evaluate import evaluate
from hpinv.symbolic.tree import Expr
from hpinv.symbolic.wide import WideProof
from hpinv.transform.exact import residues
from hpinv.transform.exact.jobs import LARGEST_LOG, Goal, Job, is_limited, plan_for
from hpinv.transform.exact.plan import Problem, relative_cost
from hpinv.transform.exact.solve import Solution, solve
from hpinv.transform.exact.times import Group

#: The vertex lies so far right of the singularities, times 1/t.
_CLEARANCE = 3
#: Past this much work, a rational function is summed from its residues instead.
_RESIDUES_BEYOND = 1.5
_ATTEMPTS = 60


class _Damped(Formula):
    """β → F(damping + β)."""

    def __init__(self, expr: Expr, damping: Fraction, label: str) -> None:
        self.expr, self.label = substitute(expr, tree.add(tree.num(damping), tree.VAR)), label


class Proved:
    """A formula's original. What is learnt about its singularities serves every group of times."""

    def __init__(self, expr: Expr, source: Source, least_damping: Fraction) -> None:
        self.proof, self.source, self.least_damping = WideProof(expr), source, least_damping
        #: (right edge, height) of each small disc on which the proof failed.
        self._obstacles: list[tuple[arb, arb]] = []
        self._opening = self.proof.opening

    def initial_value(self) -> Exact | None:
        return self.proof.initial_value()

    def job(self, group: Group, goal: Goal) -> Job:
        try:
            job = self._transform(group, goal)
        except Unproved:
            if other := self._residues(group, goal):
                return other
            raise
        return (self._residues(group, goal) or job) if job.work > _RESIDUES_BEYOND else job

    def _residues(self, group: Group, goal: Goal) -> Job | None:
        return None if is_limited(self.source) else residues.job(self.proof.expr, group, goal.digits)

    def _transform(self, group: Group, goal: Goal) -> Job:
        problem = self._problem(group, goal.nats)
        if isinstance(problem, float):
            return Job(problem, _never)
        nearest, problem = problem.damping, self._backed_off(problem)
        evaluator = _Damped(self.proof.expr, problem.damping, self.source.label)
        source = replace(self.source, origin=evaluator)
        growth = max((log_size((x * group.latest).exp()) for x, _ in self._obstacles if x > 0), default=0)
        growth += float(ball(problem.damping - nearest) * group.latest)
        tolerance = goal.tolerance(problem, self._scale(evaluator, problem), growth)
        if not abs(tolerance) < LARGEST_LOG or not log_size(problem.sizes[0][0]) < LARGEST_LOG:
            return Job(math.inf, _never)
        plan = plan_for(source, problem, tolerance)
        count = plan.last - plan.first + 1

        def run() -> Solution:
            sampled = sample(source, logarithmic(plan.first, count, plan.per_octave), plan.digits)
            return solve(problem, plan, sampled.enclosures(goal.failure()), group.times)

        return Job(plan.work(len(group.times)) + evaluator.work(count, plan.digits), run)

    @staticmethod
    def _scale(evaluator: _Damped, problem: Problem) -> float:
        """About the logarithm of the damped original's size."""
        with precision(192):
            rates = [1 / problem.latest, 1 / problem.earliest]
            sizes = [log_size(r * v) for r, v in zip(rates, evaluate(evaluator.expr, rates))]
        # Where F is far below its bound, as e^(-√s) is, that smallness is no scale to be followed.
        bound = log_size(problem.sizes[0][0] / problem.latest)
        return max([bound - 12, *(size for size in sizes if size < math.inf)])

    def _problem(self, group: Group, nats: float) -> Problem | float:
        """A proved sector, or the estimated work if even the best one left is far too narrow."""
        clearance, failures = _CLEARANCE / group.latest, 0
        for _ in range(_ATTEMPTS):
            cost, opening, vertex = self._cheapest(group, nats)
            if not cost < 1e7:
                return cost
            with precision(64 + 2 * round(log_size(vertex / clearance + 1))):
                places = 3 + round(log_size(vertex / clearance + 1) / math.log(10))
                damping = max(short_decimal(fraction(vertex + clearance), places), self.least_damping)
            angle = math.pi / 2 + opening
            try:
                size = self.proof.bound(damping, angle, (clearance / 16).mid())
                size = size if size > 0 else arb(1)
                return Problem(damping, angle, ((size, Fraction(0)),), group.earliest, group.latest)
            except Obstacle as obstacle:
                where = point_text(obstacle.centre)
                if obstacle.exhausted:
                    if (failures := failures + 1) > 3:
                        break
                    self._opening = opening / (1 + failures / 2)
                    if failures == 1:  # Bounds are loosest near the negative axis, which is now farther off.
                        continue
                with precision(64 + obstacle.centre.bits()):
                    self._obstacles.append(
                        ((obstacle.centre.real + obstacle.radius).mid(), obstacle.centre.imag)
                    )
        raise Unproved(
            f"no sector was found that is free of its poles and cuts, the last one near s = {where}"
        )

    def _backed_off(self, problem: Problem) -> Problem:
        """Near a strong singularity, as of e^(-100/s), more damping gains more than it costs."""
        step = 2.0 * _CLEARANCE
        while True:
            size = log_size(problem.sizes[0][0])
            with precision(192):
                damping = problem.damping + short_decimal(fraction(step / problem.latest), 2)
                (ahead,) = evaluate(self.proof.expr, [ball(damping)])
            if size - log_size(ahead) < 2 * step + 12 or step > 1e5:
                return problem
            try:
                bound = self.proof.bound(damping, problem.angle, (step / problem.latest / 16).mid())
            except Obstacle:
                return problem
            if not (bound > 0 and size - log_size(bound) > step):
                return problem
            problem, step = replace(problem, damping=damping, sizes=((bound, Fraction(0)),)), 2 * step

    def _cheapest(self, group: Group, nats: float) -> tuple[float, float, arb]:
        """(cost, θ, vertex) of the best sector that clears the known obstacles by a small angle."""
        choices = []
        with precision(64 + max((x.bits() for x, _ in self._obstacles), default=0)):
            rightmost = max([arb(0), *(x for x, _ in self._obstacles)])
            for k in range(90):
                opening = self._opening * 0.85**k
                slope = math.tan(opening + min(opening / 10, 0.07))
                vertex = max([rightmost, *((x + y * slope).mid() for x, y in self._obstacles)])
                loss = min(float((vertex - rightmost) * group.latest), 1e30)
                choices.append((relative_cost(1.2 * (nats + loss) + 20, opening), opening, vertex))
                if loss < 1:
                    break
        return min(choices, key=lambda choice: choice[0])


def _never() -> Solution:
    raise Unproved("it needs more work than can be done")
