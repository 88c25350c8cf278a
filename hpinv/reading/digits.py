"""How precise a column of decimals is, judged by how it is printed."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from flint import arb

from hpinv.balls.precision import LOW, precision
from hpinv.reading.number_columns import Numbers, Printed

#: In fewer rows, values that are worse than they look may go unseen.
FEW_ROWS = 16


@lru_cache(maxsize=4096)
def _half_unit(place: int) -> arb:
    with precision(LOW):
        return (arb(10) ** place / 2).abs_upper()


def half_units(places: Sequence[int]) -> tuple[arb, ...]:
    """An upper bound on 10^place / 2 for each place."""
    return tuple(map(_half_unit, places))


def _is_whole(number: Printed) -> bool:
    """Whether the number has no decimals, but for the ".0" that marks a float."""
    return number.last >= 0 or (number.last == -1 and number.digits[-1:] in ("", "0"))


def _keeps_zeros(column: Sequence[Printed]) -> bool:
    return any(number.last < -1 and number.digits.endswith("0") for number in column)


def _significant_digits(column: Sequence[Printed]) -> int:
    """The most digits that a number has. Zeros that only fill up to the point, as in 39800.0, are none."""
    longest = max(len(number.digits) for number in column)
    if _keeps_zeros(column):
        return longest
    proved = max(len(n.digits.rstrip("0") if _is_whole(n) else n.digits) for n in column)
    filled_up = sum(len(number.digits) > proved for number in column)
    return proved if filled_up > 2 or any(number.last < -1 for number in column) else longest


def format_places(column: Sequence[Printed]) -> list[int] | None:
    """The last place of each number before trailing zeros were dropped, or None if no one format fits.

    The format has a fixed count of decimals or of significant digits. The coarser of the two places is taken,
    which is right for either. One number in ten ends in a zero, so few may fall short of the format.
    """
    filled = [number for number in column if number.digits]
    if not filled:
        return None
    finest, longest = min(n.last for n in filled), _significant_digits(filled)
    if all(map(_is_whole, filled)):
        finest = max(finest, 0)
    places = [max(finest, n.last + len(n.digits) - longest) if n.digits else finest for n in column]
    short = sum(n.last > place for n, place in zip(column, places) if n.digits)
    return places if short <= min(1.5 + 0.1 * len(filled) + len(filled) ** 0.5, len(filled) / 2) else None


def last_places(column: Sequence[Printed], starts_at_zero: bool) -> list[int]:
    """The place to which each number is taken to be rounded: that of its last digit, but for dropped zeros.

    A number gets back as many zeros as chance explains. One that is shorter still may really be coarse, so
    it keeps its own last digit, unless it is zero or F(0), which is often a round number. So does each
    number in a short column, which may have been typed by hand.
    """
    places = format_places(column)
    if places is None:
        return [max(number.last, 0) if _is_whole(number) else number.last for number in column]
    zeros_kept = _keeps_zeros(column)
    by_chance = 0 if zeros_kept or len(column) < FEW_ROWS else math.log10(30 * len(column))
    result = [
        place
        if number.last - place <= by_chance or (not number.digits and number.last >= -1)
        else number.last
        for number, place in zip(column, places)
    ]
    if starts_at_zero and (not zeros_kept or column[0].digits == "1"):
        result[0] = places[0]
    return result


def longest(numbers: Numbers) -> int:
    """The most digits that a decimal in the column has."""
    return max((len(number.digits) for number in numbers.printed or ()), default=0)


def float_bits(numbers: Numbers) -> int | None:
    """The precision of the binary floats that the numbers are, if they show all of it."""
    if numbers.printed is None:
        return numbers.bits
    if numbers.bits is not None:
        return numbers.bits if longest(numbers) >= int(numbers.bits * math.log10(2)) else None
    column = numbers.printed
    # Doubles in full take 17 digits, but a few rows may happen to need only 16.
    full = 16 if len(column) < 24 and not _keeps_zeros(column) else 17
    return 53 if longest(numbers) >= full and all(map(is_double, column[:: len(column) // 200 + 1])) else None


def is_double(number: Printed) -> bool:
    """Whether the decimal is some double, rounded to its digits or in its shortest form. Zeros may pad it."""
    if (count := len(number.digits.rstrip("0"))) < 16:
        return True
    value, decimal = float(number.text()), Decimal(number.text())
    return decimal in (Decimal(f"{value:.{count - 1}e}"), Decimal(repr(value)))
