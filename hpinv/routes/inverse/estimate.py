"""An estimate for a function that can only be called, about which nothing is stated.

The sector is a guess. A singularity inside it keeps the computed frequencies from falling, and the next try
has more damping. If they fall in no try, there is no estimate.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.nodes import abscissas, rational
from hpinv.balls.numbers import ball, fraction, log_size, short_decimal, total
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import upper_text
from hpinv.errors import GoalError, InputError
from hpinv.plans.inverse import falloff, sample_grid
from hpinv.plans.inverse.tolerances import Goal, Group
from hpinv.proofs.hypotheses import guessed
from hpinv.proofs.inverse.damped_sector import DampedSector
from hpinv.proofs.inverse.real_axis import summed
from hpinv.proofs.inverse.superposition import Enclosure, Time
from hpinv.proofs.inverse.two_ffts import Sums, mellin_sums
from hpinv.routes.inverse.assembly import TOO_COSTLY, Job
from hpinv.routes.inverse.stated_sector import Called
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
#: F is searched for a change in its power law over so many decades past 1/t.
_DECADES = 18
#: An error whose logarithm is so far above the plan's shows that F outgrows the guessed bound.
_HOPELESS = 1000

REMEDY = (
    "F seems to have a delay, a fast oscillation, a singularity on the right or large rounding errors. "
    "Give it as a formula, give a damping to the right of its singularities, or if it takes complex "
    'numbers, pass method="contour"'
)
GUESSES = guessed(
    "the sector in which F is analytic is a guess: give F as a formula, or state sector, near_zero and "
    "near_infinity",
    "the estimate takes for granted that f has no ripple, spike or growing part that is too weak to "
    "show in the real samples, or more than about 10,000 times faster than 1/t",
)


class _Try(NamedTuple):
    #: damping · t.
    product: int
    sector: DampedSector
    sums: Sums
    terms: int
    errors: dict[str, arb]

    @property
    def log_error(self) -> float:
        return log_size(total(self.errors.values()))

    @property
    def has_met_its_plan(self) -> bool:
        return self.log_error < self.sums.grid.tolerance + 1

    def at(self, times: Sequence[Time]) -> Enclosure:
        plan = sample_grid.summation(self.sector, self.sums, times, self.terms)
        return summed(self.sector, self.sums, plan, times, self.errors)

    def has_a_sign(self, group: Group) -> bool:
        """Whether its ball at the latest time leaves out zero."""
        return not self.at(group.times[:1]).values[0].contains(0)


class Estimate(Called):
    """The original of a function, in a guessed sector."""

    def __init__(self, source: Source, least_damping: Fraction) -> None:
        self.source, self.least_damping = source, least_damping
        if isinstance(source.origin, RoundedFunction) and not source.origin.floats:
            # Rounding errors show in the frequencies, which saves calling it at a second precision.
            self.source = replace(source, origin=source.origin.with_stated_accuracy())

    def job(self, group: Group, goal: Goal) -> Job:
        return Job(0, lambda failure: self._best(group, goal, failure))

    def _best(self, group: Group, goal: Goal, failure: Fraction) -> Enclosure:
        few = goal.is_limited and (goal.sample_digits or 0) < 100
        attempt = functools.partial(self._try, group, goal, failure, self._beyond(group))
        outcomes = list[_Try | InputError | None]()
        for opening, product in _TRIES_WITH_FEW_DIGITS if few else _TRIES:
            outcomes.append(found := attempt(opening, product))
            if isinstance(found, _Try) and found.has_met_its_plan and not few:
                break
        tried = [each for each in outcomes if isinstance(each, _Try)]
        grows = few and not isinstance(outcomes[0], _Try) and not any(t.has_a_sign(group) for t in tried)
        # Much damping leaves no digit of an original that does not grow.
        if grows and isinstance(attempt(1.0, _LAST_PRODUCTS[-1]), _Try):
            later = (attempt(1.0, product) for product in _LAST_PRODUCTS)
            tried += itertools.islice((t for t in later if isinstance(t, _Try) and t.has_a_sign(group)), 1)
        estimates = self._before_onset(group)
        if tried:
            best = min(tried, key=lambda each: each.log_error + each.product)
            estimates.append(best.at(group.times)._replace(final=not best.has_met_its_plan))
        if estimates:
            return min(estimates, key=lambda each: log_size(each.values[0].rad()))
        if None not in outcomes:
            raise InputError(f"{outcomes[0]}. If F is only defined right of some point, give that as damping")
        raise GoalError(
            f"the real samples of {self.source.label} give no estimate at t = "
            f"{upper_text(ball(group.times[0][0]), 6)}, since its frequencies do not fall. {REMEDY}"
        )

    def _try(
        self, group: Group, goal: Goal, failure: Fraction, beyond: float, opening: float, product: int
    ) -> _Try | InputError | None:
        """An estimate with one damping, the reason why F has no value there, or None if nothing falls."""
        damping = self.least_damping + short_decimal(fraction(product / group.latest), 2)
        rates = [fraction(factor / t) for t in (group.latest, group.earliest) for factor in (0.3125, 3.25)]
        try:
            values = sample(self.source, [rational(damping + r) for r in rates], 10).values
            size = max(v.abs_upper() for v in values)
            size = size if size > 0 else arb(1)
            sector = DampedSector(damping, math.pi / 2 + opening, ((size * 30, Fraction(0)),), GUESSES)
            log_original = log_size(size / group.latest) + float(ball(self.least_damping) * group.latest)
            tolerance = goal.tolerance(group, damping, log_original)
            grid = sample_grid.grid_for(sector, group, goal, tolerance, beyond, spare=30)
            spend(self._work(grid, group), TOO_COSTLY, sample_grid.memory(grid))
            with precision(bits_for(grid.digits) + 32):
                points = [damping + fraction(beta) for beta in abscissas(grid.nodes)]
            sums = mellin_sums(grid, self._values_at(points, grid, failure))
        except InputError as error:
            if type(error) is not InputError:
                raise
            return error
        if log_size(sums.noise) > max(grid.tolerance, log_size(size), 0) + _HOPELESS:
            return None
        found = falloff.estimate(sums)
        return None if found is None else _Try(product, sector, sums, *found)

    def _before_onset(self, group: Group) -> list[Enclosure]:
        """Zero, if F falls faster than e^(-st), as for a later delay. A rising f is below s F(s) e^(st)."""
        rates = [self.least_damping + fraction(2**k / group.latest) for k in range(10)]
        values = self._rough_values(rates)
        limits = [abs(v) * ball(s) * (ball(s) * group.latest).exp() for s, v in zip(rates, values)]
        # Values that end early must have underflowed, and not cancelled.
        if len(values) < 3 or (len(values) < len(rates) and log_size(values[-1]) > -300):
            return []
        if not limits[-3] > 2 * limits[-2] > 4 * limits[-1]:
            return []
        zeros = [arb(0, 10 * limits[-1].abs_upper())] * len(group.times)
        return [Enclosure(zeros, GUESSES, {"tails": arb(1)}, {"method": "onset"}, final=True)]

    def _rough_values(self, rates: list[Fraction]) -> list[arb]:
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
        sizes = map(log_size, self._rough_values(rates))
        falls = [a - b for a, b in itertools.pairwise(sizes)]
        bends = [k for k, (a, b) in enumerate(itertools.pairwise(falls)) if abs(a - b) > 0.2]
        if not bends or bends[-1] >= len(falls) - 3:
            return _BEYOND
        return max(_BEYOND, (bends[-1] - 1) * math.log(10))
