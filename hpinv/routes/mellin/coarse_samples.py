"""One sample an octave, over all scales on which a transform changes."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.numbers import log_size
from hpinv.balls.precision import precision
from hpinv.errors import InputError
from hpinv.plans.mellin.trends import is_settled, is_steady, slope
from hpinv.plans.search import LN2
from hpinv.proofs.mellin.envelopes import Row, octave_rows
from hpinv.proofs.mellin.log_grid import with_rounding
from hpinv.sources.evaluator import BallEvaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source

_BATCH = 8
#: At most so many octaves each way, which is well within what ``octave_rows`` covers.
_REACH = 960
_BITS = 128
#: The quadrature's bound takes exponents up to about so much above the least.
_ALPHA_ROOM = 3


def coarse_rows(
    source: Source, shift: Fraction, digits: int, start: int = 0, far: float = -math.inf
) -> list[Row]:
    """Rows at β = 1.5 · 2^k, outward from k = start, until F is a steady power or has died away.

    No logarithmic grid holds these β, so their noise is independent of that in the sum. If the last row
    must bound F up to ln β = ``far``, it has to have died away by so much more.
    """
    sampler = _Sampler(source, shift, digits)
    start = sampler.first_usable(start)
    depth = min(48, 2 * digits)
    left: list[Row] = []
    steady = 0
    for row in sampler.walk(start, -1, lambda: len(left) > 8 and is_settled(*left[:-4:-1])):
        left.append(row)
        steady = steady + 1 if len(left) > 2 and is_steady(*left[:-4:-1]) else 0
        if steady >= depth:
            break
    rows, steep = left[::-1], 1.8 * digits + 20
    head = slope(rows[0], rows[1]) if len(rows) > 1 and rows[0].clear and rows[1].clear else 0.0
    steady = 0
    for row in sampler.walk(start + 1, 1, lambda: len(rows) > 2 and slope(rows[-2], rows[-1]) > head + 10):
        rows.append(row)
        if len(rows) < 3:
            continue
        reserve = (max(head, 0.0) + _ALPHA_ROOM) * max(0.0, far - log_size(row.beta))
        if not any(r.clear for r in rows[-2:]):
            break
        if rows[-2].clear and not -steep <= slope(*rows[-2:]) - head <= steep + 2 * reserve:
            break
        steady = steady + 1 if is_steady(*rows[-3:]) and slope(*rows[-2:]) > head + 0.05 else 0
        if steady >= depth:
            break
    return rows


class _Sampler:
    """Samples a source a few octaves at a time."""

    def __init__(self, source: Source, shift: Fraction, digits: int) -> None:
        self.source, self.shift = source, shift
        self.digits = min(digits, 12) if isinstance(source.origin, BallEvaluator) else digits

    def rows(self, octaves: range) -> list[Row]:
        nodes = [Node(3, 2, k, 1) for k in octaves]
        sampled = sample(self.source, nodes, self.digits)
        reach = max(0, max(octaves) + math.ceil(log_size(self.shift) / LN2)) if self.shift else 0
        with precision(_BITS + reach):
            betas = with_rounding(abscissas(nodes), sampled.jitter)
            return octave_rows(
                betas, sampled.values, sampled.sigmas, self.source.accuracy.confidence, self.shift
            )

    def first_usable(self, start: int) -> int:
        """The given octave, or a lower one if a function on floats overflows there."""
        failure = None
        for octave in range(start, start - 200, -20):
            try:
                self.rows(range(octave, octave + 1))
                return octave
            except InputError as error:
                failure = failure or error
                if not isinstance(error.__cause__, OverflowError):
                    break
        raise failure or AssertionError

    def walk(self, start: int, direction: int, may_stop: Callable[[], bool]) -> Iterator[Row]:
        """Rows in one direction. An error only ends the walk if enough has been seen by then."""
        for first in range(start, start + direction * _REACH, direction * _BATCH):
            octaves = range(first, first + direction * _BATCH, direction)
            try:
                found = self.rows(octaves)
            except InputError:
                found = []
            yield from found
            for octave in octaves[len(found) :]:
                try:
                    (row,) = self.rows(range(octave, octave + 1))
                except InputError:
                    if may_stop():
                        return
                    raise
                yield row
