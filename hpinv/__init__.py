"""Certified inversion of the Laplace transform from real-axis values."""

import importlib
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    **dict.fromkeys(
        ("HpinvError", "InputError", "LimitError", "ContradictionError", "ProofError", "GoalError"), "errors"
    ),
    "source": "sources.convert",
    "read": "sources.reading.read",
    "partition_function": "sources.matrix",
    "laplace_transform": "sources.density",
    "spectrum": "verbs.spectrum",
    "mellin": "verbs.mellin",
    "invert": "verbs.invert",
    "eigenvalues": "verbs.eigenvalues",
    "weight": "verbs.weight",
    "sweep": "verbs.sweep",
    "spectrum_nd": "verbs.spectrum_nd",
    "continuation": "verbs.continuation",
    "moments": "verbs.moments",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hpinv' has no attribute {name!r}")
    return getattr(importlib.import_module(f"hpinv.{_HOMES[name]}"), name)
