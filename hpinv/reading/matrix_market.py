"""The text of a Matrix Market file in; its entries out, still as decimal text."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from hpinv import limits
from hpinv.balls.numbers import brief, parse_decimal
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, LimitError

BANNER = re.compile(r"^[^\S\n]*%+[^\S\n]*MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)

_KINDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "complex", "pattern"),
    ("general", "symmetric", "hermitian", "skew-symmetric"),
)
_NUMBER = re.compile(r"[-+]?(?=\.?[0-9])[0-9]*\.?[0-9]*(?:e[-+]?[0-9]+)?")
_WHOLE = re.compile(r"[0-9]{1,12}")


class Coordinates(NamedTuple):
    """A square matrix by its entries. A complex one is written like 1-0.5j."""

    size: int
    cells: dict[tuple[int, int], str]


def read_market(text: str, label: str) -> Coordinates:
    """A triangle is mirrored as the banner says. Entries at the same place are added, exactly."""
    banner = BANNER.search(text)
    assert banner
    first = text.count("\n", 0, banner.start()) + 1
    layout, field, symmetry = _kinds(banner.group(1), f"{label}, line {first}")
    lines = _data_lines(text, first)
    size, count = _shape(*next(lines, (first, [])), layout == "array", symmetry, label)
    columns = range(size)
    starts = {"general": [0] * size, "skew-symmetric": range(1, size + 1)}.get(symmetry, columns)
    places = ((i, j) for j in columns for i in range(starts[j], size))
    width = 2 * (layout == "coordinate") + {"complex": 2, "pattern": 0}.get(field, 1)
    parts: tuple[dict[tuple[int, int], str], ...] = ({}, {})
    found = 0
    for line, words in islice(lines, count):
        found += 1
        if len(words) != width:
            raise InputError(
                f"{label}, line {line}: {layout} {field} needs {width} number(s), not {len(words)}"
            )
        place = next(places) if layout == "array" else _place(words[:2], size, f"{label}, line {line}")
        if symmetry != "general" and place[0] != place[1] and place[::-1] in parts[0]:
            raise InputError(
                f"{label}, line {line}: a {symmetry} file lists one triangle, but this entry's mirror image "
                "came before; if it lists both, write general in the first line"
            )
        for part, word in zip(parts, words[2 * (layout != "array") :] or ["1"]):
            number = word.lower().replace("d", "e").replace("−", "-")
            if not _NUMBER.fullmatch(number):
                raise InputError(f"{label}, line {line}: {brief(word)} is not a finite number like -1.5e-3")
            part[place] = _sum(part[place], number, label) if place in part else number
    if found < count:
        raise InputError(f"{label} is cut short: it announces {count:,} entries, but has {found:,}")
    if extra := next(lines, None):
        raise InputError(f"{label}, line {extra[0]}: there are more entries than the {count:,} it announces")
    return Coordinates(size, _cells(parts[0], parts[1], symmetry))


def _kinds(banner: str, where: str) -> list[str]:
    words = banner.lower().split()
    if len(words) != len(_KINDS):
        raise InputError(f"{where}: the banner must be like %%MatrixMarket matrix coordinate real symmetric")
    for word, known in zip(words, _KINDS):
        if word not in known:
            raise InputError(f"{where}: the banner has {brief(word)} in place of {' or '.join(known)}")
    return words[1:]


def _data_lines(text: str, banner_line: int) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n")[banner_line:], banner_line + 1):
        if words := line.partition("%")[0].partition("#")[0].split():
            yield number, words


def _shape(line: int, words: list[str], dense: bool, symmetry: str, label: str) -> tuple[int, int]:
    """The number of rows, and of the lines that follow."""
    if len(words) != 3 - dense or not all(map(_WHOLE.fullmatch, words)):
        wanted = "rows and columns" if dense else "rows, columns and entries"
        raise InputError(
            f"{label}, line {line}: the numbers of {wanted} must come next, not {brief(' '.join(words))}"
        )
    size, columns, *stated = map(int, words)
    if size != columns or not size:
        raise InputError(
            f"{label}, line {line}: the matrix must be square and not empty, not {size} x {columns}"
        )
    if size > limits.MATRIX_ROWS:
        raise LimitError(f"{label} has {size:,} rows, past the limit of {limits.MATRIX_ROWS:,}")
    triangle = size * (size - 1) // 2 + size * (symmetry != "skew-symmetric")
    return size, stated[0] if stated else size * size if symmetry == "general" else triangle


def _place(words: list[str], size: int, where: str) -> tuple[int, int]:
    i, j = (int(word) if _WHOLE.fullmatch(word) else 0 for word in words)
    if not (0 < i <= size and 0 < j <= size):
        raise InputError(
            f"{where}: a row and a column count from 1 to {size:,}, unlike {brief(' '.join(words))}"
        )
    return i - 1, j - 1


def _sum(first: str, second: str, label: str) -> str:
    total: Fraction = parse_decimal(first, label) + parse_decimal(second, label)
    return exact_text(total)


def _negative(number: str) -> str:
    return number[1:] if number[0] == "-" else "-" + number.lstrip("+")


def _cells(
    real: dict[tuple[int, int], str], imaginary: dict[tuple[int, int], str], symmetry: str
) -> dict[tuple[int, int], str]:
    if symmetry != "general":
        for part, negated in ((real, symmetry == "skew-symmetric"), (imaginary, symmetry != "symmetric")):
            part |= {(j, i): _negative(x) if negated else x for (i, j), x in part.items() if i != j}
    for place, number in imaginary.items():
        real[place] += f"{'' if number[0] in '+-' else '+'}{number}j"
    return real
