"""A Python function as a source: on Arb balls, on mpmath numbers, or on floats."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from numbers import Rational
from typing import Any, Literal, TypeAlias

from flint import acb, arb, ctx, fmpq, fmpz

from hpinv.balls import floats
from hpinv.balls.floats import DOUBLE, Format
from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.numbers import ball, brief, exact, log_size, widen
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import beta_text
from hpinv.compatibility import stored
from hpinv.errors import HpinvError, InputError
from hpinv.sources.evaluator import BallEvaluator, Evaluator, not_finite

Numbers: TypeAlias = Literal["arb", "mpmath", "float"]

_GUESSED_FLOAT_DIGITS = 13
_GUARD_BITS = 80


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


@contextmanager
def mpmath_beyond_balls() -> Iterator[None]:
    """Let mpmath work at over twice Arb's precision.

    Arb takes mpmath's numbers as exact, its constants included. At this precision their errors are far below
    the rounding of the first operation on balls that they enter. Many functions set ``mp.dps`` themselves, so
    the precision is a floor: it can be raised meanwhile, but not lowered.
    """
    from mpmath import mp

    kind, before = type(mp), vars(mp).get("least_prec", 0)
    least = 2 * ctx.prec + 64
    with mp.workprec(least):
        mp.__class__, mp.least_prec = _with_least_precision(), least
        try:
            yield
        finally:
            mp.__class__, mp.least_prec = kind, before


@cache
def _with_least_precision() -> type:
    """mpmath's context, except that its precision does not go below ``least_prec``."""
    from mpmath import MPContext, libmp

    def set_bits(mp: Any, bits: int) -> None:
        MPContext.prec.fset(mp, max(int(bits), mp.least_prec))

    def set_digits(mp: Any, digits: int) -> None:
        set_bits(mp, libmp.dps_to_prec(digits))

    setters = {"prec": MPContext.prec.setter(set_bits), "dps": MPContext.dps.setter(set_digits)}
    return type("MPContext", (MPContext,), setters)


def scalar(value: Any) -> Any:
    """The number in an array of one item, in its own type."""
    if getattr(value, "shape", None) not in ((), (1,)) or not hasattr(value, "__array__"):
        return value
    import numpy

    return arb.nan() if numpy.ma.is_masked(value) else numpy.asarray(value).reshape(())[()]


def as_ball(value: Any, function: Callable[[Any], Any], beta: arb) -> arb:
    """A returned number as a ball that holds its exact value."""
    value = scalar(value)
    if isinstance(value, arb):
        return value
    if isinstance(value, acb):
        return value.real if value.imag.contains(0) else arb.nan()
    if floats.is_float(value) or hasattr(value, "_mpf_"):
        return floats.from_binary(value)
    if floats.format_of(value) or hasattr(value, "_mpc_"):
        return as_ball(value.real, function, beta) if value.imag == 0 else arb.nan()
    if isinstance(value, Rational | Decimal | fmpz | fmpq) and not isinstance(value, bool):
        return ball(exact(value, f"the value of {label_of(function)}"))
    raise InputError(
        f"{label_of(function)} returned {brief(value)} at beta = {beta_text(beta)}, not a number"
    )


@stored
class BallFunction(BallEvaluator):
    """A function from ``arb`` to ``arb`` that works at ``ctx.prec``."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function, self.label = function, label_of(function)
        self.assumptions = (f"{self.label} returns balls that contain F",)

    def identity(self) -> dict[str, Any]:
        return {"function": self.function, "numbers": "arb"}

    def enclose(self, points: list[arb]) -> list[arb]:
        result, bits = [], 0
        with ExitStack() as stack:
            for beta in points:
                if ctx.prec > bits:  # At first, and again if the function has raised Arb's precision.
                    bits = ctx.prec
                    stack.enter_context(mpmath_beyond_balls())
                value = call(self.function, beta, beta)
                if not isinstance(value, arb | acb | int | fmpz | fmpq):
                    raise InputError(
                        f"{self.label} returned {brief(value)} at beta = {beta_text(beta)}, not a ball: "
                        'state numbers="float" or "mpmath", and its accuracy as sample_digits'
                    )
                # Rounding gives a radius to a number of mpmath that went through no operation on balls.
                result.append(+as_ball(value, self.function, beta))
        return result


@stored
class RoundedFunction(Evaluator):
    """A function on floats or mpmath numbers, whose error the user states or hpinv guesses.

    A stated error is added by the sampler. The argument is rounded, which ``jitter`` reports.
    """

    #: The ``sample_digits`` that the user states.
    stated_digits: int | None = None

    def __init__(
        self, function: Callable[[Any], Any], floats: bool, accuracy_stated: bool, digits: int | None = None
    ) -> None:
        self.function, self.label, self.floats = function, label_of(function), floats
        self.stated_digits = digits
        if floats:
            self.most_digits = DOUBLE.digits if accuracy_stated else _GUESSED_FLOAT_DIGITS
        if not accuracy_stated:
            self.guess = f"the accuracy of {self.label} is a guess: state it as sample_digits"

    @cached_property
    def most_digits(self) -> int | None:  # type: ignore[override]
        """A plan for mpmath's digits would reach so far out that a single-precision value underflows."""
        is_short = self._float_format and self._float_format.bits < DOUBLE.bits and self._float_format.least
        return _GUESSED_FLOAT_DIGITS if is_short else None

    @cached_property
    def _float_format(self) -> Format | None:
        """The format that it returns, if its accuracy is guessed and one call shows that it uses floats."""
        import mpmath

        if not self.guess:
            return None
        try:
            with mpmath.workprec(200), precision(200):  # At a fraction, a true value may be round.
                value, form = self._returned(+mpmath.euler, arb.const_euler())
        except InputError:
            return None
        return form if value.bits() <= DOUBLE.bits and not _is_round(value) else None

    def identity(self) -> dict[str, Any]:
        numbers = "float" if self.floats else "mpmath"
        return {"function": self.function, "numbers": numbers, "accuracy": not self.guess}

    def with_stated_accuracy(self, digits: int | None = None) -> Evaluator:
        stated = RoundedFunction(self.function, self.floats, accuracy_stated=True, digits=digits)
        stated.notes = self.notes
        return stated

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
        value, form = self._returned(float(beta.mid()), beta)
        if form is None or form.bits >= DOUBLE.bits:
            return self._rounded(value, form or DOUBLE)
        nearby = float(beta.mid() * (1 + arb((4, -form.bits))))
        return self._narrow(value, form, self._returned(nearby, beta)[0])

    def _on_mpmath(self, beta: arb, bits: int) -> arb:
        import mpmath

        def at(point: arb, working: int) -> tuple[arb, Format | None]:
            with mpmath.workprec(working), precision(working):
                return self._returned(mpmath.mpf(tuple(int(part) for part in point.mid().man_exp())), beta)

        # Formulas such as 1 - exp(-β) cancel about as many bits as β is small.
        working = bits + 3 * round(min(abs(log_size(beta)), 2000))
        value, form = at(beta, working)
        covered = self.stated_digits and (form is None or form.least is None or _is_round(value))
        if form is not None and form.bits < bits and not covered:
            return self._narrow(value, form, at(beta * (1 + arb((4, -form.bits))), working)[0])
        return widen(value, 4 * (value - at(beta, working - _GUARD_BITS // 2)[0])) if self.guess else value

    def _returned(self, argument: Any, beta: arb) -> tuple[arb, Format | None]:
        """The function's value, and its format if it has one: its type's, or what it set mpmath to."""
        import mpmath

        def watched(x: Any) -> tuple[Any, int]:
            return self.function(x), mpmath.mp.prec

        watched.__name__ = self.label.removeprefix("the function ")
        returned, bits = call(watched, argument, beta)
        value, form = as_ball(returned, self.function, beta), floats.format_of(scalar(returned))
        if form is None and bits < mpmath.mp.prec and value.bits() <= bits and value.is_exact():
            form = Format(bits)
        if form and not self.floats and (self.stated_digits or 0) > form.digits and not _is_round(value):
            raise InputError(
                f"{self.label} returned a float of {form.bits} bits at beta = {beta_text(beta)}, which has "
                f"at most {form.digits} digits, so sample_digits cannot be {self.stated_digits}: state "
                "fewer, or keep every step in the precision of the argument"
            )
        return value, form

    def _rounded(self, value: arb, form: Format) -> arb:
        """Whatever is stated, a float is rounded, and below its least exponent it has underflowed."""
        share = arb((1, -form.bits))
        if self.guess:
            in_floats = self.floats or self._float_format  # A longer type may only hold a double.
            digits = _GUESSED_FLOAT_DIGITS if in_floats else max(_GUESSED_FLOAT_DIGITS, form.digits - 3)
            share = (4 * share).max(arb(10) ** -digits)
        return widen(value, abs(value) * share + (0 if form.least is None else arb((1, form.least))))

    def _narrow(self, value: arb, form: Format, nearby: arb) -> arb:
        """A value in fewer bits than the argument had.

        The function has probably rounded β to as few, which ``jitter`` does not cover. So the ball reaches as
        far as the value ``nearby``, which is a few such roundings away.
        """
        return widen(self._rounded(value, form), value - nearby)


def _is_round(value: arb) -> bool:
    """Whether it is a number such as 0, 1 or 2.5, which any type holds exactly."""
    return bool(value.bits() <= 6)
