"""Opens the pickles of release 1.0, which name modules that have moved."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Where the contents of each released module are.
_MOVED = {
    "bounds.hypotheses": "proofs.properties",
    "positive.duality.cumulative": "routes.weights.cumulative",
    "positive.duality.probes": "proofs.weights.probes",
    "positive.duality.rows": "proofs.weights.rows",
    "sources.densities.definition": "sources.density_definition",
    "sources.matrices.blocks": "proofs.matrices.blocks",
    "sources.matrices.extremes": "proofs.matrices.extremes",
    "sources.samples": "reading.samples",
    "symbolic.tree": "formulas.tree",
}
_RENAMED = {"Hypotheses": "Properties"}


class _ReleasedModules:
    """An import hook of last resort, which stands in for those modules and their packages."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if any(f"hpinv.{old}.".startswith(f"{name}.") for old in _MOVED):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if home := _MOVED.get(module.__name__.removeprefix("hpinv.")):
            found = importlib.import_module(f"hpinv.{home}")
            vars(module)["__getattr__"] = lambda name: getattr(found, _RENAMED.get(name) or name)


sys.meta_path.append(_ReleasedModules())
