"""Digests of all that an evaluator's values depend on, which are the same in every process."""

import functools
import hashlib
import numbers
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from flint import acb, arb

from hpinv.balls.packing import pack
from hpinv.compatibility import stored_fields, stored_name
from hpinv.formulas.tree import Expr
from hpinv.running.computation import Computation
from hpinv.running.tasks import shared_objects

_DEPTH = 40
#: A dictionary with more keys than this gets one digest, not one for each key.
_NAMED_KEYS = 100

_Parts = Iterator[tuple[str, Any]]


def fingerprint(evaluator: Computation) -> dict[str, str]:
    """A digest for each named part of a problem, such as "formula" or "function/omega".

    A function's parts are its code and whatever that reaches: defaults, captured and global variables,
    and the user's own functions, classes and modules. Installed libraries count by name only.
    """
    walk, parts = _Walk(), evaluator.identity().items()
    return {path: text for name, part in parts for path, text in walk.digests(name, part, 0)}


def _digest(content: str | bytes) -> str:
    data = content if isinstance(content, bytes) else content.encode(errors="backslashreplace")
    return hashlib.sha256(data).hexdigest()[:32]


class _Walk:
    def __init__(self) -> None:
        self.shared = shared_objects()
        #: By id, where each object was first met, and the object, so that its id is not used again.
        self.met: dict[int, tuple[str, Any]] = {}

    def digests(self, path: str, value: Any, depth: int) -> Iterator[tuple[str, str]]:
        if (content := self.shared.get(id(value)) or _content(value)) is not None:
            yield path, _digest(content if isinstance(content, str | bytes) else repr(content))
            return
        if id(value) in self.met or depth > _DEPTH:
            yield path, _digest(self.met.get(id(value), ("too deep",))[0])
            return
        if not isinstance(value, tuple | frozenset):
            self.met[id(value)] = path, value
        if (members := _members(value)) is not None:
            each = [self._whole(f"{path}/{k}", member, depth + 1) for k, member in enumerate(members)]
            yield path, _digest(repr(sorted(each) if isinstance(value, set | frozenset) else each))
            return
        parts = dict(_parts(value))
        yield path, _digest(repr((stored_name(type(value)), sorted(parts))))
        for name in sorted(parts):
            yield from self.digests(f"{path}/{name}", parts[name], depth + 1)

    def _whole(self, path: str, value: Any, depth: int) -> list[str]:
        return [text for _, text in self.digests(path, value, depth)]


def _content(value: Any) -> Any:
    """What identifies a value without parts, or None."""
    kind = type(value).__name__
    if isinstance(value, numbers.Rational):
        return f"{kind} {int(value.numerator):x}/{int(value.denominator):x}"
    if value is None or isinstance(value, str | bytes | float | complex | range | os.PathLike | Expr):
        return repr(value)
    if isinstance(value, arb):
        return " ".join(f"{part:x}" if isinstance(part, int) else part for part in pack(value))
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, type) and is_installed(value.__module__):
        return stored_name(value)
    if kind == "ndarray" and not value.dtype.hasobject:
        return f"{value.dtype} {value.shape}".encode() + value.tobytes()
    return None


def _members(value: Any) -> list[Any] | None:
    """The members of a value that counts as a whole, or None."""
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if isinstance(value, dict):
        named = len(value) <= _NAMED_KEYS and all(isinstance(key, str) for key in value)
        return None if named else list(value.items())
    if isinstance(value, CodeType):  # Not its name, file or line, which may change freely.
        return [value.co_code, value.co_consts, value.co_names, value.co_freevars, value.co_exceptiontable]
    if isinstance(value, acb):
        return [value.real, value.imag]
    package = str(type(value).__module__).partition(".")[0]
    if package in ("flint", "mpmath"):
        for name in ("tolist", "coeffs"):
            if hasattr(value, name):
                return getattr(value, name)()
    if package == "sympy" and getattr(value, "is_Symbol", False):
        return [value.name]  # A dummy's own number is random.
    return None


def _parts(value: Any) -> _Parts:
    if isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, Computation):
        yield from value.identity().items()
    elif isinstance(value, FunctionType):
        yield from _function_parts(value)
    elif isinstance(value, MethodType):
        yield from {"method": value.__func__, "self": value.__self__}.items()
    elif isinstance(value, type):
        yield "bases", value.__bases__
        yield from ((name, x) for name, x in vars(value).items() if callable(x) or not _is_plumbing(name))
    elif isinstance(value, property | functools.cached_property):
        yield "getter", value.fget if isinstance(value, property) else value.func
    else:
        yield from _object_parts(value)


def _is_plumbing(name: str) -> bool:
    return name.startswith(("__", "_abc_"))


def _object_parts(value: Any) -> _Parts:
    """An object's class and what pickling it would save. Of a lock or an open file, that is nothing."""
    yield "class", type(value)
    with suppress(Exception):
        yield "wrapped", value.__wrapped__
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:
        yield from getattr(value, "__dict__", {}).items()
        return
    if isinstance(recipe, str):
        yield "name", recipe
        return
    yield "arguments", recipe[1]
    yield from (("state", stored_fields(type(value), state)) for state in recipe[2:3])
    yield "items", [list(items) for items in recipe[3:5] if items is not None]


def _function_parts(function: FunctionType) -> _Parts:
    code = function.__code__
    captured = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or ()):
        with suppress(ValueError):  # The cell is still empty.
            captured[name] = cell.cell_contents
    if is_installed(function.__globals__.get("__name__")) and not code.co_filename.startswith("<"):
        yield "(name)", f"{function.__module__}.{function.__qualname__}"
        yield from captured.items()
        return
    names = set(global_names(code))
    variables = {
        name: x for name, x in function.__globals__.items() if name in names and not _is_plumbing(name)
    }
    variables |= captured
    yield from {"(code)": code, "(defaults)": (function.__defaults__, function.__kwdefaults__)}.items()
    yield from vars(function).items()
    yield from _with_module_attributes(variables, names, set())


def _with_module_attributes(variables: dict[str, Any], names: set[str], met: set[str]) -> _Parts:
    """Variables, and those attributes of the user's own modules among them that the code may name."""
    for name, value in variables.items():
        yield name, value
        if isinstance(value, ModuleType) and value.__name__ not in met and not is_installed(value.__name__):
            inner = {f"{name}.{key}": x for key, x in vars(value).items() if key in names}
            yield from _with_module_attributes(inner, names, met | {value.__name__})


def global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant)


def is_installed(module: Any) -> bool:
    """Whether a module belongs to Python, to hpinv or to an installed library, not to the user."""
    package = str(module).partition(".")[0]
    if package == "hpinv" or package in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package != "__main__" and ("site-packages" in file or "dist-packages" in file)
