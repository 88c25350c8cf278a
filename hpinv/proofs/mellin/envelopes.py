"""Profiles of the shifted transform from hypotheses and samples: proved from those, or else guessed."""

import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError
from hpinv.proofs.profile import Head, Profile, Tail
from hpinv.proofs.properties import Envelope, Properties
from hpinv.proofs.sector import Sector
from hpinv.routes.mellin.scouting import Row, slope

#: A tail's rate is lowered until rate·β is at most this where it starts, so that e^(rate·β) is a narrow ball.
_LARGEST_EXPONENT = 2**40
#: So many octaves of steps follow an exponential down.
_RUNGS = 30
#: A guessed power law is no steeper than this.
_STEEPEST_POWER = 1000


class DivergenceError(InputError):
    """No exponent makes the x-integral converge, as far as can be seen."""


def has_tail(known: Properties, shift: Fraction) -> bool:
    """Whether the hypotheses bound the shifted transform of a positive measure at infinity."""
    return _has_power_tail(known, shift) or (known.gap is not None and known.gap > shift)


def _has_power_tail(known: Properties, shift: Fraction) -> bool:
    return known.near_infinity is not None and known.near_infinity.power >= 0 and shift <= 0


def _least_rate(known: Properties, shift: Fraction) -> Fraction:
    """How far the support lies above the shift, given ``has_tail``. A bounded F has none below zero."""
    floors = [] if known.gap is None else [known.gap]
    return max(floors + [Fraction(0)] * _has_power_tail(known, shift)) - shift


def log_tail_start(known: Properties, shift: Fraction) -> float:
    """About the ln β from which the hypotheses, given ``has_tail``, make the shifted transform fall."""
    rate = _least_rate(known, shift)
    return -log_size(rate) if rate or known.near_infinity is None else log_size(known.near_infinity.edge)


def positive_profile(rows: list[Row], known: Properties, shift: Fraction) -> Profile:
    """The profile of a positive measure with ``near_zero`` and ``has_tail``.

    Either kind of tail keeps the support above the shift, by some rate ≥ 0. Then F e^(rate·β) does not rise,
    so each sample bounds F from there on. Between samples, ln F is convex.
    """
    assert known.near_zero is not None
    rate = ball(_least_rate(known, shift)).lower()
    size, power, edge = known.near_zero
    end = ball(edge).lower().min(rows[0].beta.lower())
    head = Head(ball(size) * (ball(max(shift, Fraction(0))) * end).exp(), power, end)
    edges, heights = [end], [head.at(end).upper()]
    for beta, value in _before_the_noise(rows) if _has_power_tail(known, shift) else rows:
        if beta.upper() > edges[-1]:
            carried = heights[-1] * (-rate * (beta.upper() - edges[-1])).exp()
            for place, height in _chord(
                edges[-1], heights[-1], beta.upper(), carried.min(value.abs_upper()).upper()
            ):
                edges.append(place)
                heights.append(height)
    if known.near_infinity is not None and _has_power_tail(known, shift) and (shift or not rate > 0):
        tail = _power_tail(known.near_infinity, shift, edges[-1], heights[-1])
        if not rate > 0 or (tail.power > 0 and rate * tail.start < 1):
            return Profile(head, (*edges, tail.start), tuple(heights), tail)
    gentle = rate.min(_LARGEST_EXPONENT / edges[-1]).lower()
    tail = Tail(heights[-1] * (gentle * edges[-1]).exp(), Fraction(0), gentle, edges[-1])
    return Profile(head, tuple(edges), tuple(heights[:-1]), tail)


def _before_the_noise(rows: list[Row]) -> list[Row]:
    """Late rows that show only their errors would keep a stated tail from taking over."""
    last = max((j for j, row in enumerate(rows) if row.clear), default=len(rows))
    return rows[: next((j + 1 for j in range(last, len(rows)) if rows[j].beta > 2 * rows[last].beta), None)]


def _power_tail(envelope: Envelope, shift: Fraction, last: arb, height: arb) -> Tail:
    """The stated tail, from where it is a better bound than the last sample."""
    size, power, edge = envelope
    start = ball(edge).upper().max(2 * last).upper()
    if power > 0 and height > 0:
        start = start.max(((ball(size) / height) ** ball(1 / power)).upper()).upper()
    return Tail(ball(size), power, ball(-shift).lower(), start)


def _chord(left: arb, high: arb, right: arb, low: arb) -> list[tuple[arb, arb]]:
    """Exact (β, bound) along the chord of ln F, ending at ``right``. A steep fall gets several."""
    inner = []
    if low > 0 and 20 * low < high:
        for share in (0.125, 0.25, 0.375, 0.5, 0.75):
            place = (left + share * (right - left)).mid()
            if left < place < right:
                inner.append((place, (high * (low / high) ** ((place - left) / (right - left))).upper()))
    return [*inner, (right, low)]


def stated_sector(known: Properties, shift: Fraction) -> Sector | None:
    """The sector that the user has stated, if the envelopes cover it and the shift does not undo them."""
    near, far = known.near_zero, known.near_infinity
    if known.sector is None or near is None or far is None or near.edge < far.edge or shift > 0:
        return None
    angle = ball(min(known.sector, Fraction(157, 100))).lower()
    rates = ball(-shift).lower(), (ball(-shift) * angle.cos()).lower().max(arb(0))
    return Sector(angle, *(_joined(near, far, rate) for rate in rates))


def _joined(near: Envelope, far: Envelope, rate: arb) -> Profile:
    """Two envelopes that overlap or touch, times e^(-rate·r). They are joined where they cross."""
    join = far.edge
    if far.power > near.power:
        log_crossing = log_size(far.size / near.size) / max(float(far.power - near.power), 1e-9)
        octave = max(-(10**5), min(10**5, round(log_crossing / math.log(2))))
        join = max(far.edge, min(near.edge, Fraction(2) ** octave))
    inner, outer = ball(join).lower(), ball(join).upper()  # The join need not be dyadic.
    edges = [inner]
    if rate * inner > 2:  # The exponential matters before the join.
        rungs = ((arb(2) ** k / rate).mid() for k in range(_RUNGS))
        edges[:0] = (rung for rung in rungs if rung < inner)
    head, tail = Head(ball(near.size), near.power, edges[0]), Tail(ball(far.size), far.power, rate, outer)
    heights = [head.at(a).max(head.at(b)) * (-rate * a).upper().exp() for a, b in zip(edges, edges[1:])]
    between = inner.union(outer)
    last = head.at(between).max(tail.size * between ** -ball(far.power)) * (-rate * inner).upper().exp()
    return Profile(head, (*edges, outer), tuple(height.upper() for height in (*heights, last)), tail)


def guessed_profile(rows: list[Row], shift: Fraction, margin: int) -> Profile:
    """A profile that continues the samples' own trends, ``margin`` times as high. It proves nothing."""
    clear = _spread([row for row in rows if row.clear])
    if len(clear) < 3:
        raise DivergenceError("the transform is zero, or lost in its errors, at nearly every beta")
    power = Fraction(max(0, round(20 * slope(clear[0], clear[1]))), 20)
    if power > _STEEPEST_POWER:
        raise DivergenceError(
            "the x-integral diverges for every alpha: "
            f"F grows faster than beta^-{_STEEPEST_POWER} towards beta = 0"
        )
    rows = [row for row in rows if not row.beta > clear[-1].beta]
    edges = [row.beta.mid() for row in rows]
    sizes = [margin * row.value.abs_upper() for row in rows]
    for j in range(len(sizes) - 2, -1, -1):
        sizes[j] = sizes[j].max(sizes[j + 1])
    head = Head(2 * sizes[0] * edges[0] ** ball(power), power, edges[0])
    far_power, rate = _guessed_fall(clear[-3:], shift)
    size = 2 * sizes[-1] * edges[-1] ** ball(far_power) * (rate * edges[-1]).exp()
    return Profile(head, tuple(edges), tuple(sizes[:-1]), Tail(size, far_power, rate, edges[-1]))


def _spread(rows: list[Row]) -> list[Row]:
    """Rows about half an octave apart or more, ending with the last."""
    kept = rows[-1:]
    for row in rows[-2::-1]:
        if log_size(kept[-1].beta) - log_size(row.beta) > 0.3:
            kept.append(row)
    return kept[::-1]


def _guessed_fall(last: list[Row], shift: Fraction) -> tuple[Fraction, arb]:
    """(power, rate) at infinity. The slope of e^(-rate·β) grows in step with β, and a power's does not."""
    before, after = slope(last[0], last[1]), slope(last[1], last[2])
    if after < min(before - 0.1, -0.5):
        lowest = shift + Fraction(after) / _middle(last[1], last[2])
        raise past_lowest_level(shift, f", which seems to lie near {exact_text(short_decimal(lowest, 4))}")
    if after > 1 and after > 1.15 * before + 0.1:
        rate = Fraction(min(after - max(before, 0.0), 1e300)) / (_middle(*last[1:]) - _middle(*last[:2]))
        return Fraction(0), ball(rate * Fraction(7, 10)).lower()
    return Fraction(math.floor(20 * min(after, _STEEPEST_POWER) + 0.5), 20), arb(0)


def _middle(left: Row, right: Row) -> Fraction:
    """The β at which an exponential has the slope that it shows between two rows."""
    return fraction((right.beta - left.beta) / (right.beta / left.beta).log())


def past_lowest_level(shift: Fraction, where: str = "") -> InputError:
    return InputError(
        f"the shifted transform grows with beta: the shift, {exact_text(shift)}, passes the lowest "
        f"level{where}; choose a shift (--shift) below that level"
    )
