"""Untidy files give the numbers of the clean one, and say what was read."""

import codecs
import io
import json
import pickle
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from hpinv.balls.precision import precision
from tests.reading.decay import ROWS, about, holds, holds_truth, numbers_in, read, text, truth

CLEAN = text()
TITLED = "Zeit (µs),Größe\n" + CLEAN
INDEXED = [(k, *row) for k, row in enumerate(ROWS)]


def spelled(spell, delimiter=","):
    return text([map(spell, row) for row in ROWS], delimiter)


def bare_json(document):
    """JSON in which the text of each number stands without quotes."""
    result = json.dumps(document)
    for cell in {cell for row in ROWS for cell in row}:
        result = result.replace(f'"{cell}"', cell)
    return result


FORMS = {
    "header": "beta,value\n" + CLEAN,
    "unknown names": "foo,bar\n" + CLEAN,
    "tabs": text(delimiter="\t"),
    "spaces": text(delimiter="   "),
    "bars": "| t | y |\n|---|---|\n" + text([("", *row, "") for row in ROWS], " | "),
    "tabs and spaces": text(ROWS[:9], "\t") + text(ROWS[9:], "  "),
    "padded": spelled(lambda cell: f"  {cell} "),
    "quoted": spelled(lambda cell: f'"{cell}"'),
    "delimiter at the end": text(end=",\n"),
    "CRLF": text(end="\r\n"),
    "CR": text(end="\r"),
    "doubled CR": text(end="\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "Ctrl-Z": CLEAN + "\x1a",
    "UTF-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{
        code: TITLED.encode(code)
        for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "Cyrillic": ("время,сигнал\n" + CLEAN).encode("cp1251"),
    "Shift JIS": ("時間,信号\n" + CLEAN).encode("shift_jis"),
    "comments": "# run 7\n% 1,2\n" + text(ROWS[:5]) + "! note\n" + text(ROWS[5:], end=" # ok\n"),
    "title": "Decay of sample 12\n\nbeta,value\n" + CLEAN,
    "units": "time,signal\ns,V\n" + CLEAN,
    "instrument": "Date: 2024-01-05\nTemp,300\nGain,5\n\ntime,signal\n" + CLEAN,
    "count of rows": "24\n" + CLEAN,
    "footer": CLEAN + "End of data\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "repeated header": "t,y\n" + text(ROWS[:12]) + "t,y\n" + text(ROWS[12:]),
    "empty rows": "\n\n" + text(end="\n,\n \n"),
    "semicolons": "sep=;\nt;y\n" + text(delimiter=";"),
    "decimal commas": spelled(lambda cell: cell.replace(".", ","), ";"),
    "decimal commas and tabs": spelled(lambda cell: cell.replace(".", ","), "\t"),
    "quoted decimal commas": spelled(lambda cell: '"' + cell.replace(".", ",") + '"'),
    "Fortran": spelled(lambda cell: f"{Decimal(cell):E}".replace("E", "D"), " "),
    "exponents": spelled(lambda cell: f"{Decimal(cell):e}"),
    "typeset": spelled(lambda cell: f"{Decimal(cell):e}".replace("e", "×10^").replace("-", "−"), "\t"),
    "signs and no leading zero": spelled(lambda cell: "+" + cell.removeprefix("0")),
    "unsorted": text(ROWS[1::2] + ROWS[::2]),
    "falling": text(ROWS[::-1]),
    "exact duplicate": text([*ROWS, ROWS[3]]),
    "index": text(INDEXED),
    "index from one": text([(k + 1, *row) for k, *row in INDEXED], "\t"),
    "index of pandas": ",t,y\n" + text(INDEXED),
    "value first": "y,x\n" + text([row[::-1] for row in ROWS]),
    "column of text": text(end=",ok\n"),
    "JSON rows": bare_json(ROWS),
    "JSON text": json.dumps(ROWS),
    "JSON columns": bare_json({"title": "run", "y": [y for _, y in ROWS], "t": [t for t, _ in ROWS]}),
    "JSON records": bare_json({"data": [{"beta": t, "value": y} for t, y in ROWS]}),
    "JSON lines": "\n".join(bare_json({"beta": t, "value": y}) for t, y in ROWS),
    "JSON of pandas": bare_json({"columns": ["t", "y"], "data": ROWS}),
}


def test_the_clean_file_holds_the_truth_within_half_a_unit():
    samples = read(CLEAN)
    assert samples.beta == tuple(Fraction(k, 8) for k in range(24))
    assert holds_truth(samples) and all(about(bound, "5e-7") for bound in samples.bounds)
    assert samples.guess is None and samples.sigmas is None


@pytest.mark.parametrize("form", FORMS)
def test_an_untidy_file_equals_the_clean_one(form):
    assert numbers_in(read(FORMS[form])) == numbers_in(read(CLEAN))


@settings(max_examples=60)
@given(
    rows=st.permutations(ROWS),
    delimiter=st.sampled_from([",", ";", "\t", " ", " ; ", "|"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    top=st.lists(st.sampled_from(["Probe Nr. 3 (é)", "# 1 2", "", "Gain: 5 dB"]), max_size=3),
    header=st.booleans(),
    comma=st.booleans(),
)
def test_untidy_features_combine(rows, delimiter, end, encoding, top, header, comma):
    body = text([("time", "signal")] * header + rows, delimiter, end)
    body = body.replace(".", ",") if comma and delimiter != "," else body
    assert numbers_in(read((end.join([*top, body])).encode(encoding))) == numbers_in(read(CLEAN))


@given(st.lists(st.integers(-(10**120), 10**120), min_size=3, max_size=5), st.integers(-400, 400))
def test_every_digit_is_kept(mantissas, exponent):
    cells = [f"{m}e{exponent}" for m in mantissas]
    beta = [f"{k}.{'0' * 70}1" for k in range(len(cells))]
    rows = list(zip(beta, cells))
    for content in (text(rows), "[" + ",".join(f"[{x},{y}]" for x, y in rows) + "]"):
        samples = read(content, columns="1,2", error_model="digits")
        assert samples.beta == tuple(map(Fraction, beta))
        for value, bound, cell in zip(samples.values, samples.bounds, cells):
            assert holds(value, cell) and about(bound, f"0.5e{exponent}") and value.rad() < bound / 10**12


def test_paths_streams_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "decay.csv"
    path.write_text(CLEAN)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    for file in (path, str(path), io.StringIO(CLEAN), "-"):
        assert numbers_in(hpinv.read(file)) == numbers_in(read(CLEAN))


BETA, VALUES = ([Decimal(cell) for cell in column] for column in zip(*ROWS))
ARRAY = np.array(ROWS, dtype=float)
ARRAYS = {
    "pair": (BETA, VALUES),
    "pair of floats": (ARRAY[:, 0], ARRAY[:, 1]),
    "iterators": (range(24), tuple(VALUES)),
    "rows": ROWS,
    "rows under names": [("y", "t"), *(row[::-1] for row in ROWS)],
    "array": ARRAY,
    "wide array": ARRAY.T,
    "record array": np.rec.fromarrays(ARRAY.T[::-1], names="value,time"),
    "columns": {"signal": VALUES, "time": BETA},
    "mapping": dict(ROWS),
}


@pytest.mark.parametrize("form", ARRAYS)
def test_arrays_equal_the_file(form):
    samples = hpinv.read(ARRAYS[form], beta_unit="1/8" if form == "iterators" else None)
    assert numbers_in(samples) == numbers_in(read(CLEAN))


def test_a_npy_file_equals_the_text(tmp_path):
    np.save(tmp_path / "decay.npy", ARRAY)
    assert numbers_in(hpinv.read(tmp_path / "decay.npy")) == numbers_in(read(CLEAN))


def test_balls_and_intervals_keep_their_radii():
    for value in (arb(2, 0.25), mpmath.iv.mpf([1.75, 2.25])):
        samples = hpinv.read(([arb(1, 2**-10), 2], [value, arb(1, 0.125)]))
        (first, _), (beta, _) = samples.enclosures(), samples.abscissas()
        assert holds(first, "1.75") and holds(first, "2.25") and first.rad() < 0.26
        assert holds(beta, 1 + 2**-10) and beta.rad() < 0.0011


def test_long_floats_as_beta_cover_both_their_meanings_when_the_values_are_finer():
    beta = np.linspace(0.1, 3, 30)
    samples = hpinv.read((beta, [truth(x) for x in beta.tolist()]))
    with precision(200):
        assert all(map(holds, samples.abscissas(), beta.tolist())) and samples.jitter < 2e-16
    assert hpinv.read((beta, np.exp(-beta))).jitter == 0


@pytest.mark.parametrize("columns", ["3,1", (3, 1), "Delay (ms),amp", "delay, AMP", ["Delay (ms)", 1]])
def test_columns_by_name_or_number(columns):
    content = "amp,phase,Delay (ms)\n" + text([(y, "0.3", t) for t, y in ROWS])
    samples = read(content, columns=columns)
    assert numbers_in(samples) == numbers_in(read(CLEAN))
    assert "β is column 3 (Delay (ms)), F is column 1 (amp)" in samples.notes[0]
    assert "did not use column 2 (phase)" in samples.notes


def test_one_column_counts_the_rows():
    samples = read(text([row[1:] for row in ROWS]), columns=1, beta_unit="0.125")
    assert numbers_in(samples) == numbers_in(read(CLEAN))


@pytest.mark.parametrize(
    ("options", "first", "last", "note"),
    [
        ({"rows": "3:20"}, "1/4", "19/8", "kept rows 3 to 20 of 24"),
        ({"rows": (3, None)}, "1/4", "23/8", "kept rows 3 to 24 of 24"),
        ({"beta_range": "0.5:2"}, "1/2", "2", "left out 11 value(s) of β outside the range"),
        ({"beta_unit": "1e-3", "beta_range": ":0.002"}, "0", "0.002", "β is multiplied by 0.001"),
        ({"skip_lines": 2}, "1/4", "23/8", "lines 3 to 24"),
    ],
)
def test_options_that_choose_rows_say_so(options, first, last, note):
    samples = read(CLEAN, **options)
    assert (samples.beta[0], samples.beta[-1]) == (Fraction(first), Fraction(last))
    assert note in repr(samples)


def test_from_peak_counts_beta_from_the_largest_value():
    samples = read("1,0.1\n2,1.5\n" + text([(Decimal(t) + 3, y) for t, y in ROWS]), from_peak=True)
    assert numbers_in(samples) == numbers_in(read(CLEAN))
    assert "peak at 3, and 2 earlier row(s) are left out" in repr(samples)


def test_a_faulty_row_can_be_left_out():
    assert numbers_in(read(CLEAN + "Total,12.5\n", rows=":24")) == numbers_in(read(CLEAN))
    assert numbers_in(read("2024\n" + CLEAN, skip_lines=1)) == numbers_in(read(CLEAN))
    assert numbers_in(read("-1,9.000000\n" + CLEAN, beta_range="0:")) == numbers_in(read(CLEAN))


@pytest.mark.parametrize("cell", ["1 234,5", "1.234,5", "1,234.5", "1'234.5", "0.12345+004"])
def test_groups_of_thousands_and_bare_exponents(cell):
    assert holds(read(f"0\t{cell}\n1\t7\n").values[0], "1234.5")


@pytest.mark.parametrize(("decimal", "value"), [("point", "1204"), ("comma", "1.204")])
def test_the_decimal_mark_settles_an_ambiguous_file(decimal, value):
    assert holds(read("0;1,204\n1;1,103\n", decimal=decimal).values[0], value)


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("title", "skipped the header, up to line 3"),
        ("footer", "skipped the text from line 25 on"),
        ("comments", "1 comment line(s) among the rows, the first on line 8"),
        ("repeated header", "skipped 1 repeated header line(s)"),
        ("unsorted", "sorted the rows"),
        ("exact duplicate", "merged 1 exact duplicate(s)"),
        ("index", "did not use column 1"),
    ],
)
def test_nothing_is_dropped_without_a_word(form, note):
    assert any(note in line for line in read(FORMS[form]).notes)


def test_samples_pickle_and_show_names_as_text():
    samples = read("time,<b>y</b>\x9b\n" + CLEAN)
    assert numbers_in(pickle.loads(pickle.dumps(samples))) == numbers_in(samples)
    assert "&lt;b&gt;y" in samples._repr_html_() and "\x9b" not in repr(samples)
    assert "assumes: each value is within half a unit of its last printed digit" in repr(samples)


def test_values_past_the_range_of_doubles_are_shown():
    assert "2.5e-99999" in repr(read("0,1e-3\n1,25e-100000\n")).replace("0" * 13, "")


def test_data_frames_and_their_index():
    pandas = pytest.importorskip("pandas")
    expected = numbers_in(read(text()))
    frame = pandas.DataFrame(ROWS, columns=["time", "signal"])
    floats = frame.astype(float)
    indexed = floats.set_index("time")
    for data in (frame, floats.assign(name="a"), indexed, indexed.signal, indexed.signal.rename_axis(None)):
        assert numbers_in(hpinv.read(data)) == expected
    twice = pandas.concat([frame, frame.signal], axis=1)
    assert numbers_in(hpinv.read(twice, columns="1,3")) == expected
