"""A column's cells as numbers, with every digit, and with what their form says about their accuracy."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, Literal, NamedTuple

from flint import arb, fmpz

from hpinv import limits
from hpinv.balls import floats
from hpinv.balls.floats import from_binary
from hpinv.balls.numbers import DECIMAL, ball, brief, exact, fraction, widen
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, LimitError
from hpinv.reading.decimals import Decimals, Printed, plain_decimals
from hpinv.reading.notation import MISSING, RATIO
from hpinv.reading.table import Table

#: β is held exactly, so all of its exponents together may stand for only so many zeros.
_UNWRITTEN_ZEROS = 1_000_000
#: The bits of a ball for a decimal, and for an exact number, unless its own digits take more.
_BITS, _EXACT_BITS = 128, 1024
#: The bits that a ball has beyond those digits.
_SPARE_BITS = 56


@dataclass(frozen=True)
class Numbers:
    """A column of numbers, and the form they came in."""

    balls: list[arb]
    form: Literal["decimal", "binary", "ball", "exact", "mixed"]
    #: Each cell as a decimal, if all are decimals.
    printed: Decimals | None = None
    #: The precision of binary floats, or of those that the decimals were printed from, if that is known.
    bits: int | None = None

    def taken(self, rows: Sequence[int]) -> "Numbers":
        if rows == list(range(len(self.balls))):
            return self
        printed = self.printed and self.printed.taken(rows)
        return Numbers([self.balls[row] for row in rows], self.form, printed, self.bits)


def _printed(text: str) -> Printed | None:
    match = DECIMAL.fullmatch(text)
    if not match:
        return None
    sign, whole, decimals, power = match.groups("")
    if len(text) > limits.EXPONENT:
        raise LimitError(f"has more digits than the limit of {limits.EXPONENT:,}")
    if len(power) > 5 and (len(power) > 20 or abs(int(power)) > limits.EXPONENT):
        raise LimitError(f"has an exponent past the limit of ±{limits.EXPONENT:,}")
    return Printed(sign, (whole + decimals).lstrip("0"), int(power or 0) - len(decimals))


def _parse(cell: Any) -> Printed | Fraction | arb:
    if cell is None:
        raise InputError("is missing")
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
        cell = _as_text(cell)
    if number := _printed(cell):
        return number
    if RATIO.fullmatch(cell):
        return _rational(cell)
    raise InputError("is not a finite number" if MISSING.fullmatch(cell) else "is not a number")


def _prints_as_decimal(cell: Any) -> bool:
    if isinstance(cell, bool):
        return False
    return floats.is_float(cell) or (isinstance(cell, Decimal | Integral) and not hasattr(cell, "is_Float"))


def _as_text(cell: Any) -> str:
    """A float's text is its shortest decimal, whatever its library's options of printing are."""
    if isinstance(cell, float):
        return float.__repr__(cell)
    if floats.is_float(cell) and floats.is_finite(cell):
        return exact_text(floats.printed(cell))
    return str(fmpz(cell) if type(cell) is int else cell)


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


def parsed(table: Table, column: int) -> Decimals | list[Printed | Fraction | arb]:
    """Every cell of a column as a number. A cell that is none raises an error that says where it is."""
    if plain := plain_decimals(table.columns[column]):
        return plain
    result: list[Printed | Fraction | arb] = []
    try:
        result.extend(map(_parse, table.columns[column]))
    except InputError as error:
        cell, title = table.columns[column][len(result)], table.title(column)
        fault = (
            f"{title} is empty" if isinstance(cell, str) and not cell else f"{brief(cell)} in {title} {error}"
        )
        remedy = "" if isinstance(error, LimitError) else "; mend or remove the row"
        if not result and table.place_name == "line":
            remedy += f", or skip it with skip_lines (--skip-lines {table.places[0]})"
        elif 0 < len(result) == len(table) - 1:
            remedy += ", or leave it out with rows (--rows FIRST:LAST)"
        raise type(error)(f"{table.where(len(result))}: {fault}{remedy}") from None
    decimals = [item for item in result if isinstance(item, Printed)]
    return Decimals.of(decimals) if len(decimals) == len(result) else result


def is_constant(table: Table, column: int) -> bool:
    """Whether every cell is the same number."""
    first, *others = parsed(table, column)
    centre = _fraction(first)
    return all(_fraction(item) == centre for item in others)


class Axis(NamedTuple):
    """A column as exact numbers."""

    centres: list[Fraction]
    #: The radius of each row that is a ball.
    radii: dict[int, Fraction]
    #: Each cell as a decimal, if all are decimals.
    printed: Decimals | None = None


def axis(table: Table, column: int | None) -> Axis:
    """The numbers in a column, or 0, 1, 2, ... if there is none."""
    if column is None:
        return Axis(list(map(Fraction, range(len(table)))), {})
    items = parsed(table, column)
    decimals = (
        items if isinstance(items, Decimals) else Decimals.of([x for x in items if isinstance(x, Printed)])
    )
    unwritten = (
        max(0, abs(last) - len(digits) - 400) for last, digits in zip(decimals.lasts, decimals.digits)
    )
    if max(map(abs, decimals.lasts), default=0) > 400 and sum(unwritten) > _UNWRITTEN_ZEROS:
        raise LimitError(f"{table.label}: the exponents of β are past the limit; write β in another unit")
    if isinstance(items, Decimals):
        return Axis(items.fractions(), {}, items)
    radii = {row: fraction(x.rad()) for row, x in enumerate(items) if isinstance(x, arb) and not x.is_exact()}
    return Axis(list(map(_fraction, items)), radii)


def _fraction(item: Printed | Fraction | arb) -> Fraction:
    if isinstance(item, Printed):
        return Decimals.of([item]).fractions()[0]
    return item if isinstance(item, Fraction) else fraction(item)


def numbers(table: Table, column: int, fine: bool = False) -> Numbers:
    """A column as balls. With ``fine``, decimals are held as closely as fractions are."""
    items, cells = parsed(table, column), table.columns[column]
    if isinstance(items, Decimals):
        return Numbers(
            _decimal_balls(items, _EXACT_BITS if fine else _BITS), "decimal", items, _float_bits(cells)
        )
    decimals = [item for item in items if isinstance(item, Printed)]
    balls = _balls(items, _EXACT_BITS)
    binary = [item for item in items if isinstance(item, arb)]
    rounded = any(hasattr(cell, "_mpf_") and not isinstance(cell, arb) for cell in cells)
    blurred = not all(item.is_exact() for item in binary)
    if (rounded and blurred) or any(x.last < 0 and x.digits[x.last :].strip("0") for x in decimals):
        return Numbers(list(map(_with_own_error, items, balls, cells)), "mixed")
    if blurred:
        return Numbers(balls, "ball")
    dyadic = all(value.is_exact() for value in balls) and any(not value.is_integer() for value in balls)
    bits = max(value.bits() for value in balls) if dyadic else max((x.bits() for x in binary), default=0)
    if rounded or bits > 40:  # A long binary fraction is a float or a midpoint, not an exact value.
        return Numbers(balls, "binary", bits=max(53, bits))
    return Numbers(balls, "exact")


def _decimal_balls(decimals: Decimals, least_bits: int) -> list[arb]:
    """The same as ``_balls``, but at one precision where that serves all."""
    if _SPARE_BITS + 4 * decimals.longest > least_bits:
        return _balls(list(decimals), least_bits)
    with precision(least_bits):
        return decimals.balls()


def _balls(items: Sequence[Printed | Fraction | arb], least_bits: int) -> list[arb]:
    """Balls far narrower than the last digit of any of the numbers."""

    def convert(x: Printed | Fraction | arb) -> arb:
        return arb(x.text()) if isinstance(x, Printed) else x if isinstance(x, arb) else ball(x)

    with precision(least_bits):
        balls = list(map(convert, items))
    for row, x in enumerate(items):
        if not isinstance(x, arb):
            bits = _SPARE_BITS + (
                4 * len(x.digits) if isinstance(x, Printed) else 2 * x.denominator.bit_length()
            )
            if bits > least_bits:
                with precision(bits):
                    balls[row] = convert(x)
    return balls


def _with_own_error(item: Printed | Fraction | arb, value: arb, cell: Any) -> arb:
    """A number among others of different kinds, as a ball: half a unit of its last digit, or of a float's."""
    if isinstance(item, Printed):
        own = floats.format_of(cell) or (floats.DOUBLE if len(item.digits) < 18 else None)
        as_float = abs(value) / arb(10) ** own.typed_digits if own else arb(0)
        return widen(value, (arb(10) ** item.last / 2).max(as_float))
    if isinstance(item, arb) and not isinstance(cell, arb):
        return widen(value, value * arb((64, -max(53, item.bits()))))
    return value


def _float_bits(cells: Sequence[Any]) -> int | None:
    """The precision of the coarsest floats in a column, unless its digits tell as much.

    They do for doubles alone. Among other numbers, a short double such as 1.0 says nothing of the rest.
    """
    kinds = dict(zip(map(type, cells), cells))
    if all(issubclass(kind, float | Integral) for kind in kinds) or not any(
        map(floats.is_float, kinds.values())
    ):
        return None
    telling = (x for x in cells if floats.is_float(x) and not (isinstance(x, float) and floats.is_typed(x)))
    return min((own.bits for own in map(floats.format_of, telling) if own), default=None)
