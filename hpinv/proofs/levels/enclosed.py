"""What every proof of levels gives, and what is known beforehand about their weights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, integer, log_size, total
from hpinv.balls.precision import isolated, precision
from hpinv.balls.printing import exact_text, lower_text, upper_text
from hpinv.compatibility import stored
from hpinv.errors import ContradictionError
from hpinv.proofs.hypotheses import Hypothesis


def hull(lower: arb, upper: arb) -> arb:
    """A ball that holds two exact numbers."""
    with precision(max(lower.bits(), upper.bits()) + 64):
        return lower.union(upper)


@stored
@dataclass(frozen=True, eq=False)
class Level:
    """An interval that holds spectrum. All bounds are exact ``arb`` numbers."""

    lower: arb
    upper: arb
    #: Bounds on the whole weight in the interval. With ``terms``, on the amplitude.
    weight_lower: arb
    weight_upper: arb
    #: The most weight that lies between the previous level, or -∞, and this one.
    weight_below: arb
    #: The number of states in the interval, if it is proved.
    multiplicity: int | None = None
    #: The number of states below the interval, if it is proved.
    index: int | None = None

    @property
    @isolated
    def energy(self) -> arb:
        """A ball that holds the interval."""
        return hull(self.lower, self.upper)

    @property
    @isolated
    def weight(self) -> arb:
        """A ball that holds the weight."""
        return hull(self.weight_lower, self.weight_upper)


class EnclosedLevels(NamedTuple):
    """Disjoint, rising levels. All spectrum below ``complete_below``, if it is given, lies in them."""

    levels: list[Level]
    complete_below: arb | None = None
    #: What they rest on, beyond the samples' errors and the kind of measure.
    hypotheses: tuple[Hypothesis, ...] = ()
    #: For a certificate: the rows and the witness of each proof from samples that went into them.
    evidence: tuple[Any, ...] = ()

    def complete(self) -> list[Level]:
        """The levels below which none is missed."""
        limit = self.complete_below
        return [] if limit is None else [level for level in self.levels if level.upper < limit]

    def lowest(self, count: int) -> "EnclosedLevels":
        """The first ``count`` levels alone."""
        limit = self.complete_below
        if limit is not None and count < len(self.levels) and self.levels[count].lower < limit:
            limit = self.levels[count].lower
        return self._replace(levels=self.levels[:count], complete_below=limit)


def guarded(lower: arb, upper: arb) -> tuple[arb, arb]:
    """A slightly larger interval. Upper bounds on weight are proved for it, so they survive printing."""
    margin = (upper - lower) / 16
    return (lower - margin).lower(), (upper + margin).upper()


@dataclass(frozen=True)
class Weights:
    """What is known about the weights beyond positivity."""

    integer: bool = False
    min_weight: Fraction | None = None
    #: Whether only E > 0 is the user's measure. The periodic kernel puts its image, times e^(-TE), at -E.
    mirrored: bool = False
    #: If given, the proofs work on the axis of ξ = ln(E - shift).
    shift: Fraction | None = None
    #: Proved bounds on the highest energy and on the whole weight, if there are any.
    ceiling: Fraction | None = None
    whole_weight: Fraction | None = None

    @property
    def floor(self) -> Fraction | None:
        """The least weight of a level, if the measure is known to consist of levels."""
        return Fraction(math.ceil(self.min_weight or 1)) if self.integer else self.min_weight

    @property
    def origin(self) -> arb:
        """Nothing is said about the energies up to this."""
        return arb(0) if self.mirrored else arb.neg_inf()

    def energy(self, point: arb) -> arb:
        """The energy at a point of the proofs' axis."""
        return point if self.shift is None else ball(self.shift) + point.exp()

    def settled(self, level: Level) -> Level:
        """The level with its bounds rounded to weights that can occur."""
        if self.floor is None:
            return level
        least, most = self._rounded(level.weight_lower, level.weight_upper)
        if least > most:
            raise self.refuted(self._impossible(level))
        multiplicity = integer(least) if self.integer and least == most else None
        below = self._rounded(arb(0), level.weight_below)[1]
        return replace(
            level, weight_lower=least, weight_upper=most, weight_below=below, multiplicity=multiplicity
        )

    def _impossible(self, level: Level) -> str:
        """The bounds that no weight meets, with enough digits to show it."""
        least, most = level.weight_lower, level.weight_upper
        floor = ball(self.floor or 0)
        allowed = [floor, *(x for x in (least.floor(), least.ceil()) if self.integer and x > floor)]
        near = min((abs(end - x).mid() for end in (least, most) for x in allowed if end != x), default=arb(1))
        digits = 6 + max(0, math.ceil((log_size(abs(most) + near) - log_size(near)) / math.log(10)) - 3)
        lower, upper = self.energy(level.lower), self.energy(level.upper)
        return (
            f"the weight between E = {lower_text(lower, 6)} and {upper_text(upper, 6)} would "
            f"be at least {lower_text(least, digits)} and at most {upper_text(most, digits)}"
        )

    def _rounded(self, least: arb, most: arb) -> tuple[arb, arb]:
        floor = ball(self.floor or 0)
        if self.integer:
            least, most = least.ceil().lower(), most.floor().upper() if most.is_finite() else most
        return (least.max(floor.lower()) if least > 0 else least), (arb(0) if 0 <= most < floor else most)

    def single(self, level: Level) -> bool:
        """Whether the interval has no room for a second atom."""
        return self.floor is not None and bool(level.weight_upper < 2 * ball(self.floor))

    def none_left(self, enclosed: EnclosedLevels) -> bool:
        """Whether the levels hold it all: none is missed up to the ceiling, or no weight is left over."""
        limit = enclosed.complete_below
        if self.floor is None or limit is None or not enclosed.levels:
            return False
        if self.ceiling is not None and limit > ball(self.ceiling):
            return True
        found = total(level.weight_lower for level in enclosed.complete())
        return self.whole_weight is not None and bool(ball(self.whole_weight - self.floor) < found)

    def indexed(self, levels: Sequence[Level]) -> list[Level]:
        """Number the states from 0, for levels below which none is missed, while multiplicities are known."""
        result, index = [], 0 if self.integer else None
        for level in levels:
            result.append(replace(level, index=index))
            index = None if index is None or level.multiplicity is None else index + level.multiplicity
        return result

    def refuted(self, reason: str) -> ContradictionError:
        """The error for samples that no such levels fit."""
        kinds = ["integer weights"] * self.integer
        kinds += [f"weights of at least {exact_text(self.min_weight)}"] if self.min_weight else []
        return ContradictionError(
            f"no levels with {' and '.join(kinds)} fit the samples within their errors: {reason}. "
            "Leave out weights (--weights) and min_weight (--min-weight), or check the normalisation"
        )
