"""The names under which objects are stored, in pickles and in the fingerprints of checkpoints.

A stored name never changes. The tables here say what each stands for today, so a class may move and a field
may be renamed, and every file still opens. A new pickle names the module ``hpinv`` alone. Those of release
1.0 name its modules, for which this one stands in where they are gone.
"""

import copyreg
import importlib
import sys
from functools import cached_property
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

_T = TypeVar("_T")

#: Where the class or function of each stored name is today. It carries the decorator ``stored``.
_HOMES = {
    "new": "hpinv.compatibility:_new",
    "call": "hpinv.compatibility:_call",
    "unpack": "hpinv.balls.packing:unpack",
    "FrozenMap": "hpinv.results.base:FrozenMap",
    # Sources
    "Source": "hpinv.sources.source:Source",
    "Accuracy": "hpinv.sources.source:Accuracy",
    "Execution": "hpinv.running.execution:Execution",
    "Samples": "hpinv.reading.samples:Samples",
    "Premise": "hpinv.reading.samples:Premise",
    "Reading": "hpinv.reading.samples:Reading",
    "TracedFunction": "hpinv.sources.tracing.traced:TracedFunction",
    "BallFunction": "hpinv.sources.function:BallFunction",
    "RoundedFunction": "hpinv.sources.function:RoundedFunction",
    # Hypotheses
    "Hypothesis": "hpinv.proofs.hypotheses:Hypothesis",
    "Hypotheses": "hpinv.proofs.properties:Properties",
    "Envelope": "hpinv.proofs.properties:Envelope",
    # Formulas and densities
    "Expr": "hpinv.formulas.tree:Expr",
    "_from_rows": "hpinv.formulas.tree:_from_rows",
    "Formula": "hpinv.sources.formula:Formula",
    "Density": "hpinv.sources.density:Density",
    "Definition": "hpinv.sources.density_definition:Definition",
    # Matrices, moments and several variables
    "PartitionFunction": "hpinv.sources.matrix:PartitionFunction",
    "Hermitian": "hpinv.proofs.matrices.blocks:Hermitian",
    "Block": "hpinv.proofs.matrices.blocks:Block",
    "ArrayBlock": "hpinv.proofs.matrices.blocks:ArrayBlock",
    "PencilPartitionFunction": "hpinv.sources.matrix:PencilPartitionFunction",
    "MatrixCertificate": "hpinv.certificates.matrices:MatrixCertificate",
    "Range": "hpinv.proofs.matrices.extremes:Range",
    "Moments": "hpinv.results.moments:Moments",
    "SpectrumND": "hpinv.results.spectrum_nd:SpectrumND",
    # Spectra
    "Spectrum": "hpinv.results.spectrum:Spectrum",
    "Peak": "hpinv.results.spectrum:Peak",
    "Mellin": "hpinv.results.mellin:Mellin",
    "Sweep": "hpinv.results.sweep:Sweep",
    "Run": "hpinv.results.sweep:Run",
    # Inverses and continuations
    "Impulse": "hpinv.results.impulse:Impulse",
    "Curve": "hpinv.results.curve:Curve",
    "Continuation": "hpinv.results.continuation:Continuation",
    "Point": "hpinv.results.continuation:Point",
    # Levels
    "Levels": "hpinv.results.levels:Levels",
    "Level": "hpinv.proofs.levels.enclosed:Level",
    "LevelsCertificate": "hpinv.certificates.levels:LevelsCertificate",
    "LevelRows": "hpinv.proofs.levels.rows:Rows",
    "MomentWitness": "hpinv.proofs.levels.witness:Witness",
    "MomentEvidence": "hpinv.proofs.levels.witness:MomentEvidence",
    "Bracket": "hpinv.proofs.levels.determinant:Bracket",
    "DeterminantWitness": "hpinv.proofs.levels.determinant:DeterminantWitness",
    "DeterminantEvidence": "hpinv.proofs.levels.determinant:DeterminantEvidence",
    "Backdrop": "hpinv.verbs.level_curve:LevelCurve",
    # Operators
    "Schrodinger": "hpinv.sources.operator:Schrodinger",
    "OperatorLevels": "hpinv.results.operator_levels:OperatorLevels",
    "operator_certificate": "hpinv.certificates.operators:operator_certificate",
    "OperatorPlan": "hpinv.proofs.operators.two_sided:OperatorPlan",
    "OperatorBasis": "hpinv.proofs.operators.splitting:Basis",
    # Weights
    "Weight": "hpinv.results.weight:Weight",
    "WeightCertificate": "hpinv.certificates.weights:WeightCertificate",
    "WeighedLevelsCertificate": "hpinv.certificates.weights:WeighedLevelsCertificate",
    "CombinedBound": "hpinv.routes.weights.evidence:Combined",
    "TouchingBound": "hpinv.routes.weights.evidence:Touching",
    "MeasuredSpectrum": "hpinv.results.measured:MeasuredSpectrum",
    "FitView": "hpinv.results.fit:FitView",
    "BoundedCurve": "hpinv.results.measured:Bounded",
    "SmearedSpectrum": "hpinv.results.measured:SmearedSpectrum",
    "FinerCurve": "hpinv.verbs.level_curve:FinerCurve",
    "Fit": "hpinv.results.fit:Fit",
    "cumulative_weight": "hpinv.routes.weights.intervals:cumulative_band",
    "cumulative_band": "hpinv.compatibility:_released_band",
    "Probes": "hpinv.compatibility:_ReleasedBasis",
    "Data": "hpinv.compatibility:_ReleasedData",
    "WeightData": "hpinv.proofs.weights.rows:Data",
    "BasisPlan": "hpinv.proofs.weights.basis:BasisPlan",
    "PlainKernel": "hpinv.proofs.kernel:Plain",
    "PeriodicKernel": "hpinv.proofs.kernel:Periodic",
    "FermionicKernel": "hpinv.proofs.kernel:Fermionic",
    "FreeBaseline": "hpinv.proofs.kernel:FreeBaseline",
    "Row": "hpinv.proofs.weights.rows:Row",
}
#: For a stored name, today's name of each stored field that has been renamed. Named tuples go by position.
_FIELDS: dict[str, dict[str, str]] = {
    "Levels": {"_backdrop": "_curve"},
}
#: The modules that the pickles of release 1.0 name. One that still exists must still offer its names.
_RELEASED = """
    balls.packing bounds.hypotheses positive.duality.cumulative positive.duality.probes positive.duality.rows
    results.base results.continuation results.curve results.levels results.measured results.mellin
    results.moments results.spectrum results.spectrum_nd results.sweep results.weight
    sources.densities.definition sources.density sources.formula sources.function sources.matrices.blocks
    sources.matrices.extremes sources.matrix sources.samples sources.source symbolic.tree verbs.backdrop
"""
#: A pickle finds the function of a stored name as the attribute of ``hpinv`` with this prefix.
PREFIX = "_stored_"

_NAMES = {home: name for name, home in _HOMES.items()}


def find(name: str) -> Any:
    """Today's class or function of a stored name."""
    if name not in _HOMES:
        raise AttributeError(f"this hpinv stores nothing as {name!r}; a later release may have written it")
    module, _, attribute = _HOMES[name].partition(":")
    return getattr(importlib.import_module(module), attribute)


def stored_name(kind: type) -> str:
    """The name under which a class is stored. For a class that is not hpinv's, that is its own."""
    return _NAMES.get(f"{kind.__module__}:{kind.__qualname__}", kind.__name__)


def stored_fields(kind: type, state: Any) -> Any:
    """An object's state under the stored names of its fields."""
    if not isinstance(state, dict) or f"{kind.__module__}:{kind.__qualname__}" not in _NAMES:
        return state
    names = {today: name for name, today in _FIELDS.get(stored_name(kind), {}).items()}
    return {names.get(key, key): value for key, value in state.items()}


def stored(definition: _T) -> _T:
    """Makes a class's objects, or a function, pickle under the name that ``_HOMES`` gives it."""
    target: Any = definition
    name = _NAMES[f"{target.__module__}:{target.__qualname__}"]
    if not isinstance(target, type):
        target.__module__, target.__qualname__ = "hpinv", PREFIX + name
        return definition
    copyreg.pickle(target, _reduce)
    if renamed := _FIELDS.get(name):
        fill = getattr(target, "__setstate__", lambda self, state: self.__dict__.update(state))

        def set_state(self: Any, state: dict[str, Any]) -> None:
            fill(self, {renamed.get(key, key): value for key, value in state.items()})

        target.__setstate__ = set_state  # type: ignore[attr-defined]
    return definition


def _reduce(value: Any) -> tuple[Any, ...]:
    """The object's own recipe for pickling, in stored names, and without its private caches."""
    kind = type(value)
    make, arguments, *rest = value.__reduce_ex__(2)
    state = rest[0] if rest else None
    if make is kind:
        make, arguments = _call, (stored_name(kind), *arguments)
    elif make.__name__ == "__newobj__":
        make, arguments = _new, (stored_name(kind), *arguments[1:])
        if isinstance(state, dict):
            state = {key: x for key, x in state.items() if not _is_private_cache(kind, key)}
    return make, arguments, stored_fields(kind, state)


def _is_private_cache(kind: type, attribute: str) -> bool:
    return attribute.startswith("_") and isinstance(getattr(kind, attribute, None), cached_property)


@stored
def _new(name: str, *arguments: Any) -> Any:
    kind = find(name)
    return kind.__new__(kind, *arguments)


@stored
def _call(name: str, *arguments: Any) -> Any:
    return find(name)(*arguments)


@stored
class _ReleasedData:
    """The fields of a weight's data in release 1.0."""


@stored
class _ReleasedBasis:
    """The fields of a weight's basis in release 1.0."""


@stored
def _released_band(old: Any, *interval: Any) -> Any:
    """The cumulative weight of a released result, from the same rows and along the same directions."""
    from hpinv.plans.weights.combinations import basis_for
    from hpinv.proofs.kernel import kernel_for

    known, directions = old.data, tuple(tuple(weights) for weights, _ in old.combinations)
    noise = known.failure is not None, known.failure or 0
    data = find("WeightData")(
        known.label, old.rows, known.gap, kernel_for(known.period), *noise, known.stated
    )
    # Unless the noise was projected, the first direction was a single row.
    gaussian = data.independent and not all(w.is_zero() or w == 1 for w in directions[0])
    basis = basis_for(data, like=find("BasisPlan")((), directions, gaussian, (), old.bits))
    return find("cumulative_weight")(basis.data, basis.plan, *interval)


class _ReleasedModules:
    """An import hook of last resort, which stands in for the released modules and their packages."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if any(f"hpinv.{old}.".startswith(f"{name}.") for old in _RELEASED.split()):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = find


sys.meta_path.append(_ReleasedModules())
