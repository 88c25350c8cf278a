"""Plots draw any ball and any title, and progress shows only on a terminal."""

import io
import sys
from fractions import Fraction

import pytest
from flint import arb

from hpinv import InputError, progress
from hpinv.report import plots


def test_a_title_is_not_typeset(tmp_path):
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plots.save(plots.new_figure("$\\frac{$ <b>&\x00\udcff"), tmp_path / "a.SVG")
    assert "$\\frac{$ &lt;b&gt;&amp;" in (tmp_path / "a.SVG").read_text(encoding="utf-8")


def test_a_band_covers_its_balls_in_the_order_of_their_points():
    axes = plots.new_figure("band").subplots()
    plots.draw_band(axes, range(30, 0, -1), [arb(k, 0.5) for k in range(30, 0, -1)], "F")
    corners = axes.collections[0].get_paths()[0].vertices
    assert list(axes.lines[0].get_xdata()) == list(range(1, 31))
    assert all(0.5 <= abs(y - x) < 0.501 for x, y in corners)


@pytest.mark.parametrize("copies", [1, 10])
def test_balls_past_the_range_of_doubles_are_drawn(tmp_path, copies):
    figure = plots.new_figure("wide")
    at, values = [1, 2, Fraction(10**400)] * copies, [arb.nan(), arb((1, 9999)), arb(1)] * copies
    plots.draw_band(figure.subplots(), at, values, "F")
    plots.save(figure, tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["a", "a.txt", "a.pgf"])
def test_an_unknown_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="must end in one of png"):
        plots.check_plot_path(tmp_path / name)


@pytest.mark.parametrize(
    ("terminal", "delay", "shown"), [(True, -1, True), (False, -1, False), (True, 999, False)]
)
def test_progress_shows_on_a_terminal_for_long_work(monkeypatch, terminal, delay, shown):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_DELAY_SECONDS", delay)
    with progress.progress(10, "sampling") as advance:
        advance(4)
    assert ("sampling" in stream.getvalue() and "4/10" in stream.getvalue()) == shown
