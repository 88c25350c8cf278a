"""A goal: the lowest so many levels, to so many digits. It judges levels, and says what digits to try."""

import math
from dataclasses import dataclass

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, Weights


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

    def _eligible(self, enclosed: EnclosedLevels) -> list[Level]:
        levels = enclosed.levels if self.weights.floor is None else enclosed.complete()
        uncounted = (j for j, level in enumerate(levels) if self.weights.integer and not level.multiplicity)
        return levels[: next(uncounted, None)]

    def _needed(self, enclosed: EnclosedLevels) -> int:
        count = self.count or 1
        return min(count, len(enclosed.complete())) if self.weights.none_left(enclosed) else count

    def may_split(self, enclosed: EnclosedLevels) -> bool:
        """Whether there are fewer levels than were asked for, and one of them has room for two."""
        return len(enclosed.levels) < (self.count or 0) and not all(map(self.weights.single, enclosed.levels))

    def _sharp(self, level: Level) -> bool:
        """Whether the radius is at most 10^-digits · max(1, |E|), with a margin for printing."""
        if self.digits is None:
            return True
        energy = level.energy
        return bool(1.125 * energy.rad() * arb(10) ** self.digits <= energy.abs_lower().max(arb(1)))

    def reached(self, enclosed: EnclosedLevels) -> int:
        """How many of the lowest levels are as good as is asked."""
        levels = self._eligible(enclosed)
        return next((j for j, level in enumerate(levels) if not self._sharp(level)), len(levels))

    def unmet(self, enclosed: EnclosedLevels) -> bool:
        return bool(self) and self.reached(enclosed) < self._needed(enclosed)

    def wanted(self, enclosed: EnclosedLevels) -> EnclosedLevels:
        """Of levels that meet the goal, those that were asked for."""
        return enclosed.lowest(self.count or self.reached(enclosed)) if self else enclosed

    def remark(self, enclosed: EnclosedLevels) -> str:
        """For levels that meet the goal, a note if they are more or fewer than were asked for."""
        wanted = self.wanted(enclosed)
        if more := len(enclosed.levels) - len(wanted.levels):
            return f"{more} more level(s) were found, and are not asked for"
        if len(wanted.levels) >= (self.count or 0):
            return ""
        note = f"asked for {self.count} levels, but these {len(wanted.levels)} hold the whole spectrum"
        close = ". An interval holds a multiple level, or several that are very close"
        return note + close * self.may_split(wanted)

    def too_wide(self, enclosed: EnclosedLevels) -> bool:
        """Whether the levels are all there, and only their digits are short."""
        return self.unmet(enclosed) and len(self._eligible(enclosed)) >= self._needed(enclosed)

    def progress(self, enclosed: EnclosedLevels) -> tuple[bool, int, int]:
        """Rises for as long as more digits in the samples bring the goal nearer."""
        levels = self._eligible(enclosed)[: self.count or 1]
        widest = max((log_size(level.energy.rad()) for level in levels), default=0.0)
        return not self.unmet(enclosed), len(levels), -math.ceil(widest / 2) if self.too_wide(enclosed) else 0

    def counting_digits(self, enclosed: EnclosedLevels) -> int:
        """To tell a least weight beside a heavy level, samples need at least the digits of their ratio."""
        floor, levels = self.weights.floor, enclosed.levels[: self.count or 1]
        sizes = [log_size(x.weight_lower) - log_size(floor) for x in levels if floor and x.weight_lower > 0]
        return math.ceil(1.5 * max(sizes, default=0) / math.log(10))

    def first_sample_digits(self) -> int:
        """An evenly spaced spectrum costs four digits a level. Without a least weight, digits count half."""
        count, floor, whole = self.count or 1, self.weights.floor, self.weights.whole_weight
        count = min(count, whole // floor) if whole and floor else count
        return 12 + 4 * count + math.ceil((self.digits or 0) * (1.1 if self.sharp else 2.8))
