"""The options of ``read``, checked."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hpinv import limits
from hpinv.balls.numbers import brief, exact, positive, rounded_down, rounded_up
from hpinv.errors import InputError

ERROR_MODELS = ("digits", "exact", "bounds", "sigmas", "scatter", "poisson", "monte-carlo")
KERNELS = ("recovery", "fermionic")
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Grid:
    """How the numbers in a file become β, and which of them are kept."""

    from_peak: bool
    unit: Fraction | None
    low: Fraction | None
    high: Fraction | None
    period: Fraction | None
    #: The β of the first row or column, if the file has none.
    start: Fraction | None = None
    #: Whether F(β) may be F(T - β), as it is under no named kernel.
    symmetric: bool = True

    @property
    def first(self) -> Fraction:
        """``start`` before the unit."""
        return (self.start or Fraction(0)) / (self.unit or 1)


def flag(name: str) -> str:
    """An option as messages name it, for the library and the command alike."""
    return f"{name} (--{name.replace('_', '-')})"


def maybe_positive(value: Any, name: str) -> Fraction | None:
    """The exact value, if one is given. A constant is rounded up, which keeps a bound on errors true."""
    return None if value is None else positive(rounded_up(value), name)


def one_of(value: Any, name: str, choices: Any) -> str | None:
    if value is not None and not (isinstance(value, str) and value in choices):
        raise InputError(f"{flag(name)} must be one of {', '.join(choices)}, not {brief(value)}")
    return value


def ends(value: Any, name: str) -> tuple[Fraction | None, Fraction | None]:
    """The ends of "A:B" or (A, B). Either may be left open."""
    if value is None:
        return None, None
    parts = [part.strip() or None for part in value.split(":")] if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"{flag(name)} must be a range such as 5:20, 5: or :20, not {brief(value)}")
    parts = rounded_down(parts[0]), rounded_up(parts[1])
    low, high = (None if part is None else exact(part, f"each end of {flag(name)}") for part in parts)
    if low is not None and high is not None and low > high:
        raise InputError(f"{flag(name)} ends before it starts: {brief(value)}")
    return low, high


def row_slice(rows: Any) -> slice:
    """Rows FIRST:LAST, counted from 1 and with both ends, as a slice."""
    first, last = ends(rows, "rows")
    if any(end is not None and (end.denominator != 1 or end < 1) for end in (first, last)):
        raise InputError(f"{flag('rows')} counts whole rows from 1, not {brief(rows)}")
    return slice(None if first is None else int(first) - 1, None if last is None else int(last))


def accuracy(
    sample_digits: Any, noise: Any, confidence: Any
) -> tuple[int | None, Fraction | None, Fraction | None]:
    """The three options that ``read`` shares with ``source``."""
    level = maybe_positive(confidence, "confidence")
    if level is not None and level >= 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.99, not {brief(confidence)}")
    digits = None if sample_digits is None else limits.check_digits(sample_digits, "sample_digits")
    return digits, maybe_positive(noise, "noise"), level
