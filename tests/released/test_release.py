"""What each release stored still opens whole, and what it offered is still there."""

import json
import pickle
import shutil
import sys
from pathlib import Path

import pytest
from flint import arb

import hpinv
from hpinv.running.execution import evaluate_all
from hpinv.running.journal import Journal
from tests.released import record


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*/interface.json")), ids=lambda p: p.parent.name)
def release(request):
    return request.param.parent


@pytest.fixture
def facts(release):
    return json.loads((release / "interface.json").read_text())


def load(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def check_arguments(today, released):
    """Every released call still binds, and means the same."""
    by_position = [each for each in released if "POSITIONAL" in each[1]]
    assert today[: len(by_position)] == by_position
    assert [each for each in released if each not in today] == []
    assert [each for each in today if each not in released and "_empty" in each[2]] == []


def check_members(value, released):
    today = record.members(value)
    for name, arguments in released.items():
        getattr(value, name)
        if arguments is not None:
            check_arguments(today[name], arguments)


def test_names_and_arguments_remain(facts):
    for name, released in facts["arguments"].items():
        check_arguments(record.arguments(getattr(hpinv, name)), released)
    for name, bases in facts["bases"].items():
        assert set(bases) <= {base.__name__ for base in getattr(hpinv, name).__mro__}


def test_flags_remain(facts):
    today = record.flags()
    for command, released in facts["flags"].items():
        for flag, (values, choices, _) in released.items():
            assert today[command][flag][0] == values and set(choices) <= set(today[command][flag][1])
        required = {flag for flag, declared in today[command].items() if declared[2]}
        assert all(released[flag][2] for flag in required)


@pytest.mark.parametrize("name", record.RESULTS)
def test_members_keys_and_columns_remain(name, release, facts):
    result, released = record.RESULTS[name](), json.loads((release / f"result-{name}.json").read_text())
    today = json.loads(result.to_json())
    assert record.keys(released) <= record.keys(today)
    assert [today[key] for key in ("format", "claim", "status")] == [1, released["claim"], released["status"]]
    assert result.to_csv().partition("\n")[0] == facts["columns"][name]
    assert set(facts["members"][f"result-{name}"]) <= set(dir(result))


@pytest.mark.parametrize("name", record.RESULTS)
def test_a_pickled_result_opens_whole(name, release, facts):
    first = load(release, f"result-{name}")
    released = json.loads((release / f"result-{name}.json").read_text())
    for result in first, pickle.loads(pickle.dumps(first)):
        today = json.loads(result.to_json())
        assert {key: today[key] for key in released} == released
        assert isinstance(result, hpinv.Result) and result.source in str(result)
    check_members(first, facts["members"][f"result-{name}"])
    assert len(first.to_numpy()) and first.to_mpmath() is not None and first.plot().axes


@pytest.mark.parametrize("name", ["levels", "levels-of-a-matrix", "terms"])
def test_pickled_levels_are_still_drawn_over_their_curve(name, release):
    labels = [line.get_label() for line in load(release, f"result-{name}").plot().axes[0].lines]
    assert {"band-limited inverse", "best non-negative fit (estimate)"} & set(labels)


@pytest.mark.parametrize("name", ["weight", "weight-periodic", "weight-of-a-formula"])
def test_a_pickled_weight_still_proves_its_cumulative_band(name, release):
    band = load(release, f"result-{name}").cumulative
    assert all(weight.contains((energy >= 1) + (energy >= 3)) for energy, weight in band)
    assert any(1 < energy < 3 and weight.rad() < 0.1 for energy, weight in band)


@pytest.mark.parametrize("name", record.SAMPLES)
def test_pickled_samples_open_whole(name, release, facts):
    stored, made = load(release, f"samples-{name}"), record.SAMPLES[name]()
    check_members(stored, facts["members"][f"samples-{name}"])
    assert (stored.beta, stored.period, stored.confidence) == (made.beta, made.period, made.confidence)
    for old, new in zip(stored.enclosures(), made.enclosures(), strict=True):
        assert old.overlaps(new) and new.rad() / 2 < old.rad() < 2 * new.rad()
    found = hpinv.weight(stored, "0.5", 2)
    assert found.status == "certified" and set(stored.assumptions) <= set(found.assumptions)
    assert found.value.contains(1) and found.value.rad() < 0.7


@pytest.mark.parametrize("name", record.SOURCES)
@pytest.mark.usefixtures("untraced")
def test_a_pickled_source_opens_whole(name, release, facts):
    stored, made = load(release, f"source-{name}"), record.SOURCES[name]()
    check_members(stored, facts["members"][f"source-{name}"])
    assert (stored.label, stored.stated, stored.accuracy) == (made.label, made.stated, made.accuracy)
    fewer = {} if name == "samples" else {"sample_digits": 10}
    old, new = (hpinv.weight(each, "0.5", "2.5", **fewer) for each in (stored, made))
    assert (old.status, old.assumptions) == ("certified", new.assumptions)
    assert old.value.contains(arb(1) / 2 if name == "density" else 1) and old.value.rad() < 0.3


@pytest.mark.parametrize("name", record.CHECKPOINTS)
def test_a_checkpoint_resumes_and_loses_no_sample(name, release, facts, tmp_path):
    if name in ("function", "floats") and list(sys.version_info[:2]) != facts["python"]:
        pytest.skip("a function's code differs from one version of Python to the next")
    path = Path(shutil.copy(release / f"{name}.checkpoint", tmp_path))
    stored, saved = path.read_bytes(), Journal.load(path).samples
    assert len(saved) == len(stored.splitlines()) - 2 > 10
    source = hpinv.source(record.SOURCES[name](), sample_digits=8, checkpoint=path)
    for digits in {digits for digits, _ in saved}:
        nodes = [node for each, node in saved if each == digits]
        values = evaluate_all(source.origin, nodes, digits, source.execution)
        assert [repr(value) for value in values] == [repr(saved[digits, node]) for node in nodes]
    assert path.read_bytes() == stored
    found = record.resume(name, path)
    assert found.value.contains(arb(1) / 2 if name == "density" else 1) and found.value.rad() < 0.3
    assert path.read_bytes().startswith(stored)
