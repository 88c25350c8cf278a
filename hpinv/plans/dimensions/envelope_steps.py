"""Choices for an envelope in N variables: the steps of a proved one, and the trends of a guessed one."""

import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.plans.mellin.trends import slope
from hpinv.proofs.dimensions.shapes import Shape, Steps
from hpinv.proofs.mellin.envelopes import Row
from hpinv.proofs.profile import Profile, Tail

_MOST_EDGES = 200


def steps_for(shape: Shape, shifts: list[Fraction]) -> list[Steps]:
    """On each axis, three steps to a unit of ln β, around all the β at which a term bends."""
    plans = []
    for axis, (gap, shift) in enumerate(zip(shape.gaps, shifts)):
        rate = (gap - ball(shift)).lower()
        knees = [log_size(f.offset) for term in shape.terms for f in term if f.axis == axis and f.offset]
        knees = [*knees, -log_size(rate)] if rate > 0 else knees or [0.0]
        reference = arb(-log_size(rate) if rate > 0 else max(knees)).exp().mid()
        low, high = min(knees) - 3, max(knees) + 3
        count = min(_MOST_EDGES, math.ceil(3 * (high - low)))
        edges = tuple(arb(low + (high - low) * j / count).exp().mid() for j in range(count + 1))
        plans.append(Steps(reference, edges))
    return plans


def knee(rows: list[Row]) -> int:
    """The octave at which F leaves the power that it follows near zero."""
    clear = [row for row in rows if row.clear]
    start = slope(clear[0], clear[1])
    bent = (left for left, right in zip(clear, clear[1:]) if abs(slope(left, right) - start) > 0.3)
    return round(log_size(next(bent, clear[len(clear) // 2]).beta) / 0.693)


def shared_tail(profile: Profile, count: int) -> Profile:
    """Axes may share one power-law tail, as in (1 + β₁ + β₂)^-q, so each claims only its part of it."""
    tail, near = profile.tail, profile.head.power
    if tail.rate > 0 or tail.power <= near:
        return profile
    power = near + (tail.power - near) / count
    sizes = [height * edge ** ball(power) for edge, height in zip(profile.edges, profile.heights)]
    peak = max(range(len(sizes)), key=lambda j: log_size(sizes[j]))
    slower = Tail(sizes[peak].upper(), power, arb(0), profile.edges[peak])
    return Profile(profile.head, profile.edges[: peak + 1], profile.heights[:peak], slower)
