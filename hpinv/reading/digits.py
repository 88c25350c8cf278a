"""How precise a column of decimals is, judged by how it is printed."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import repeat

from flint import arb

from hpinv.balls.precision import LOW, precision
from hpinv.reading.decimals import Decimals, Printed
from hpinv.reading.number_columns import Numbers

#: In fewer rows, values that are worse than they look may go unseen.
FEW_ROWS = 16


@lru_cache(maxsize=4096)
def _half_unit(place: int) -> arb:
    with precision(LOW):
        return (arb(10) ** place / 2).abs_upper()


def half_units(places: Sequence[int]) -> tuple[arb, ...]:
    """An upper bound on 10^place / 2 for each place."""
    return tuple(map(_half_unit, places))


def _is_whole(digits: str, last: int) -> bool:
    """Whether the number has no decimals, but for the ".0" that marks a float."""
    return last >= 0 or (last == -1 and digits[-1:] in ("", "0"))


def _keeps_zeros(column: Decimals) -> bool:
    return any(last < -1 and digits.endswith("0") for digits, last in zip(column.digits, column.lasts))


def _significant_digits(column: Decimals) -> int:
    """The most digits that a number has. Zeros that only fill up to the point, as in 39800.0, are none."""
    if _keeps_zeros(column) or any(last < -1 and size == column.longest for last, size in column.shapes):
        return column.longest
    proved = max(
        len(d.rstrip("0") if _is_whole(d, last) else d) for d, last in zip(column.digits, column.lasts)
    )
    filled_up = sum(count for (_, size), count in column.shapes.items() if size > proved)
    return proved if filled_up > 2 or any(last < -1 for last, _ in column.shapes) else column.longest


def format_places(column: Decimals) -> list[int] | None:
    """The last place of each number before trailing zeros were dropped, or None if no one format fits.

    The format has a fixed count of decimals or of significant digits. The coarser of the two places is taken,
    which is right for either. One number in ten ends in a zero, so few may fall short of the format.
    """
    shapes = column.shapes
    if not shapes:
        return None
    finest, longest, filled = min(shapes)[0], _significant_digits(column), shapes.total()
    if all(_is_whole(digits, last) for digits, last in zip(column.digits, column.lasts) if digits):
        finest = max(finest, 0)
    places = {(last, size): max(finest, last + size - longest) for last, size in shapes}
    short = sum(count for shape, count in shapes.items() if shape[0] > places[shape])
    if short > min(1.5 + 0.1 * filled + filled**0.5, filled / 2):
        return None
    return list(map(places.get, zip(column.lasts, column.lengths), repeat(finest)))


def last_places(column: Decimals, starts_at_zero: bool) -> list[int]:
    """The place to which each number is taken to be rounded: that of its last digit, but for dropped zeros.

    A number gets back as many zeros as chance explains. One that is shorter still may really be coarse, so
    it keeps its own last digit, unless it is zero or F(0), which is often a round number. So does each
    number in a short column, which may have been typed by hand.
    """
    places = format_places(column)
    if places is None:
        return [max(last, 0) if _is_whole(d, last) else last for d, last in zip(column.digits, column.lasts)]
    zeros_kept = _keeps_zeros(column)
    by_chance = 0 if zeros_kept or len(column) < FEW_ROWS else math.log10(30 * len(column))
    result = [
        place if last - place <= by_chance or (not digits and last >= -1) else last
        for digits, last, place in zip(column.digits, column.lasts, places)
    ]
    if starts_at_zero and (not zeros_kept or column[0].digits == "1"):
        result[0] = places[0]
    return result


def longest(numbers: Numbers) -> int:
    """The most digits that a decimal in the column has."""
    return numbers.printed.longest if numbers.printed else 0


def float_bits(numbers: Numbers) -> int | None:
    """The precision of the binary floats that the numbers are, if they show all of it."""
    if numbers.printed is None:
        return numbers.bits
    if numbers.bits is not None:
        return numbers.bits if longest(numbers) >= int(numbers.bits * math.log10(2)) else None
    column = numbers.printed
    # Doubles in full take 17 digits, but a few rows may happen to need only 16.
    full = 16 if len(column) < 24 and not _keeps_zeros(column) else 17
    some = range(0, len(column), len(column) // 200 + 1)
    return 53 if column.longest >= full and all(is_double(column[row]) for row in some) else None


def is_double(number: Printed) -> bool:
    """Whether the decimal is some double, rounded to its digits or in its shortest form. Zeros may pad it."""
    if (count := len(number.digits.rstrip("0"))) < 16:
        return True
    value, decimal = float(number.text()), Decimal(number.text())
    return decimal in (Decimal(f"{value:.{count - 1}e}"), Decimal(repr(value)))
