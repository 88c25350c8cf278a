"""The ways in which files spell a number. Cells of text go in; plain decimals with every digit come out."""

import re
from collections.abc import Iterable, Sequence

from hpinv.balls.numbers import DECIMAL, brief
from hpinv.errors import InputError

RATIO = re.compile(r"[+-]?[0-9]++/[0-9]++")
#: What programs write where there is no number.
MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|∞|1\.#[a-z]+[0-9]*)|na|n/a|null|none|missing|#(n/a|[a-z/0]+[!?])|[-–—?.]|\*+",
    re.IGNORECASE,
)

_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(0xFF01 + k): chr(0x21 + k) for k in range(94)}  # Full-width forms.
)
_SPELLED = re.compile(
    r"([+-]?)(?=[.,]?[0-9])([0-9.,' ]*?[0-9.])"
    r"(?:(?:[eEdDqQ]|\*\^| ?[×x*] ?10\^)([+-]?[0-9]++)|([+-][0-9]{3}))?"
)
_MANTISSA = {
    mark: re.compile(rf"([0-9]*+|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})++)(?:[{mark}]([0-9]*+))?")
    for mark, group in (".,", ",.")
}
#: Lines of one ``DECIMAL`` each, far within the limits on digits and on exponents.
_PLAIN_LINES = re.compile(
    r"(?:[+-]?+(?=\.?[0-9])[0-9]{0,2000}+\.?+[0-9]{0,2000}+(?:[eE][+-]?+[0-9]{1,4}+)?+\n)*+"
)


def are_plain(cells: Sequence[str]) -> bool:
    """Whether every cell is a ``DECIMAL`` of no great length or exponent."""
    text = "\n".join(cells) + "\n"
    return text.count("\n") == len(cells) and bool(_PLAIN_LINES.fullmatch(text))


def respelled(cell: str, mark: str) -> str | None:
    """The cell as a plain ``DECIMAL`` with the same digits, if it is a number with this decimal mark."""
    match = _SPELLED.fullmatch(cell.translate(_TYPOGRAPHY))
    if not match:
        return None
    sign, mantissa, power, bare_power = match.groups("")
    parts = _MANTISSA[mark].fullmatch(mantissa)
    if not parts or (bare_power and not parts[2]):  # Fortran drops the E from 0.1E-100.
        return None
    whole, power = re.sub("[^0-9]", "", parts[1]), power or bare_power
    return sign + whole + (f".{parts[2]}" if parts[2] else "") + (f"e{power}" if power else "")


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return bool(
        DECIMAL.fullmatch(cell) or RATIO.fullmatch(cell) or respelled(cell, ".") or respelled(cell, ",")
    )


def is_ambiguous(cell: str) -> bool:
    """Whether the cell's value depends on the decimal mark, as with 1,234."""
    point, comma = respelled(cell, "."), respelled(cell, ",")
    return bool(point and comma and point != comma)


def proved_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell needs, as 0,5 needs the comma."""
    marks = set()
    for cell in cells:
        point, comma = respelled(cell, "."), respelled(cell, ",")
        if bool(point) != bool(comma):
            marks.add("." if point else ",")
    return marks


def plain(cell: str, mark: str) -> str:
    """The cell as a plain ``DECIMAL`` if it is a number, else as it is. ``mark`` settles an ambiguous one."""
    if DECIMAL.fullmatch(cell) and (mark == "." or "." not in cell):
        return cell
    if mark == "," and DECIMAL.fullmatch(swapped := cell.replace(",", ".")) and "." not in cell:
        return swapped
    return respelled(cell, mark) or respelled(cell, "," if mark == "." else ".") or cell


def plain_columns(
    rows: Sequence[Sequence[str]], places: Sequence[int], label: str, delimiter: str, mark: str | None
) -> list[list[str]]:
    """The columns of equally long rows, with each number in its plain spelling."""
    return in_plain_spelling(list(zip(*rows)), places, label, delimiter, mark)


def in_plain_spelling(
    columns: Sequence[Sequence[str]], places: Sequence[int], label: str, delimiter: str, mark: str | None
) -> list[list[str]]:
    """The columns with each number in its plain spelling."""
    if mark is not None:
        return [_plain_column(column, mark) for column in columns]
    doubtful = [delimiter == ";" or _may_be_grouped(column) for column in columns]
    step = len(places) // 500 + 1
    proved = [proved_marks(column[::step]) if any(doubtful) else {"."} for column in columns]
    everywhere = set().union(*proved)
    result = []
    for column, doubt, own in zip(columns, doubtful, proved):
        marks = own or everywhere
        if len(marks) != 1 and (doubt or marks):
            marks = proved_marks(column)
            if len(marks) != 1:
                _refuse_ambiguous(column, places, label)
        mark = "," if marks == {","} else "."
        result.append(_plain_column(column, mark))
    return result


def _plain_column(column: Sequence[str], mark: str) -> list[str]:
    return list(column) if mark == "." and are_plain(column) else [plain(cell, mark) for cell in column]


def _may_be_grouped(column: Sequence[str]) -> bool:
    """Whether a column has commas, or points that may separate thousands, as in 1.204, 987, 803."""
    if "," in "".join(column):
        return True
    whole = [int(cell) for cell in column if len(cell) < 4 and cell.isascii() and cell.isdigit()]
    if len(whole) < 2 or max(whole) < 100:
        return False
    dotted = [cell for cell in column if "." in cell]
    return bool(dotted) and all(map(is_ambiguous, dotted))


def _refuse_ambiguous(column: Sequence[str], places: Sequence[int], label: str) -> None:
    for cell, place in zip(column, places):
        if is_ambiguous(cell):
            raise InputError(
                f"{label}, line {place}: {brief(cell)} may have a decimal mark or a thousands separator; "
                "say which mark the file has with decimal (--decimal point or --decimal comma)"
            )
