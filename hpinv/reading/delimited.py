"""Delimited text goes in; the table comes out, without its titles, headers and comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress, repeat
from typing import Any, NamedTuple

from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import InputError, LimitError
from hpinv.reading import notation
from hpinv.reading.table import Table, check_shape, role, selected, selection_notes

_NAME_WITH_UNIT = re.compile(r"\S++(?:\s++[(\[][^)\]]{0,40}[)\]])?")
_LONGEST_HEADER = 200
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


@dataclass(frozen=True)
class Lines(Sequence[Line]):
    """Lines, held as two lists: so many small objects would keep the garbage collector busy."""

    numbers: Sequence[int]
    texts: list[str]

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, index: Any) -> Any:
        return (Lines if isinstance(index, slice) else Line)(self.numbers[index], self.texts[index])

    def where(self, wanted: Sequence[Any]) -> "Lines":
        """The lines whose entry is true."""
        return Lines(list(compress(self.numbers, wanted)), list(compress(self.texts, wanted)))


def text_table(text: str, label: str, rows: slice, skip_lines: int, mark: str | None) -> Table:
    """The table in a file. Whatever stands between its first and last rows must be a row too."""
    lines, comments = content_lines(text, label, skip_lines)
    layout = _Layout(lines, label) if lines else None
    if layout is None or not layout.numbers:
        first = lines[0].number if lines else skip_lines + 1
        raise InputError(f"{label}, line {first}: there are no rows of numbers from here to the end")
    start, stop = layout.start, layout.stop
    above = sorted([*lines[:start][-3:], *(c for c in comments if c.number < lines[start].number)])[-3:]
    names = layout.names(above)
    headers = {
        line.text for line in lines[:start][-3:] if not number_positions(split(line.text, layout.delimiter))
    }
    body = lines[start:stop].where([text not in headers for text in lines.texts[start:stop]])
    check_shape(len(body), layout.width, label)
    kept = selected(rows, len(body), label)
    places, cells = body.numbers[rows], layout.columns(body[rows])
    notes = [f"skipped the header, up to line {lines[start - 1].number}"] if start else []
    if len(body) < stop - start:
        notes.append(f"skipped {stop - start - len(body)} repeated header line(s)")
    if stop < len(lines):
        notes.append(f"skipped the text from line {lines[stop].number} on, {brief(lines[stop].text, 30)}")
    if inner := [c.number for c in comments if places[0] < c.number < places[-1]]:
        notes.append(f"skipped {len(inner)} comment line(s) among the rows, the first on line {inner[0]}")
    columns = notation.in_plain_spelling(cells, places, label, layout.delimiter, mark)
    while len(columns) > 2 and not any(columns[-1]) and not (names and names[len(columns) - 1]):
        columns.pop()  # Each line ends with the delimiter.
    names = names and names[: len(columns)]
    return Table(label, columns, places, "line", names, (*notes, *selection_notes(kept, len(body))))


class _Layout:
    """The form that most lines of a file share, and which lines have it."""

    def __init__(self, lines: Sequence[Line], label: str) -> None:
        self.lines, self.label = lines, label
        self.delimiter = find_delimiter(lines)
        _, self.width, self.numbers = usual_form(lines, self.delimiter)

    def cells(self, index: int) -> list[str]:
        return split(self.lines[index].text, self.delimiter)

    def fits(self, index: int) -> bool:
        return set(self.numbers) <= set(number_positions(self.cells(index)))

    def damaged(self, index: int) -> bool:
        """Whether a line beside the table is a faulty row, which must be reported, rather than text."""
        row = self.cells(index)
        filled = [cell for cell in row if cell.strip("-–—")]
        if all(notation.is_number(cell) or notation.MISSING.fullmatch(cell) for cell in filled):
            return any(map(notation.is_number, filled)) or len(filled) >= len(self.numbers)
        if len(row) != self.width:  # It may be a row with another delimiter, or with a stray word.
            words = re.split(r"[\s,;|]+", self.lines[index].text.strip())
            if len(words) == self.width + 1 and len(number_positions(words)) == self.width:
                return not words[0].endswith((":", "=")) and self.width > 1
            return len(words) > 1 and all(map(notation.is_number, words))
        first = row[self.numbers[0]]
        if notation.is_number(first):
            return True
        if not number_positions(row) or first.endswith((":", "=")):
            return False
        # A word and then numbers is a setting of the instrument only among other such lines.
        among_settings = index > 0 and not self._names(self.lines[index - 1])
        return not among_settings or bool(notation.MISSING.fullmatch(first) or re.search("[0-9]", first))

    @cached_property
    def start(self) -> int:
        """The index of the first row."""
        start = next(index for index in range(len(self.lines)) if self.fits(index))
        if header := self._late_header(start):
            return header + 1
        while start and self.damaged(start - 1) and not self._numeric_header(start - 1):
            start -= 1
        return start

    def _late_header(self, start: int) -> int | None:
        """A line that names the columns, after a few lines of an instrument's header that pass for rows."""
        if start and self._names(self.lines[start - 1]):
            return None
        fitting = 0
        for index in range(start, min(start + _LONGEST_HEADER, len(self.lines) // 2)):
            fitting += self.fits(index)
            if fitting > 3:
                break
            if sum(role(name) is not None for name in self._names(self.lines[index]) or ()) > 1:
                return index if self.fits(index + 1) else None
        return None

    def _numeric_header(self, index: int) -> bool:
        """Whether a line of numbers is the count of the rows, or the default header of pandas."""
        row = self.cells(index)
        if row == [str(self.stop - index - 1)] and self.width > 1:
            return True
        return row == ["", *map(str, range(self.width - 1))]

    @cached_property
    def stop(self) -> int:
        """The index after the last row."""
        last = next(index for index in reversed(range(len(self.lines))) if self.fits(index))
        for index in reversed(range(last + 1, len(self.lines))):
            row = self.cells(index)
            full = self.delimiter != " " and self.width > 1 and len(row) - row.count("") == self.width
            if full or self.damaged(index) or (len(row) == self.width and number_positions(row)):
                return index + 1
        return last + 1

    def names(self, above: Sequence[Line]) -> list[str] | None:
        """The names of the columns. A line of units may stand between them and the rows."""
        found = [names for line in reversed(above) if (names := self._names(line))]
        return next((names for names in found if any(map(role, names))), found[0] if found else None)

    def _names(self, line: Line) -> list[str] | None:
        text = line.text.lstrip("#%!/@")
        for names in self._splits(text):
            usable = self.width <= len(names) and not any(names[self.width :])
            if usable and 2 * len(list(filter(None, names))) >= self.width and not number_positions(names):
                return names[: self.width]
        return None

    def _splits(self, text: str) -> Iterator[list[str]]:
        names = split(text, self.delimiter)
        yield names
        if names and names[0].endswith(":"):  # As in "Data:  y  x".
            yield names[1:]
        if self.delimiter == " ":
            yield from (split(text.strip(), "\t"), re.split(r"\s{2,}", text.strip()), split(text, ","))
            yield _NAME_WITH_UNIT.findall(text)
        elif self.delimiter not in text:
            yield text.split()

    def columns(self, lines: Lines) -> Sequence[Sequence[str]]:
        """The cells of these rows. Full rows without quotes are split all at once."""
        texts, mark = lines.texts, self.delimiter
        whole, separator = mark.join(texts), None if mark == " " else mark
        if '"' in whole or set(map(len, map(str.split, texts, repeat(separator)))) != {self.width}:
            cells = list(chain.from_iterable(map(self.row, lines)))
        else:
            cells = split(whole, mark)
        return [cells[k :: self.width] for k in range(self.width)]

    def row(self, line: Line) -> list[str]:
        """The cells of a row. It may differ from the others only by empty cells at its end."""
        row, width = split(line.text, self.delimiter), self.width
        if len(row) == width:
            return row
        if len(row) > self.numbers[-1] and not any(row[width:]):
            return (row + [""] * width)[:width]
        raise InputError(
            f"{self.label}, line {line.number}: {brief(line.text.strip())} has {len(row)} cell(s), but the "
            f"other rows have {width}; mend the line, or leave it out with skip_lines (--skip-lines) or "
            "rows (--rows)"
        )


def content_lines(text: str, label: str, skip: int = 0) -> tuple[Lines, list[Line]]:
    """(lines with content, comment lines), after the first ``skip`` lines. Empty rows are in neither."""
    if text.count("\n") > 3 * limits.POINTS:
        raise LimitError(f"{label} has more rows than the limit of {limits.POINTS:,}")
    texts, comments = text.split("\n")[skip:], []
    if max(map(len, texts), default=0) > LINE_LENGTH:
        number = next(k for k, line in enumerate(texts, skip + 1) if len(line) > LINE_LENGTH)
        raise LimitError(f"{label}, line {number}: it is past the limit of {LINE_LENGTH:,} characters")
    if any(sign in text for sign in ("#", "%", "!", "//", "@", "```")):
        for index, line in enumerate(texts):
            if _COMMENT.match(line.lstrip()) and not line.startswith(("#N/A", "#VALUE!", "#REF!", "#DIV/0!")):
                comments.append(Line(skip + 1 + index, line.strip()))
                texts[index] = ""
            elif '"' not in line:
                texts[index] = _TRAILING_COMMENT.sub("", line)
    filled = [line[-1:].isdigit() or not _BLANK.fullmatch(line) for line in texts]
    return Lines(range(skip + 1, skip + 1 + len(texts)), texts).where(filled), comments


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
    return tuple(index for index, cell in enumerate(row) if notation.is_number(cell))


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
