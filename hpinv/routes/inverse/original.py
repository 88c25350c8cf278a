"""An original as a sum of delayed parts, each inverted at all its times together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from flint import arb

from hpinv.balls.numbers import fraction, log_size, total
from hpinv.balls.points import Points
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import exact_text
from hpinv.errors import ProofError
from hpinv.formulas.constants import Exact, Symbolic, value
from hpinv.progress import progress
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.inverse.solve import Solution
from hpinv.proofs.inverse.times import Group, Time, groups
from hpinv.routes.inverse.jobs import TOO_COSTLY, Goal, Job
from hpinv.work import allowance, spend

_WORK_A_TERM = 2e-5
#: So much work goes into planning whatever the budget is, since the plan gives the quote.
_QUICK = 1.0
#: Past that, the whole job is quoted at so many times the listing of its terms.
_AFTER_TERMS = 5


class Route(Protocol):
    #: What its balls rest on, apart from the samples.
    hypotheses: tuple[Hypothesis, ...]

    def job(self, group: Group, goal: Goal) -> Job:
        """The work that gives the original at a group of positive times."""

    def initial_value(self) -> Exact | None:
        """The original's limit at 0+, or None if none is proved."""


class Part(NamedTuple):
    """weight · g(t - delay), where the route gives g, which is zero for negative times."""

    delay: Exact
    weight: Exact
    route: Route


@dataclass
class Original:
    """Balls at the points, and what is reported about them."""

    values: list[arb]
    #: For each point, the transform that adds the most to its radius.
    origins: list[Solution | None]
    jumps: set[Fraction] = field(default_factory=set)

    def worst(self) -> tuple[Mapping[str, arb], Mapping[str, Any]]:
        """The error budget and the parameters, where the radius is largest."""
        solved = [(v.rad(), origin) for v, origin in zip(self.values, self.origins) if origin is not None]
        if not solved:
            return {}, {}
        radius, origin = max(solved, key=lambda pair: pair[0])
        whole = total(origin.shares.values())
        return {
            name: (radius * share / whole).upper() for name, share in origin.shares.items()
        }, origin.parameters


class _Requests(NamedTuple):
    """For one route: the times, and for each the point it serves and its weight there."""

    times: list[Time]
    targets: list[tuple[int, arb]]


def misses(values: Sequence[arb], digits: int) -> list[int]:
    """The places of the balls whose radius is not proved to be at most 10^-digits · max(1, |value|)."""
    goal = (arb(10) ** -digits * 0.9).lower()
    return [i for i, v in enumerate(values) if not (v.rad() <= goal or v.rad() <= goal * v.abs_lower())]


def assemble(parts: Sequence[Part], at: Points, digits: int, confidence: Fraction, persist: bool) -> Original:
    """Sum the parts at each point. With ``persist``, points that miss the goal are done again."""
    count = len(at.decimals)
    result = Original([arb(0)] * count, [None] * count)
    pending, spare = list(range(count)), 0.0
    for attempt in range(4 if persist else 1):
        found = _Pass(at, digits)
        if (terms := _WORK_A_TERM * len(parts) * len(pending)) > _QUICK and terms > allowance():
            spend(_AFTER_TERMS * terms, TOO_COSTLY)
        for part in parts:
            found.request(part, pending)
        found.run(spare, attempt > 0, 1 - confidence)
        result.jumps |= found.jumps
        for i in pending:
            result.values[i], result.origins[i] = found.value(i), found.origins.get(i, (0, None))[1]
        pending = [pending[k] for k in misses([result.values[i] for i in pending], digits)]
        pending = [i for i in pending if not getattr(result.origins[i], "final", False)]
        if not pending or (attempt and any(i in at.slack for i in pending)):
            break
        if attempt:
            spare += 3 + min(
                max(log_size(result.values[i].rad()) for i in pending) + digits * math.log(10), 1e4
            )
    return result


class _Pass:
    def __init__(self, at: Points, digits: int) -> None:
        self.at, self.digits = at, digits
        self.bits = 4 * bits_for(digits) + 2000
        self.requests: dict[Route, _Requests] = {}
        self.terms: dict[int, list[tuple[arb, arb]]] = {}
        self.origins: dict[int, tuple[arb, Solution]] = {}
        self.jumps: set[Fraction] = set()

    def request(self, part: Part, places: Sequence[int]) -> None:
        """Note the times at which a part is needed. At a jump it counts half, and at t = 0 in full."""
        with precision(self.bits):
            weight, delay, blur = value(part.weight), part.delay, Fraction(0)
            at_jump = weight / 2 if delay else weight
            if isinstance(delay, Symbolic):
                delay, blur = fraction(value(delay)), fraction(value(delay).rad())
        times, targets = self.requests.setdefault(part.route, _Requests([], []))
        for i in places:
            t = self.at.decimals[i] - delay if delay else self.at.decimals[i]
            slack = self.at.slack.get(i, 0) + blur if blur else self.at.slack.get(i, 0)
            if slack and abs(t) < 10_000 * slack:
                raise ProofError(
                    f"t = {exact_text(self.at.decimals[i])} cannot be told apart from a time at which the "
                    "original may jump: ask for an exact decimal on one side of it"
                )
            if t.numerator > 0:
                times.append((t, slack))
                targets.append((i, weight))
            elif not t:
                self.terms.setdefault(i, []).append((at_jump, self._limit(part, i)))

    def _limit(self, part: Part, place: int) -> arb:
        limit = part.route.initial_value()
        if limit is None:
            raise ProofError(
                f"the original is not proved to have a finite limit from the right at "
                f"t = {exact_text(self.at.decimals[place])}, and may be unbounded there: leave that point out"
            )
        if limit:
            self.jumps.add(self.at.decimals[place])
        with precision(self.bits):
            return value(limit)

    def run(self, spare: float, absolute: bool, failure: Fraction) -> None:
        jobs: list[tuple[Job, list[tuple[int, arb]]]] = []

        def chance() -> Fraction:
            return failure / len(jobs)

        for route, (times, targets) in self.requests.items():
            for group in groups(times):
                served = [targets[place] for place in group.places]
                job = route.job(group, Goal(self.digits, spare, self._gain(served), absolute, chance))
                jobs.append((job, served))
        work = sum(job.work + _WORK_A_TERM * len(served) for job, served in jobs)
        spend(work, TOO_COSTLY, max((job.memory for job, _ in jobs), default=0))
        with progress(len(jobs), "inverting") as advance:
            for job, served in jobs:
                self._keep(job.run(), served)
                advance(1)

    def _gain(self, served: list[tuple[int, arb]]) -> tuple[float, float]:
        """The logarithms of the largest weight, and of about the number of terms at a point."""
        weights = {id(weight): weight for _, weight in served}
        return max(map(log_size, weights.values())), math.log(len(weights) * len(self.requests))

    def _keep(self, solution: Solution, served: list[tuple[int, arb]]) -> None:
        for (i, weight), found in zip(served, solution.values):
            self.terms.setdefault(i, []).append((weight, found))
            radius = found.rad() * weight.abs_upper()
            if i not in self.origins or radius > self.origins[i][0]:
                self.origins[i] = radius, solution

    def value(self, place: int) -> arb:
        """The sum at one point."""
        terms = self.terms.get(place, ())
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        with precision(max((term.bits() for _, term in terms), default=0) + bits_for(self.digits) + 64):
            return total(weight * term for weight, term in terms)
