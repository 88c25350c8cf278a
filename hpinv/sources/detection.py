"""Finding out whether a function works on Arb balls, on mpmath numbers, or on floats."""

from collections.abc import Callable
from typing import Any

from flint import acb, arb

from hpinv.balls.nodes import Node
from hpinv.balls.numbers import brief
from hpinv.balls.precision import precision
from hpinv.errors import InputError
from hpinv.sources.evaluator import Evaluator, not_finite
from hpinv.sources.function import (
    BallFunction,
    Numbers,
    RoundedFunction,
    as_ball,
    call,
    label_of,
    mpmath_beyond_balls,
)

_TRIAL_POINTS = (0.8125, 2.0**-10 * 1.3125, 2.0**10 * 1.3125, 2.0**-40 * 1.3125, 2.0**-120 * 1.3125)


def function_evaluator(function: Callable[[Any], Any], numbers: Numbers | None) -> Evaluator:
    """The evaluator for a function. Unless ``numbers`` says what it works on, a few calls find out."""
    if numbers not in (None, "arb", "mpmath", "float"):
        raise InputError(f'numbers must be "arb", "mpmath" or "float", not {brief(numbers)}')
    numbers = numbers or _detect(function)
    if numbers == "arb":
        return BallFunction(function)
    return RoundedFunction(function, numbers == "float", accuracy_stated=False)


def _detect(function: Callable[[Any], Any]) -> Numbers:
    import mpmath

    failure: Exception = InputError(f"{label_of(function)} cannot be called with one number")
    for beta in _TRIAL_POINTS:
        with precision(400), mpmath.workprec(53):
            if _keeps_digits(function, beta, arb, acb) and not _drops_radius(function, beta):
                return "arb"
        with precision(400), mpmath.workprec(400):
            if _keeps_digits(function, beta, mpmath.mpf, mpmath.mpc):
                return "mpmath"
        try:
            value = call(function, beta, arb(beta))
            if not as_ball(value, function, arb(beta)).is_finite():
                raise not_finite(label_of(function), arb(beta))
        except InputError as error:
            failure = error if beta == _TRIAL_POINTS[0] else failure
            continue
        return "float"
    try:  # If it has failed on every kind of number, a ball's own error says the most.
        BallFunction(function).values([Node(13, 16, 0, 1)], 15)
    except InputError as error:
        if "AttributeError" in str(failure):
            raise error from None
        raise failure from None
    return "arb"


def _keeps_digits(function: Callable[[Any], Any], beta: float, real: type, complex_: type) -> bool:
    """Whether the function returns these kinds of number, and passes no part of β through a double.

    ``1 / beta + math.exp(-beta)`` turns a ball into a narrow, wrong ball. Such a function is rough where that
    part varies. At any scale it gives a float for a float, but fails on a complex number.
    """
    if not isinstance(_attempt(function, real(beta)), real | complex_):
        return False
    if _is_rough_below(function, real(beta)):
        return False
    fails = _attempt(function, complex_(beta, beta * 2.0**-200)) is None
    return not (fails and isinstance(_attempt(function, beta), float))


def _drops_radius(function: Callable[[Any], Any], beta: float) -> bool:
    """Whether its value on a ball misses its value at that ball's end, as where β goes through mpmath."""
    for x in (beta, beta / 256):
        with mpmath_beyond_balls():
            whole = _attempt(function, arb(x, x / 2**100))
            end = _attempt(function, arb(x) + x / 2**100)
        if isinstance(whole, arb | acb) and isinstance(end, arb | acb) and not acb(whole).overlaps(acb(end)):
            return True
    return False


def _attempt(function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except Exception:
        return None


def _is_rough_below(function: Callable[[Any], Any], x: Any) -> bool:
    """A fast term has died away at one β, so try a smaller one too."""
    return _is_rough(function, x) or _is_rough(function, x / 256)


def _is_rough(function: Callable[[Any], Any], x: Any) -> bool:
    """Whether a fourth difference over tiny steps is provably too large beside the second and the value."""
    try:
        a, b, c, d, e = (as_ball(function(x + k * x / 2**36), function, arb(1)) for k in range(5))
    except Exception:
        return False
    if abs(b - a) > abs(c) / 2**16:  # It is too steep for such steps.
        return False
    return bool(abs(a - 4 * b + 6 * c - 4 * d + e) > abs(b - 2 * c + d) / 2**20 + abs(c) / 2**90)
