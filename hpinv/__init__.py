"""Certified inversion of the Laplace transform from real-axis values.

The names in ``__all__`` are the public interface. Each loads its part of the package on first use.
"""

import importlib as _importlib
import typing as _typing

from hpinv import compatibility as _compatibility

__version__ = "1.1.0"

if _typing.TYPE_CHECKING:
    from hpinv.errors import ContradictionError, GoalError, HpinvError, InputError, LimitError, ProofError
    from hpinv.reading.read import read
    from hpinv.reading.samples import Samples
    from hpinv.results.base import Result
    from hpinv.sources.convert import source
    from hpinv.sources.density import laplace_transform
    from hpinv.sources.matrix import partition_function
    from hpinv.sources.operator import schrodinger
    from hpinv.sources.source import Source
    from hpinv.verbs.continuation import continuation
    from hpinv.verbs.eigenvalues import eigenvalues
    from hpinv.verbs.invert import invert
    from hpinv.verbs.mellin import mellin
    from hpinv.verbs.moments import moments
    from hpinv.verbs.spectrum import spectrum
    from hpinv.verbs.spectrum_nd import spectrum_nd
    from hpinv.verbs.sweep import sweep
    from hpinv.verbs.verify import verify
    from hpinv.verbs.weight import weight

__all__ = [
    "ContradictionError",
    "GoalError",
    "HpinvError",
    "InputError",
    "LimitError",
    "ProofError",
    "Result",
    "Samples",
    "Source",
    "continuation",
    "eigenvalues",
    "invert",
    "invertlaplace",
    "laplace_transform",
    "load",
    "mellin",
    "moments",
    "partition_function",
    "read",
    "schrodinger",
    "source",
    "spectrum",
    "spectrum_nd",
    "sweep",
    "verify",
    "weight",
]

#: The module of each name that is neither an error nor a verb.
_HOMES = {
    "Result": "results.base",
    "load": "results.loading",
    "source": "sources.convert",
    "laplace_transform": "sources.density",
    "partition_function": "sources.matrix",
    "read": "reading.read",
    "Samples": "reading.samples",
    "schrodinger": "sources.operator",
    "Source": "sources.source",
}


def __getattr__(name: str) -> _typing.Any:
    if name.startswith(_compatibility.PREFIX):
        return _compatibility.find(name.removeprefix(_compatibility.PREFIX))
    if name not in __all__:
        raise AttributeError(f"module 'hpinv' has no attribute {name!r}")
    home = _HOMES.get(name, "errors" if name.endswith("Error") else f"verbs.{name}")
    globals()[name] = getattr(_importlib.import_module(f"hpinv.{home}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
