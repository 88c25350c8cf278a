"""Complex points at which a result is wanted."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import acb

from hpinv import limits
from hpinv.balls.floats import AS_ARGUMENT, with_own_type
from hpinv.balls.numbers import brief
from hpinv.balls.points import Points, points
from hpinv.errors import InputError

#: The sign that starts the last term, if that is not the sign of an exponent.
_LAST_TERM = re.compile(r"(.*[^eE+-])([+-].*)")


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
    if isinstance(at, str):
        at = at.split(",")
    elif not isinstance(at, Iterable) or isinstance(at, bytes) or getattr(at, "shape", None) == ():
        at = [at]
    pairs = [_parts(item) for item in islice(with_own_type(at), limits.POINTS + 1)]
    return ComplexPoints(*(points([pair[part] for pair in pairs], digits) for part in (0, 1)))


def _parts(item: Any) -> tuple[Any, Any]:
    if isinstance(item, str):
        return _text_parts(item)
    if hasattr(item, "as_real_imag"):
        return tuple(AS_ARGUMENT.within(item).as_real_imag())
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
