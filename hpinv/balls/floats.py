"""What a floating-point number means. Every way into hpinv takes its reading from here.

A float has two readings: its ``binary`` value, and the decimal that it is ``printed`` as, in its own type.

- As an argument, it is the printed decimal.
- Inside a function, it is the binary value. As a function's value, it is rounded to its type's ``Format``.
- The floats of one matrix or one formula are read ``together``.

mpmath's and gmpy2's numbers are always their binary values. mpmath's constants are not floats at all.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from hpinv import limits
from hpinv.errors import LimitError

_DIGITS_A_BIT = math.log10(2)


class Format(NamedTuple):
    """A type of float: the bits of its mantissa, and the exponent below which it underflows, if any."""

    bits: int
    least: int | None = None

    @property
    def digits(self) -> int:
        """The most decimal digits that it can be right to: 16 for a double."""
        return round(self.bits * _DIGITS_A_BIT)

    @property
    def typed_digits(self) -> int:
        """A float that prints with more digits than this was computed, not typed.

        It is two less than the digits that always survive: 1, 4, 13 and 16 for 11, 24, 53 and 64 bits.
        """
        return max(1, math.floor((self.bits - 1) * _DIGITS_A_BIT) - 2)


DOUBLE = Format(53, -1022)


def _is_numpy(value: Any, kinds: str) -> bool:
    return getattr(value, "shape", None) == () and getattr(getattr(value, "dtype", 0), "kind", "?") in kinds


def is_float(value: Any) -> bool:
    """Whether it is a real float of Python, NumPy or SymPy, and so has two readings."""
    if isinstance(value, float) or getattr(value, "is_Float", False) is True:
        return True
    return _is_numpy(value, "f") and not hasattr(value, "mask")


def is_constant(value: Any) -> bool:
    """Whether it is one of mpmath's constants, such as pi, which take on any precision. eps is none."""
    return hasattr(value, "_mpf_") and callable(value) and not getattr(value, "name", "").startswith("eps")


def format_of(value: Any) -> Format | None:
    """The format of a real or complex float, or None for a number that has none of its own."""
    if isinstance(value, float | complex):
        return DOUBLE
    if _is_numpy(value, "fc"):
        import numpy

        info = numpy.finfo(value.dtype)
        return Format(int(info.nmant) + 1, int(info.minexp))
    if getattr(value, "is_Float", False) is True:
        return Format(value._prec)
    if type(value).__module__ == "gmpy2" and hasattr(value, "precision"):
        return Format(value.real.precision)
    return None


def is_finite(value: Any) -> bool:
    """Whether a float is finite in its own type, which may reach further than a double."""
    return bool(value == value and abs(value) != math.inf)


def from_binary(value: Any) -> arb:
    """A float of any library as an exact ball, or NaN if it is not finite."""
    if not is_finite(value):
        return arb.nan()
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
    numerator, denominator = (value[()] if _is_numpy(value, "f") else value).as_integer_ratio()
    return arb((numerator, 1 - denominator.bit_length()))


def fraction(x: arb, name: str = "a number") -> Fraction:
    """The midpoint of a finite ball, exactly. The radius is dropped: pass an exact ball or an endpoint."""
    mantissa, exponent = (int(part) for part in x.mid().man_exp())
    if abs(exponent + mantissa.bit_length()) > 4 * limits.EXPONENT:
        raise LimitError(f"{name} has an exponent past the limit of ±{limits.EXPONENT:,}")
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def binary(value: Any) -> Fraction:
    """The exact value of a finite float."""
    return fraction(from_binary(value))


def printed(value: Any) -> Fraction:
    """The shortest decimal that a finite float's own type rounds to it. No option of printing changes it."""
    if isinstance(value, float):
        return Fraction(*Decimal(float.__repr__(value)).as_integer_ratio())
    if _is_numpy(value, "f"):
        import numpy

        return Fraction(numpy.format_float_scientific(value, unique=True))
    return _shortest(binary(value), value._prec)


def _shortest(value: Fraction, bits: int) -> Fraction:
    """The shortest decimal that rounds to a binary number of so many bits."""
    from mpmath.libmp import from_rational

    def rounded(x: Fraction) -> Any:
        return from_rational(x.numerator, x.denominator, bits, "n")

    too_few, enough, target = 0, math.ceil(bits * _DIGITS_A_BIT) + 1, rounded(value)
    while enough - too_few > 1:
        digits = (too_few + enough) // 2
        if rounded(to_digits(value, digits)) == target:
            enough = digits
        else:
            too_few = digits
    return to_digits(value, enough)


def to_digits(value: Fraction, digits: int) -> Fraction:
    """The nearest decimal of so many significant digits."""
    if not value:
        return value
    unit = Fraction(10) ** math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator) + 1e-6)
    if unit > abs(value):
        unit /= 10
    unit /= 10 ** (digits - 1)
    return round(value / unit) * unit


def is_typed(value: Any) -> bool:
    """Whether a finite float prints with few enough digits to have been typed: 13 for a double."""
    decimal = printed(value)
    return to_digits(decimal, (format_of(value) or DOUBLE).typed_digits) == decimal


class Reading(NamedTuple):
    """How some floats are read."""

    #: As printed decimals, or else as binary values.
    decimal: bool
    #: Whether the other reading differs.
    matters: bool

    def of(self, value: Any) -> Fraction:
        return printed(value) if self.decimal else binary(value)

    def within(self, constant: Any) -> Any:
        """A SymPy constant, such as 0.1*pi, with a fraction for each float."""
        import sympy

        return constant.xreplace({x: sympy.Rational(self.of(x)) for x in constant.atoms(sympy.Float)})

    @property
    def note(self) -> str | None:
        if not self.matters:
            return None
        return f"floats read as {'the decimals they print as' if self.decimal else 'exact binary numbers'}"


AS_ARGUMENT = Reading(decimal=True, matters=False)


def together(values: Iterable[Any]) -> Reading:
    """The reading of the finite floats among some values: decimal if all were typed, and otherwise binary.

    One computed float makes all binary, since it may have been computed from the others' binary values, as
    1/(a - 1) is from a.
    """
    finite = (x[()] if _is_numpy(x, "f") else x for x in values if is_float(x) and is_finite(x))
    floats = [x for _, x in {(format_of(x), x) for x in finite}]
    return Reading(all(map(is_typed, floats)), any(printed(x) != binary(x) for x in floats))


def with_own_type(values: Any) -> Any:
    """A container whose items keep their type. pandas and ``array`` would hand out a float32 as a double."""
    if hasattr(values, "to_numpy") and hasattr(values, "__array__"):
        return values.to_numpy()
    if isinstance(values, memoryview) or getattr(values, "typecode", None) == "f":
        import numpy

        return numpy.asarray(values)
    return values
