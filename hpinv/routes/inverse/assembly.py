"""Invert each delayed part at all its times together, sum the parts, and redo points that miss the goal."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from flint import arb

from hpinv.balls.numbers import log_size, total
from hpinv.balls.points import Points
from hpinv.balls.precision import bits_for
from hpinv.formulas.constants import Exact
from hpinv.plans.inverse.tolerances import Goal, Group, groups
from hpinv.progress import progress
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.inverse.superposition import Enclosure, Original, Superposition, shared_failure
from hpinv.work import allowance, spend

TOO_COSTLY = "ask for fewer digits, fewer points or earlier times"
_WORK_A_TERM = 2e-5
#: So much work goes into planning whatever the budget is, since the plan gives the quote.
_QUICK = 1.0
#: Past that, the whole job is quoted at so many times the listing of its terms.
_AFTER_TERMS = 5


class Job(NamedTuple):
    """A plan with its proof, whose work is estimated before it is done."""

    work: float
    #: Takes the probability with which it may miss, if its samples are noisy.
    run: Callable[[Fraction], Enclosure]
    #: The bytes that it holds while it runs.
    memory: float = 0.0


class Route(Original, Protocol):
    def job(self, group: Group, goal: Goal) -> Job:
        """The work that gives the original at a group of positive times."""


class Part(NamedTuple):
    """weight · g(t - delay), where the route gives g."""

    delay: Exact
    weight: Exact
    route: Route


@dataclass
class Assembled:
    """Balls at the points, and what is reported about them."""

    values: list[arb]
    #: For each point, the enclosure that adds the most to its radius.
    origins: dict[int, Enclosure] = field(default_factory=dict)
    hypotheses: list[Hypothesis] = field(default_factory=list)
    jumps: set[Fraction] = field(default_factory=set)
    #: The places of the points that have no bound.
    unbounded: set[int] = field(default_factory=set)

    def worst(self) -> tuple[Mapping[str, arb], Mapping[str, Any]]:
        """The error budget and the parameters, where the radius is largest."""
        if not (places := sorted(self.origins.keys() - self.unbounded)):
            return {}, {}
        place = max(places, key=lambda i: self.values[i].rad())
        origin, radius = self.origins[place], self.values[place].rad()
        whole = total(origin.shares.values())
        budget = {name: (radius * share / whole).upper() for name, share in origin.shares.items()}
        return budget, origin.parameters


def assemble(parts: Sequence[Part], at: Points, goal: Goal, confidence: Fraction) -> Assembled:
    """Sum the parts at each point. Unless the samples are limited, points that miss are done again."""
    result, pending = Assembled([arb(0)] * len(at.decimals)), list(range(len(at.decimals)))
    for attempt in range(1 if goal.is_limited else 4):
        if (terms := _WORK_A_TERM * len(parts) * len(pending)) > _QUICK and terms > allowance():
            spend(_AFTER_TERMS * terms, TOO_COSTLY)
        whole = Superposition[Route](at, pending, 4 * bits_for(goal.digits) + 2000)
        for part in parts:
            whole.add(*part)
        values = whole.enclose(_run(whole, goal, confidence, result), bits_for(goal.digits) + 64)
        for i, value in zip(pending, values):
            result.values[i] = value
        result.jumps |= whole.jumps
        result.unbounded |= whole.unbounded
        pending = [pending[k] for k in goal.misses(values) if pending[k] not in whole.unbounded]
        pending = [i for i in pending if not (i in result.origins and result.origins[i].final)]
        if not pending or (attempt and any(i in at.slack for i in pending)):
            break
        excess = max(log_size(result.values[i].rad()) for i in pending) + goal.nats
        goal = goal._replace(absolute=True, spare=goal.spare + 3 + min(excess, 1e4) if attempt else 0)
    return result


def _run(
    whole: Superposition[Route], goal: Goal, confidence: Fraction, report: Assembled
) -> dict[Route, list[arb]]:
    """Balls for each part at its times. All jobs are quoted before the first one runs."""
    jobs: list[tuple[Route, Group, Job]] = []
    for route, targets in whole.targets.items():
        for group in groups(whole.times[route]):
            weights = {id(targets[k][1]): targets[k][1] for k in group.places}
            gain = max(map(log_size, weights.values())), math.log(len(weights) * len(whole.times))
            jobs.append((route, group, route.job(group, goal._replace(gain=gain))))
    work = sum(job.work + _WORK_A_TERM * len(group.times) for _, group, job in jobs)
    spend(work, TOO_COSTLY, max((job.memory for *_, job in jobs), default=0))
    found = {route: [arb(0, arb.pos_inf())] * len(times) for route, times in whole.times.items()}
    radii: dict[int, arb] = {}
    with progress(len(jobs), "inverting") as advance:
        for route, group, job in jobs:
            enclosure = job.run(shared_failure(confidence, len(jobs)))
            values, targets = found[route], whole.targets[route]
            report.hypotheses += enclosure.hypotheses
            for k, value in zip(group.places, enclosure.values):
                values[k], (i, weight) = value, targets[k]
                radius = value.rad() * weight.abs_upper()
                if i not in radii or radius > radii[i]:
                    radii[i], report.origins[i] = radius, enclosure
            advance(1)
    return found
