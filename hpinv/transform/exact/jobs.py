"""What every route to an original provides: work that is estimated before it is done."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from hpinv import limits
from hpinv.balls.numbers import ball, log_size
from hpinv.sources.source import Source
from hpinv.transform.exact.plan import Plan, Problem, make_plan
from hpinv.transform.exact.solve import Solution

#: An original whose logarithm is foreseen to pass this is first tried with a relative error.
_LARGE = 25


class Job(NamedTuple):
    work: float
    run: Callable[[], Solution]


class Goal(NamedTuple):
    """The accuracy that one transform aims at."""

    digits: int
    #: How much smaller an absolute error must be, as a logarithm, after a try that missed.
    spare: float
    #: The logarithms of the weight that the original will get, and of the number of terms it is one of.
    gain: tuple[float, float]
    #: Whether the error is absolute. Otherwise it follows the original's size, as far as that is foreseen.
    absolute: bool
    #: Gives the probability with which this transform may miss, if its samples are noisy.
    failure: Callable[[], Fraction]

    @property
    def nats(self) -> float:
        return self.digits * math.log(10)

    def tolerance(self, problem: Problem, scale: float, growth: float) -> float:
        """The logarithm of the error allowed in u, for an original of about e^(scale + growth)."""
        weight, terms = self.gain
        aim = scale + growth
        if self.absolute or aim + weight < _LARGE:
            aim = min(aim, -weight) - self.spare
        else:
            aim -= 8
        ends = (problem.earliest, problem.latest)
        undone = max(float(ball(problem.damping) * t) - log_size(t) / 2 for t in ends)
        return aim - self.nats - terms - undone - 1


class Budget:
    """The work estimated so far in one call."""

    def __init__(self, max_work: float) -> None:
        self.max_work, self.spent = max_work, 0.0
        self.spend(0)

    def spend(self, work: float, remedy: str = "ask for fewer digits, fewer points or earlier times") -> None:
        self.spent += work
        limits.check_work(self.spent, self.max_work, remedy)


def is_limited(source: Source) -> bool:
    """Whether the samples' accuracy has a limit that more work does not lift."""
    return source.sample_digits is not None or source.accuracy.noise is not None


def plan_for(source: Source, problem: Problem, tolerance: float, beyond: float = 0) -> Plan:
    """A plan for the tolerance, or for about the best one that the source's digits allow."""
    plan = make_plan(problem, tolerance, beyond=beyond)
    if not is_limited(source) or (
        source.accuracy.noise is None and plan.digits <= (source.sample_digits or 0)
    ):
        return plan
    # The cut is set later, from the samples' radii. The other errors are kept well below theirs.
    ratio = (problem.angle - math.pi / 2) / problem.angle * math.log(10)
    for _ in range(4):
        plan = make_plan(problem, tolerance, 0.02, beyond)
        tolerance += ratio * max(plan.digits - (source.sample_digits or plan.digits) - 16, 0)
    return plan
