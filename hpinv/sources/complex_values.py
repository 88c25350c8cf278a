"""A formula's or a function's values off the real axis. They serve estimates, and prove nothing."""

import warnings
from collections.abc import Sequence
from typing import Any

from flint import acb, arb, ctx

from hpinv.balls import floats
from hpinv.balls.numbers import widen
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError
from hpinv.formulas.evaluate import complex_value
from hpinv.sources.formula import Formula
from hpinv.sources.function import BallFunction, RoundedFunction, mpmath_beyond_balls, scalar
from hpinv.sources.source import Source


def takes_complex_numbers(source: Source) -> bool:
    return isinstance(source.origin, Formula | BallFunction | RoundedFunction)


def complex_values(source: Source, points: Sequence[acb], digits: int) -> list[acb]:
    """Values to about so many digits, each within its stated or guessed error, up to the first that fails."""
    error = arb(10) ** -(source.sample_digits or 10 * digits)
    values = []
    for point in points:
        value = _value(source, point, bits_for(digits))
        if not value.is_finite():
            break
        values.append(acb(*(widen(part, abs(value) * error) for part in (value.real, value.imag))))
    return values


def _value(source: Source, point: acb, bits: int) -> acb:
    origin = source.origin
    if isinstance(origin, RoundedFunction):
        return _rounded(origin, point, 2 * bits)
    for factor in (1, 2, 4, 8, 16):
        with precision(factor * (bits + 32)):
            if isinstance(origin, Formula):
                value = complex_value(origin.expr, point.mid())
            else:
                assert isinstance(origin, BallFunction)
                with mpmath_beyond_balls():
                    value = _called(origin, point.mid())
        if value.is_finite() and value.rad() <= abs(value.mid()) * arb((1, -bits)):
            return value
    return acb(arb.nan())


def _rounded(origin: RoundedFunction, point: acb, bits: int) -> acb:
    import mpmath

    with mpmath.workprec(bits), precision(max(bits, ctx.prec)):
        parts = (mpmath.mpf(tuple(map(int, x.mid().man_exp()))) for x in (point.real, point.imag))
        return _called(origin, complex(point) if origin.floats else mpmath.mpc(*parts))


def _called(origin: BallFunction | RoundedFunction, point: Any) -> acb:
    """NaN where the function overflows or has a pole. It is an error if it drops the imaginary part."""
    try:
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", "Casting complex values to real")
            value = scalar(origin.function(point))
            if isinstance(value, arb | acb | int):
                return acb(value)
            return acb(floats.from_binary(value.real), floats.from_binary(value.imag))
    except (ArithmeticError, ValueError):
        return acb(arb.nan())
    except Exception as error:
        raise InputError(
            f"{origin.label} does not take complex numbers ({type(error).__name__}: {error}), "
            "which method contour needs: write it with cmath, NumPy or mpmath, or leave method out"
        ) from error
