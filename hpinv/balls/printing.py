"""Balls as decimal text and as doubles, always rounded outward."""

import math
import sys
from fractions import Fraction

from flint import arb, ctx, fmpz

from hpinv.balls.numbers import fraction, integer, log_size, short_decimal
from hpinv.balls.precision import bits_for, precision

_LN10 = math.log(10)
_EXACT_DIGITS = 40


def _format(mantissa: int | fmpz, exponent: int) -> str:
    """mantissa · 10^exponent, without trailing zeros, in scientific form if it is very large or small."""
    if not mantissa:
        return "0"
    sign, full = "-" if mantissa < 0 else "", str(abs(fmpz(mantissa)))
    digits, point = full.rstrip("0"), len(full) + exponent
    if not -5 < point <= max(15, len(digits)):
        return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{fmpz(point - 1)}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{digits}"
    if point >= len(digits):
        return sign + digits.ljust(point, "0")
    return f"{sign}{digits[:point]}.{digits[point:]}"


def decimal_places(value: Fraction) -> int | None:
    """The decimal places that write ``value`` exactly, or None if its expansion does not end."""
    denominator = value.denominator
    twos = (denominator & -denominator).bit_length() - 1
    odd = denominator >> twos
    fives = round(math.log(odd, 5))
    return max(twos, fives) if 5**fives == odd else None


def exact_text(value: Fraction) -> str:
    """``value`` exactly: a decimal where one exists, otherwise p/q."""
    places = decimal_places(value)
    if places is None:
        return f"{fmpz(value.numerator)}/{fmpz(value.denominator)}"
    return _format(value.numerator * 10**places // value.denominator, -places)


def useful_digits(x: arb) -> int:
    """The significant digits that show a ball's width to about three digits."""
    if x.is_exact():
        return max(_EXACT_DIGITS, math.ceil(x.bits() * 0.302) + 2)
    if not x.is_finite():
        return 1
    return int(min(max(x.rel_accuracy_bits(), 0), 4 * x.bits() + 20_000) * 0.30103) + 4


def _decade(x: arb) -> int:
    """About floor(log10 |x|), for a finite, non-zero ball."""
    size = log_size(x)
    if abs(size) < 1e12:
        return math.floor(size / _LN10)
    exponent = x.abs_upper().man_exp()[1]
    with precision(exponent.bit_length() + 64):
        return integer((x.abs_upper().log() / arb.const_log10()).mid().floor())


def _shifted(x: arb, places: int) -> arb:
    """x · 10^places. A power loses as many bits as its exponent has."""
    with precision(ctx.prec + 2 * places.bit_length()):
        if places.bit_length() > 64:  # Squaring would take a step for each bit.
            return x * (places * arb.const_log10()).exp()
        return x * arb(10) ** places if places >= 0 else x / arb(10) ** -places


def _scale(x: arb, digits: int) -> tuple[arb, int]:
    """(x / 10^unit, unit), with ``digits`` digits before the point."""
    unit = _decade(x) - digits + 1
    return _shifted(x, -unit), unit


def bounds_text(x: arb, digits: int | None = None) -> tuple[str, str]:
    """Decimals (lower, upper) that enclose the ball. By default they have the digits its width calls for."""
    if not x.is_finite():
        infinite = x.is_exact() and not x.is_nan()
        return ("inf" if infinite and x > 0 else "-inf"), ("-inf" if infinite and x < 0 else "inf")
    if x.is_zero():
        return "0", "0"
    digits = digits or useful_digits(x)
    with precision(bits_for(digits) + 64):
        scaled, unit = _scale(x, digits)
        lower, upper = integer(scaled.lower().floor()), integer(scaled.upper().ceil())
    return _format(lower, unit), _format(upper, unit)


def lower_text(x: arb, digits: int | None = None) -> str:
    """A decimal that is at most every number in the ball."""
    return bounds_text(x, digits)[0]


def upper_text(x: arb, digits: int | None = None) -> str:
    """A decimal that is at least every number in the ball."""
    return bounds_text(x, digits)[1]


def ball_text(x: arb) -> tuple[str, str]:
    """Decimals (midpoint, radius) of a ball that contains ``x``, for people to read."""
    if not x.is_finite():
        return "0", "inf"
    if x.is_zero():
        return "0", "0"
    digits = useful_digits(x) - 2
    with precision(bits_for(digits) + 64):
        scaled, unit = _scale(x, digits)
        middle = integer((scaled.mid() + 0.5).mid().floor())
        radius = _shifted(scaled - middle, unit).abs_upper()
    return _format(middle, unit), upper_text(radius, 2)


def bounds_float(x: arb) -> tuple[float, float]:
    """Doubles (lower, upper) that enclose the ball."""
    with precision(64):
        return _float_below(x.lower()), -_float_below(-x.upper())


def _float_below(end: arb) -> float:
    if not end.is_finite():
        return math.inf if end > 0 else -math.inf
    value = max(-sys.float_info.max, min(sys.float_info.max, float(end)))
    while math.isfinite(value) and not arb(value) <= end:
        value = math.nextafter(value, -math.inf)
    return value


def rough_text(value: Fraction | arb, digits: int = 15) -> str:
    """A number, or a ball's midpoint, for people to read, rounded to the nearest."""
    if not isinstance(value, arb):
        return exact_text(short_decimal(value, digits))
    if 1000 < abs(log_size(value.mid())) < math.inf:  # As a fraction it would have thousands of digits.
        return str(value.mid().str(digits, radius=False))
    return rough_text(fraction(value), digits)


def beta_text(beta: arb) -> str:
    """β as a message names it."""
    return beta.mid().str(min(8, ctx.dps), radius=False)
