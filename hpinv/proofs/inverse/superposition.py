"""An original as a sum of delayed parts: balls for each part at its own times go in, and f(t) comes out."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from flint import arb

from hpinv.balls.numbers import ball, fraction, total, widen
from hpinv.balls.points import Points
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text
from hpinv.errors import ProofError
from hpinv.formulas.constants import Exact, Symbolic, value
from hpinv.proofs.hypotheses import Hypothesis, proved

#: (t, slack): every time within slack of t. The slack is usually zero, and is far below t.
Time: TypeAlias = tuple[Fraction, Fraction | int]

SPLIT = proved("F is the sum of its delayed parts, apart from those that start after the last time")


def balls(times: Sequence[Time]) -> list[arb]:
    return [widen(ball(t), ball(slack)) if slack else ball(t) for t, slack in times]


def shared_failure(confidence: Fraction, count: int) -> Fraction:
    """The chance of a miss that each of so many enclosures may have, by the union bound."""
    return (1 - confidence) / count


class Enclosure(NamedTuple):
    """What each method returns: balls for an original at some positive times."""

    values: list[arb]
    #: What the balls rest on, apart from the samples.
    hypotheses: tuple[Hypothesis, ...]
    #: Each error term, in proportion to its share of every radius.
    shares: Mapping[str, arb]
    parameters: Mapping[str, Any]
    #: Whether a tighter goal could not make the balls narrower.
    final: bool = False


class Original(Protocol):
    """A function of t that is zero for t < 0."""

    def initial_value(self) -> Exact | None:
        """Its limit at 0+, or None if none is proved."""


_G = TypeVar("_G", bound=Original)


class Superposition(Generic[_G]):
    """Σ weight · g(t - delay) at the points with the given indices. Constants get so many ``bits``."""

    def __init__(self, at: Points, places: Sequence[int], bits: int) -> None:
        self._at, self._places, self._bits = at, places, bits
        #: For each g, the times at which it is needed, and for each of them (the point, the weight).
        self.times: dict[_G, list[Time]] = {}
        self.targets: dict[_G, list[tuple[int, arb]]] = {}
        #: The points at which a part starts with a jump.
        self.jumps: set[Fraction] = set()
        #: The places of the points at which a part starts with no proved limit.
        self.unbounded: set[int] = set()
        self._starts: list[tuple[tuple[int, arb], arb]] = []

    def add(self, delay: Exact, weight: Exact, g: _G) -> None:
        """Add a part. Where it starts it counts half its limit, and at t = 0 all of it."""
        with precision(self._bits):
            factor, blur = value(weight), Fraction(0)
            at_start = factor / 2 if delay else factor
            if isinstance(delay, Symbolic):
                delay, blur = fraction(value(delay)), fraction(value(delay).rad())
        times, targets, at = self.times.setdefault(g, []), self.targets.setdefault(g, []), self._at
        for i in self._places:
            t = at.decimals[i] - delay if delay else at.decimals[i]
            slack = at.slack.get(i, 0) + blur if blur else at.slack.get(i, 0)
            if slack and abs(t) < 10_000 * slack:
                raise ProofError(
                    f"t = {exact_text(at.decimals[i])} cannot be told apart from a time at which the "
                    "original may jump: ask for an exact decimal on one side of it"
                )
            if t.numerator > 0:
                times.append((t, slack))
                targets.append((i, factor))
            elif not t:
                self._starts.append(((i, at_start), self._limit(g, i)))

    def _limit(self, g: _G, place: int) -> arb:
        limit = g.initial_value()
        if limit is None:
            self.unbounded.add(place)
            return arb(0, arb.pos_inf())
        if limit:
            self.jumps.add(self._at.decimals[place])
        with precision(self._bits):
            return value(limit)

    def enclose(self, found: Mapping[_G, Sequence[arb]], spare_bits: int) -> list[arb]:
        """The sum at each point, from a ball for each g at each of its ``times``."""
        terms: dict[int, list[tuple[arb, arb]]] = {i: [] for i in self._places}
        later = (pair for g, targets in self.targets.items() for pair in zip(targets, found[g], strict=True))
        for (i, weight), term in (*self._starts, *later):
            terms[i].append((weight, term))
        return [_weighted_sum(terms[i], spare_bits) for i in self._places]


def _weighted_sum(terms: list[tuple[arb, arb]], spare_bits: int) -> arb:
    if len(terms) == 1 and terms[0][0] == 1:
        return terms[0][1]
    with precision(max((term.bits() for _, term in terms), default=0) + spare_bits):
        return total(weight * term for weight, term in terms)
