"""Users' numbers as exact fractions, and fractions as balls."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb, fmpq, fmpz

from hpinv import limits
from hpinv.balls import floats
from hpinv.balls.floats import fraction as fraction
from hpinv.balls.floats import from_binary as from_binary
from hpinv.errors import InputError, LimitError

#: int, str, Fraction, Decimal, float, or a NumPy, mpmath, gmpy2, SymPy or python-flint real number.
Number: TypeAlias = Any

#: A decimal in its plain spelling: (sign, whole part, decimals, exponent).
DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*+)(?:\.([0-9]*+))?(?:[eE]([+-]?[0-9]++))?")
_LN2 = math.log(2)
#: A constant that must be rounded keeps so many decimals, or mpmath's working digits if they are more.
_CONSTANT_PLACES = 30


def brief(value: object, width: int = 60) -> str:
    """A user's value as it is quoted in a message: one line, and short."""
    try:
        text = repr(value if not isinstance(value, str) else value[: 2 * width])
    except ValueError:  # Python declines to print a very long integer.
        text = f"a long {type(value).__name__}"
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 3] + "..."


def parse_decimal(text: str, name: str) -> Fraction:
    """The exact value of a typed decimal, such as ``-1.5e-3``."""
    match = DECIMAL.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise InputError(f"{name} must be a finite number, not {brief(text)}")
    sign, head, tail, power = match.groups("")
    if len(power.lstrip("+-0")) > 9 or abs(shift := int(fmpz(power.lstrip("+") or 0))) > limits.EXPONENT:
        raise LimitError(f"{name} has an exponent past the limit of ±{limits.EXPONENT:,}: {brief(text)}")
    if len(head) + len(tail) > limits.EXPONENT:
        raise LimitError(f"{name} has more digits than the limit of {limits.EXPONENT:,}")
    mantissa, shift = int(fmpz(sign.strip("+") + head + tail)), shift - len(tail)
    return Fraction(mantissa * 10**shift) if shift >= 0 else Fraction(mantissa, 10**-shift)


def exact(value: Number, name: str) -> Fraction:
    """The exact value of a user's number. A float counts as the decimal it prints as: 0.1 is 1/10."""
    if isinstance(value, Fraction) and type(value.numerator) is type(value.denominator) is int:
        return value  # With NumPy's integers inside, it would overflow.
    if isinstance(value, bool):
        raise InputError(f"{name} must be a number, not {value}")
    if isinstance(value, str):
        top, slash, bottom = value.partition("/")
        divisor = parse_decimal(bottom, name) if slash else 1
        if not divisor:
            raise InputError(f"{name} divides by zero: {brief(value)}")
        return parse_decimal(top, name) / divisor if slash else parse_decimal(top, name)
    if isinstance(value, numbers.Integral | fmpz):
        return Fraction(int(value))
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if type(value).__name__ == "ndarray" and value.shape == ():
        return exact(value[()], name)
    if floats.is_float(value) and floats.is_finite(value):
        return floats.printed(value)
    if isinstance(value, Decimal) or floats.is_float(value):
        return parse_decimal(str(value), name)
    if floats.is_constant(value):
        raise InputError(
            f"{name} must be a decimal or a fraction, which {brief(value)} is not: give the digits you mean"
        )
    if isinstance(value, arb) or hasattr(value, "_mpf_"):
        x = value if isinstance(value, arb) else from_binary(value)
        if x.is_finite() and x.is_exact():
            return fraction(x, name)
        raise InputError(f"{name} must be an exact, finite number, not {brief(value)}")
    raise InputError(f"{name} must be a real number (a decimal or a fraction), not {brief(value)}")


def as_sequence(value: Any) -> Any:
    """A NumPy vector as a list, and anything else as it is."""
    return list(floats.with_own_type(value)) if getattr(value, "ndim", None) == 1 else value


def rounded_down(value: Number) -> Number:
    """A constant of mpmath as a decimal just below it, for a lower bound or a setting. Others are kept."""
    return _rounded(value, math.floor, "f")


def rounded_up(value: Number) -> Number:
    """A constant of mpmath as a decimal just above it, for an upper bound. Other values are kept."""
    return _rounded(value, math.ceil, "c")


def _rounded(value: Number, whole: Callable[[Fraction], int], direction: str) -> Number:
    if not floats.is_constant(value):
        return value
    places = max(_CONSTANT_PLACES, value.context.dps)
    return Fraction(whole(floats.binary(value(prec=4 * places, rounding=direction)) * 10**places), 10**places)


def rounding_guess(values: Iterable[Number], name: str) -> str | None:
    """What makes a result estimated, if F itself is defined by a constant: no rounding of that is safe."""
    constant = next(filter(floats.is_constant, values), None)
    if constant is None:
        return None
    return (
        f"mpmath's constant {constant.name} in {name} is rounded, which changes the problem a little; "
        "give a decimal or a fraction for a certified result"
    )


def positive(value: Number, name: str) -> Fraction:
    """The exact value of a user's number that must be above zero."""
    result = exact(value, name)
    if result <= 0:
        raise InputError(f"{name} must be positive, not {brief(value)}")
    return result


def ball(value: Fraction | int) -> arb:
    """A ball, at the working precision, that contains an exact number."""
    if value.denominator == 1:
        return arb(value.numerator)
    return arb(value.numerator) / value.denominator


def integer(x: arb) -> int:
    """The one integer in a ball, such as the floor of an exact number."""
    found = x.unique_fmpz()
    if found is None:
        raise ValueError(f"{x} does not single out an integer")
    return int(found)


def widen(x: arb, error: arb) -> arb:
    """``x`` with the upper bound of ``|error|`` added to its radius. The midpoint is not rounded."""
    return arb(x, error.abs_upper())


def total(terms: Iterable[arb]) -> arb:
    """The sum of balls."""
    return sum(terms, arb(0))


def log_size(x: arb | Fraction) -> float:
    """About ln of the largest magnitude in ``x``, for any exponent. For planning, never for proof."""
    if isinstance(x, Fraction):
        return math.log(abs(x.numerator)) - math.log(x.denominator) if x else -math.inf
    if not x.is_finite():
        return math.inf
    mantissa, exponent = x.abs_upper().man_exp()
    if not mantissa:
        return -math.inf
    return math.log(int(mantissa)) + max(-(10**300), min(10**300, int(exponent))) * _LN2


def short_decimal(value: Fraction | float, digits: int) -> Fraction:
    """The nearest decimal of so many significant digits: a parameter that is exact as printed."""
    return floats.to_digits(Fraction(value), digits)
