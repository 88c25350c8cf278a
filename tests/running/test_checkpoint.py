import functools
import math
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, arb_mat
from hypothesis import given
from hypothesis import strategies as st

import hpinv
from hpinv.balls import nodes
from hpinv.balls.packing import pack
from hpinv.running import journal
from hpinv.sources.formula import Formula
from hpinv.sources.sampling import sample

pytestmark = pytest.mark.usefixtures("untraced")

GRID = nodes.logarithmic(-6, 12, 3)
FIXTURE = Path(__file__).with_name("oscillator-format-1.checkpoint")
OSCILLATOR = "1/(2*sinh(beta/2))"


def bits_of(transform, grid=GRID, digits=20, **options):
    return [pack(value) for value in sample(hpinv.source(transform, **options), grid, digits).values]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "samples"


@pytest.fixture
def no_formula_is_evaluated(monkeypatch):
    return lambda: monkeypatch.setattr(Formula, "values", lambda *_: pytest.fail("a sample was repeated"))


@given(st.integers(-(2**20000), 2**20000), st.integers(), st.integers(0, 2**30), st.integers(-999, 999))
def test_a_line_loses_nothing(mantissa, exponent, radius, rung):
    key, value = (7, nodes.Node(3, 10**50, rung, 20)), arb((mantissa, exponent), (radius, exponent - 9))
    found_key, found = journal.decode(journal.encode(key, value))
    assert (found_key, pack(found)) == (key, pack(value))


def test_a_file_of_format_1_is_still_read(path, no_formula_is_evaluated):
    shutil.copy(FIXTURE, path)
    no_formula_is_evaluated()
    values = sample(hpinv.source("1 / (2 * sinh(s / 2))", checkpoint=path), GRID, 20).values
    for beta, value in zip(nodes.abscissas(GRID), values):
        assert value.overlaps(1 / (2 * (beta / 2).sinh())) and value.rel_accuracy_bits() > 66
    assert path.read_bytes() == FIXTURE.read_bytes()


def test_each_call_finds_its_own_digits(path, no_formula_is_evaluated):
    calls = [(GRID[:5], 10), (GRID, 30), (GRID, 10)]
    plain = [bits_of(OSCILLATOR, *call) for call in calls]
    source = hpinv.source(OSCILLATOR, checkpoint=path)
    assert [bits_of(source, *call) for call in calls] == plain
    assert len(path.read_text().splitlines()) == 2 + 2 * len(GRID)
    no_formula_is_evaluated()
    assert [bits_of(OSCILLATOR, *call, checkpoint=path) for call in calls] == plain


SCRIPT = """
import os, sys, time
import hpinv
from hpinv.balls.packing import pack
from hpinv.balls import nodes
from hpinv.sources.sampling import sample

def costly(beta):
    with open("calls", "a") as log:
        print(float(beta), os.getpid(), file=log)
    time.sleep(float(os.environ["PAUSE"]))
    return 1 / (2 * (beta / 2).sinh())

if __name__ == "__main__":
    source = hpinv.source(costly, workers=int(sys.argv[1]), checkpoint="samples")
    print([pack(x) for x in sample(source, nodes.logarithmic(-30, 90, 30), 20).values])
"""


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("workers", [1, 2])
def test_a_killed_run_resumes_and_repeats_no_saved_sample(path, workers):
    folder, calls = path.parent, path.with_name("calls")
    (folder / "run.py").write_text(SCRIPT)
    command = [sys.executable, "run.py", str(workers)]
    environment = os.environ | {"PYTHONPATH": str(Path(hpinv.__file__).parents[1])}
    with subprocess.Popen(command, cwd=folder, env=environment | {"PAUSE": "0.04"}) as first:
        while first.poll() is None and not (path.exists() and path.read_text().count("\n") > 12):
            time.sleep(0.005)
        first.kill()
    assert first.returncode == -signal.SIGKILL
    pids, deadline = {line.split()[1] for line in calls.read_text().splitlines()}, time.monotonic() + 30
    while any(map(is_running, pids)):
        assert time.monotonic() < deadline, "a worker outlived its parent"
        time.sleep(0.01)
    saved = [
        float(beta) for beta in nodes.abscissas([node for _, node in journal.Journal.load(path).samples])
    ]
    assert 10 < len(saved) < 90
    calls.unlink()
    output = subprocess.check_output(command, cwd=folder, env=environment | {"PAUSE": "0"}, text=True)
    assert output.strip() == str(bits_of(lambda b: 1 / (2 * (b / 2).sinh()), nodes.logarithmic(-30, 90, 30)))
    again = [float(line.split()[0]) for line in calls.read_text().splitlines()]
    assert not any(math.isclose(a, b) for a in saved for b in again)


def test_samples_before_an_error_are_kept(path):
    with pytest.raises(hpinv.InputError):
        bits_of("sqrt(1.1 - s)", checkpoint=path)
    assert len(journal.Journal.load(path).samples) == 7


@pytest.mark.parametrize("cut", [1, 9, 30])
def test_a_line_cut_short_is_done_again(path, cut):
    expected = bits_of(OSCILLATOR, checkpoint=path)
    whole = path.read_bytes()
    path.write_bytes(whole[:-cut])
    assert bits_of(OSCILLATOR, checkpoint=path) == expected and path.read_bytes() == whole


def assert_refused(path, transform, message):
    before = path.read_bytes()
    with pytest.raises(hpinv.InputError, match=message):
        bits_of(transform, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda _: b"beta,value\n1,2\n", "not a checkpoint"),
        (lambda _: b"\x80\x04\x95\x00", "not a checkpoint"),
        (lambda whole: whole.replace(b"checkpoint 1", b"checkpoint 2"), "format '2'"),
        (lambda whole: whole[:60], "damaged at line 2"),
        (lambda whole: whole.replace(b"sinh", b"cosh"), "damaged at line 2"),
        (lambda whole: whole.replace(b"\n16 1 1 -5", b"\n16 1 1 -4"), "damaged at line 4"),
        (lambda whole: whole + b"notes", "damaged at line 15"),
    ],
)
def test_foreign_and_damaged_files_are_refused_untouched(path, spoil, message):
    path.write_bytes(spoil(FIXTURE.read_bytes()))
    assert_refused(path, OSCILLATOR, message)


def test_lines_of_another_checkpoint_are_damage(path):
    bits_of("1/s", GRID[:1], checkpoint=path)
    path.write_bytes(path.read_bytes() + FIXTURE.read_bytes().splitlines(keepends=True)[-1])
    assert_refused(path, "1/s", "damaged at line 4")


class Model:
    def __init__(self, k):
        self.k, self.calls = k, 0

    def __call__(self, beta):
        self.calls += 1
        return bump(self.k, beta)


def bump(k, beta):
    """Differs with k only between the witnesses."""
    return 1 / beta + (k if 1.5 < beta < 1.7 else 0)


def counted(k):
    calls, count = [], 0

    def function(beta):
        nonlocal count
        count += 1
        calls.append(beta)
        return bump(k, beta)

    return function


def holding(value, read):
    return lambda b: bump(read(value), b)


FAMILIES = {
    "formula": lambda k: f"1/(s + {k})",
    "matrix": lambda k: hpinv.partition_function([[1, k], [k, 1]]),
    "code": lambda k: [lambda b: bump(1, b), lambda b: bump(2, b)][k - 1],
    "closure": counted,
    "default": lambda k: lambda b, k=k: bump(k, b),
    "partial": lambda k: functools.partial(bump, k),
    "object": Model,
    "method": lambda k: Model(k).__call__,
    "cached": lambda k: functools.cache(lambda b: bump(k, float(b))),
    "vectorised": lambda k: np.vectorize(lambda b: bump(k, float(b))),
    "array": lambda k: holding(np.arange(5000) * k, lambda a: int(a[2500])),
    "dictionary": lambda k: holding({"k": k}, lambda d: d["k"]),
    "ball": lambda k: holding(arb_mat([[k]]), lambda m: int(m[0, 0].unique_fmpz())),
    "mpmath": lambda k: holding(mpmath.mpf(k), int),
    "sympy": lambda k: holding(sympy.sqrt(k + 2) * sympy.Symbol("x"), lambda _: 0),
    "lambdified": lambda k: sympy.lambdify("x", f"exp(-{k}*x)", "mpmath"),
    "library": lambda k: [mpmath.sech, mpmath.csch][k - 1],
}


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_only_the_same_problem_resumes(path, family):
    bits_of(family(1), GRID[:9], checkpoint=path)
    assert_refused(path, family(2), "another problem")
    assert_refused(path, "exp(-s)", "another problem")
    assert bits_of(family(1), checkpoint=path) == bits_of(family(1))


def test_a_function_that_has_counted_its_calls_is_still_the_same(path):
    function = counted(1)
    assert bits_of(function, checkpoint=path) == bits_of(function, checkpoint=path)


def test_a_changed_global_is_noticed_by_a_source_in_use(path, monkeypatch):
    source = hpinv.source(lambda b: bump(len(OSCILLATOR), b), checkpoint=path)
    bits_of(source)
    monkeypatch.setitem(globals(), "OSCILLATOR", "")
    assert_refused(path, source, "function/OSCILLATOR differs")


def test_witnesses_notice_what_the_code_does_not_show(path, monkeypatch):
    function = lambda b: 1 / (b + int(os.environ["OMEGA"]))  # noqa: E731
    monkeypatch.setenv("OMEGA", "1")
    bits_of(function, checkpoint=path)
    monkeypatch.setenv("OMEGA", "2")
    assert_refused(path, function, "other values")


def test_a_random_function_resumes_with_its_saved_values(path):
    function = lambda b: math.exp(-b) + random.gauss(0, 1e-3)  # noqa: E731
    options = {"noise": "1e-3", "checkpoint": path}
    assert bits_of(function, **options) == bits_of(function, **options)


def test_an_empty_file_is_a_new_checkpoint_and_a_bad_place_is_refused(path):
    path.touch()
    assert bits_of("1/s", checkpoint=path) == bits_of("1/s")
    for place, message in ((path.parent, "regular file"), (path.parent / "no" / "file", "does not exist")):
        with pytest.raises(hpinv.InputError, match=message):
            bits_of("1/s", checkpoint=place)
