"""A float in a column may stand for its decimal or for its binary value. The samples allow for both."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls import floats
from hpinv.balls.numbers import ball, fraction, short_decimal, widen
from hpinv.balls.precision import LOW, precision
from hpinv.balls.printing import exact_text
from hpinv.reading import digits
from hpinv.reading.decimals import Decimals
from hpinv.reading.number_columns import Axis, Numbers
from hpinv.reading.ordering import jitter_for
from hpinv.reading.samples import Reading, Samples

_DECIMAL, _BINARY, _WRITTEN = "the decimal that it prints as", "its binary value", "the decimal in the file"
#: The most digits that any decimal keeps on its way through a double.
_SURVIVING_DIGITS = 15
#: The slack allows for a slope so many times what the rows show, and is at most this share of the errors.
_STEEPER, _MOST_SLACK = 64, Fraction(1, 16)
#: Readings that move the values by less than this share of their rounding do not show as scatter.
_UNSEEN = 1 / 8


def _as_doubles(column: Decimals) -> list[float] | None:
    """The doubles that the decimals were written from, if there are such."""
    if not all(map(digits.is_double, column)):
        return None
    doubles = column.doubles()
    in_range = all(1e-300 < abs(x) < 1e300 or not size for x, size in zip(doubles, column.lengths))
    return doubles if in_range else None


def float_axis(
    beta: Axis, cells: Sequence[Any], among_doubles: bool
) -> tuple[Axis, dict[str, list[Fraction]]]:
    """The axis, and all that it may mean if it holds floats. Its centres are their shortest decimals.

    Text holds floats if it has doubles in full, or stands beside such a column (``among_doubles``).
    """
    meanings, is_text = {}, all(issubclass(kind, str) for kind in set(map(type, cells)))
    if not is_text and any(map(floats.is_float, cells)):
        binary = [floats.binary(cell) if floats.is_float(cell) else x for cell, x in zip(cells, beta.centres)]
        meanings = {_DECIMAL: beta.centres, _BINARY: binary}
    elif beta.printed and is_text:
        in_full = any(
            len(x) > _SURVIVING_DIGITS and len(x.strip("+-0")) > _SURVIVING_DIGITS
            for x in beta.printed.mantissas
        )
        if (in_full or among_doubles) and (doubles := _as_doubles(beta.printed)):
            shortest, binary = list(map(floats.printed, doubles)), list(map(Fraction, doubles))
            meanings = {_DECIMAL: shortest, _BINARY: binary, _WRITTEN: beta.centres}
            beta = beta._replace(centres=shortest)
    if meanings and beta.radii:  # Floats among balls become balls too.
        gaps = (abs(x - y) for x, y in zip(beta.centres, meanings[_BINARY]))
        return beta._replace(radii={row: gap + beta.radii.get(row, 0) for row, gap in enumerate(gaps)}), {}
    return beta, meanings


def distinct(readings: Iterable[Reading]) -> tuple[Reading, ...]:
    """The readings that differ, or none if all agree."""
    found: list[Reading] = []
    for reading in readings:
        if all(reading.beta != other.beta for other in found):
            found.append(reading)
    return tuple(found) if len(found) > 1 else ()


def with_binary_values(values: Numbers, cells: Sequence[Any]) -> Numbers:
    """The values as balls that hold their binary values too, if they are floats in full."""
    if values.printed is None or not digits.float_bits(values):
        return values
    if any(map(floats.is_float, cells)):
        binary = [floats.from_binary(x) if floats.is_float(x) else y for x, y in zip(cells, values.balls)]
    else:
        doubles = values.printed.doubles()
        binary = [arb(x) if x and math.isfinite(x) else y for x, y in zip(doubles, values.balls)]
    with precision(LOW):
        return replace(values, balls=[widen(x, x.mid() - y) for x, y in zip(values.balls, binary)])


def _gaps(samples: Samples) -> list[Fraction]:
    """How far each β is from its furthest reading."""
    others = [reading.beta for reading in samples.readings if reading.beta != samples.beta]
    distances = [list(map(_distance, samples.beta, other)) for other in others]
    return distances[0] if len(distances) == 1 else list(map(max, zip(*distances)))


def _distance(x: Fraction, y: Fraction) -> Fraction:
    (a, b), (c, d) = x.as_integer_ratio(), y.as_integer_ratio()
    return Fraction(abs(a * d - c * b), b * d)


def _slopes(samples: Samples, values: Sequence[arb]) -> Iterator[arb]:
    """About |F'| at each row: the steeper of its chords, those of ln |F| where F keeps its sign."""
    before = arb(0)
    for j in range(len(values) - 1):
        left, right, step = values[j], values[j + 1], ball(samples.beta[j + 1] - samples.beta[j])
        rate = (left / right).log() / step
        ends = (left * rate, right * rate) if rate.is_finite() else ((left - right) / step,) * 2
        yield before.max(ends[0].abs_upper())
        before = ends[1].abs_upper()
    yield before


def _share_of_errors(samples: Samples, gaps: Sequence[Fraction]) -> arb:
    """About the largest share of a row's error by which F moves from one reading to another."""
    if len(samples) < 2:
        return arb.pos_inf()
    values, share = replace(samples, slack=Fraction(0)).bounded(), arb(0)
    with precision(LOW):
        for j, (slope, gap) in enumerate(zip(_slopes(samples, values), gaps)):
            if gap:
                error = values[j].rad() + (samples.sigmas[j] if samples.sigmas else 0)
                share = share.max(slope * ball(gap) / error)
        return share.upper() if share.is_finite() else arb.pos_inf()


def may_scatter(samples: Samples) -> bool:
    """Whether the wrong reading of β could make the values scatter by more than their rounding."""
    return not _share_of_errors(replace(samples, bounds=samples.rounding), _gaps(samples)) < _UNSEEN


def covered(samples: Samples) -> tuple[Samples, str]:
    """The samples with a ``jitter`` or a ``slack`` that covers every reading, and the premise on β.

    A jitter assumes nothing, but costs the rows at the ends and the averaging of noise. So where the values
    are far too coarse to tell the readings apart, their errors grow a little instead. Errors that are only
    guessed need no margin.
    """
    gaps = _gaps(samples)
    text = "each β is a float, meant as " + " or ".join(reading.name for reading in samples.readings)
    margin, most = (1, Fraction(1)) if samples.guess else (_STEEPER, _MOST_SLACK)
    share = margin * _share_of_errors(samples, gaps)
    if share <= ball(most):
        slack = short_decimal(fraction(share.max(arb(2) ** -30).upper()) * Fraction(11, 10), 2)
        text += f", and F differs between them by at most {exact_text(slack)} of its error"
        return replace(samples, jitter=Fraction(0), slack=slack), text
    jitter = jitter_for(samples.beta, gaps, lambda _: samples.label)
    return replace(samples, jitter=jitter, slack=Fraction(0)), text
