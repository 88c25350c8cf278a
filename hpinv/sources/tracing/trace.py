"""Record the formula that a function computes, and check it against the function."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb

from hpinv.balls import floats
from hpinv.balls.numbers import brief
from hpinv.balls.precision import precision
from hpinv.errors import InputError
from hpinv.formulas import tree
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.imaginary import real_form
from hpinv.formulas.parse import checked
from hpinv.formulas.tree import Expr
from hpinv.sources.function import scalar
from hpinv.sources.tracing.copies import Copier
from hpinv.sources.tracing.symbols import Tape, Untraceable

_POINTS = (0.8125, 11.75, 0.046875, 0.00146484375, 2.0**-20 * 1.3125, 173.0, 5000.5, 2.0**24 * 1.3125)
#: The first so many points are always tried, and the others until one shows an agreement.
_ALWAYS = 5


def traced_formula(function: Callable[..., Any], count: int = 1) -> Expr:
    """The formula of a function of ``count`` arguments, or ``Untraceable``.

    It is recorded twice, at different precisions. So no constant is one that the function would have rounded
    otherwise another time.
    """
    first, second = (_recorded(function, count, bits) for bits in (53, 200))
    if first != second:
        raise Untraceable("a constant that changes from call to call, or with the precision")
    try:
        expr = checked(real_form(first))
    except (InputError, RecursionError) as error:
        raise Untraceable(f"its formula, since {error}") from None
    _check(function, expr, count)
    return expr


def _recorded(function: Callable[..., Any], count: int, bits: int) -> Expr:
    import mpmath

    tape = Tape()
    try:
        with mpmath.workprec(bits), precision(bits), warnings.catch_warnings(action="ignore"):
            returned = Copier(tape)(function)(*(tape.symbol(tree.variable(k)) for k in range(count)))
            expr = tape.formula(scalar(returned))
    except Exception as error:
        tape.stop(f"an operation that raised {type(error).__name__}: {brief(str(error), 80)}")
    if tape.obstacle or not expr.varies:
        tape.stop("a value that does not depend on its argument")
    if tape.took_real_part and real_form(expr) != expr:
        tape.stop("the real part of a complex number")
    return expr


def _check(function: Callable[..., Any], expr: Expr, count: int) -> None:
    """A function may treat a symbol otherwise than a number. The formula's balls show how floats may err."""
    agreements = 0
    for place, point in enumerate(_POINTS):
        if place >= _ALWAYS and agreements:
            return
        arguments = [point * (1 + k / 8) for k in range(count)]
        with precision(40):
            given = {tree.variable(k): [arb(x, x / 2**36)] for k, x in enumerate(arguments)}
            (expected,) = evaluate(expr, given[tree.VAR], given)
        value = _value(function, arguments) if expected.is_finite() else None
        if value is None:
            continue
        if abs(value - expected) > abs(expected) / 2**30 + 1e-290:
            raise Untraceable(f"a value at {point:g} that differs from that of the recorded formula")
        agreements += expected.rel_accuracy_bits() > 16 and abs(expected) > 1e-280
    if not agreements:
        raise Untraceable("its values, which could not be compared with those of the recorded formula")


def _value(function: Callable[..., Any], arguments: Sequence[float]) -> acb | None:
    """The function's value on the first kind of number that it takes, unless it over- or underflows."""
    import mpmath

    bits = mpmath.mp.prec + 200  # The function may keep a constant that it computes now.
    for kind in (float, mpmath.mpf, arb):
        try:
            with mpmath.workprec(bits), precision(bits), warnings.catch_warnings(action="ignore"):
                value = scalar(function(*map(kind, arguments)))
                if not isinstance(value, arb | acb):
                    value = acb(*(floats.from_binary(mpmath.mpf(x)) for x in (value.real, value.imag)))
        except Exception:
            continue
        return acb(value) if value.is_finite() and not value.contains(0) else None
    return None
