"""From the times and the digits that are asked for to groups of times, each with the error it may have."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.plans.search import LN10
from hpinv.proofs.inverse.superposition import Time

#: One plan serves times within this ratio.
_SPAN = math.log(30_000)
#: An original whose logarithm is foreseen to pass this is first tried with a relative error.
_LARGE = 25
#: Floats cannot plan with logarithms past this.
LARGEST_LOG = 1e14


class Group(NamedTuple):
    """Times that share one plan, their places in the list they came from, and exact bounds on them."""

    places: list[int]
    times: list[Time]
    earliest: arb
    latest: arb


def groups(times: Sequence[Time]) -> list[Group]:
    """Positive times in groups, the latest first."""
    sizes = [log_size(t) for t, _ in times]
    order = sorted(range(len(times)), key=sizes.__getitem__, reverse=True)
    runs: list[list[int]] = []
    for place in order:
        if not runs or sizes[runs[-1][0]] - sizes[place] > _SPAN:
            runs.append([])
        runs[-1].append(place)
    # The margin covers the slack, and times that the floats put in the wrong order.
    ends = (
        ((ball(times[run[-1]][0]) * 0.999).lower(), (ball(times[run[0]][0]) * 1.001).upper()) for run in runs
    )
    return [Group(run, [times[place] for place in run], *pair) for run, pair in zip(runs, ends)]


class Goal(NamedTuple):
    """The accuracy that one plan aims at, and that which the samples can have."""

    digits: int
    #: How much smaller an absolute error must be, as a logarithm, after a try that missed.
    spare: float = 0
    #: The logarithms of the weight that the original will get, and of the number of terms it is one of.
    gain: tuple[float, float] = (0, 0)
    #: Whether the error is absolute. Otherwise it follows the original's size, as far as that is foreseen.
    absolute: bool = False
    sample_digits: int | None = None
    noise: Fraction | None = None
    #: The ``method`` of ``invert``.
    method: str = "auto"

    @property
    def nats(self) -> float:
        return self.digits * LN10

    @property
    def is_limited(self) -> bool:
        """Whether the samples' accuracy has a limit that more work does not lift."""
        return self.sample_digits is not None or self.noise is not None

    def tolerance(self, group: Group, damping: Fraction, log_original: float) -> float:
        """ln of the error allowed in √t times the damped original, if f is about e^log_original."""
        weight, terms = self.gain
        if self.absolute or log_original + weight < _LARGE:
            aim = min(log_original, -weight) - self.spare
        else:
            aim = log_original - 8
        undone = max(float(ball(damping) * t) - log_size(t) / 2 for t in (group.earliest, group.latest))
        return aim - self.nats - terms - undone - 1

    def misses(self, values: Sequence[arb]) -> list[int]:
        """The places of the balls whose radius is not proved to be at most 10^-digits · max(1, |value|)."""
        goal = (arb(10) ** -self.digits * 0.9).lower()
        return [i for i, v in enumerate(values) if not (v.rad() <= goal or v.rad() <= goal * v.abs_lower())]
