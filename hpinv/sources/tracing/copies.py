"""Copies of a function and of all that it reaches, in which libraries' names are bound to stand-ins.

The copies take whatever the function assigns or appends, so the user's own objects are left as they were.
"""

import builtins
import contextlib
import functools
import inspect
import sys
from collections.abc import Callable
from types import BuiltinFunctionType, CellType, FunctionType, MethodType, ModuleType
from typing import Any

from flint import acb, arb

from hpinv.running.fingerprint import global_names, is_installed
from hpinv.sources.tracing import libraries
from hpinv.sources.tracing.symbols import Tape

#: A longer sequence is data, and is copied without a look at its items.
_LONGEST = 10_000


class Copier:
    """Gives each value its stand-in, once."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        #: id -> (the value, which keeps its id in use; its stand-in).
        self._made: dict[int, tuple[Any, Any]] = {}
        self._builtins = vars(builtins) | {"__import__": lambda *a, **k: self(builtins.__import__(*a, **k))}

    def __call__(self, value: Any) -> Any:
        if value is None or isinstance(value, int | float | complex | str | bytes):
            return value
        if id(value) not in self._made:
            self._keep(value, self._stand_in(value))
        return self._made[id(value)][1]

    def _keep(self, value: Any, stand_in: Any) -> Any:
        self._made[id(value)] = value, stand_in
        return stand_in

    def _stand_in(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, ModuleType) or kind.__name__ in ("MPContext", "FPContext"):
            return _Object(self, value)
        if value is sys.modules["mpmath"].inf or (isinstance(value, arb | acb) and not value.is_exact()):
            return value
        if not isinstance(value, type) and (
            isinstance(value, arb | acb) or hasattr(kind, "_mpf_") or hasattr(kind, "_mpc_")
        ):
            return self.tape.symbol(self.tape.formula(value)) if abs(value) < float("inf") else value
        if isinstance(value, list | dict | set | tuple) or kind.__name__ == "ndarray":
            return self._container(value)
        if isinstance(value, functools.partial):
            return functools.partial(self(value.func), *self(value.args), **self(value.keywords))
        if kind.__name__ == "_lru_cache_wrapper":
            return self(vars(value)["__wrapped__"])
        if kind.__name__ in ("vectorize", "CPUDispatcher"):  # NumPy's and Numba's wrappers.
            return self(getattr(value, "pyfunc" if kind.__name__ == "vectorize" else "py_func"))
        if isinstance(value, FunctionType) and not is_installed(value.__globals__.get("__name__")):
            return self._function(value)
        if isinstance(value, MethodType) and not is_installed(value.__func__.__module__):
            return MethodType(self(value.__func__), self(value.__self__))
        if isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, list | dict | set):
            return getattr(self(value.__self__), value.__name__)
        if not is_installed((value if isinstance(value, type) else kind).__module__):
            return (
                value
                if isinstance(value, type) and issubclass(value, BaseException)
                else _Object(self, value)
            )
        if kind.__name__ == "SimpleNamespace":
            return _Object(self, value)
        return libraries.stand_in(self.tape, value) if callable(value) else value

    def _container(self, value: Any) -> Any:
        if type(value).__name__ == "ndarray":
            result = self._keep(value, value.copy())
            for i in range(value.size if value.dtype == object and value.size <= _LONGEST else 0):
                result.flat[i] = self(value.flat[i])
            return result
        if isinstance(value, tuple):
            items = value if len(value) > _LONGEST else list(map(self, value))
            return value._make(items) if hasattr(value, "_make") else tuple(items)
        result = self._keep(value, value.copy())
        if len(value) <= _LONGEST and not isinstance(value, set):
            for key in list(value) if isinstance(value, dict) else range(len(value)):
                result[key] = self(value[key])
        return result

    def _function(self, function: FunctionType) -> FunctionType:
        """Functions of one module share their globals in the copy too, and closures their cells."""
        if id(function.__globals__) not in self._made:
            self._keep(function.__globals__, {"__builtins__": self._builtins})
        scope = self._made[id(function.__globals__)][1]
        fresh = [cell for cell in function.__closure__ or () if id(cell) not in self._made]
        for cell in fresh:
            self._keep(cell, CellType())
        cells = tuple(map(self, function.__closure__ or ()))
        copy = self._keep(function, FunctionType(function.__code__, scope, function.__name__, None, cells))
        for cell in fresh:
            with contextlib.suppress(ValueError):  # The cell is still empty.
                self(cell).cell_contents = self(cell.cell_contents)
        for name in {"__name__", "__package__", *global_names(function.__code__)}:
            if name in function.__globals__ and name not in scope:
                scope[name] = self(function.__globals__[name])
        copy.__defaults__, copy.__kwdefaults__ = self(function.__defaults__), self(function.__kwdefaults__)
        vars(copy).update(self(vars(function)))
        return copy


class _Object:
    """A module, a class or an instance, whose attributes are stand-ins. What is assigned to it stays here."""

    def __init__(self, copier: Copier, original: Any) -> None:
        self.__copier, self.__original = copier, original

    def __getattr__(self, name: str) -> Any:
        member = inspect.getattr_static(type(self.__original), name, None)
        getter: Callable[..., Any] | None = None
        if isinstance(member, property | functools.cached_property):
            getter = member.fget if isinstance(member, property) else member.func
        if getter and not is_installed(getter.__module__):
            return self.__copier(getter)(self)
        if not isinstance(self.__original, type) and type(member).__name__ == "_lru_cache_wrapper":
            return MethodType(self.__copier(member), self)
        value = getattr(self.__original, name)
        found = libraries.member(self.__copier.tape, self.__original, name, value)
        return self.__copier(value) if found is None else found

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(self.__original, type):
            return self.__copier(self.__original(*arguments, **keywords))
        return self.__copier(self.__original.__call__)(*arguments, **keywords)

    def __getitem__(self, key: Any) -> Any:
        return self.__copier(self.__original.__getitem__)(key)
