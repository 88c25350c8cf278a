"""Tables as text, HTML and CSV. A user's text stays text in each."""

import csv
import html
import io
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hpinv.report.spelling import spelled_for

_NUMBER = re.compile(r"[+-]?(inf|[0-9]+\.?[0-9]*(e[+-]?[0-9]+)?)")


@dataclass(frozen=True)
class Table:
    """Rows of text, made on demand so that a long table prints its ends at once."""

    columns: Sequence[str]
    length: int
    row: Callable[[int], Sequence[str]]

    @classmethod
    def of(cls, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> "Table":
        return cls(columns, len(rows), rows.__getitem__)

    def rows(self, most: int | None = None) -> list[Sequence[str]]:
        """All rows, or the first and last few around a row of dots."""
        if most is None or self.length <= most:
            return [self.row(i) for i in range(self.length)]
        head, tail = range(most // 2), range(self.length - most // 2, self.length)
        return [*map(self.row, head), ["..."] * len(self.columns), *map(self.row, tail)]

    def records(self) -> list[dict[str, str]]:
        """Each row, by the columns' names."""
        return [dict(zip(self.columns, row)) for row in self.rows()]


def printable(text: str) -> str:
    """``text`` on one line, with nothing that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _lined_up(cells: Sequence[str]) -> list[str]:
    """Plain decimals, moved right so that their points are in line."""
    heads = [
        len(cell.partition(".")[0]) if _NUMBER.fullmatch(cell) and "e" not in cell.partition(".")[0] else 0
        for cell in cells
    ]
    most = max(heads)
    return [" " * (most - head) + cell if head else cell for cell, head in zip(cells, heads)]


def as_text(heading: Sequence[str], table: Table, footing: Sequence[str], most: int | None) -> str:
    """Aligned columns between lines of prose, in characters that standard output can print."""
    names = [spelled_for(sys.stdout, name) for name in table.columns]
    rows = [names, *zip(*map(_lined_up, zip(*table.rows(most))))] if table.length else []
    widths = [max(map(len, column)) for column in zip(*rows)]
    body = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows]
    blocks = ("\n".join(map(printable, block)) for block in (heading, body, footing) if block)
    return spelled_for(sys.stdout, "\n\n".join(blocks))


def as_html(heading: Sequence[str], table: Table, footing: Sequence[str], most: int | None) -> str:
    """The same for a notebook."""

    def escape(text: str) -> str:
        return html.escape(text).replace("$", "<span>$</span>")  # A notebook typesets $...$.

    def cells(row: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in row) + "</tr>"

    def prose(lines: Sequence[str]) -> str:
        return "<p>" + "<br>".join(map(escape, lines)) + "</p>" if lines else ""

    body = cells(table.columns, "th") + "".join(cells(row, "td") for row in table.rows(most))
    return f"<div>{prose(heading)}<table>{body}</table>{prose(footing)}</div>"


def as_csv(table: Table) -> str:
    """A header and the rows. A cell that a spreadsheet would run as a formula is quoted with '."""

    def inert(cell: str) -> str:
        risky = cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r")
        cell = cell.replace("\r", "\n")  # The writer does not quote a CR, which would start a new row.
        return "'" + cell if risky and not _NUMBER.fullmatch(cell) else cell

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(inert, row) for row in (table.columns, *table.rows()))
    return out.getvalue()
