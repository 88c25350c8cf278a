"""Copies of a function and of all that it reaches, in which libraries' names are bound to stand-ins.

The copies take whatever the function assigns or appends, so the user's own objects are left as they were.
"""

import builtins
import contextlib
import functools
import sys
from collections import deque
from enum import Enum, EnumType
from types import (
    BuiltinFunctionType,
    CellType,
    FunctionType,
    GetSetDescriptorType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, Generic

from flint import acb, arb

from hpinv.running.fingerprint import global_names, is_installed
from hpinv.sources.tracing import libraries
from hpinv.sources.tracing.symbols import Symbol, Tape

#: A longer sequence is data, and is copied without a look at its items.
_LONGEST = 10_000
_SLOTS = (MemberDescriptorType, GetSetDescriptorType)


class Copier:
    """Gives each value its stand-in, once."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        #: id -> (the value, which keeps its id in use; its stand-in).
        self._made: dict[int, tuple[Any, Any]] = {}
        self._builtins = vars(builtins) | {"__import__": self._import, "isinstance": self._is_instance}

    def _import(self, *arguments: Any, **keywords: Any) -> Any:
        return self(builtins.__import__(*arguments, **keywords))

    def _is_instance(self, value: Any, kinds: Any) -> bool:
        """A symbol is no sequence, but it cannot say which kind of number it is."""
        names = {getattr(kind, "__name__", "") for kind in (kinds if isinstance(kinds, tuple) else (kinds,))}
        if isinstance(value, Symbol) and not names <= {"list", "tuple", "ndarray", "str"}:
            self.tape.stop("a test of a number's type")
        return isinstance(value, kinds)

    def __call__(self, value: Any) -> Any:
        if value is None or isinstance(value, int | float | complex | str | bytes | Enum | EnumType):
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
            return _Module(self, value)
        if value is sys.modules["mpmath"].inf or (isinstance(value, arb | acb) and not value.is_exact()):
            return value
        if not isinstance(value, type) and (
            isinstance(value, arb | acb) or hasattr(kind, "_mpf_") or hasattr(kind, "_mpc_")
        ):
            return self.tape.symbol(self.tape.formula(value)) if abs(value) < float("inf") else value
        if isinstance(value, type) and not is_installed(value.__module__):
            return value if issubclass(value, BaseException) else self._class(value)
        if isinstance(value, SimpleNamespace) or not (
            isinstance(value, type) or is_installed(kind.__module__)
        ):
            return self._instance(value)
        if isinstance(value, list | dict | set | frozenset | tuple | deque) or kind.__name__ == "ndarray":
            return self._container(value)
        if isinstance(value, property):
            return property(self(value.fget), self(value.fset), self(value.fdel))
        if isinstance(value, staticmethod | classmethod | functools.cached_property):
            wrapped = kind(self(getattr(value, "func", None) or getattr(value, "__func__", None)))
            vars(wrapped).update(attrname=getattr(value, "attrname", None))
            return wrapped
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
        return libraries.stand_in(self.tape, value) if callable(value) else value

    def _container(self, value: Any) -> Any:
        if type(value).__name__ == "ndarray":
            result = self._keep(value, value.copy())
            for i in range(value.size if value.dtype == object and value.size <= _LONGEST else 0):
                result.flat[i] = self(value.flat[i])
            return result
        if isinstance(value, tuple | set | frozenset):
            items = value if len(value) > _LONGEST else list(map(self, value))
            return getattr(value, "_make", type(value))(items)
        result = self._keep(value, value.copy())
        if len(value) <= _LONGEST:
            result.clear()
            if isinstance(value, dict):
                result.update({self(key): self(item) for key, item in value.items()})
            else:
                result.extend(map(self, value))
        return result

    def _class(self, kind: type) -> type:
        """A class of the same name and shape, whose bases and methods are copies."""
        own = {n: m for n, m in vars(kind).items() if n != "_abc_impl" and not isinstance(m, _SLOTS)}
        first: dict[str, Any] = {name: own[name] for name in ("__module__", "__slots__") if name in own}
        bases = tuple(self(base) for base in kind.__bases__ if base is not Generic)
        if id(kind) in self._made:  # A base's method has named it.
            return self._made[id(kind)][1]
        copy = self._keep(kind, type(kind)(kind.__name__, bases, first))
        for name in own.keys() - first.keys() - {"__annotations__"}:
            setattr(copy, name, self(own[name]))
        return copy

    def _instance(self, value: Any) -> Any:
        kind = self(type(value))
        if id(value) in self._made:
            return self._made[id(value)][1]
        if isinstance(value, tuple):
            return tuple.__new__(kind, map(self, value))
        try:
            copy = self._keep(value, kind() if kind is SimpleNamespace else object.__new__(kind))
        except TypeError:
            self.tape.stop(f"an object of the class {kind.__name__}")
        slots = (n for base in type(value).__mro__ for n, m in vars(base).items() if isinstance(m, _SLOTS[0]))
        for name in (
            *getattr(value, "__dict__", ()),
            *(n for n in slots if n != "__dict__" and hasattr(value, n)),
        ):
            object.__setattr__(copy, name, self(getattr(value, name)))
        return copy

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


class _Module:
    """A module or a context of mpmath, whose attributes are stand-ins. What is assigned to it stays here."""

    def __init__(self, copier: Copier, original: Any) -> None:
        self.__copier, self.__original = copier, original

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.__original, name)
        found = libraries.member(self.__copier.tape, self.__original, name, value)
        return self.__copier(value) if found is None else found
