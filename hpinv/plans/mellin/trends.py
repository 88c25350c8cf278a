"""What a few samples suggest: where to look next, which to use, and a guess at the bounds on F."""

import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError
from hpinv.plans.search import LN2
from hpinv.proofs.mellin.envelopes import Row, bounds_positive, has_power_tail, least_rate
from hpinv.proofs.profile import Head, Profile, Tail
from hpinv.proofs.properties import Properties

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


def looks_positive(rows: list[Row]) -> bool:
    """Whether the rows are positive and fall, as far as their errors tell."""
    return not any(later.value < 0 or later.value > earlier.value for earlier, later in zip(rows, rows[1:]))


def useful_rows(rows: list[Row], known: Properties, shift: Fraction) -> list[Row]:
    """Late rows that show only their errors would keep a stated tail from taking over."""
    if not has_power_tail(known, shift):
        return rows
    last = max((j for j, row in enumerate(rows) if row.clear), default=len(rows))
    return rows[: next((j + 1 for j in range(last, len(rows)) if rows[j].beta > 2 * rows[last].beta), None)]


def first_octave(known: Properties, shift: Fraction) -> int:
    """The octave of β at which to start sampling."""
    if known.near_zero is None:
        return 0
    edge = round(log_size(known.near_zero.edge) / LN2)
    if known.gap is not None and known.gap > max(shift, Fraction(0)):
        return min(edge, -round(log_size(known.gap - shift) / LN2))
    return edge


def log_tail_start(known: Properties, shift: Fraction) -> float:
    """About the ln β from which the statements make the shifted transform fall, if they bound it."""
    if not bounds_positive(known, shift):
        return -math.inf
    rate = least_rate(known, shift)
    return -log_size(rate) if rate or known.near_infinity is None else log_size(known.near_infinity.edge)


def is_settled(*rows: Row) -> bool:
    """Whether three rising rows lie on a power of β, or are all lost in their errors."""
    return is_steady(*rows) or not any(row.clear for row in rows)


def is_steady(a: Row, b: Row, c: Row) -> bool:
    """Whether three rising rows lie on a power of β, as far as their errors tell."""
    if not (a.clear and b.clear and c.clear):
        return False
    blur = sum(float(row.value.rad() / abs(row.value.mid())) for row in (a, b, c)) * 4 / LN2
    return abs(slope(a, b) - slope(b, c)) < 0.02 + blur
