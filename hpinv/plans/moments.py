"""Choices for moments: where to sample, which discs to bound F on, and how fine a grid to take."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.plans.search import LN2, LN10, first_true
from hpinv.proofs.moments.fractional import Octaves, aliasing
from hpinv.proofs.moments.growth import Growth, Sample, total_weight

#: Discs are tried with radii from 2^-_OCTAVES to 2^_OCTAVES.
_OCTAVES = 4000
_MOST_TRIES = 60
_MOST_NODES, _MOST_FIXED_NODES = 400, 48
_OCTAVES_AT_ONCE, _MOST_STRETCHES = 2, 300


def nearest(have: Sequence[Fraction], wanted: Sequence[Fraction]) -> list[int]:
    """Distinct places among rising β, as near to the wanted ones as can be had."""
    chosen: list[int] = []
    for beta in wanted:
        above = min(bisect_left(have, beta), len(have) - 1)
        place = above - 1 if above and beta - have[above - 1] < have[above] - beta else above
        chosen.append(max(place, chosen[-1] + 1) if chosen else place)
    return [place for place in chosen if place < len(have)]


def beta_for_support(floor: Fraction, ceiling: Fraction) -> Fraction:
    """A β at which the weight of a bounded support has hardly decayed."""
    return Fraction(1, 1000) / (max(abs(floor), abs(ceiling)) or 1)


def sample_for_weight(near: Callable[[Fraction], Sample], order: int, size: Fraction) -> Sample:
    """Lower β while that halves the bound on the total weight that one stated moment gives."""
    best = near(fraction((1 / ball(size) / 1000).root(order)))
    for _ in range(_MOST_TRIES):
        weight = total_weight(best, order, size)
        other = near(fraction((weight / ball(size) / 1000).root(order)))
        if not 2 * total_weight(other, order, size) < weight:
            break
        best = other
    return best


def disc_radii(size_on: Callable[[arb], arb]) -> list[arb]:
    """A tiny radius, and twelve octaves of them below the one at which the bound on F explodes."""

    def radius(quarters: int) -> arb:
        return (arb(2) ** (arb(quarters) / 4)).mid()

    tiny = radius(-4 * _OCTAVES)
    limit = log_size(size_on(tiny)) + 400
    if limit == math.inf:
        return [tiny]
    top = first_true(lambda q: q > 4 * _OCTAVES or log_size(size_on(radius(q))) > limit, 0)
    return [tiny, *map(radius, range(top - 48, top))]


class Nodes(NamedTuple):
    """Chebyshev's nodes on (0, e^log_span)."""

    size: int
    log_span: float

    def betas(self) -> list[Fraction]:
        span = fraction(arb(self.log_span).exp())
        return [span * Fraction(share) for share in _shares(self.size)]

    def log_start(self) -> float:
        """About ln of a β below which the Taylor series from these nodes gives F."""
        return self.log_span + math.log(_shares(self.size)[min(1, self.size - 1)])


def node_sets(growth: Growth, order: int, log_error: float, fixed: int | None) -> tuple[Nodes, list[Nodes]]:
    """(the best nodes for samples with this error, all those to try).

    So many ``fixed`` samples are not where a plan wants them, so several sets are tried.
    """
    most = min(fixed, max(_MOST_FIXED_NODES, order + 1)) if fixed else _MOST_NODES
    most = min(most, growth.highest or most)
    aim = min(max(order, 1), most - 1)
    plans = {n: _balanced(growth, n, aim, log_error) for n in _counts(aim + 1, most)}
    count = min(plans, key=lambda n: plans[n][0] + n / 100)
    best = Nodes(count, plans[count][1])
    tries = [Nodes(n, span + step) for n, (_, span) in plans.items() for step in (-2, -1, -0.5, 0, 0.5, 1)]
    return best, tries if fixed else [best]


def _shares(count: int) -> list[float]:
    """Chebyshev's nodes on (0, 1)."""
    return [math.sin((2 * j + 1) * math.pi / (4 * count)) ** 2 for j in range(count)]


def _balanced(growth: Growth, count: int, order: int, log_error: float) -> tuple[float, float]:
    """About (ln of the error at this order, ln τ), for nodes on (0, τ) that balance the two errors."""
    gain = log_error + sum(math.log(2 * (count**2 - j * j) / (2 * j + 1)) for j in range(order))
    rest = log_size(growth.moment(count)) + sum(map(math.log, _shares(count)[order:]))
    reach = (gain - rest + math.lgamma(count - order + 1)) / count
    if growth.floor < 0:
        reach = min(reach, -log_size(growth.floor))
    reach = reach if math.isfinite(reach) else 0.0
    return gain - order * reach, reach


def _counts(least: int, most: int) -> Iterator[int]:
    while least < most:
        yield least
        least += 1 + least // 4
    yield most


def octaves(growth: Growth, orders: Sequence[Fraction], digits: int, nodes: Nodes) -> Octaves:
    """The logarithmic grid that goes on where the Taylor series ends."""
    per_octave = max(_per_octave(growth, k, digits) for k in (min(orders), max(orders)))
    first = round(nodes.log_start() / LN2 * per_octave)
    return Octaves(first, per_octave, _OCTAVES_AT_ONCE * per_octave, _MOST_STRETCHES)


def _per_octave(growth: Growth, order: Fraction, digits: int) -> int:
    """The fewest samples an octave at which aliasing is below the digits, for weight at the mean energy."""
    log_weight = log_size(growth.weight)
    goal = log_weight + float(order) * (log_size(growth.moment(1)) - log_weight) - digits * LN10 - 5
    goal += log_size(ball(-order).gamma())
    if not math.isfinite(goal):
        return 1
    return first_true(
        lambda n: n > 0 and log_size(aliasing(growth, order, arb(LN2 / n))) <= goal, 1 + digits // 6
    )
