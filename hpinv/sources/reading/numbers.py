"""A column's cells as numbers, with every digit, and with what their form says about their accuracy."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, Literal, NamedTuple

from flint import arb, fmpz

from hpinv import limits
from hpinv.balls.numbers import ball, brief, exact, fraction, from_binary
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError, LimitError
from hpinv.sources.reading.cells import MISSING, PLAIN, RATIO
from hpinv.sources.reading.table import Table

#: The digits that exact numbers may take together when they are written without exponents.
_TOTAL_DIGITS = 200_000_000
#: Fractions have no last digit, so their balls are made this fine, as far as memory allows.
_EXACT_BITS, _EXACT_BITS_IN_ALL = bits_for(limits.DIGITS) + 64, 50_000_000


class Printed(NamedTuple):
    """The decimal ``sign`` ``digits`` · 10^``last``. With no leading zeros, zero has no digits."""

    sign: str
    digits: str
    last: int

    def text(self) -> str:
        return f"{self.sign}{self.digits or 0}e{self.last}"


@dataclass(frozen=True)
class Numbers:
    """A column of numbers, and the form they came in."""

    balls: list[arb]
    form: Literal["decimal", "binary", "ball", "exact"]
    #: Each cell as a decimal, if all are decimals.
    printed: list[Printed] | None = None
    #: The precision of binary floats, or of those that the decimals were printed from, if that is known.
    bits: int | None = None

    def taken(self, rows: Sequence[int]) -> "Numbers":
        printed = self.printed and [self.printed[row] for row in rows]
        return Numbers([self.balls[row] for row in rows], self.form, printed, self.bits)


def _printed(text: str) -> Printed | None:
    match = PLAIN.fullmatch(text)
    if not match:
        return None
    sign, whole, decimals, power = match.groups("")
    if len(text) > limits.EXPONENT:
        raise LimitError(f"has more digits than the limit of {limits.EXPONENT:,}")
    if len(power) > 5 and (len(power) > 20 or abs(int(power)) > limits.EXPONENT):
        raise LimitError(f"has an exponent past the limit of ±{limits.EXPONENT:,}")
    return Printed(sign, (whole + decimals).lstrip("0"), int(power or 0) - len(decimals))


def _parse(cell: Any) -> Printed | Fraction | arb:
    if type(cell) is not str:
        if isinstance(cell, arb) or (hasattr(cell, "_mpf_") and not hasattr(cell, "is_Float")):
            value = cell if isinstance(cell, arb) else from_binary(cell)
            if not value.is_finite():
                raise InputError("is not a finite number")
            fraction(value, "it"), fraction(value.rad(), "it")  # These refuse an exponent past the limit.
            return value
        if hasattr(cell, "_mpi_"):
            return _interval(cell)
        if not _prints_as_decimal(cell):
            return _rational(cell)
        cell = str(fmpz(cell) if type(cell) is int else cell)
    if number := _printed(cell):
        return number
    if RATIO.fullmatch(cell):
        return _rational(cell)
    raise InputError("is not a finite number" if MISSING.fullmatch(cell) else "is not a number")


def _prints_as_decimal(cell: Any) -> bool:
    if isinstance(cell, bool):
        return False
    numpy_float = getattr(getattr(cell, "dtype", None), "kind", "") == "f"
    sympy = hasattr(cell, "is_Float")
    return cell.is_Float if sympy else numpy_float or isinstance(cell, float | Decimal | Integral)


def _rational(cell: Any) -> Fraction:
    try:
        return exact(cell, "it")
    except LimitError:
        raise LimitError("has more digits than the limit") from None
    except InputError:
        raise InputError("is not a real number") from None


def _interval(cell: Any) -> arb:
    """An mpmath interval as a ball."""
    if any(not mantissa and exponent for _, mantissa, exponent, _ in cell._mpi_):
        raise InputError("is not a finite number")
    low, high = (arb((-int(m) if sign else int(m), int(e))) for sign, m, e, _ in cell._mpi_)
    with precision(max(low.bits(), high.bits()) + 64):
        return low.union(high)


def parsed(table: Table, column: int) -> list[Printed | Fraction | arb]:
    """Every cell of a column as a number. A cell that is none raises an error that says where it is."""
    result: list[Printed | Fraction | arb] = []
    try:
        result.extend(map(_parse, table.columns[column]))
    except InputError as error:
        cell, title = table.columns[column][len(result)], table.title(column)
        fault = (
            f"{title} is empty" if isinstance(cell, str) and not cell else f"{brief(cell)} in {title} {error}"
        )
        remedy = "" if isinstance(error, LimitError) else "; mend or remove the row"
        raise type(error)(f"{table.where(len(result))}: {fault}{remedy}") from None
    return result


def fractions(table: Table, column: int) -> tuple[list[Fraction], dict[int, Fraction]]:
    """(exact midpoints, the radius of each row that is a ball)."""
    items = parsed(table, column)
    sizes = [abs(item.last) for item in items if isinstance(item, Printed)]
    if sum(size for size in sizes if size > 400) > _TOTAL_DIGITS // 100 + sum(
        len(item.digits) for item in items if isinstance(item, Printed)
    ):
        raise LimitError(f"{table.label}: the exponents in {table.title(column)} are past the limit")
    radii = {row: fraction(x.rad()) for row, x in enumerate(items) if isinstance(x, arb) and not x.is_exact()}
    return list(map(_fraction, items)), radii


def _fraction(item: Printed | Fraction | arb) -> Fraction:
    if not isinstance(item, Printed):
        return item if isinstance(item, Fraction) else fraction(item)
    sign, digits, last = item
    mantissa = int(digits or 0) if len(digits) < 600 else int(fmpz(digits))
    mantissa = -mantissa if sign == "-" else mantissa
    return Fraction(mantissa * 10**last) if last >= 0 else Fraction(mantissa, 10**-last)


def numbers(table: Table, column: int, fine: bool = False) -> Numbers:
    """A column as balls. With ``fine``, decimals are held as closely as fractions are."""
    items = parsed(table, column)
    decimals = [item for item in items if isinstance(item, Printed)]
    others = [item for item in items if not isinstance(item, Printed)]
    least = min(_EXACT_BITS, _EXACT_BITS_IN_ALL // len(items)) if fine or others else 0
    balls = _balls(items, max(128, least))
    if not others:
        return Numbers(balls, "decimal", decimals, _float_bits(table.columns[column]))
    binary = [item for item in others if isinstance(item, arb)]
    if any(number.last < 0 and number.digits[number.last :].strip("0") for number in decimals):
        # Some cells are rounded decimals, and the rest may be no better.
        return _mixed(items, balls)
    if not all(item.is_exact() for item in binary):
        return Numbers(balls, "ball")
    if binary:
        return Numbers(balls, "binary", bits=max(53, *(item.bits() for item in binary)))
    return Numbers(balls, "exact")


def _balls(items: Sequence[Printed | Fraction | arb], least_bits: int) -> list[arb]:
    with precision(least_bits):
        balls = [
            arb(x.text()) if isinstance(x, Printed) else x if isinstance(x, arb) else ball(x) for x in items
        ]
    for row, item in enumerate(items):
        if isinstance(item, Printed) and 4 * len(item.digits) + 56 > least_bits:
            with precision(4 * len(item.digits) + 56):
                balls[row] = arb(item.text())
    return balls


def _mixed(items: Sequence[Printed | Fraction | arb], balls: list[arb]) -> Numbers:
    """Decimals among other numbers: each becomes a ball of half a unit of its last digit, or of a double's."""
    widened = []
    for item, value in zip(items, balls):
        if isinstance(item, Printed):
            value = arb(value, (arb(10) ** item.last / 2).max(abs(value) * 1e-14 * (len(item.digits) < 18)))
        elif isinstance(item, arb) and item.is_exact():
            value = arb(value, abs(value) * arb((64, -max(53, item.bits()))))
        widened.append(value)
    return Numbers(widened, "ball")


def _float_bits(cells: Sequence[Any]) -> int | None:
    """The precision of NumPy's short floats, if the column holds such."""
    dtype = getattr(cells[0], "dtype", None)
    return {2: 11, 4: 24}.get(dtype.itemsize) if dtype is not None and dtype.kind == "f" else None
