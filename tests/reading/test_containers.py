"""Workbooks, HDF5, gzip, blocks and complex data; and the command that a refusal prints."""

import cmath
import gzip
import io
import math
import shlex
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

import hpinv
from hpinv import limits
from hpinv.routes.levels.fewest_terms import fewest_terms

NOISE = np.random.default_rng(0).normal(size=(2, 400))
ROWS = [(round(0.01 * j, 2), round(math.exp(-0.02 * j) + 1e-3 * NOISE[0, j], 6)) for j in range(200)]


def text(rows, head="time (s),signal\n"):
    return head + "".join(",".join(map(str, row)) + "\n" for row in rows)


def pairs(samples):
    return [(float(x), float(y)) for x, y in zip(samples.beta, samples.values)]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [("time (s)", "signal"), *rows]:
            sheet.append(row)
    book.save(path)
    return path


def test_gzip_and_its_limit(tmp_path, monkeypatch):
    packed = gzip.compress(text(ROWS).encode())
    assert pairs(hpinv.read(io.BytesIO(packed))) == ROWS
    with pytest.raises(hpinv.InputError, match="damaged gzip"):
        hpinv.read(io.BytesIO(packed[:-30]))
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(hpinv.LimitError):
        hpinv.read(io.BytesIO(gzip.compress(b"1,2\n" * 5000)))


def test_a_workbook(tmp_path, monkeypatch):
    assert pairs(hpinv.read(workbook(tmp_path / "one.xlsx", notes=[("from run", 7)], a=ROWS))) == ROWS
    path = workbook(tmp_path / "two.xlsx", a=ROWS[:50], b=ROWS)
    assert pairs(hpinv.read(path, sheet="b")) == pairs(hpinv.read(path, sheet=2)) == ROWS
    with pytest.raises(hpinv.InputError, match=r"has no sheet 'c'; it holds 2 sheet\(s\): a, b"):
        hpinv.read(path, sheet="c")
    with pytest.raises(hpinv.InputError, match="line 4"):
        hpinv.read(workbook(tmp_path / "formula.xlsx", a=[*ROWS[:2], (0.02, "=1+1"), *ROWS[3:]]))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding", b"0" * 10**6)
    monkeypatch.setattr(limits, "FILE_BYTES", 10**5)
    with pytest.raises(hpinv.LimitError):
        hpinv.read(path, sheet="b")


def test_hdf5_follows_no_link_and_has_limits(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["far"] = ROWS
    assert pairs(hpinv.read(tmp_path / "other.h5")) == ROWS
    (tmp_path / "raw").write_bytes(np.array(ROWS).tobytes())
    with h5py.File(path := tmp_path / "data.h5", "w") as file:
        file["run/draws"] = np.exp(-0.3 * np.arange(10)) * (1 + 0.01 * NOISE[0].reshape(40, 10))
        file["link"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "far")
        file.create_dataset("outside", (200, 2), float, external=[(str(tmp_path / "raw"), 0, 3200)])
        file.create_dataset("vast", (10**9, 2), float, chunks=(100, 2))
    samples = hpinv.read(path, dataset="/run/draws", beta_start=1)
    assert samples.beta[:2] == (1, 2) and "--error-model monte-carlo" in samples.guess
    for name, words in (("link", "has no dataset"), ("outside", "another file"), ("vast", "limit")):
        with pytest.raises(hpinv.InputError, match=words):
            hpinv.read(path, dataset=name)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(hpinv.InputError, match=r"pip install 'hpinv\[hdf5\]'"):
        hpinv.read(path)


@pytest.mark.parametrize("between", ["\n", '\n"Second"\ntime (s),signal\n'])
def test_blocks(between):
    both = text((x, y / 2) for x, y in ROWS[:40]) + between + text(ROWS[:90], "")
    assert pairs(hpinv.read(io.StringIO(both), block=2)) == ROWS[:90]
    with pytest.raises(hpinv.InputError, match=r"holds 2 block\(s\): 1 \(lines 2 to 41"):
        hpinv.read(io.StringIO(both))


@pytest.mark.parametrize(
    ("degrees", "level", "options"), [(40, 0, {}), (-140, 0, {}), (170, -0.6, {"kernel": "recovery"})]
)
def test_complex_data_are_phased(degrees, level, options):
    true = [(math.exp(-0.02 * j) + level) * (-1 if level else 1) for j in range(200)]
    values = [
        y * cmath.rect(1, math.radians(degrees)) + 1e-3 * complex(*NOISE[:, j]) for j, y in enumerate(true)
    ]
    table = text(
        [(x, 0, f"{z.real:.6f}", f"{z.imag:.6f}") for (x, _), z in zip(ROWS, values)], "X,Y,Real,Imaginary\n"
    )
    for data in (io.StringIO(table), ([x for x, _ in ROWS], np.array(values))):
        samples = hpinv.read(data, **options)
        assert list(map(float, samples.values)) == pytest.approx(true, abs=5e-3)
        assert "--phase" in samples.guess and float(samples.sigmas[0]) == pytest.approx(1e-3, rel=0.2)
    stated = hpinv.weight(hpinv.read(io.StringIO(table), phase=degrees, noise="1e-3", **options), 1, 3)
    assert stated.status == "certified" and stated.value.contains(1)


def test_counts_with_a_rise_and_a_background():
    means = [12 + 5000 * math.exp(-0.02 * max(j - 60, 0) - min(j - 60, 0) ** 2 / 4) for j in range(400)]
    counts = np.random.default_rng(1).poisson(means)
    samples = hpinv.read(io.StringIO(text(enumerate(counts), "channel,counts\n")))
    assert samples.beta == tuple(range(400)) and list(samples.values) == counts.tolist()
    found = hpinv.eigenvalues(samples, terms=1)
    assert (
        found.status == "estimated" and found[0].energy.contains(0.02) and abs(found.fit.baseline - 12) < 1.5
    )
    assert any("--from-peak" in note and "--baseline free" in note for note in found.notes)
    (level,) = hpinv.eigenvalues((np.arange(400) * 0.1, counts), terms="auto")
    assert level.energy.contains(0.2) and level.energy.rad() < 0.005


@pytest.mark.parametrize(
    ("change", "words", "flags"),
    [
        (lambda j, y: y - 0.2 * (j == 0), "row 1 (time = 0) is ", "--beta-range"),
        (lambda j, y: 1 - y, "recovery", "--kernel recovery"),
        (lambda j, y: y - 0.3, "below zero", "--baseline free"),
        (
            lambda j, y: -y - math.exp(0.02 * (j - 199)),
            "Green's function",
            "--kernel fermionic --period 1.99",
        ),
    ],
)
def test_a_refusal_prints_a_command_that_works(change, words, flags, cli, tmp_path):
    path = tmp_path / "my data.csv"
    path.write_text(text((x, f"{change(j, y):.6f}") for j, (x, y) in enumerate(ROWS)))
    status, _, err = cli("weight", path, "--between", 1, 3, "--noise", "0.001")
    command = err.partition("hpinv: try: ")[2]
    assert status == 2 and words in err and flags in command
    status, out, _ = cli(*shlex.split(command)[1:])
    assert status == 0 and out.startswith("certified")


def test_with_no_stated_errors_a_recovery_is_taken_for_one():
    found = hpinv.weight(hpinv.read(io.StringIO(text((x, f"{1 - y:.6f}") for x, y in ROWS))), 1, 3)
    assert found.status == "estimated" and found.value.contains(1) and "--kernel recovery" in str(found.notes)


def test_arrays_without_dimensions_are_numbers():
    samples = hpinv.read(([np.array(x) for x, _ in ROWS], [np.array(y / 3) for _, y in ROWS]))
    assert list(map(float, samples.values)) == pytest.approx([y / 3 for _, y in ROWS])


def test_no_output_overwrites_an_input(tmp_path, cli):
    data, matrix, other = (tmp_path / name for name in ("a.csv", "h.txt", "s.txt"))
    contents = {data: text(ROWS[:2]), matrix: "1 0\n0 2\n", other: "1 0\n0 1\n"}
    for path, content in contents.items():
        path.write_text(content)
    for call in (
        (data, "--certificate", data),
        (data, "--covariance", other, "-o", other),
        (matrix, "--matrix", "--overlap", other, "--certificate", other),
    ):
        assert "would overwrite" in cli("eigenvalues", *call)[2]
    assert all(path.read_text() == content for path, content in contents.items())


@pytest.mark.parametrize(
    "call",
    [("eigenvalues", "--terms", "auto"), ("eigenvalues", "--terms", "1"), ("weight", "--between", 0, 1)],
)
def test_the_means_of_a_correlator_are_told_their_period(tmp_path, cli, call):
    rows = [(t, f"{math.cosh(0.3 * (t - 12)) + 0.01 * NOISE[0, t]:.5f}", 0.01) for t in range(24)]
    (tmp_path / "c.csv").write_text(text(rows, "t,C,sigma\n"))
    assert cli(call[0], tmp_path / "c.csv", *call[1:])[2].endswith(" --period 24\n")


def test_auto_does_not_say_that_a_sum_fits_which_does_not():
    rows = [(x, y + 0.1 * (j == 70)) for j, (x, y) in enumerate(ROWS)]
    _, _, note = fewest_terms(hpinv.source(hpinv.read(rows), noise=1e-3))
    assert note.startswith("no sum of few terms fits") and "--terms" not in note


def test_vectors_beside_a_time_axis_are_columns(tmp_path):
    time, values = np.array(ROWS).T
    np.savez(tmp_path / "a.npz", M=values, time=time, gain=3)
    np.savez(tmp_path / "b.npz", values, time)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"a/M": 2 * values, "a/t": time, "b/M": values, "b/t": time})
    assert pairs(hpinv.read(tmp_path / "a.npz")) == ROWS == pairs(hpinv.read(tmp_path / "a.h5", dataset="b"))
    assert len(hpinv.read(tmp_path / "a.h5", dataset="b/M", columns=1)) == len(ROWS)
    for name, listing in (("a.h5", r"a \(t, M\), b \(t, M\)"), ("b.npz", r"arr_0 \(200\), arr_1")):
        with pytest.raises(hpinv.InputError, match=listing):
            hpinv.read(tmp_path / name)


@pytest.mark.parametrize("name, save", [("h.mtx", scipy.io.mmwrite), ("h.npz", scipy.sparse.save_npz)])
def test_a_matrix_file_is_not_taken_for_samples(tmp_path, cli, name, save):
    save(tmp_path / name, scipy.sparse.coo_matrix(np.diag([8.0, 4, 2, 0])))
    retry = shlex.split(cli("eigenvalues", tmp_path / name, "--midpoints")[2].partition("try: hpinv")[2])
    assert list(map(float, cli(*retry)[1].split())) == [0, 2, 4, 8]


def test_an_npz_with_a_wrong_offset_is_damaged():
    np.savez(file := io.BytesIO(), np.eye(2))
    raw = file.getvalue()
    for reader in (hpinv.read, hpinv.partition_function):
        with pytest.raises(hpinv.InputError, match="damaged"):
            reader(io.BytesIO(raw[:-3] + b"\x0c" + raw[-2:]))
