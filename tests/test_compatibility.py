"""What is stored today does not depend on the layout. tests/released holds what earlier releases stored."""

import copy
import pickle
import pickletools
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

import hpinv
from hpinv import compatibility
from hpinv.running.fingerprint import fingerprint
from hpinv.sources.evaluator import Evaluator
from tests.released import record

pytestmark = pytest.mark.usefixtures("untraced")

MAKERS = {
    **{f"source-{name}": make for name, make in record.SOURCES.items()},
    **{f"samples-{name}": make for name, make in record.SAMPLES.items()},
    **{f"result-{name}": make for name, make in record.RESULTS.items()},
    "samples-floats": lambda: hpinv.read(([k / 10 for k in range(9)], [0.9**k for k in range(9)])),
    "source-enveloped-density": lambda: hpinv.laplace_transform("1/(1+E)^2", (0, "inf"), tail_bound=(1, 2)),
}


def modules_named(data):
    """The modules that a pickle of protocol 2 names."""
    return {text.split()[0] for code, text, _ in pickletools.genops(data) if code.name == "GLOBAL"}


@pytest.mark.parametrize("name", MAKERS)
def test_a_new_pickle_names_no_internal_module(name):
    value = MAKERS[name]()
    if name.startswith("source"):
        hpinv.weight(
            value, "0.5", 2, **{} if name == "source-samples" else {"sample_digits": 4}
        )  # Fills caches.
    data = pickle.dumps(value, 2)
    assert {module for module in modules_named(data) if module.startswith("hpinv")} == {"hpinv"}
    for again in pickle.loads(data), pickle.loads(pickle.dumps(value)), copy.deepcopy(value):
        assert type(again) is type(value) and repr(again) == repr(value)


def test_every_kind_of_result_has_a_stored_name():
    def descendants(kind):
        return {found for child in kind.__subclasses__() for found in (child, *descendants(child))}

    known = {compatibility.find(name) for name in compatibility._HOMES}
    for name in hpinv.__all__:
        getattr(hpinv, name)
    assert {kind for kind in descendants(hpinv.Result) if kind.__module__.startswith("hpinv.")} <= known


def test_a_new_pickle_opens_in_a_process_that_has_imported_nothing():
    result = record.RESULTS["invert"]()
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).to_json(), end='')"
    root = Path(hpinv.__file__).parent.parent
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(result), capture_output=True, cwd=root
    )
    assert done.stdout.decode() == result.to_json()


def test_a_name_from_a_later_release_is_refused_clearly():
    with pytest.raises(AttributeError, match="a later release"):
        pickle.loads(b"chpinv\n_stored_new\n(VUnheardOf\ntR.")


@dataclass(frozen=True)
class Before:
    rate: int


@dataclass(frozen=True)
class After:
    decay_rate: int


class Holder(Evaluator):
    def __init__(self, part):
        self.part = part

    def values(self, nodes, digits):
        raise NotImplementedError


def test_a_renamed_class_and_field_change_neither_pickle_nor_fingerprint(monkeypatch):
    def install(kind, fields):
        home = f"{__name__}:{kind.__name__}"
        monkeypatch.setitem(compatibility._HOMES, "Decay", home)
        monkeypatch.setitem(compatibility._NAMES, home, "Decay")
        monkeypatch.setitem(compatibility._FIELDS, "Decay", fields)
        return compatibility.stored(kind)

    monkeypatch.setattr("hpinv.running.fingerprint.is_installed", lambda module: True)
    old = install(Before, {})(3)
    data, parts = pickle.dumps(old), fingerprint(Holder(old))
    new = install(After, {"rate": "decay_rate"})(3)
    assert pickle.loads(data) == new and pickle.dumps(new) == data
    assert fingerprint(Holder(new)) == parts != fingerprint(Holder(After(4)))
