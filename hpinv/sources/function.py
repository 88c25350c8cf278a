"""A Python function as a source: on Arb balls, on mpmath numbers, or on floats."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, Literal, TypeAlias

from flint import acb, arb, fmpq, fmpz

from hpinv.balls.numbers import ball, brief, exact, from_binary, log_size, widen
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import HpinvError, InputError
from hpinv.sources.evaluator import BallEvaluator, Evaluator, beta_text, not_finite
from hpinv.sources.nodes import Node, abscissas

Numbers: TypeAlias = Literal["arb", "mpmath", "float"]

_FLOAT_DIGITS = 16
_GUESSED_FLOAT_DIGITS = 13
_GUARD_BITS = 80
#: The bits of a format's mantissa, and its least exponent.
_FORMATS = {"float16": (11, -14), "float32": (24, -126), "float64": (53, -1022)}


def label_of(function: Callable[[Any], Any]) -> str:
    return f"the function {getattr(function, '__name__', type(function).__name__)}"


def call(function: Callable[[Any], Any], argument: Any, beta: arb) -> Any:
    """The function's value. If it sets mpmath's precision, as many do, that is undone."""
    import mpmath

    saved = mpmath.mp.prec
    try:
        return function(argument)
    except HpinvError:
        raise
    except Exception as error:
        message = f"{label_of(function)} raised {type(error).__name__} at beta = {beta_text(beta)}: {error}"
        if isinstance(error, OverflowError):
            message += "; write it so that it cannot overflow, or for mpmath or arb"
        raise InputError(message) from error
    finally:
        mpmath.mp.prec = saved


def as_ball(value: Any, function: Callable[[Any], Any], beta: arb) -> arb:
    """A returned number as a ball that holds its exact value."""
    if getattr(value, "shape", None) in ((), (1,)):
        value = value.item()
    if type(value).__name__ == "longdouble":
        value = float(value)
    if isinstance(value, acb):
        return value.real if value.imag.contains(0) else arb.nan()
    if isinstance(value, complex) or hasattr(value, "_mpc_"):
        return as_ball(value.real, function, beta) if value.imag == 0 else arb.nan()
    if isinstance(value, arb | float):
        return arb(value)
    if hasattr(value, "_mpf_"):
        return from_binary(value)
    if isinstance(value, Rational | Decimal | fmpz | fmpq) and not isinstance(value, bool):
        return ball(exact(value, f"the value of {label_of(function)}"))
    raise InputError(
        f"{label_of(function)} returned {brief(value)} at beta = {beta_text(beta)}, not a number"
    )


class BallFunction(BallEvaluator):
    """A function from ``arb`` to ``arb`` that works at ``ctx.prec``."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function, self.label = function, label_of(function)
        self.assumptions = (f"{self.label} returns balls that contain F",)

    def enclose(self, points: list[arb]) -> list[arb]:
        result = []
        for beta in points:
            value = call(self.function, beta, beta)
            if not isinstance(value, arb | acb | int | fmpz | fmpq):
                raise InputError(
                    f"{self.label} returned {brief(value)} at beta = {beta_text(beta)}, not a ball: state "
                    'numbers="float" or "mpmath", and its accuracy as sample_digits'
                )
            result.append(as_ball(value, self.function, beta))
        return result


class RoundedFunction(Evaluator):
    """A function on floats or mpmath numbers, whose error the user states or hpinv guesses.

    A stated error is added by the sampler. The argument is rounded, which ``jitter`` reports.
    """

    def __init__(self, function: Callable[[Any], Any], floats: bool, accuracy_stated: bool) -> None:
        self.function, self.label, self.floats = function, label_of(function), floats
        if floats:
            self.most_digits = _FLOAT_DIGITS if accuracy_stated else _GUESSED_FLOAT_DIGITS
        if not accuracy_stated:
            self.guess = f"the accuracy of {self.label} is a guess: state it as sample_digits"

    def with_stated_accuracy(self) -> Evaluator:
        return RoundedFunction(self.function, self.floats, accuracy_stated=True)

    def jitter(self, digits: int) -> Fraction:
        return Fraction(9, 2**56) if self.floats else Fraction(4, 2 ** (bits_for(digits) + _GUARD_BITS))

    def values(self, nodes: Sequence[Node], digits: int) -> list[arb]:
        bits = bits_for(digits) + _GUARD_BITS
        with precision(bits + 32):
            result = []
            for beta in abscissas(nodes):
                value = self._on_float(beta) if self.floats else self._on_mpmath(beta, bits)
                if not value.is_finite():
                    raise not_finite(self.label, beta)
                result.append(value)
            return result

    def _on_float(self, beta: arb) -> arb:
        if not 1e-300 < beta < 1e300:
            raise InputError(
                f"{self.label} is needed at beta = {beta_text(beta)}, past the range of floats: choose an "
                "alpha further inside its range, or a span (--span), or write it for mpmath or arb"
            )
        returned = call(self.function, float(beta.mid()), beta)
        value = as_ball(returned, self.function, beta)
        # Whatever is stated, a float is rounded, and below its least exponent it has underflowed.
        places, least = _FORMATS.get(str(getattr(returned, "dtype", "")), _FORMATS["float64"])
        share = arb((1, -places))
        if self.guess:
            share = (4 * share).max(arb(10) ** -_GUESSED_FLOAT_DIGITS)
        return widen(value, abs(value) * share + arb((1, least)))

    def _on_mpmath(self, beta: arb, bits: int) -> arb:
        import mpmath

        def at(working: int) -> arb:
            with mpmath.workprec(working), precision(working):
                argument = mpmath.mpf(tuple(int(part) for part in beta.mid().man_exp()))
                return as_ball(call(self.function, argument, beta), self.function, beta)

        # Formulas such as 1 - exp(-β) cancel about as many bits as β is small.
        bits += 3 * round(min(abs(log_size(beta)), 2000))
        value = at(bits)
        return widen(value, 4 * (value - at(bits - _GUARD_BITS // 2))) if self.guess else value
