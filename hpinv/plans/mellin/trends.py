"""A few samples go in, and a guess at the bounds on F comes out. It proves nothing."""

import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError
from hpinv.proofs.mellin.envelopes import Row
from hpinv.proofs.profile import Head, Profile, Tail

#: A guessed power law is no steeper than this.
_STEEPEST_POWER = 1000


class DivergenceError(InputError):
    """No exponent makes the x-integral converge, as far as can be seen."""


def slope(left: Row, right: Row) -> float:
    """About -d ln|F| / d ln β."""
    return (log_size(left.value) - log_size(right.value)) / float((right.beta / left.beta).log())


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
