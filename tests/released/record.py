"""Records what a release offers and stores, so that later code can be held to it.

With that release's hpinv on the path, from this checkout: python -P -m tests.released.record FOLDER.
A function's checkpoint holds a digest of its code, so the functions here must never change.
"""

import argparse
import inspect
import json
import math
import pickle
import sys
from fractions import Fraction
from pathlib import Path

import hpinv
from hpinv.cli.main import build_parser

OSCILLATOR = "1/(2*sinh(beta/2))"
MATRIX = [[2, 1, 0], [1, 2, 0], [0, 0, "4.5"]]


def on_balls(beta):
    return (-beta).exp() + (-3 * beta).exp()


def on_floats(beta):
    return math.exp(-beta) + math.exp(-3 * beta)


def decay(**model):
    times = [Fraction(k, 8) for k in range(24)]
    return hpinv.read((times, [f"{on_floats(t):.6f}" for t in times]), **model)


def correlator():
    values = [f"{on_floats(t / 4) + on_floats(4 - t / 4):.8f}" for t in range(17)]
    return hpinv.read(([Fraction(t, 4) for t in range(17)], values), period=4, noise="1e-6")


#: Each has its lowest level at 1, or for the density its lowest weight.
SOURCES = {
    "formula": lambda: hpinv.source("exp(-beta) + pi*exp(-3*beta)/(1 - exp(-beta/2))", sample_digits=20),
    "function": lambda: hpinv.source(on_balls, positive=True, gap=1, near_zero=(2, 0)),
    "floats": lambda: hpinv.source(on_floats, sample_digits=14),
    "matrix": lambda: hpinv.partition_function(MATRIX),
    "complex-matrix": lambda: hpinv.partition_function([[2, 1j], [-1j, 2]]),
    "density": lambda: hpinv.laplace_transform("E - 1", (1, 2)),
    "noisy": lambda: hpinv.source("exp(-beta) + exp(-3*beta)", noise="1e-9", seed=1),
    "samples": lambda: hpinv.source(decay(abs_error="1e-6"), positive=True),
}
SAMPLES = {"digits": decay, "relative": lambda: decay(rel_error="1e-3"), "periodic": correlator}
RESULTS = {
    "spectrum": lambda: hpinv.spectrum(OSCILLATOR, "0.3:2:9", sample_digits=15),
    "measured": lambda: hpinv.spectrum(decay(noise="1e-4"), [1, 2, 3], y_max=3, positive=True),
    "mellin": lambda: hpinv.mellin(OSCILLATOR, [0, 2], sample_digits=15),
    "invert": lambda: hpinv.invert("1/(s^2+1)", [1, "1/3"]),
    "levels": lambda: hpinv.eigenvalues(OSCILLATOR, sample_digits=15, weights="integer"),
    "levels-of-a-matrix": lambda: hpinv.eigenvalues(hpinv.partition_function(MATRIX), sample_digits=20),
    "terms": lambda: hpinv.eigenvalues(decay(abs_error="1e-6"), terms=2),
    "weight": lambda: hpinv.weight(decay(abs_error="1e-6"), "0.5", 2),
    "weight-periodic": lambda: hpinv.weight(correlator(), "0.5", 2),
    "weight-of-a-formula": lambda: hpinv.weight("exp(-beta) + exp(-3*beta)", "0.5", 2, sample_digits=12),
    "continuation": lambda: hpinv.continuation(OSCILLATOR, ["1+1i"], sample_digits=15),
    "moments": lambda: hpinv.moments("exp(-beta) + exp(-3*beta)", [-1, 0, 2], sample_digits=15),
    "spectrum_nd": lambda: hpinv.spectrum_nd("exp(-a-2*b)", [[1, 2], [2]], sample_digits=8),
    "sweep": lambda: hpinv.sweep(OSCILLATOR, [1, 2], sample_digits=[8, 12]),
}
CHECKPOINTS = ("formula", "function", "floats", "matrix", "complex-matrix", "density")


def resume(name, path):
    return hpinv.weight(SOURCES[name](), "0.5", 2, sample_digits=8, checkpoint=path)


def arguments(function):
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, repr(each.default)] for each in found]


def members(value):
    """Each public member, with a method's arguments."""
    names = [name for name in dir(value) if name[0] != "_"]
    kinds = {name: getattr(type(value), name, None) for name in names}
    return {name: arguments(kind) if inspect.isfunction(kind) else None for name, kind in kinds.items()}


def keys(document, path=""):
    """The path of each key in a JSON document. The budget's keys depend on the route."""
    if isinstance(document, list):
        return set().union(*(keys(item, path) for item in document))
    if not isinstance(document, dict) or path == "/budget":
        return set()
    return {found for k, item in document.items() for found in (f"{path}/{k}", *keys(item, f"{path}/{k}"))}


def flags():
    """For each command, each flag with its number of values, its choices and whether it is required."""
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {f: [a.nargs, list(a.choices or []), a.required] for a in p._actions for f in a.option_strings}
        for name, p in commands.choices.items()
    }


def record(folder):
    facts = {"python": sys.version_info[:2], "flags": flags(), "members": {}, "columns": {}}
    public = {name: getattr(hpinv, name) for name in hpinv.__all__}
    facts["arguments"] = {name: arguments(x) for name, x in public.items() if not name.endswith("Error")}
    facts["bases"] = {n: [b.__name__ for b in x.__mro__] for n, x in public.items() if n.endswith("Error")}
    for kind, makers in {"source": SOURCES, "samples": SAMPLES, "result": RESULTS}.items():
        for name, make in makers.items():
            value = make()
            (folder / f"{kind}-{name}.pickle").write_bytes(pickle.dumps(value))
            facts["members"][f"{kind}-{name}"] = members(value)
            if kind == "result":
                value.to_json(folder / f"result-{name}.json")
                facts["columns"][name] = value.to_csv().partition("\n")[0]
    for name in CHECKPOINTS:
        resume(name, folder / f"{name}.checkpoint")
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    from tests.released import record as module  # Pickles must name the functions by their module.

    module.record(Path(sys.argv[1]))
