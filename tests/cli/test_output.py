"""The command's output, where the stream is closed, full, or lacks symbols."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import hpinv
from hpinv.report.spelling import spelled_for

ROOT = Path(hpinv.__file__).parents[1]
INVERT = ["invert", "1/(s+1)", "--at", "1:2:3000"]


def start(arguments, unbuffered="", **streams):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    command = [sys.executable, "-m", "hpinv", *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, env=environment, stderr=subprocess.PIPE, text=True, **streams)


@pytest.mark.parametrize(("goal", "status"), [([], 0), (["--sample-digits", 9, "--digits", 30], 3)])
def test_a_closed_pipe_loses_neither_the_plot_nor_the_status(goal, status, tmp_path):
    with start([*INVERT, *goal, "--plot", tmp_path / "f.png"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
        assert "Broken" not in process.stderr.read()
    assert process.returncode == status and (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_disk_that_fills_up_is_named(unbuffered, tmp_path):
    resource = pytest.importorskip("resource")
    with (tmp_path / "out").open("w") as out:
        limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))}
        with start(INVERT, unbuffered, stdout=out, **limit) as process:
            said = process.stderr.read()
    assert process.returncode == 2
    assert said == "hpinv: error: cannot write the output: File too large; send it elsewhere\n"


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_symbols_are_spelled_out_where_the_encoding_lacks_them(encoding, cli, monkeypatch, tmp_path):
    path = tmp_path / "decay.csv"
    path.write_text("".join(f"{k},{2.0**-k:.9f}\n" for k in range(8)))
    streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2)]
    monkeypatch.setattr(sys, "stdout", streams[0])
    monkeypatch.setattr(sys, "stderr", streams[1])
    print(hpinv.read(path))
    assert [cli("eigenvalues", path, "--terms", 1, *form)[0] for form in ([], ["--csv"], ["-h"])] == [0] * 3
    for stream in streams:
        text = stream.buffer.getvalue().decode(encoding)
        assert "beta is column 1" in text and "\\" not in text


def test_only_what_cannot_be_encoded_is_spelled():
    text = "β ≤ Γ(λ₀) ± 1, 時"
    windows = io.TextIOWrapper(io.BytesIO(), "cp1252")
    assert spelled_for(windows, text) == "beta <= Gamma(lambda0) ± 1, \\u6642"
    assert spelled_for(io.StringIO(), text) == text


@pytest.mark.parametrize("size", ["1e4400", "1e-4400"])
@pytest.mark.parametrize(
    "arguments",
    [
        ["invert", "1/(s+1)", "--at", "{}"],
        ["spectrum", "exp(-beta)", "--sample-digits", "5", "--at", "{}"],
        ["continuation", "exp(-beta)", "--sample-digits", "5", "--at", "1", "--shift", "-{}"],
    ],
)
def test_numbers_of_thousands_of_digits_are_no_fault(arguments, size, cli):
    status, out, err = cli(*(each.format(size) for each in arguments))
    assert (status == 0 and size in out) or (status in (2, 3) and "error" in err and len(err) < 600)
