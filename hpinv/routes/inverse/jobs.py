"""What every route to an original provides: work that is estimated before it is done."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from hpinv.balls.numbers import ball, log_size
from hpinv.errors import LimitError
from hpinv.plans.inverse.grids import Plan, Problem, make_plan
from hpinv.proofs.inverse.solve import Solution
from hpinv.sources.source import Source

#: An original whose logarithm is foreseen to pass this is first tried with a relative error.
_LARGE = 25
#: Floats cannot plan with logarithms past this.
LARGEST_LOG = 1e14
TOO_COSTLY = "ask for fewer digits, fewer points or earlier times"


class Job(NamedTuple):
    work: float
    run: Callable[[], Solution]
    #: The bytes that it holds while it runs.
    memory: float = 0.0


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


def is_limited(source: Source) -> bool:
    """Whether the samples' accuracy has a limit that more work does not lift."""
    return source.sample_digits is not None or source.accuracy.noise is not None


def plan_for(source: Source, problem: Problem, tolerance: float, beyond: float = 0, spare: int = 5) -> Plan:
    """A plan for the tolerance, or for about the best one that the source's digits allow.

    The cut is set later from the samples' radii, so the plan may ask for ``spare`` digits too many.
    """
    if not abs(tolerance) < LARGEST_LOG:
        raise LimitError("damping (--damping) times t is too large: give a smaller damping, or earlier times")
    plan = make_plan(problem, tolerance, beyond=beyond)
    if _excess(source, problem, plan) <= 0:
        return plan
    gain = (problem.angle - math.pi / 2) / problem.angle * math.log(10)

    def loosened(softness: float) -> Plan:
        plan = make_plan(problem, tolerance, softness, beyond)
        for _ in range(6):
            if (excess := _excess(source, problem, plan) - spare) > 0:
                plan = make_plan(problem, plan.tolerance + 0.8 * gain * excess, softness, beyond)
        return plan

    return min(map(loosened, (0.03, 0.06, 0.12, 0.25)), key=lambda plan: (plan.tolerance, plan.digits))


def _excess(source: Source, problem: Problem, plan: Plan) -> float:
    """The digits that a plan needs beyond those that the source has."""
    digits: float = source.sample_digits or math.inf
    if source.accuracy.noise is not None:
        size = problem.bound((plan.fall * plan.step).exp())
        digits = min(digits, (log_size(size) - log_size(source.accuracy.noise)) / math.log(10))
    return plan.digits - digits
