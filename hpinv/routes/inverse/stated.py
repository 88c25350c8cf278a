"""Transforms for a function that can only be called, from the sector and envelopes that the user states."""

import math
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.nodes import abscissas, logarithmic, rational
from hpinv.balls.numbers import ball, fraction, log_size, total, widen
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import beta_text, exact_text
from hpinv.errors import ContradictionError, InputError, ProofError
from hpinv.plans.inverse.grids import ALPHA, Plan, Problem
from hpinv.proofs.hypotheses import stated
from hpinv.proofs.inverse.solve import Solution, solve
from hpinv.proofs.inverse.times import Group
from hpinv.proofs.properties import Envelope, Properties
from hpinv.routes.inverse.jobs import Goal, Job, plan_for
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source

_WIDEST = 2.9


def used_hypotheses(given: Properties) -> Properties:
    """The sector and both envelopes, which must be stated together."""
    if given.sector is None or given.near_zero is None or given.near_infinity is None:
        raise InputError(
            "invert needs sector, near_zero and near_infinity (--sector, --near-zero, --near-infinity) "
            "stated together"
        )
    if given.sector < Fraction(158, 100):
        raise InputError("invert needs a sector (--sector) wider than the right half-plane: 1.58 or more")
    if given.near_infinity.power <= 0:
        raise InputError("near_infinity's power (--near-infinity) must be positive: F must tend to zero")
    if given.near_zero.edge < given.near_infinity.edge:
        raise InputError(
            "the envelopes leave a gap: near_zero's edge (--near-zero) must be at least near_infinity's"
        )
    return Properties(sector=given.sector, near_zero=given.near_zero, near_infinity=given.near_infinity)


def _sizes(head: Envelope, tail: Envelope) -> tuple[tuple[arb, Fraction], ...]:
    """One bound for every |β|. Each power between the head's and the tail's serves on both sides."""
    if head.power > tail.power:
        return (ball(head.size), head.power), (ball(tail.size), tail.power)
    power = min(max(ALPHA, head.power), tail.power)
    near, far = (ball(end.size) * ball(tail.edge) ** ball(power - end.power) for end in (head, tail))
    return ((near.max(far), power),)


def call(source: Source, problem: Problem, plan: Plan, goal: Goal) -> list[arb]:
    """Balls for F(damping + β) at the plan's samples.

    The function is called a distance δ away. If δ ≤ β/4, Cauchy's estimate on the disc of radius β/2
    bounds the change by 4δ/β times the bound there. Otherwise the bound on F itself stands in.
    """
    assert isinstance(source.origin, Evaluator)
    bits = bits_for(plan.digits) + 32
    with precision(bits):
        betas = abscissas(logarithmic(plan.first, plan.last - plan.first + 1, plan.per_octave))
        jitter = 2 * ball(source.origin.jitter(min(plan.digits, source.sample_digits or plan.digits) + 2))
        damping = ball(problem.damping)
        misses = [(beta.rad() + (abs(damping) + beta) * jitter) / beta for beta in betas]
        called = [j for j, miss in enumerate(misses) if miss < 0.25]
        nodes = [rational(problem.damping + fraction(betas[j])) for j in called]
        found = sample(source, nodes, plan.digits).enclosures(goal.failure())
    values = [arb(0, problem.bound(beta).upper()) for beta in betas]
    spread = total(arb(2) ** ball(abs(p)) for _, p in problem.sizes)
    for j, value in zip(called, found):
        values[j] = widen(value, 4 * misses[j] * spread * values[j].rad())
    return values


def call_work(source: Source, plan: Plan, group: Group) -> float:
    assert isinstance(source.origin, Evaluator)
    count = plan.last - plan.first
    # Each node is an exact fraction, which is as long as the exponent of t.
    nodes = limits.work(200 * count, abs(log_size(group.latest)) / math.log(2))
    return plan.work(len(group.times)) + 5 * source.origin.work(count, plan.digits) + nodes


class Stated:
    """The original of a function for which F(damping + β) obeys the stated hypotheses."""

    def __init__(self, source: Source, damping: Fraction) -> None:
        self.source, self.damping, self.used = source, damping, used_hypotheses(source.stated)
        about = f"with F(beta) standing for F({exact_text(damping)} + beta), " if damping else ""
        self.hypotheses = stated(*(about + line for line in self.used.describe()))

    def initial_value(self) -> None:
        raise ProofError(
            "a function's values do not fix its original at t = 0: ask for t > 0, or give a formula"
        )

    def job(self, group: Group, goal: Goal) -> Job:
        sector, head, tail = self.used.sector, self.used.near_zero, self.used.near_infinity
        assert sector is not None and head is not None and tail is not None
        angle = min(math.nextafter(float(sector), 0), _WIDEST)
        problem = Problem(self.damping, angle, _sizes(head, tail), group.earliest, group.latest)
        rate = 1 / group.latest
        end = head if rate < ball(tail.edge) else tail
        scale = log_size(ball(end.size) * rate ** ball(1 - end.power))
        growth = float(ball(self.damping) * group.latest)
        plan = plan_for(self.source, problem, goal.tolerance(problem, scale, growth))

        def run() -> Solution:
            values = call(self.source, problem, plan, goal)
            _check_envelopes(plan, values, head, tail)
            return solve(problem, plan, values, group.times)

        return Job(call_work(self.source, plan, group), run, plan.memory)


def _check_envelopes(plan: Plan, values: list[arb], head: Envelope, tail: Envelope) -> None:
    for beta, value in zip(abscissas(logarithmic(plan.first, len(values), plan.per_octave)), values):
        for name, end, inside in (
            ("near_zero", head, beta < ball(head.edge)),
            ("near_infinity", tail, beta > ball(tail.edge)),
        ):
            if inside and abs(value) > ball(end.size) * beta ** -ball(end.power):
                flag = name.replace("_", "-")
                raise ContradictionError(
                    f"the sample at beta = {beta_text(beta)} contradicts {name} (--{flag})"
                )
