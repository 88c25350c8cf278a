"""An estimate for a function that can only be called, about which nothing is stated.

The sector is a guess. A singularity inside it keeps the computed frequencies from falling, and the next try
has more damping. If they fall in no try, there is no estimate.
"""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.nodes import abscissas, logarithmic, rational
from hpinv.balls.numbers import ball, fraction, log_size, short_decimal, total
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import upper_text
from hpinv.errors import GoalError, InputError, ProofError
from hpinv.plans.inverse import falloff
from hpinv.plans.inverse.grids import Plan, Problem
from hpinv.proofs.hypotheses import guessed
from hpinv.proofs.inverse.solve import Frequencies, Solution, finish
from hpinv.proofs.inverse.times import Group
from hpinv.routes.inverse.jobs import TOO_COSTLY, Goal, Job, is_limited, plan_for
from hpinv.routes.inverse.stated import call_work
from hpinv.sources.function import RoundedFunction
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import spend

#: (θ, damping · t) of each try. The last clears poles at ±iω up to ωt = 160.
_TRIES = ((1.4, 4), (1.0, 10), (0.6, 25), (0.3, 50))
#: With few digits, damping costs more than it gains.
_TRIES_WITH_FEW_DIGITS = ((1.0, 1), (1.0, 3), (1.0, 8))
#: These values of damping · t follow if those tries fail. They clear a growth of up to e^50.
_LAST_PRODUCTS = (12, 16, 21, 27, 34, 42, 52)
#: The window reaches so much farther in ln β, so that fast oscillations show.
_BEYOND = 2
#: F is probed for a change in its power law over so many decades past 1/t.
_DECADES = 18

REMEDY = (
    "F seems to have a delay, a fast oscillation, a singularity on the right or large rounding errors. "
    "Give it as a formula, or give a damping to the right of its singularities"
)


class _Try(NamedTuple):
    #: The logarithm of the damped original's error.
    error: float
    #: damping · t.
    product: int
    problem: Problem
    plan: Plan
    found: Frequencies

    @property
    def has_met_its_plan(self) -> bool:
        return self.error < self.plan.tolerance + 1

    def has_a_sign(self, group: Group) -> bool:
        """Whether its ball at the latest time leaves out zero."""
        return not finish(self.problem, self.plan, self.found, group.times[:1]).values[0].contains(0)


class Guessed:
    hypotheses = guessed(
        "the sector in which F is analytic is a guess: give F as a formula, or state sector, near_zero and "
        "near_infinity",
        "the estimate takes for granted that f has no ripple, spike or growing part that is too weak to "
        "show in the real samples, or more than about 10,000 times faster than 1/t",
    )

    def __init__(self, source: Source, least_damping: Fraction) -> None:
        self.source, self.least_damping = source, least_damping
        if isinstance(source.origin, RoundedFunction) and not source.origin.floats:
            # Rounding errors show in the frequencies, which saves calling it at a second precision.
            self.source = replace(source, origin=source.origin.with_stated_accuracy())

    def initial_value(self) -> None:
        raise ProofError(
            "a function's values do not fix its original at t = 0: ask for t > 0, or give a formula"
        )

    def job(self, group: Group, goal: Goal) -> Job:
        return Job(0, lambda: self._best(group, goal))

    def _best(self, group: Group, goal: Goal) -> Solution:
        few = is_limited(self.source) and (self.source.sample_digits or 0) < 100
        tries = _TRIES_WITH_FEW_DIGITS if few else _TRIES
        beyond, outcomes = self._beyond(group), list[_Try | InputError | None]()
        for opening, product in tries:
            outcomes.append(found := self._try(group, goal, opening, product, beyond))
            if isinstance(found, _Try) and found.has_met_its_plan and not few:
                break
        tried = [each for each in outcomes if isinstance(each, _Try)]
        if few and not isinstance(outcomes[0], _Try) and not any(each.has_a_sign(group) for each in tried):
            tried += self._growing(group, goal, beyond)
        solutions = self._before_onset(group)
        if tried:
            best = min(tried, key=lambda each: each.error + each.product)
            solution = finish(best.problem, best.plan, best.found, group.times)
            solutions.append(replace(solution, final=not best.has_met_its_plan))
        if solutions:
            return min(solutions, key=lambda each: log_size(each.values[0].rad()))
        if None not in outcomes:
            raise InputError(f"{outcomes[0]}. If F is only defined right of some point, give that as damping")
        raise GoalError(
            f"the real samples of {self.source.label} give no estimate at t = "
            f"{upper_text(ball(group.times[0][0]), 6)}, since its frequencies do not fall. {REMEDY}"
        )

    def _try(
        self, group: Group, goal: Goal, opening: float, product: int, beyond: float
    ) -> _Try | InputError | None:
        """An estimate with one damping, the reason why F has no value there, or None if nothing falls."""
        damping = self.least_damping + short_decimal(fraction(product / group.latest), 2)
        try:
            problem, plan = self._plan(group, goal, opening, damping, beyond)
            spend(call_work(self.source, plan, group), TOO_COSTLY, plan.memory)
            found = falloff.estimate(plan, self._samples(damping, plan, goal))
        except InputError as error:
            if type(error) is not InputError:
                raise
            return error
        if found is None:
            return None
        return _Try(log_size(total(found.errors.values())), product, problem, plan, found)

    def _growing(self, group: Group, goal: Goal, beyond: float) -> list[_Try]:
        """An estimate with much damping. Of an original that does not grow, that leaves no digit."""
        if isinstance(self._try(group, goal, 1.0, _LAST_PRODUCTS[-1], beyond), _Try):
            for product in _LAST_PRODUCTS:
                found = self._try(group, goal, 1.0, product, beyond)
                if isinstance(found, _Try) and found.has_a_sign(group):
                    return [found]
        return []

    def _before_onset(self, group: Group) -> list[Solution]:
        """Zero, if F falls faster than e^(-st), as for a later delay. A rising f is below s F(s) e^(st)."""
        rates = [self.least_damping + fraction(2**k / group.latest) for k in range(10)]
        values = self._probe(rates)
        limits = [abs(v) * ball(s) * (ball(s) * group.latest).exp() for s, v in zip(rates, values)]
        # Values that end early must have underflowed, and not cancelled.
        if len(values) < 3 or (len(values) < len(rates) and log_size(values[-1]) > -300):
            return []
        if not limits[-3] > 2 * limits[-2] > 4 * limits[-1]:
            return []
        zeros = [arb(0, 10 * limits[-1].abs_upper())] * len(group.times)
        return [Solution(zeros, {"tails": arb(1)}, {"method": "onset"}, final=True)]

    def _probe(self, rates: list[Fraction]) -> list[arb]:
        """Rough values of F, up to the first that fails or cannot be told from zero."""
        values = []
        for rate in rates:
            try:
                (value,) = sample(self.source, [rational(rate)], 10).values
            except InputError:
                break
            if value.contains(0):
                break
            values.append(value)
        return values

    def _beyond(self, group: Group) -> float:
        """How far the window is lengthened, to take in the last bend after which F follows a power law."""
        rates = [self.least_damping + fraction(60 / group.earliest) * 10**k for k in range(_DECADES)]
        sizes = map(log_size, self._probe(rates))
        falls = [a - b for a, b in itertools.pairwise(sizes)]
        bends = [k for k, (a, b) in enumerate(itertools.pairwise(falls)) if abs(a - b) > 0.2]
        if not bends or bends[-1] >= len(falls) - 3:
            return _BEYOND
        return max(_BEYOND, (bends[-1] - 1) * math.log(10))

    def _samples(self, damping: Fraction, plan: Plan, goal: Goal) -> list[arb]:
        with precision(bits_for(plan.digits) + 32):
            betas = abscissas(logarithmic(plan.first, plan.last - plan.first + 1, plan.per_octave))
            nodes = [rational(damping + fraction(beta)) for beta in betas]
            return sample(self.source, nodes, plan.digits).enclosures(goal.failure())

    def _plan(
        self, group: Group, goal: Goal, opening: float, damping: Fraction, beyond: float
    ) -> tuple[Problem, Plan]:
        rates = [fraction(factor / t) for t in (group.latest, group.earliest) for factor in (0.3125, 3.25)]
        values = sample(self.source, [rational(damping + r) for r in rates], 10).values
        size = max(v.abs_upper() for v in values)
        size = size if size > 0 else arb(1)
        problem = Problem(damping, math.pi / 2 + opening, ((size * 30, Fraction(0)),), *group[2:])
        growth = float(ball(self.least_damping) * group.latest)
        tolerance = goal.tolerance(problem, log_size(size / group.latest), growth)
        return problem, plan_for(self.source, problem, tolerance, beyond, spare=30)
