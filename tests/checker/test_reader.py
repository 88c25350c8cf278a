"""The reader, the command, and the folder on its own."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest
from flint import ctx
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import hpinv
from hpinv.checker.document import Unproved, Unreadable, exact
from hpinv.checker.verify import verify_text
from hpinv.cli.main import main
from tests.checker.test_weights import TWO, text

NUMBERS = st.sampled_from(["0", "-1", "1", "1/3", "2.5", "1e-400", "1e400", "inf", "-inf", "nan", "1/0", ""])
ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | NUMBERS
VALUES = NUMBERS | st.recursive(
    ATOMS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
)


@seed(15)
@settings(max_examples=150, deadline=None, database=None)
@given(st.sampled_from(["hard", "markov", "monte-carlo", "baseline"]), st.data())
def test_any_change_is_refused_cleanly_or_still_true(name, data):
    file = holder = json.loads(text(name))
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not (holder[key] and isinstance(holder[key], dict | list) and data.draw(st.integers(0, 7)) < 7):
            break
        holder = holder[key]
    if data.draw(st.integers(0, 4)) == 4:
        del holder[key]
    else:
        holder[key] = data.draw(VALUES)
    before = ctx.prec
    with suppress(Unproved, Unreadable):
        verify_text(json.dumps(file))
        original = json.loads(text(name))
        if all(file.get(key) == original.get(key) for key in ("samples", "hypotheses", "covariance")):
            low, high, lower, upper = (
                *file["result"]["between"],
                *map(file["result"].get, ("lower", "upper")),
            )
            truth = sum(w for e, w in ((1, 1), (3, 2)) if number(low) <= e <= number(high))
            assert number(lower) <= truth <= number(upper)
    assert ctx.prec == before


def number(value):
    return float(value) if value in ("inf", "-inf") else Fraction(value)


@seed(15)
@settings(max_examples=100, deadline=None, database=None)
@given(st.binary(max_size=30) | VALUES.map(json.dumps))
def test_other_contents_are_unreadable(contents):
    with pytest.raises(Unreadable):
        verify_text(contents)


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ('"result": {}', "twice"),
        ('"x": NaN', "not JSON"),
        ('"x": ' + "[" * 20 + "]" * 20, "nesting"),
        ('"x": ' + "[" * 10**5 + "]" * 10**5, "malformed"),
        ('"x": ' + "1" * 10**5, "malformed"),
    ],
    ids=range(5),
)
def test_unsafe_json_is_refused(extra, reason):
    with pytest.raises(Unreadable, match=reason):
        verify_text("{" + extra + "," + text("hard")[1:])


def test_numbers_are_exact_text():
    assert [exact(x) for x in ("-1.5e-2", "2/6", 3)] == [Fraction(-3, 200), Fraction(1, 3), 3]
    for wrong in (0.5, True, "1/0", "\u0663", " 1", "1e1234567"):
        with pytest.raises(Unreadable):
            exact(wrong)


def test_the_file_cannot_add_lines_to_the_report():
    file = json.loads(text("hard"))
    file["result"]["source"] = "F\nverified: anything"
    assert "\nverified: anything" not in str(verify_text(json.dumps(file)))


@pytest.fixture
def files(tmp_path):
    """A file for each exit status."""
    false = json.loads(text("hard"))
    false["result"]["upper"] = "0.5"
    for status, contents in {0: text("hard"), 3: json.dumps(false), 2: "{}"}.items():
        (tmp_path / f"{status}.json").write_text(contents)
    return {status: tmp_path / f"{status}.json" for status in (0, 3, 2)}


def test_the_folder_runs_alone_under_any_name(files, tmp_path):
    folder = shutil.copytree(Path(hpinv.__file__).parent / "checker", tmp_path / "a referee's copy.1")
    (folder / "hpinv.py").write_text("raise SystemExit(9)")
    for status, path in files.items():
        done = subprocess.run([sys.executable, "-E", folder, path], capture_output=True, cwd=tmp_path)
        assert done.returncode == status and bool(done.stdout) == (status == 0), done.stderr


def test_verify_and_its_command(files, tmp_path, capsys):
    assert [main(["verify", str(path)]) for path in files.values()] == list(files)
    assert "is at most 0.5" in capsys.readouterr().err
    assert hpinv.verify(files[0]).status == "certified"
    with pytest.raises(hpinv.ProofError):
        hpinv.verify(files[3])
    for wrong in (files[2], tmp_path, tmp_path / "missing", 0):
        with pytest.raises(hpinv.InputError):
            hpinv.verify(wrong)


def test_the_flag(tmp_path, capsys):
    path = tmp_path / "proof.json"
    common = [TWO, "--sample-digits", "8", "--certificate", str(path)]
    assert main(["eigenvalues", *common, "--terms", "2"]) == 3 and not path.exists()
    out, err = capsys.readouterr()
    assert "levels" in out and "has no certificate" in err
    assert main(["weight", *common, "--between", "0", "2"]) == 0 and hpinv.verify(path).verified
