"""An estimate for a function that can only be called, about which nothing is stated.

The sector is a guess. The error is read from how far the computed frequencies have fallen at the cut:
a singularity inside the sector keeps them from falling, and the next try has more damping.
"""

import math
from dataclasses import replace
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal, total
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError, ProofError
from hpinv.results.status import guessed
from hpinv.sources.function import RoundedFunction
from hpinv.sources.nodes import abscissas, logarithmic, rational
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.transform.exact import bounds, forward
from hpinv.transform.exact.jobs import Budget, Goal, Job, is_limited, plan_for
from hpinv.transform.exact.plan import Plan, Problem
from hpinv.transform.exact.solve import Frequencies, Solution, finish, frequencies
from hpinv.transform.exact.stated import call_work
from hpinv.transform.exact.times import Group

#: (θ, damping · t) of each try. The last clears poles at ±iω up to ωt = 160.
_TRIES = ((1.4, 4), (1.0, 10), (0.6, 25), (0.3, 50))
#: With few digits, damping costs more than it gains.
_TRIES_WITH_FEW_DIGITS = ((1.0, 1), (1.0, 3), (1.0, 8))
#: The window reaches so much farther in ln β, so that fast oscillations show.
_BEYOND = 2


class Guessed:
    hypotheses = guessed(
        "the sector in which F is analytic is a guess: give F as a formula, or state sector, near_zero and "
        "near_infinity"
    )

    def __init__(self, source: Source, least_damping: Fraction, budget: Budget) -> None:
        self.source, self.least_damping, self.budget = source, least_damping, budget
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
        tried, failures = [], []
        for opening, product in _TRIES_WITH_FEW_DIGITS if few else _TRIES:
            damping = self.least_damping + short_decimal(fraction(product / group.latest), 2)
            try:
                problem, plan = self._plan(group, goal, opening, damping)
                self.budget.spend(call_work(self.source, plan, group))
                found = _read_cut(problem, plan, self._samples(damping, plan, goal))
            except InputError as error:
                if type(error) is not InputError:
                    raise
                failures.append(error)
                continue
            error_size = log_size(total(found.errors.values()))
            tried.append((error_size + product, problem, plan, found))
            if error_size < plan.tolerance + 1 and not few:
                break
        if not tried:
            raise InputError(f"{failures[0]}. If F is only defined right of some point, give that as damping")
        _, problem, plan, found = min(tried, key=lambda attempt: attempt[0])
        stalled = log_size(total(found.errors.values())) > plan.tolerance + 1
        return replace(finish(problem, plan, found, group.times), final=stalled)

    def _samples(self, damping: Fraction, plan: Plan, goal: Goal) -> list[arb]:
        with precision(bits_for(plan.digits) + 32):
            betas = abscissas(logarithmic(plan.first, plan.last - plan.first + 1, plan.per_octave))
            nodes = [rational(damping + fraction(beta)) for beta in betas]
            return sample(self.source, nodes, plan.digits).enclosures(goal.failure())

    def _plan(self, group: Group, goal: Goal, opening: float, damping: Fraction) -> tuple[Problem, Plan]:
        rates = [fraction(factor / t) for t in (group.latest, group.earliest) for factor in (0.3125, 3.25)]
        values = sample(self.source, [rational(damping + r) for r in rates], 10).values
        size = max(v.abs_upper() for v in values)
        size = size if size > 0 else arb(1)
        problem = Problem(damping, math.pi / 2 + opening, ((size * 30, Fraction(0)),), *group[2:])
        growth = float(ball(self.least_damping) * group.latest)
        tolerance = goal.tolerance(problem, log_size(size / group.latest), growth)
        return problem, plan_for(self.source, problem, tolerance, _BEYOND, spare=30)


def _read_cut(problem: Problem, plan: Plan, samples: list[arb]) -> Frequencies:
    """Cut where the frequencies' size and the samples' amplified error are least together."""
    sums, noise = forward.mellin_sums(plan, samples)
    spacing = float(plan.spacing)
    sizes = [log_size(abs(g)) + math.pi / 2 * spacing * k for k, g in enumerate(sums)]
    floor, stretch = log_size(noise), math.ceil(3 / spacing)

    def level(terms: int) -> float:
        """A later frequency that stands clear of the noise shows that the fall has not set in."""
        clear = (s for k, s in enumerate(sizes[terms:], terms) if s > floor + math.pi / 2 * spacing * k + 1)
        return max(
            *sizes[max(terms - stretch, 0) : terms], min(max(clear, default=-math.inf), max(sizes[:terms]))
        )

    choices = range(len(sums), 2, -(len(sums) // 100 + 1))
    terms = min(choices, key=lambda n: max(level(n), floor + math.pi / 2 * spacing * n))
    terms = len(sums) if level(len(sums)) < plan.tolerance - 4 else terms
    has_fallen = level(terms) < max(sizes[:terms]) - 8
    rest = arb(level(terms)).exp() if level(terms) > -math.inf else arb(0)
    errors = {
        "samples": noise * bounds.amplification(plan, terms, arb(0)),
        "tails": arb(plan.tolerance - 1).exp(),
        "cut": rest * (1 if has_fallen else 4 + spacing * terms),
    }
    return frequencies(plan, sums[:terms], errors)
