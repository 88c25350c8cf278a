"""Arrays, frames, plots in given axes, loading, and the command's output."""

import io
import json
import shlex
import sys
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

import hpinv
from examples.soak.instruments import measured
from hpinv.cli.commands import EXAMPLES
from hpinv.cli.main import build_parser

Z = "1/(2*sinh(beta/2))"
MAKERS = {
    "invert": lambda: hpinv.invert("s/(s+1) + 1/sqrt(s)", "0,1,1e-9"),
    "spectrum": lambda: hpinv.spectrum(Z, "0.5,1", sample_digits=12),
    "measured": lambda: hpinv.spectrum(measured("plain", [(1, 1)], 12, 1e-3, 0), [1, 2], y_max=3),
    "smeared": lambda: hpinv.spectrum(measured("plain", [(1, 1)], 12, 1e-3, 0), [1], smearing=1),
    "levels": lambda: hpinv.eigenvalues(Z, sample_digits=15, weights="integer"),
    "weight": lambda: hpinv.weight(Z, 1, 3, sample_digits=8),
    "mellin": lambda: hpinv.mellin(Z, [0, 1], sample_digits=12),
    "continuation": lambda: hpinv.continuation("exp(-beta)", ["1+1i"], sample_digits=20),
    "moments": lambda: hpinv.moments("exp(-beta)", [-1, 1]),
    "spectrum_nd": lambda: hpinv.spectrum_nd("exp(-x-y)", [[1, 2], [1, 2, 3]], sample_digits=6),
}


@pytest.mark.parametrize("name", MAKERS)
def test_every_result_in_every_form(name):
    result = MAKERS[name]()
    again = hpinv.load(io.StringIO(result.to_json()))
    assert (again.status, again.assumptions, again.to_json()) == (
        result.status,
        result.assumptions,
        result.to_json(),
    )
    frame, (mid, rad) = result.to_pandas(), (result.mid.ravel(), result.rad.ravel())
    assert list(frame) == [*result.to_csv().splitlines()[0].split(","), "mid", "rad"] and len(frame) == len(
        mid
    )
    for ball, loaded, m, r in zip(result._balls(), again._balls(), mid, rad, strict=True):
        assert loaded.contains(ball) or not ball.is_finite()
        assert r == np.inf or (
            abs(ball - type(ball)(m.item())) <= r < 2 * float(ball.rad()) + 1e-15 * abs(m) + 1e-300
        )
    for each in (result, again):
        figure = Figure()
        axes = figure.subplots()
        assert each.plot(ax=axes) is figure and axes.has_data() and str(each)


def test_a_sweep_loads_and_has_a_frame():
    result = hpinv.sweep(Z, at=[1], sample_digits=[8, 10])
    again = hpinv.load(io.StringIO(result.to_json()))
    assert [run.y_max for run in again] == [run.y_max for run in result]
    assert list(again.to_pandas()["sample_digits"]) == [8, 10]
    assert list(again.plot().axes[0].lines[0].get_xdata()) == [8, 10]


@pytest.mark.parametrize("text", ["", "[]", "1,2\n3,4", '{"format": 2}', '{"format": 1, "claim": "exact"}'])
def test_other_files_do_not_load(text):
    with pytest.raises(hpinv.InputError, match="is not a result of hpinv"):
        hpinv.load(io.StringIO(text))


def test_a_plot_of_few_points_has_its_curve():
    lines = MAKERS["spectrum"]().plot().axes[0].lines
    assert max(len(line.get_xdata()) for line in lines) > 50


def test_the_output_file_and_midpoints(cli, tmp_path):
    call = ("invert", "-omega/(omega^2+1)", "--at", "0,1")
    for name, start in (
        ("a.json", b"{"),
        ("a.csv", b"at,"),
        ("a.txt", b"certified"),
        ("a.html", b"<!D"),
        ("a.png", b"\x89"),
    ):
        status, out, err = cli(*call, "-o", tmp_path / name)
        assert (
            (status, out) == (0, "")
            and "certified" in err
            and (tmp_path / name).read_bytes().startswith(start)
        )
    assert Fraction(json.loads((tmp_path / "a.json").read_text())["points"][0]["lower"]) == -1
    assert list(map(float, cli(*call, "--midpoints")[1].split())) == pytest.approx([-1, -np.cos(1)])
    assert cli(*call, "-o", tmp_path / "a.docx")[0] == 2
    assert "overwrite the input" in cli("spectrum", tmp_path / "a.csv", "-o", tmp_path / "a.csv")[2]


def test_a_terminal_gets_the_ends_of_a_long_table(cli, monkeypatch):
    call = ("invert", "1/s", "--at", "1:200:200")
    assert len(cli(*call)[1].splitlines()) > 200
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = cli(*call)[1]
    assert len(out.splitlines()) < 55 and "40 of 200 rows" in out and "-o FILE" in out


def test_decimal_points_line_up():
    rows = str(hpinv.invert("(s-3)/s^3", "0.5,10.25,100.5")).split("\n\n")[1].splitlines()[1:]
    assert len({(row.index("."), row.index(".", 7)) for row in rows}) == 1


@pytest.mark.parametrize("command", EXAMPLES)
def test_help_starts_with_examples_that_parse(command, cli):
    assert cli(*command.split(), "--help")[1].startswith("examples:\n  hpinv ")
    assert all(build_parser().parse_args(shlex.split(line)).command for line in EXAMPLES[command])


def test_errors_use_the_users_names_and_name_the_right_command(cli):
    assert (
        "--potential" in cli("eigenvalues", "x^2")[2] and "use invert" in cli("eigenvalues", "1/(s^2+1)")[2]
    )
    samples = hpinv.read(io.StringIO("delay (s),echo\n1,1.00\n2,0.50\n3,-0.90\n"))
    assert "delay  echo" in repr(samples)
    with pytest.raises(hpinv.ContradictionError, match="at delay = 3"):
        hpinv.weight(samples, 0, 1)
