"""A file that cannot be read gets an error with its line, its cause and a remedy."""

import gzip
import io
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from hpinv import limits
from hpinv.reading.matrix_files import read_matrix
from tests.reading.decay import ROWS, read, text, truth

FAULTS = {
    "short": (lambda t, y: [t], "has 1 cell"),
    "long": (lambda t, y: [t, y, "7"], "has 3 cell"),
    "text as the value": (lambda t, y: [t, "abc"], "'abc' in column 2.* is not a number"),
    "text as beta": (lambda t, y: ["abc", y], "'abc' in column 1.* is not a number"),
    "a unit": (lambda t, y: [t, y + "V"], "is not a number"),
    "NaN": (lambda t, y: [t, "NaN"], "not a finite number"),
    "infinity": (lambda t, y: ["inf", y], "not a finite number"),
    "spreadsheet error": (lambda t, y: [t, "#DIV/0!"], "not a finite number"),
    "negative beta": (lambda t, y: ["-0.5", y], "β = -0.5 is negative"),
    "huge exponent": (lambda t, y: [t, "1e999999999"], "exponent past the limit"),
    "control byte": (lambda t, y: [t, y + "\0"], "binary"),
}


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize("header", [0, 1])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_row_is_named_wherever_it_is(fault, header, delimiter):
    spoil, message = FAULTS[fault]
    for index in (0, 1, 11, 23):
        rows = [("t", "y")] * header + ROWS[:index] + [spoil(*ROWS[index])] + ROWS[index + 1 :]
        with pytest.raises(hpinv.InputError, match=f"line {2 + header + index}: .*{message}"):
            read("# title\n" + text(rows, delimiter, "\r\n"))


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        (" \n\n", "line 1: the file is empty"),
        ("beta,value\n", "line 1: there are no rows of numbers"),
        ("# only a comment\n", "line 1: there are no rows of numbers"),
        (bytes(range(256)), "line 1: .*binary"),
        (b"PK\x03\x04abc", "cannot be read as a workbook"),
        (gzip.compress(gzip.compress(b"1,2", mtime=0), mtime=0), "line 1: .*gzip"),
        (text().encode("utf-16")[:-1], "line 2[45]: .*damaged utf-16"),
        (text([*ROWS, (ROWS[3][0], "1.5")]), "line 25: β = 0.375 is a duplicate that conflicts with line 4"),
        (text([*ROWS[:5], ["oops"], *ROWS[5:]]), "line 6: 'oops' has 1 cell"),
        (text([*ROWS[:5], ("0.625", ""), *ROWS[6:]]), "line 6: column 2 is empty"),
        (text([*ROWS, ("Total", "9")]), "line 25: .*--rows"),
        ("t,y,sigma\n0,1,0.1\n1,0.5,-0.1\n", "line 3: the error '-0.1' .* is negative"),
        ("1\n0.5\n0.25\n", "line 1: a row needs two numbers.*--columns 1"),
        ("0;1,204\n1;1,103\n", "line 1: '1,204' may have a decimal mark.*--decimal"),
        (text().replace(".", ","), "commas are decimal marks too"),
        (text([row[::-1] for row in ROWS]), "not clear which.*--columns"),
        (text([(f"{truth(2.0**k):.6f}", 2.0**k) for k in range(-6, 3)]), "not clear which.*--columns"),
        (text([(*row, (-1) ** k / 100) for k, row in enumerate(ROWS)]), "not clear which.*--columns"),
        (text([[k + 0.5] * 9 for k in range(9)]), "--error-model monte-carlo"),
        ('{"t": [0, 1],\n "y": [1, 2,]}', "line 2: this is not valid JSON"),
        ('{"t": [0, 1], "y": [1, NaN]}', "row 2: 'NaN' in column 2 .y. is not a finite number"),
        ('{"t": [0, 1], "y": [1, null]}', "row 2: .* is missing"),
        ('{"t": [0, 1], "y": [1], "y": [2]}', "the key 'y' twice"),
        ("[" * 100_000, "nested too deeply"),
        (npy(np.array([[1, None]])), "pickled objects, which are never loaded"),
        (npy(np.ones((9, 2)))[:-8], "cut short"),
        (npy(np.array([["1", "2"]]))[:-4] + b"0.5,", "not a usable .npy file: its text is damaged"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_faulty_file_is_refused(content, message):
    with pytest.raises(hpinv.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (([0, 1, 2, 3], [1, 2, 3]), "row 4: the columns differ in length"),
        ([(0, 1), (1,), (2, 3), (3, 4)], "row 2: it has 1 cell"),
        (([0, 1, 2], [1, np.nan, 3]), "row 2: .* not a finite number"),
        (([0, 1, 2], [1, 2, arb.nan()]), "row 3: .* not a finite number"),
        ((np.array([1, 2, 3j]), [0, 1, 2]), "row 1: .* not a real number"),
        (([0, 1, 2], [1, True, 3]), "row 2: .* not a real number"),
        (([0, 1, 2], np.ma.array([1.0, 2, 3], mask=[0, 1, 0])), "row 2: .* is missing"),
        (([arb(0, 1), 2, 3], [1, 2, 3]), "row 1: the ball for β holds 0"),
        (({0, 1, 2}, [1, 2, 3]), "a set has no order"),
        ([], "there are no rows"),
        (3.5, "samples are a file, arrays or a dictionary"),
        ("absent.csv", "no such file: absent.csv"),
        ("0,1\n1,0.5\n", "io.StringIO"),
        (".", "cannot read"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_faulty_arrays_and_paths_are_refused(data, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.read(data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "1,9"}, "no column '9': its columns are 1 to 2, named 't, y'"),
        ({"columns": "t,z"}, "no column 'z'"),
        ({"columns": "1,t"}, "one column twice"),
        ({"columns": "1,2,3,4"}, "must be X,Y"),
        ({"rows": "0:3"}, "counts whole rows from 1"),
        ({"rows": "5:2"}, "ends before it starts"),
        ({"rows": "1:99"}, "past the end .* 24 rows"),
        ({"rows": 3}, "must be a range"),
        ({"beta_range": "9:"}, "keeps no row: β runs from 0 to 2.875"),
        ({"beta_unit": 0}, "beta_unit must be positive"),
        ({"period": 2}, "line 25: β = 2.875 is past the period"),
        ({"decimal": ","}, "one of point, comma"),
        ({"error_model": "gauss"}, "one of digits"),
        ({"error_model": "sigmas"}, "needs an error column"),
        ({"error_model": "poisson"}, "at β = 0.125 is negative or not whole"),
        ({"error_model": "scatter", "rows": ":4"}, "fewer than 6 rows"),
        ({"error_model": "digits", "tag": "a"}, "only to Monte Carlo"),
        ({"error_model": "monte-carlo", "columns": "1,2"}, "use every column"),
        ({"rel_error": 1}, "write 1% as 0.01"),
        ({"within_sigmas": 3}, "needs standard deviations"),
        ({"confidence": "0.9"}, "no meaning without noise"),
        ({"confidence": 95, "noise": 1}, "between 0 and 1"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message):
    with pytest.raises(hpinv.InputError, match=message):
        read("t,y\n" + text(), **options)


def test_limits_are_enforced(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(hpinv.LimitError, match="200 MB"):
        hpinv.read(tmp_path / "big.csv")
    with pytest.raises(hpinv.LimitError, match="more rows than the limit"):
        hpinv.read((range(10**12), range(10**12)))
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(hpinv.LimitError, match="a file's size"):
        read(text())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n2\n", "line 2: it has 1 cell"),
        ("1,(0.25)\n(0.25),1\n", "line 1: .*negative number"),
        ("[[1, 2], [2]]", "row 2: it has 1 cell"),
        ('{"a": 1}', "must hold a list of rows"),
        ("words\n", "no rows of numbers"),
    ],
)
def test_a_faulty_matrix_file_is_refused(content, message):
    with pytest.raises(hpinv.InputError, match=message):
        read_matrix(io.StringIO(content))


def test_an_untidy_matrix_file_equals_the_clean_one():
    content = "Hamiltonian\r\n```\r\n1,5;−0,25;\r\n\r\n-2,5D-1;2;\r\n```\r\n".encode("utf-16")
    rows = [list(map(Fraction, row)) for row in read_matrix(io.BytesIO(content))]
    assert rows == [[1.5, -0.25], [-0.25, 2]]


@settings(max_examples=150)
@given(st.integers(0, 360), st.integers(0, 9), st.binary(max_size=3) | st.text('0,.;e-\n "#[', max_size=4))
def test_a_damaged_file_gives_sound_samples_or_a_named_error(start, length, junk):
    clean = text().encode()
    damaged = clean[:start] + (junk if isinstance(junk, bytes) else junk.encode()) + clean[start + length :]
    try:
        samples = read(damaged)
    except hpinv.InputError as error:
        assert "line " in str(error) or "--columns" in str(error)
    else:
        assert samples.beta[0] >= 0 and list(samples.beta) == sorted(set(samples.beta))
        assert len(samples) >= 21 and all(x.is_finite() for x in samples.enclosures())
