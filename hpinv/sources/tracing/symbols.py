"""A stand-in for a number, which records what is done to it as a formula."""

import functools
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, NoReturn

from flint import acb, arb, fmpq, fmpz

from hpinv.balls import floats
from hpinv.balls.numbers import brief, exact
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.evaluate import constant
from hpinv.formulas.functions import MPMATH_CONSTANTS
from hpinv.formulas.parse import parse
from hpinv.formulas.tree import Expr
from hpinv.sources.tracing import names

#: A longer formula would take longer to prove things about than the function takes to sample.
MOST_OPERATIONS = 4000
_I = tree.power(tree.num(-1), tree.num(Fraction(1, 2)))


class Untraceable(BaseException):
    """The operation that cannot be recorded. It is no ``Exception``, which a function may catch."""


class Tape:
    """One attempt to record a function."""

    def __init__(self) -> None:
        self.operations, self.took_real_part = 0, False
        #: The first operation that stopped it, which counts even if the function went on.
        self.obstacle: str | None = None

    def stop(self, operation: str) -> NoReturn:
        self.obstacle = self.obstacle or operation
        raise Untraceable(self.obstacle)

    def symbol(self, expr: Expr) -> "Symbol":
        self.operations += 1
        if self.operations > MOST_OPERATIONS:
            self.stop(f"its operation number {MOST_OPERATIONS:,}")
        return Symbol(self, expr)

    def formula(self, value: Any) -> Expr:
        """A symbol's formula, or a number's exact value. That of a float is its binary one."""
        if getattr(type(value), "__name__", "") == "ndarray" and value.shape == ():
            value = value[()]
        if isinstance(value, Symbol):
            return value.expr
        if floats.is_constant(value) and value.name in MPMATH_CONSTANTS:
            return parse(MPMATH_CONSTANTS[value.name], ())
        if isinstance(value, Rational | fmpz | fmpq) or (isinstance(value, Decimal) and value.is_finite()):
            return tree.num(int(value) if isinstance(value, bool) else exact(value, "a constant"))
        if floats.is_float(value) or hasattr(value, "_mpf_") or isinstance(value, arb):
            x = value if isinstance(value, arb) else floats.from_binary(value)
            if x.is_finite() and x.is_exact():
                return tree.num(floats.fraction(x))
        elif isinstance(value, acb) or hasattr(value, "_mpc_") or floats.format_of(value):
            real, imaginary = self.formula(value.real), self.formula(value.imag)
            return tree.add(real, tree.mul(imaginary, _I)) if imaginary != tree.num(0) else real
        self.stop(f"the value {brief(value, 30)}, which is no exact number")

    def call(self, library: str, name: str, *arguments: Any, **keywords: Any) -> Any:
        """Record a library's function, item by item on arrays."""
        if not keywords and any(getattr(x, "ndim", 0) or isinstance(x, list | tuple) for x in arguments):
            import numpy

            each = numpy.frompyfunc(functools.partial(self.call, library, name), len(arguments), 1)
            return each(*(numpy.array(x, dtype=object) for x in arguments))
        self.took_real_part |= name in ("re", "real")
        found = None if keywords else names.applied(library, name, list(map(self.formula, arguments)))
        if found is None:
            self.stop(f"the method {name}" if library == "method" else f"{library}'s {name}")
        if found[0].op == "mul" and found[0].args[0] == tree.num(0):  # As where Horner's rule starts.
            return self.symbol(tree.num(0))
        return self.symbol(found[0]) if len(found) == 1 else tuple(map(self.symbol, found))


def _arithmetic(name: str, reflected: bool = False) -> Callable[["Symbol", Any], Any]:
    def method(self: "Symbol", other: Any) -> Any:
        return self.tape.call("numpy", name, *((other, self) if reflected else (self, other)))

    return method


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[["Symbol", Any], bool]:
    def method(self: "Symbol", other: Any) -> bool:
        if other is None or isinstance(other, str):
            return compare(0, other)
        if not isinstance(other, Symbol) and abs(other) == float("inf"):
            return compare(self.number("a comparison"), float(other))
        gap = self - other
        return compare(gap.number("a comparison"), 0)

    return method


def _conversion(convert: Callable[[Any], Any], operation: str) -> Callable[["Symbol"], Any]:
    return lambda self: convert(self.number(operation))


class Symbol:
    """A formula in the function's arguments. One without them also serves as a plain number."""

    def __init__(self, tape: Tape, expr: Expr) -> None:
        self.tape, self.expr = tape, expr

    def number(self, operation: str) -> Fraction:
        """A constant's value, to far more digits than a float's. For anything else, ``operation`` stops."""
        if self.expr.op == "num":
            return self.expr.value
        if not self.expr.varies:
            with precision(256):
                if (value := constant(self.expr)).rel_accuracy_bits() > 128:
                    return floats.fraction(value.mid())
        self.tape.stop(operation)

    __add__, __radd__ = _arithmetic("add"), _arithmetic("add", True)
    __sub__, __rsub__ = _arithmetic("subtract"), _arithmetic("subtract", True)
    __mul__, __rmul__ = _arithmetic("multiply"), _arithmetic("multiply", True)
    __truediv__, __rtruediv__ = _arithmetic("divide"), _arithmetic("divide", True)
    __pow__, __rpow__ = _arithmetic("power"), _arithmetic("power", True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = map(_comparison, (operator.eq, operator.ne))  # type: ignore[assignment]
    __bool__ = _conversion(bool, "a test of its argument")
    __float__ = _conversion(float, "a conversion to float")
    __complex__ = _conversion(complex, "a conversion to complex")
    __int__ = _conversion(int, "a conversion to int")
    __hash__ = _conversion(hash, "a table of its earlier arguments")  # type: ignore[assignment]

    def __neg__(self) -> "Symbol":
        return self.tape.symbol(tree.neg(self.expr))

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> Any:
        if self.expr.op == "num":
            return self.tape.symbol(tree.num(abs(self.expr.value)))
        return self.tape.call("numpy", "absolute", self)

    @property
    def real(self) -> "Symbol":
        """A formula only has a value where each of its parts is real, unless ``real_form`` rewrites it."""
        self.tape.took_real_part = True
        return self

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("ndim", "shape", "dtype", "mask"):  # Libraries probe for these.
            raise AttributeError(f"the attribute {name}")
        if name not in names.LIBRARIES["method"]:
            self.tape.stop(f"the attribute {name}")
        return functools.partial(self.tape.call, "method", name, self)

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **keywords: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        if name in ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"):
            self.tape.stop("a comparison")
        library = "scipy" if name in names.LIBRARIES["scipy"] else "numpy"
        return self.tape.call(library, name, *arguments, **keywords)


def holds_symbol(value: Any, varying: bool = False) -> bool:
    """Whether it is a symbol, or a sequence or array with one. With ``varying``, constants do not count."""
    if isinstance(value, list | tuple):
        return any(holds_symbol(item, varying) for item in value)
    if type(value).__name__ == "ndarray":
        return value.dtype == object and holds_symbol(value.ravel().tolist(), varying)
    return isinstance(value, Symbol) and (value.expr.varies or not varying)
