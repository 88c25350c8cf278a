"""Decimals as they were printed, with every digit. A column of them is parsed and held as a whole."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, fmpz

from hpinv.reading.notation import are_plain

#: Python converts so many digits to an integer quickly, whatever its limit is set to.
_FEW_DIGITS = 600


class Printed(NamedTuple):
    """The decimal ``sign`` ``digits`` · 10^``last``. With no leading zeros, zero has no digits."""

    sign: str
    digits: str
    last: int

    def text(self) -> str:
        return f"{self.sign}{self.digits or 0}e{self.last}"


@dataclass(frozen=True)
class Decimals:
    """A column of the numbers ``mantissas[j]`` · 10^``lasts[j]``."""

    #: Integers as text, perhaps with a sign and leading zeros.
    mantissas: list[str]
    lasts: list[int]

    @classmethod
    def of(cls, numbers: Sequence[Printed]) -> "Decimals":
        return cls([x.sign + (x.digits or "0") for x in numbers], [x.last for x in numbers])

    def __len__(self) -> int:
        return len(self.lasts)

    def __getitem__(self, row: int) -> Printed:
        return Printed("-" * self.mantissas[row].startswith("-"), self.digits[row], self.lasts[row])

    def __iter__(self) -> Iterator[Printed]:
        return map(self.__getitem__, range(len(self)))

    def taken(self, rows: Sequence[int]) -> "Decimals":
        return Decimals([self.mantissas[row] for row in rows], [self.lasts[row] for row in rows])

    @cached_property
    def digits(self) -> list[str]:
        """As in ``Printed``."""
        return [mantissa.lstrip("+-0") for mantissa in self.mantissas]

    @cached_property
    def lengths(self) -> list[int]:
        return list(map(len, self.digits))

    @cached_property
    def longest(self) -> int:
        return max(self.lengths, default=0)

    @cached_property
    def shapes(self) -> Counter[tuple[int, int]]:
        """How many numbers other than zero have each (last place, count of digits)."""
        return Counter({shape: n for shape, n in Counter(zip(self.lasts, self.lengths)).items() if shape[1]})

    def _integers(self) -> Iterable[int]:
        if max(map(len, self.mantissas), default=0) < _FEW_DIGITS:
            return map(int, self.mantissas)
        return (int(fmpz(mantissa.lstrip("+"))) for mantissa in self.mantissas)

    def fractions(self) -> list[Fraction]:
        powers = {last: 10 ** abs(last) for last in set(self.lasts)}
        return [
            Fraction(whole, powers[last]) if last < 0 else Fraction(whole * powers[last])
            for whole, last in zip(self._integers(), self.lasts)
        ]

    def doubles(self) -> list[float]:
        """The nearest ones."""
        return [float(f"{mantissa}e{last}") for mantissa, last in zip(self.mantissas, self.lasts)]

    def balls(self) -> list[arb]:
        """At the working precision."""
        places = set(self.lasts)
        if max(map(abs, places), default=0) >= _FEW_DIGITS:
            return [arb(number.text()) for number in self]
        powers = {last: arb(10 ** abs(last)) for last in places}
        return [
            whole / powers[last] if last < 0 else whole * powers[last]
            for whole, last in zip(self._integers(), self.lasts)
        ]


def plain_decimals(cells: Sequence[Any]) -> Decimals | None:
    """The cells, if all are text that ``are_plain``."""
    if set(map(type, cells)) != {str} or not are_plain(cells):
        return None
    text, powers = "\n".join(cells).lower(), None
    if "e" in text:
        parts = [cell.partition("e") for cell in text.split("\n")]
        cells, powers = [part[0] for part in parts], [int(part[2] or 0) for part in parts]
        text = "\n".join(cells)
    lasts = [-len(cell.partition(".")[2]) for cell in cells]
    mantissas = text.replace(".", "").split("\n")
    return Decimals(mantissas, list(map(int.__add__, lasts, powers)) if powers else lasts)
