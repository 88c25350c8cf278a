"""What every kind of witness needs: exact numbers from the file, the hypotheses, and a way to fail."""

import re
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

_NUMBER = re.compile(r"-?\d{1,20000}(/[1-9]\d{0,20000}|(\.\d{1,20000})?(e[-+]?\d{1,6})?)", re.ASCII)
_CHUNK = 4000  # Python's int() refuses longer text.


class Unreadable(Exception):
    """The file is no certificate, or is past a limit."""


class Unproved(Exception):
    """A statement does not follow. The message names it."""


def need(condition: object, statement: str) -> None:
    """Balls compare as true only where that is proved."""
    if not condition:
        raise Unproved(statement)


def limit(count: float | Fraction, most: float, what: str) -> None:
    if not count <= most:
        raise Unreadable(f"it is past the limit of {most:,} {what}")


def _whole(digits: str) -> int:
    high, low = digits[:-_CHUNK], digits[-_CHUNK:]
    return int(low) + (_whole(high) * 10**_CHUNK if high else 0)


def exact(text: Any) -> Fraction:
    """A decimal or a fraction in text, or a whole number."""
    if type(text) is int:
        return Fraction(text)
    if not (isinstance(text, str) and _NUMBER.fullmatch(text)):
        raise Unreadable(f"{str(text)[:40]!r} is not a number in text")
    top, _, bottom = text.lstrip("-").partition("/")
    mantissa, _, exponent = top.partition("e")
    whole, _, places = mantissa.partition(".")
    size, shift = _whole(whole + places), int(exponent or 0) - len(places)
    size = -size if text.startswith("-") else size
    return Fraction(size * 10 ** max(shift, 0), _whole(bottom or "1") * 10 ** max(-shift, 0))


def ball(value: Any) -> arb:
    """A ball, at the working precision, for a fraction, a number in text, "inf" or "-inf"."""
    if value in ("inf", "-inf"):
        return arb(value)
    number = value if isinstance(value, Fraction) else exact(value)
    return arb(fmpq(number.numerator, number.denominator))


class Document:
    """A certificate that is being checked, with what has been verified and what has been assumed so far."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data, self.result, self.witness = data, data["result"], data["witness"]
        self.verified: list[str] = []
        self.assumed: dict[str, None] = {}

    def has(self, name: str) -> bool:
        return name in self.data["hypotheses"]

    def assume(self, name: str, meaning: str) -> Any:
        """The value of a hypothesis that a proof uses. ``meaning`` is reported, with the value for {}.

        One that the user stated has the sentence by which the result lists it. Any other is hpinv's finding
        about the source, which is not checked here.
        """
        need(self.has(name), f"the hypothesis {name} is needed, but is not listed")
        entry = self.data["hypotheses"][name]
        listed = entry["listed_as"]
        need(listed is None or listed in self.result["assumptions"], f"the result does not list: {listed}")
        self.assumed[
            meaning.format(entry["value"]) + " (hpinv's finding about the source)" * (listed is None)
        ] = None
        return entry["value"]
