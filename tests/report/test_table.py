"""Users' text stays text in every form of a table."""

import csv
import io
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpinv.report.table import Table, as_csv, as_html, as_text


def through_csv(cell):
    return list(csv.reader(io.StringIO(as_csv(Table.of([cell, "b"], [[cell, "1"]])), newline="")))


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "\n=1", "-exp(-s)"])
def test_a_spreadsheet_formula_is_quoted(cell):
    assert through_csv(cell) == [["'" + cell, "b"], ["'" + cell, "1"]]


@pytest.mark.parametrize("cell", ["-1.5", "-2e-300", "-inf", "", 'a,"b"', "x\n=1", "β"])
def test_numbers_and_plain_text_read_back(cell):
    assert through_csv(cell) == [[cell, "b"], [cell, "1"]]


def test_a_carriage_return_starts_no_new_cell():
    assert through_csv("x\r=1")[1] == ["x\n=1", "1"]


@given(st.text("<>&\"'$/ab;#", min_size=1) | st.just("<script>alert(1)</script>"))
def test_html_holds_no_markup_of_the_users(text):
    tags, shown, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), shown.append
    parser.feed(as_html([text], Table.of([text], [[text]]), [text], None))
    assert "".join(shown) == 4 * text and tags <= {"div", "p", "table", "tr", "th", "td", "span"}
    assert all(piece == "$" or "$" not in piece for piece in shown)


def test_a_terminal_obeys_nothing_in_the_text():
    shown = as_text(["a\x1b[2J\nb"], Table.of(["x", "y"], [["1\r00", "2"]]), ["\u202ec\x07"], None)
    assert shown == "a [2J b\n\nx     y\n1 00  2\n\n c "


def test_a_long_table_makes_only_the_rows_it_shows():
    table = Table(["k"], 10**12, lambda k: [str(k)])
    assert as_text([], table, [], 4).split() == ["k", "0", "1", "...", "999999999998", "999999999999"]
