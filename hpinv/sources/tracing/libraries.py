"""Stand-ins for the functions of installed libraries."""

import functools
import operator
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from flint import acb, arb

from hpinv.balls.numbers import exact
from hpinv.formulas import tree
from hpinv.formulas.tree import Expr
from hpinv.sources.tracing import names
from hpinv.sources.tracing.symbols import Symbol, Tape, Untraceable, holds_symbol

_MODULES = {"math": "math", "cmath": "cmath", "numpy": "numpy", "scipy.special": "scipy", "mpmath": "mpmath"}
_MODULES["numpy.lib.scimath"] = "numpy"
_ARB_CONSTANTS = {"pi": "pi", "const_e": "e", "const_euler": "EulerGamma", "const_catalan": "Catalan"}
#: These of mpmath's functions compute no number.
_HARMLESS = ("workdps", "workprec", "extradps", "extraprec")
_ARRAYS = ("array", "asarray", "asanyarray", "atleast_1d", "float64", "complex128")


def _number(tape: Tape, real: Any = 0, imaginary: Any = 0, **_: Any) -> Any:
    """A constructor of numbers. Text is the decimal that it spells."""
    real, imaginary = (exact(x, "a constant") if isinstance(x, str) else x for x in (real, imaginary))
    number = tape.symbol(tape.formula(real))
    return number if tape.formula(imaginary) == tree.num(0) else number + 1j * imaginary


def _ball(tape: Tape, *arguments: Any) -> Any:
    return _number(tape, *arguments) if len(arguments) < 2 else tape.stop("a ball with a radius")


def _total(tape: Tape, terms: Any) -> Any:
    return tape.symbol(tree.add(*map(tape.formula, terms)))


def _polynomial(tape: Tape, coefficients: Any, x: Any, asc: bool = False) -> Any:
    ordered = reversed(coefficients) if asc else coefficients
    return functools.reduce(lambda sum_, c: sum_ * x + c, ordered, _number(tape))


def _incomplete_gamma(tape: Tape, z: Any, a: Any = 0, b: Any = None, regularized: bool = False) -> Any:
    if b is None or (not isinstance(b, Symbol) and b == float("inf")):
        value = tape.call("mpmath", "gammainc", z, a)
    elif tape.formula(a) == tree.num(0):
        value = tape.symbol(Expr("lowergamma", (tape.formula(z), tape.formula(b))))
    else:
        value = tape.call("mpmath", "gammainc", z, a, b)
    return value / tape.call("mpmath", "gamma", z) if regularized else value


def _hypergeometric(tape: Tape, top: Any, bottom: Any, z: Any) -> Any:
    return tape.call("mpmath", f"hyp{len(top)}f{len(bottom)}", *top, *bottom, z)


#: mpmath's functions whose arguments are not just numbers.
_MPMATH: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("mpf", "mpc", "convert", "mpmathify"), _number),
    "fsum": _total,
    "fprod": lambda tape, factors: tape.symbol(tree.mul(*map(tape.formula, factors))),
    "fdot": lambda tape, a, b: _total(tape, (_number(tape, x) * y for x, y in zip(a, b))),
    "arange": lambda tape, *ends: [_number(tape, k) for k in range(*map(operator.index, ends))],
    "polyval": _polynomial,
    "gammainc": _incomplete_gamma,
    "hyper": _hypergeometric,
}


@functools.cache
def _names_in(module: str) -> dict[int, str]:
    """The name of each function in an imported module that has a stand-in of its own, by its id."""
    special = {"mpmath": (*_MPMATH, *_HARMLESS), "numpy": _ARRAYS, "math": ("fsum",)}.get(module, ())
    members = vars(sys.modules[module])
    return {id(members[n]): n for n in (*names.LIBRARIES[_MODULES[module]], *special) if n in members}


def member(tape: Tape, owner: Any, name: str, value: Any) -> Any:
    """The stand-in for a method of mpmath's context, which is a new object each time. Otherwise None."""
    kind = type(owner).__name__
    if kind == "FPContext" and name in names.LIBRARIES["mpmath"]:
        return _recorded(tape, "mpmath", name, value, constants=False)
    if kind == "MPContext" and callable(value) and not hasattr(type(value), "_mpf_"):
        return _of_mpmath(tape, name, value)
    return None


def stand_in(tape: Tape, function: Any) -> Any:
    """What is called in place of a library's function or class."""
    if function is arb or function is acb:
        return _Balls(tape, function)
    for module, library in _MODULES.items():
        if module in sys.modules and (name := _names_in(module).get(id(function))):
            if library == "mpmath":
                return _of_mpmath(tape, name, function)
            if name in _ARRAYS:
                return _Arrays(function)
            if name == "fsum":
                return lambda terms: sum(t) if holds_symbol(t := list(terms), True) else function(t)
            return _recorded(tape, library, name, function, constants=False)
    name = getattr(function, "__name__", type(function).__name__)
    if str(getattr(function, "__module__", "")).startswith("mpmath"):
        name = next((n for n, member in vars(sys.modules["mpmath"]).items() if member is function), name)
        return _of_mpmath(tape, name, function)
    return function if isinstance(function, type) else _Named(tape, name, function)


def _of_mpmath(tape: Tape, name: str, function: Any) -> Any:
    """Even on constants, mpmath's functions are recorded, since their values follow the precision."""
    if name in _MPMATH:
        return functools.partial(_MPMATH[name], tape)
    return function if name in _HARMLESS else _recorded(tape, "mpmath", name, function, constants=True)


def _recorded(tape: Tape, library: str, name: str, function: Any, constants: bool) -> Callable[..., Any]:
    def call(*arguments: Any, **keywords: Any) -> Any:
        if name not in names.LIBRARIES[library]:
            tape.stop(f"{library}'s {name}")
        if constants or holds_symbol(arguments, varying=library in ("math", "cmath")):
            return tape.call(library, name, *arguments, **keywords)
        return function(*arguments, **keywords)

    return call


class _Named:
    """A function that runs as it is. If it fails on a symbol, it is named as the obstacle."""

    def __init__(self, tape: Tape, name: str, function: Any) -> None:
        self._tape, self._name, self._function = tape, name, function

    def __getattr__(self, name: str) -> Any:
        return getattr(self._function, name)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            result = self._function(*arguments, **keywords)
        except (Exception, Untraceable):
            self._tape.obstacle = f"its call of {self._name}"
            raise
        if type(result).__name__ in ("bool", "bool_") and holds_symbol(arguments):
            if self._name != "isscalar":
                self._tape.stop(f"its call of {self._name}")
            return isinstance(arguments[0], Symbol)
        return result

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        """In a class, it binds as the function would."""
        return self._function.__get__(instance, owner) if hasattr(self._function, "__get__") else self


class _Arrays:
    """A constructor of NumPy's doubles, which keeps symbols as they are. It still serves as a dtype."""

    def __init__(self, function: Any) -> None:
        self._function = function
        if isinstance(function, type):
            self.dtype = sys.modules["numpy"].dtype(function)

    def __call__(self, value: Any, *arguments: Any, **keywords: Any) -> Any:
        if not holds_symbol(value, varying=True):
            return self._function(value, *arguments, **keywords)
        numpy = sys.modules["numpy"]
        if numpy.dtype(keywords.pop("dtype", arguments[0] if arguments else None)) not in (float, complex):
            return self._function(value, float)
        if isinstance(self._function, type):
            return value
        return self._function(numpy.array(value, dtype=object), **keywords)


class _Balls(SimpleNamespace):
    """Arb's classes."""

    def __init__(self, tape: Tape, kind: type) -> None:
        constants = {n: functools.partial(tape.symbol, Expr(c)) for n, c in _ARB_CONSTANTS.items()}
        methods = {n: functools.partial(tape.call, "method", n) for n in names.LIBRARIES["method"]}
        super().__init__(
            make=functools.partial(_ball if kind is arb else _number, tape), **methods, **constants
        )

    def __call__(self, *arguments: Any) -> Any:
        return self.make(*arguments)
