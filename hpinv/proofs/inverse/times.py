"""The times at which an original is wanted, and their grouping by size."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import arb

from hpinv.balls.numbers import ball, log_size, widen

#: (t, slack): every time within slack of t. The slack is usually zero, and is far below t.
Time: TypeAlias = tuple[Fraction, Fraction | int]

#: One transform serves times within this ratio.
_SPAN = math.log(30_000)


class Group(NamedTuple):
    """Times that share one transform, their places in the list they came from, and exact bounds on them."""

    places: list[int]
    times: list[Time]
    earliest: arb
    latest: arb


def balls(times: Sequence[Time]) -> list[arb]:
    return [widen(ball(t), ball(slack)) if slack else ball(t) for t, slack in times]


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
