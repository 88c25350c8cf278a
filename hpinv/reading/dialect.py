"""How the lines of a text file split into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import InputError, LimitError
from hpinv.reading import cells

#: In order of preference. A space stands for any run of white space.
DELIMITERS = ("\t", ";", ",", "|", " ")
LINE_LENGTH = 1_000_000
_COMMENT = re.compile(r"\"?(#|%|!|//|@|```)")
_TRAILING_COMMENT = re.compile(r"\s(#(?![A-Z/0]{3})|!|//|% ).*")
_BLANK = re.compile(r"[\s,;|\"]*+")
_WORD = re.compile(r'"([^"]*+)"|(\S++)')
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 300, 20_000


class Line(NamedTuple):
    number: int
    text: str


def content_lines(text: str, label: str, skip: int = 0) -> tuple[list[Line], list[Line]]:
    """(lines with content, comment lines), after the first ``skip`` lines. Empty rows are in neither."""
    if text.count("\n") > 3 * limits.POINTS:
        raise LimitError(f"{label} has more rows than the limit of {limits.POINTS:,}")
    content, comments = [], []
    has_comments = any(sign in text for sign in ("#", "%", "!", "//", "@", "```"))
    for number, line in enumerate(text.split("\n")[skip:], skip + 1):
        if len(line) > LINE_LENGTH:
            raise LimitError(f"{label}, line {number}: it is past the limit of {LINE_LENGTH:,} characters")
        if has_comments:
            if _COMMENT.match(line.lstrip()) and not line.startswith(("#N/A", "#VALUE!", "#REF!", "#DIV/0!")):
                comments.append(Line(number, line.strip()))
                continue
            line = _TRAILING_COMMENT.sub("", line) if '"' not in line else line
        if not _BLANK.fullmatch(line):
            content.append(Line(number, line))
    return content, comments


def split(text: str, delimiter: str) -> list[str]:
    """The cells of a line, without padding or quotes."""
    if '"' not in text:
        return text.split() if delimiter == " " else list(map(str.strip, text.split(delimiter)))
    if delimiter == " ":
        return [quoted.strip() or bare for quoted, bare in _WORD.findall(text)]
    try:
        return list(map(str.strip, next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))))
    except csv.Error:
        return [text]


def number_positions(row: Sequence[str]) -> tuple[int, ...]:
    """Which cells are numbers."""
    return tuple(index for index, cell in enumerate(row) if cells.is_number(cell))


def spread(lines: Sequence[Line]) -> Sequence[Line]:
    """Enough lines, from all over the file, to tell its form."""
    wanted = max(5, min(_SAMPLED_LINES, _SAMPLED_CHARACTERS // len(lines[len(lines) // 2].text)))
    return lines[:: -(len(lines) // wanted + 1)]


def usual_form(lines: Sequence[Line], delimiter: str) -> tuple[float, int, tuple[int, ...]]:
    """(score, width, positions of numbers) of the kind of line that holds most of the numbers."""
    scores: dict[tuple[int, ...], float] = {}
    widths: dict[tuple[int, ...], Counter[int]] = {}
    for line in spread(lines):
        row = split(line.text, delimiter)
        if positions := number_positions(row):
            share = len(positions) / (len(row) - row.count(""))
            scores[positions] = scores.get(positions, 0) + share * (1 if len(positions) > 1 else 0.3)
            widths.setdefault(positions, Counter())[len(row)] += 1
    if not scores:
        return 0, 0, ()
    best = max(reversed(scores), key=scores.__getitem__)
    return scores[best], min(widths[best], key=lambda width: (-widths[best][width], width)), best


def find_delimiter(lines: Sequence[Line]) -> str:
    """The delimiter under which the most lines are alike and hold numbers."""
    present = [d for d in DELIMITERS if d == " " or any(d in line.text for line in spread(lines))]
    return max(present, key=lambda delimiter: round(usual_form(lines, delimiter)[0], 6))


def plain_columns(
    rows: Sequence[Sequence[str]], places: Sequence[int], label: str, delimiter: str, mark: str | None
) -> list[list[str]]:
    """The columns of equally long rows, with each number in its plain spelling."""
    columns = list(zip(*rows))
    if mark is not None:
        return [[cells.plain(cell, mark) for cell in column] for column in columns]
    doubtful = [delimiter == ";" or _may_be_grouped(column) for column in columns]
    step = len(rows) // 500 + 1
    proved = [cells.proved_marks(column[::step]) if any(doubtful) else {"."} for column in columns]
    everywhere = set().union(*proved)
    result = []
    for column, doubt, own in zip(columns, doubtful, proved):
        marks = own or everywhere
        if len(marks) != 1 and (doubt or marks):
            marks = cells.proved_marks(column)
            if len(marks) != 1:
                _refuse_ambiguous(column, places, label)
        mark = "," if marks == {","} else "."
        result.append([cells.plain(cell, mark) for cell in column])
    return result


def _may_be_grouped(column: Sequence[str]) -> bool:
    """Whether a column has commas, or points that may separate thousands, as in 1.204, 987, 803."""
    if any("," in cell for cell in column):
        return True
    whole = [int(cell) for cell in column if len(cell) < 4 and cell.isascii() and cell.isdigit()]
    dotted = [cell for cell in column if "." in cell] if whole else []
    if not dotted or not all(map(cells.is_ambiguous, dotted)):
        return False
    return max(whole) >= 100 and len(whole) > 1


def _refuse_ambiguous(column: Sequence[str], places: Sequence[int], label: str) -> None:
    for cell, place in zip(column, places):
        if cells.is_ambiguous(cell):
            raise InputError(
                f"{label}, line {place}: {brief(cell)} may have a decimal mark or a thousands separator; "
                "say which mark the file has with decimal (--decimal point or --decimal comma)"
            )
