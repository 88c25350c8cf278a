"""A result's balls and rows as the numbers of NumPy, pandas and mpmath."""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from hpinv.balls.numbers import ball, exact
from hpinv.balls.precision import precision
from hpinv.balls.printing import bounds_float
from hpinv.errors import InputError
from hpinv.report.table import Table

_WHOLE = ("multiplicity", "index", "levels", "sample_digits")


def mid_and_rad(balls: Sequence[arb | acb]) -> tuple[Any, Any]:
    """Arrays such that mid ± rad holds each ball, also when that is worked out in doubles."""
    import numpy as np

    mids, rads = [], []
    for value in balls:
        mid = complex(value.mid()) if isinstance(value, acb) else float(value.mid())
        mid = mid if value.is_finite() and math.isfinite(abs(mid)) else type(mid)(0)
        with precision(64):
            rad = bounds_float(abs(acb(value) - acb(mid)))[1] if value.is_finite() else math.inf
        mids.append(mid)
        rads.append(rad and math.nextafter(rad + math.ulp(abs(mid) + rad), math.inf))
    return np.array(mids), np.array(rads, dtype=float)


def as_frame(table: Table) -> Any:
    """A pandas frame of a table's numbers. Lower and upper bounds are rounded outward."""
    try:
        import pandas
    except ImportError as error:
        raise InputError("to_pandas needs pandas: pip install pandas") from error

    def number(name: str, cell: str) -> Any:
        if not cell or name in _WHOLE or name == "window":
            return (int(cell) if name in _WHOLE else cell) if cell else None
        with precision(128):
            value = arb(cell) if "inf" in cell else ball(exact(cell, name))
        if value.is_finite() and name.endswith(("lower", "upper", "below", "radius")):
            return bounds_float(value)[not name.endswith("lower")]
        return float(value)

    rows = table.rows()
    kinds = {
        name: "Int64" if name in _WHOLE else object if name == "window" else float for name in table.columns
    }
    return pandas.DataFrame(
        {
            name: pandas.Series([number(name, row[k]) for row in rows], dtype=kinds[name])
            for k, name in enumerate(table.columns)
        }
    )


def mpmath_numbers(balls: Sequence[arb], midpoints: bool) -> list[Any]:
    """mpmath intervals that enclose the balls, or else their midpoints with every bit kept."""
    import mpmath
    from mpmath import libmp

    def raw(x: arb, otherwise: Any) -> Any:
        return libmp.from_man_exp(*map(int, x.man_exp())) if x.is_finite() else otherwise

    def interval(x: arb) -> Any:
        with precision(x.bits() + 64):
            return mpmath.iv.make_mpf((raw(x.lower(), libmp.fninf), raw(x.upper(), libmp.finf)))

    return [mpmath.mp.make_mpf(raw(x.mid(), libmp.fnan)) if midpoints else interval(x) for x in balls]


def mpmath_complex(balls: Sequence[acb], midpoints: bool) -> list[Any]:
    """Complex mpmath intervals that enclose the balls, or else their midpoints."""
    import mpmath

    pairs = (mpmath_numbers([z.real, z.imag], midpoints) for z in balls)
    if midpoints:
        return [mpmath.mp.make_mpc((real._mpf_, imag._mpf_)) for real, imag in pairs]
    return [mpmath.iv.make_mpc((real._mpi_, imag._mpi_)) for real, imag in pairs]
