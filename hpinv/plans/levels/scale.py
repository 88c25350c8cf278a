"""The scale of β that suits a positive measure, in any units. A choice, which proves nothing."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.levels.row_source import RowSource
from hpinv.proofs.levels.rows import check_signs

#: The scale is sought between 4^-REACH and 4^REACH, which is about 1e50.
REACH = 84
_CLEAR = 0.01


class _Shape(NamedTuple):
    """Of ln F over [β, 4β]: at least how far it sags below its chord, and how much it changes."""

    bend: float
    change: float


def outward(reach: int) -> Iterator[int]:
    """0, 1, -1, 2, -2, ... Extreme values of β come last, since a user's function may be slow there."""
    return ((k + 1) // 2 * (1 if k % 2 else -1) for k in range(2 * reach + 1))


def power_of_two(x: Fraction) -> Fraction:
    return Fraction(2) ** round(log_size(x) / math.log(2))


def _shape(source: RowSource, beta: Fraction) -> _Shape | None:
    rows = source.near([beta, 2 * beta, 4 * beta])
    check_signs(rows)
    if len(rows.beta) < 3 or rows.beta[2] > source.edge + 64 * beta or not all(v > 0 for v in rows.values):
        return None
    (a, b, c), share = rows.values, ball(rows.beta[1] - rows.beta[0]) / ball(rows.beta[2] - rows.beta[0])
    change = (c / a).log()
    return _Shape(max(0.0, float(((a / b).log() + share * change).lower())), float(change.abs_lower()))


def natural_scale(source: RowSource, centre: Fraction) -> Fraction | None:
    """About 1 / (the lowest gap): the end of the stretch of β, nearest ``centre``, over which ln F bends."""
    shapes: dict[Fraction, _Shape] = {}
    with precision(bits_for(source.digits) + 4 * REACH + 64):
        # A bend shows over about 0.8 powers of 4 for each digit, so far scales can be tried sparsely.
        powers = (j for j in outward(REACH) if abs(j) <= 3 or j % min(source.digits // 2 + 1, 12) == 0)
        for beta in (centre * Fraction(4) ** j for j in powers):
            if (shape := _shape(source, beta)) is not None:
                shapes[beta] = shape
                if shape.bend > _CLEAR:
                    break
        if not shapes:
            return None
        start = max(shapes, key=lambda beta: shapes[beta].bend)
        peak = shapes[start].bend
        if not peak:  # One level: its own energy is the only scale.
            beta = min(shapes, key=lambda beta: abs(math.log(shapes[beta].change or 1e-300)))
            change = shapes[beta].change
            return power_of_two(2 * beta / Fraction(change)) if 0 < change < math.inf else start
        for j in range(1, REACH):
            shape = _shape(source, start * 4**j)
            if shape is None or shape.bend <= peak / 8:
                return start * 4 ** (j - 1)
            peak = max(peak, shape.bend)
    return start  # It bends for ever, as a continuum's does.
