"""The ways in which files spell a number."""

import re
from collections.abc import Iterable

#: A decimal in the one spelling that the rest of the reader takes: (sign, whole part, decimals, exponent).
PLAIN = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*+)(?:\.([0-9]*+))?(?:[eE]([+-]?[0-9]++))?")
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


def respelled(cell: str, mark: str) -> str | None:
    """The cell as a ``PLAIN`` decimal with the same digits, if it is a number with this decimal mark."""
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
        PLAIN.fullmatch(cell) or RATIO.fullmatch(cell) or respelled(cell, ".") or respelled(cell, ",")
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
    """The cell as a ``PLAIN`` decimal if it is a number, else as it is. ``mark`` settles an ambiguous one."""
    if PLAIN.fullmatch(cell) and (mark == "." or "." not in cell):
        return cell
    if mark == "," and PLAIN.fullmatch(swapped := cell.replace(",", ".")) and "." not in cell:
        return swapped
    return respelled(cell, mark) or respelled(cell, "," if mark == "." else ".") or cell
