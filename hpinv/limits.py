"""The documented limits, and the unit of work."""

from numbers import Integral

from hpinv.errors import InputError, LimitError

FORMULA_LENGTH = 10_000
NESTING = 100
DIGITS = 5_000
POINTS = 1_000_000
FILE_BYTES = 200_000_000
#: The rows of a matrix, those that are coupled to each other, and the entries that are read one by one.
MATRIX_ROWS, COUPLED_ROWS, MATRIX_ENTRIES = 65_536, 4096, 2_500_000
#: Numbers and constants lie between 10^-EXPONENT and 10^EXPONENT, or are zero.
EXPONENT = 100_000
#: The default budget. One unit is about a second on one current core.
MAX_WORK = 300.0


def whole(value: object, name: str, least: int, most: int) -> int:
    """Return ``value`` as an int, or raise an error that names the argument and its range."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    if int(value) > most:
        raise LimitError(f"{name} is past the limit of {most:,}")
    return int(value)


def check_digits(value: object, name: str) -> int:
    """Return a count of decimal digits that is within the limit."""
    return whole(value, name, 1, DIGITS)


def work(multiplications: float, bits: float) -> float:
    """Estimate the units of work in so many ball multiplications. An exponential counts as 20."""
    return multiplications * 1e-7 * (1 + (bits / 800) ** 1.6)
