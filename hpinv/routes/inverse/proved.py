"""The original of a formula without delays: by the two FFTs, or by a cheaper way if they cost too much."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from hpinv import limits
from hpinv.balls.nodes import logarithmic
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.algebra import substitute
from hpinv.formulas.constants import Exact, Unproved
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.half_plane import widest_proof
from hpinv.plans.inverse.grids import Problem, relative_cost
from hpinv.plans.inverse.sectors import Cost, Sectors
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.inverse import contour, residues
from hpinv.proofs.inverse.solve import Solution, solve
from hpinv.proofs.inverse.times import Group
from hpinv.routes.inverse.jobs import LARGEST_LOG, Goal, Job, is_limited, plan_for
from hpinv.sources.formula import Formula
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import allowance

#: Past this much work, the ways that leave the real axis are considered.
_COSTLY = 1.5


class _Damped(Formula):
    """β → F(damping + β)."""

    def __init__(self, expr: Expr, damping: Fraction, label: str) -> None:
        self.expr, self.label = substitute(expr, tree.add(tree.num(damping), tree.VAR)), label


class Proved:
    """A formula's original."""

    hypotheses = proved("F is analytic and bounded in each sector that is used, and tends to zero there")

    def __init__(self, expr: Expr, source: Source, least_damping: Fraction) -> None:
        self.proof, self.source = widest_proof(expr), source
        #: A small budget does not change the plan, so that its quote is that of the job that would run.
        self._most = max(allowance(), limits.MAX_WORK)
        self._sectors = Sectors(self.proof, least_damping)

    def initial_value(self) -> Exact | None:
        return self.proof.initial_value()

    def job(self, group: Group, goal: Goal) -> Job:
        if is_limited(self.source):
            return self._transform(group, goal, self._most)
        try:
            job = self._transform(group, goal, _COSTLY)
        except Unproved:
            if other := residues.job(self.proof.expr, group, goal):
                return other
            raise
        if job.work < _COSTLY:
            return job
        rival = math.inf if job.run is _never else job.work  # A rough figure must not rule the contour out.
        other = residues.job(self.proof.expr, group, goal) or self._contour(group, goal, rival)
        if job.run is _never and job.work < other.work:
            job = self._transform(group, goal, self._most)
        return other if other.work < job.work else job

    def _planned(
        self,
        group: Group,
        goal: Goal,
        cost: Cost,
        most: float,
        make: Callable[[_Damped, Problem, float], Job],
    ) -> Job:
        """``make``'s job for the sector that costs least, or one that only states its work."""
        found = self._sectors.find(group, goal.nats, cost, most)
        if isinstance(found, float):
            return Job(found, _never)
        problem, growth = found
        evaluator = _Damped(self.proof.expr, problem.damping, self.source.label)
        tolerance = goal.tolerance(problem, self._scale(evaluator, problem), growth)
        if not abs(tolerance) < LARGEST_LOG or not log_size(problem.sizes[0][0]) < LARGEST_LOG:
            return Job(math.inf, _never)
        return make(evaluator, problem, tolerance)

    def _transform(self, group: Group, goal: Goal, affordable: float) -> Job:
        def make(evaluator: _Damped, problem: Problem, tolerance: float) -> Job:
            source = replace(self.source, origin=evaluator)
            plan = plan_for(source, problem, tolerance)
            count = plan.last - plan.first + 1

            def run() -> Solution:
                sampled = sample(source, logarithmic(plan.first, count, plan.per_octave), plan.digits)
                return solve(problem, plan, sampled.enclosures(goal.failure()), group.times)

            return Job(plan.work(len(group.times)) + evaluator.work(count, plan.digits), run, plan.memory)

        return self._planned(group, goal, relative_cost, min(10 * affordable, 1e7), make)

    def _contour(self, group: Group, goal: Goal, rival: float) -> Job:
        most = min(rival, self._most, 1e7)

        def cost(nats: float, opening: float) -> float:
            return contour.relative_cost(nats, opening) * (2 + len(group.times)) / 3

        def make(evaluator: _Damped, problem: Problem, tolerance: float) -> Job:
            path = contour.hyperbola(problem, tolerance)
            counts = [path.count(ball(t)) for t, _ in group.times]
            work = limits.work(100 * (max(counts) + sum(counts)), path.bits)
            work += 3 * evaluator.work(max(counts), round(0.3 * path.bits))
            if not work < most:
                return Job(work, _never)
            angle = math.pi / 2 + 1.01 * path.alpha
            self.proof.check_principal(problem.damping, angle, *path.span(max(counts)), work)
            return Job(work, functools.partial(contour.summed, self.proof.expr, path, group.times, counts))

        try:
            return self._planned(group, goal, cost, most, make)
        except Unproved:
            return Job(math.inf, _never)

    @staticmethod
    def _scale(evaluator: _Damped, problem: Problem) -> float:
        """About the logarithm of the damped original's size."""
        with precision(192):
            rates = [1 / problem.latest, 1 / problem.earliest]
            sizes = [log_size(r * v) for r, v in zip(rates, evaluate(evaluator.expr, rates))]
        # Where F is far below its bound, as e^(-√s) is, that smallness is no scale to be followed.
        bound = log_size(problem.sizes[0][0] / problem.latest)
        return max([bound - 12, *(size for size in sizes if size < math.inf)])


def _never() -> Solution:
    raise Unproved("it needs more work than can be done")
