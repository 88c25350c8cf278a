"""The real or complex points at which a result is wanted: ``at`` goes in, exact decimals come out."""

import math
import numbers
import re
from collections.abc import Iterable, Sized
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from flint import acb, arb

from hpinv import limits
from hpinv.balls import floats
from hpinv.balls.numbers import Number, ball, brief, exact, fraction, log_size, short_decimal, widen
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import decimal_places
from hpinv.errors import InputError, LimitError

_ROLES = ("START", "STOP", "COUNT")
#: The sign that starts the last term, if that is not the sign of an exponent.
_LAST_TERM = re.compile(r"(.*[^eE+-])([+-].*)")


@dataclass(frozen=True)
class Points:
    """Exact decimals, in the user's order.

    A point that has no decimal form (1/3, π, a ball) is rounded. ``slack`` maps its index to the distance
    within which the user's point lies, and its ball covers both.
    """

    decimals: tuple[Fraction, ...]
    slack: dict[int, Fraction]

    @cached_property
    def ends(self) -> tuple[Fraction, Fraction]:
        """Bounds on all the points, slack included."""
        reached = [self.decimals[i] + sign * slack for i, slack in self.slack.items() for sign in (-1, 1)]
        return min([*self.decimals, *reached]), max([*self.decimals, *reached])

    def balls(self, origin: Fraction = Fraction(0)) -> list[arb]:
        """Each point less ``origin``, at the working precision."""
        result = [ball(x - origin if origin else x) for x in self.decimals]
        for index, distance in self.slack.items():
            result[index] = widen(result[index], ball(distance))
        return result


def points(at: Number | Iterable[Number], digits: int = 30, name: str = "at") -> Points:
    """Read a number, a sequence, "A,B,C" or "START:STOP:COUNT[:log]", for an output of so many ``digits``."""
    if isinstance(at, str) and ":" in at:
        return Points(_parse_range(at, name), {})
    decimals: list[Fraction] = []
    slack: dict[int, Fraction] = {}
    for index, item in enumerate(_items(at, name)):
        if index >= limits.POINTS:
            raise _too_many(name)
        value, distance = _enclose(item, digits + 40, name)
        if distance or decimal_places(value) is None:
            rounded = short_decimal(value, digits + 30)
            value, slack[index] = rounded, distance + abs(rounded - value)
        decimals.append(value)
    if not decimals:
        raise InputError(f"{name} holds no points")
    return Points(tuple(decimals), slack)


def spaced(start: Fraction, stop: Fraction, count: int) -> tuple[Fraction, ...]:
    """Evenly spaced decimals. The ends are exact, and the rest are within a millionth of a step."""
    if count == 1 or start == stop:
        return (start,) * count
    step = (stop - start) / (count - 1)
    places = [decimal_places(start), decimal_places(step)]
    if None in places:
        scale = 10 ** max(0, 6 - math.floor(log_size(step) / math.log(10)))
    else:
        scale = 10 ** max(p or 0 for p in places)
    divisor = start.denominator * step.denominator
    first, stride = int(start * scale * divisor) + divisor // 2, int(step * scale * divisor)
    inner = (Fraction((first + k * stride) // divisor, scale) for k in range(1, count - 1))
    return (start, *inner, stop)


def log_spaced(start: Fraction, stop: Fraction, count: int) -> tuple[Fraction, ...]:
    """Decimals that are evenly spaced in the logarithm, to within a ten-thousandth of a step."""
    if count == 1 or start == stop:
        return (start,) * count
    digits = 6 + max(
        0, math.ceil(math.log10(count) - log_size(1 - min(start / stop, stop / start)) / math.log(10))
    )
    with precision(bits_for(digits) + 64):
        first, step = ball(start), ball(stop / start).log() / (count - 1)
        inner = [short_decimal(fraction(first * (k * step).exp()), digits) for k in range(1, count - 1)]
    return (start, *inner, stop)


def _too_many(name: str) -> LimitError:
    return LimitError(f"{name} has more points than the limit of {limits.POINTS:,}")


def _parse_range(text: str, name: str) -> tuple[Fraction, ...]:
    parts = text.split(":")
    logarithmic = parts[-1].strip().lower() == "log"
    if len(parts) != 3 + logarithmic:
        raise InputError(f"{name} must be a list A,B,C or a range START:STOP:COUNT[:log], not {brief(text)}")
    start, stop, count = (exact(part, f"{name}'s {role}") for part, role in zip(parts, _ROLES))
    if count.denominator != 1 or count < 1:
        raise InputError(f"{name}'s COUNT must be a whole number, at least 1, not {brief(parts[2])}")
    if count > limits.POINTS:
        raise _too_many(name)
    start, stop = (x if decimal_places(x) is not None else short_decimal(x, 17) for x in (start, stop))
    if logarithmic and not start * stop > 0:
        raise InputError(f"{name}'s START and STOP must have the same sign, and not be zero, with :log")
    return (log_spaced if logarithmic else spaced)(start, stop, int(count))


def _items(at: Number | Iterable[Number], name: str) -> Iterable[Number]:
    if isinstance(at, str):
        return at.split(",")
    if not isinstance(at, Iterable) or isinstance(at, bytes) or getattr(at, "shape", None) == ():
        return [at]
    if (
        isinstance(at, Sized)
        and len(at[: limits.POINTS + 1] if isinstance(at, range) else at) > limits.POINTS
    ):
        raise _too_many(name)
    return floats.with_own_type(at)


def _enclose(item: Number, digits: int, name: str) -> tuple[Fraction, Fraction]:
    """(centre, distance) of an interval that holds a user's point."""
    if isinstance(item, arb) and item.is_finite():
        return fraction(item, name), fraction(item.rad(), name)
    if floats.is_constant(item):
        value = floats.binary(item(prec=bits_for(digits + 10)))
        return value, abs(value) / 10**digits
    if getattr(item, "is_number", False) and not (item.is_Rational or item.is_Float) and item.is_real:
        # An irrational SymPy constant. The strict mode of evalf fails rather than lose digits.
        try:
            value = exact(floats.AS_ARGUMENT.within(item).evalf(digits + 10, strict=True), name)
        except ArithmeticError:
            raise InputError(f"{name} cannot be told from zero: simplify {brief(item)}") from None
        return value, abs(value) / 10**digits
    return exact(item, name), Fraction(0)


@dataclass(frozen=True)
class ComplexPoints:
    real: Points
    imag: Points

    def balls(self) -> list[acb]:
        return list(map(acb, self.real.balls(), self.imag.balls()))


def complex_points(at: Any, digits: int) -> ComplexPoints:
    """Read a number, a sequence, "1+2i,3" or the straight line "START:STOP:COUNT"."""
    if isinstance(at, str) and ":" in at:
        *ends, count = at.split(":")
        if len(ends) != 2:
            raise InputError(f"at must be a list A,B,C or a line START:STOP:COUNT, not {brief(at)}")
        lines = zip(*map(_text_parts, ends))
        return ComplexPoints(*(points(f"{start}:{stop}:{count}", digits) for start, stop in lines))
    pairs = [_parts(item) for item in islice(_items(at, "at"), limits.POINTS + 1)]
    return ComplexPoints(*(points([pair[part] for pair in pairs], digits) for part in (0, 1)))


def _parts(item: Any) -> tuple[Any, Any]:
    if isinstance(item, str):
        return _text_parts(item)
    if hasattr(item, "as_real_imag"):
        return tuple(floats.AS_ARGUMENT.within(item).as_real_imag())
    if type(item).__name__ == "ndarray" and item.shape == ():
        return _parts(item[()])
    if isinstance(item, acb | numbers.Complex) and not isinstance(item, numbers.Real):
        return item.real, item.imag
    return item, Fraction(0)


def _text_parts(text: str) -> tuple[str, str]:
    """The two parts of "1.5", "2i" or "1e-3-2.5j". The reader of real numbers judges each."""
    text = re.sub(r"\s*([+-])\s*", r"\1", text.replace("−", "-").strip())
    if text[:1] + text[-1:] == "()":
        text = text[1:-1]
    if not text.endswith(("i", "j", "I", "J")):
        return text, "0"
    body = text[:-1].removesuffix("*")
    split = _LAST_TERM.fullmatch(body)
    real, imag = split.groups() if split else ("0", body)
    return real, imag + "1" if imag in ("", "+", "-") else imag
