"""A goal: the lowest so many levels, to so many digits."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.errors import LimitError
from hpinv.proofs.levels.findings import Findings, Weights
from hpinv.results.levels import Level
from hpinv.routes.levels.survey import Survey

_PATIENCE = 2


@dataclass(frozen=True)
class Goal:
    """Without ``count`` it is met by one level, and without either setting by anything.

    A count past the levels that there are is met by all of them, where it is proved that none is left.
    """

    count: int | None
    digits: int | None
    #: With a least weight, a level counts only if none is missed below it. Integer weights must be known.
    weights: Weights
    #: Whether the levels get the samples' full accuracy, and not half of it.
    sharp: bool

    def __bool__(self) -> bool:
        return self.count is not None or self.digits is not None

    def __str__(self) -> str:
        levels = "the lowest level" if (self.count or 1) == 1 else f"the lowest {self.count} levels"
        return levels + (f" to {self.digits} digits" if self.digits else "")

    def _eligible(self, findings: Findings) -> list[Level]:
        levels = findings.levels if self.weights.floor is None else findings.complete()
        uncounted = (j for j, level in enumerate(levels) if self.weights.integer and not level.multiplicity)
        return levels[: next(uncounted, None)]

    def _needed(self, findings: Findings) -> int:
        count = self.count or 1
        return min(count, len(findings.complete())) if self.weights.none_left(findings) else count

    def may_split(self, findings: Findings) -> bool:
        """Whether there are fewer levels than were asked for, and one of them has room for two."""
        return len(findings.levels) < (self.count or 0) and not all(map(self.weights.single, findings.levels))

    def _sharp(self, level: Level) -> bool:
        """Whether the radius is at most 10^-digits · max(1, |E|), with a margin for printing."""
        if self.digits is None:
            return True
        energy = level.energy
        return bool(1.125 * energy.rad() * arb(10) ** self.digits <= energy.abs_lower().max(arb(1)))

    def reached(self, findings: Findings) -> int:
        """How many of the lowest levels are as good as is asked."""
        levels = self._eligible(findings)
        return next((j for j, level in enumerate(levels) if not self._sharp(level)), len(levels))

    def unmet(self, findings: Findings) -> bool:
        return bool(self) and self.reached(findings) < self._needed(findings)

    def wanted(self, findings: Findings) -> Findings:
        """Of findings that meet the goal, the levels that were asked for."""
        return findings.lowest(self.count or self.reached(findings)) if self else findings

    def too_wide(self, findings: Findings) -> bool:
        """Whether the levels are all there, and only their digits are short."""
        return self.unmet(findings) and len(self._eligible(findings)) >= self._needed(findings)

    def progress(self, findings: Findings) -> tuple[bool, int, int]:
        """Rises for as long as more digits in the samples bring the goal nearer."""
        levels = self._eligible(findings)[: self.count or 1]
        widest = max((log_size(level.energy.rad()) for level in levels), default=0.0)
        return not self.unmet(findings), len(levels), -math.ceil(widest / 2) if self.too_wide(findings) else 0

    def counting_digits(self, findings: Findings) -> int:
        """To tell a least weight beside a heavy level, samples need at least the digits of their ratio."""
        floor, levels = self.weights.floor, findings.levels[: self.count or 1]
        sizes = [log_size(x.weight_lower) - log_size(floor) for x in levels if floor and x.weight_lower > 0]
        return math.ceil(1.5 * max(sizes, default=0) / math.log(10))

    def first_sample_digits(self) -> int:
        """An evenly spaced spectrum costs four digits a level. Without a least weight, digits count half."""
        count, floor, whole = self.count or 1, self.weights.floor, self.weights.whole_weight
        count = min(count, whole // floor) if whole and floor else count
        return 12 + 4 * count + math.ceil((self.digits or 0) * (1.1 if self.sharp else 2.8))


def pursue(goal: Goal, attempt: Callable[[int], Survey]) -> tuple[Survey, str]:
    """Double the samples' digits until the goal is met. Gives the best survey, and why it stopped short."""
    sample_digits = min(goal.first_sample_digits(), limits.DIGITS)
    best, idle = attempt(sample_digits), 0
    while goal.unmet(best.findings) or goal.may_split(best.findings):
        if idle == _PATIENCE:
            return best, f"samples of {sample_digits} digits bring it no nearer"
        if sample_digits == limits.DIGITS:
            return best, f"samples are limited to {limits.DIGITS:,} digits"
        sample_digits = min(max(2 * sample_digits, goal.counting_digits(best.findings)), limits.DIGITS)
        try:
            again = attempt(sample_digits)
        except LimitError as error:
            return best, str(error)
        idle = 0 if goal.progress(again.findings) > goal.progress(best.findings) else idle + 1
        best = best if idle else again
    return best, ""
