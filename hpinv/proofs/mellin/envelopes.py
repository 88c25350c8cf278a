"""Bounds on the shifted transform at every β, from statements about it and from a few samples."""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import PROFILE_SHARE, GridSamples, thinned
from hpinv.proofs.noise import with_gaussian_noise
from hpinv.proofs.profile import Head, Profile, Sector, Tail
from hpinv.proofs.properties import Envelope, Properties

#: A tail's rate is lowered until rate·β is at most this where it starts, so that e^(rate·β) is a narrow ball.
_LARGEST_EXPONENT = 2**40
#: So many octaves of steps follow an exponential down.
_RUNGS = 30
_MOST_ROWS = 400
#: The union bound over the samples that ``octave_rows`` makes covers so many octaves.
_MOST_OCTAVES = 3840
(_PROVED,) = proved("the bounds on F follow from its form, or from what is stated")


class Row(NamedTuple):
    """A ball for a β, and one for the shifted transform there."""

    beta: arb
    value: arb

    @property
    def clear(self) -> bool:
        """Whether the value stands well out of its error."""
        return bool(abs(self.value.mid()) > 3 * self.value.rad())


def rows_of(samples: GridSamples, shift: Fraction) -> list[Row]:
    """Some of the samples of a fixed grid. They hold together, but for the profile's share of the risk."""
    indices = thinned(len(samples.beta), _MOST_ROWS)
    with precision(samples.bits):
        values = [samples.values[j] for j in indices]
        if (noise := samples.noise) is not None:
            sigmas = [noise.sigmas[j] for j in indices]
            values = with_gaussian_noise(values, sigmas, PROFILE_SHARE * noise.failure)
        return _shifted([samples.beta[j] for j in indices], values, shift)


def octave_rows(
    betas: list[arb], values: list[arb], sigmas: list[arb] | None, confidence: Fraction, shift: Fraction
) -> list[Row]:
    """Rows from calls an octave apart. They hold together with those of any other octaves that are called."""
    failure = PROFILE_SHARE * (1 - confidence) * len(values) / _MOST_OCTAVES
    return _shifted(betas, with_gaussian_noise(values, sigmas, failure), shift)


def _shifted(betas: list[arb], values: list[arb], shift: Fraction) -> list[Row]:
    return [Row(beta, value * (ball(shift) * beta).exp()) for beta, value in zip(betas, values)]


def positive_decay(rows: list[Row], known: Properties, shift: Fraction) -> Decay:
    """The bounds for a positive measure, from any choice of rows."""
    if not bounds_positive(known, shift):
        raise ProofError("samples bound only a positive measure, with envelopes at both ends")
    return Decay(positive_profile(rows, known, shift), ground=_PROVED)


def sector_decay(sector: Sector) -> Decay:
    """The bounds in a sector that is proved or stated."""
    return Decay(sector.axis, sector, _PROVED)


def majorized_decay(majorant: Decay) -> Decay:
    """The bounds for any measure below a positive one. They need the majorant on the real axis only."""
    return Decay(majorant.axis, ground=majorant.ground)


def bounds_positive(known: Properties, shift: Fraction) -> bool:
    """Whether the statements let samples bound the shifted transform everywhere."""
    return known.positive and known.near_zero is not None and has_tail(known, shift)


def has_tail(known: Properties, shift: Fraction) -> bool:
    """Whether the hypotheses bound the shifted transform of a positive measure at infinity."""
    return has_power_tail(known, shift) or (known.gap is not None and known.gap > shift)


def has_power_tail(known: Properties, shift: Fraction) -> bool:
    """Whether an envelope at infinity does so."""
    return known.near_infinity is not None and known.near_infinity.power >= 0 and shift <= 0


def least_rate(known: Properties, shift: Fraction) -> Fraction:
    """How far the support lies above the shift, given ``has_tail``. A bounded F has none below zero."""
    floors = [] if known.gap is None else [known.gap]
    return max(floors + [Fraction(0)] * has_power_tail(known, shift)) - shift


def positive_profile(rows: list[Row], known: Properties, shift: Fraction) -> Profile:
    """The profile of a positive measure with ``near_zero`` and ``has_tail``.

    Either kind of tail keeps the support above the shift, by some rate ≥ 0. Then F e^(rate·β) does not rise,
    so each sample bounds F from there on. Between samples, ln F is convex.
    """
    assert known.near_zero is not None
    rate = ball(least_rate(known, shift)).lower()
    size, power, edge = known.near_zero
    end = ball(edge).lower().min(rows[0].beta.lower())
    head = Head(ball(size) * (ball(max(shift, Fraction(0))) * end).exp(), power, end)
    edges, heights = [end], [head.at(end).upper()]
    for beta, value in rows:
        if beta.upper() > edges[-1]:
            carried = heights[-1] * (-rate * (beta.upper() - edges[-1])).exp()
            for place, height in _chord(
                edges[-1], heights[-1], beta.upper(), carried.min(value.abs_upper()).upper()
            ):
                edges.append(place)
                heights.append(height)
    if known.near_infinity is not None and has_power_tail(known, shift) and (shift or not rate > 0):
        tail = _power_tail(known.near_infinity, shift, edges[-1], heights[-1])
        if not rate > 0 or (tail.power > 0 and rate * tail.start < 1):
            return Profile(head, (*edges, tail.start), tuple(heights), tail)
    gentle = rate.min(_LARGEST_EXPONENT / edges[-1]).lower()
    tail = Tail(heights[-1] * (gentle * edges[-1]).exp(), Fraction(0), gentle, edges[-1])
    return Profile(head, tuple(edges), tuple(heights[:-1]), tail)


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
