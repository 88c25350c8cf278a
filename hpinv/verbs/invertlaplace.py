"""``hpinv.invertlaplace``: ``invert`` with the arguments and the value of mpmath's function."""

import warnings
from typing import Any

from hpinv.balls import floats
from hpinv.balls.numbers import Number, brief
from hpinv.errors import InputError
from hpinv.routes.inverse.names import METHODS
from hpinv.sources.convert import Transform
from hpinv.sources.function import scalar
from hpinv.verbs.invert import SENSITIVE, invert

#: What tunes mpmath's rules. hpinv plans for the digits instead.
_TUNING = ("degree", "tmax", "r", "alpha", "scale", "tol", "T")


def invertlaplace(f: Transform, t: Number, **options: Any) -> Any:
    """The original at one time, as an ``mpf`` that is within 10^-mp.dps · max(1, |value|) of it.

    A value that is not certified comes with a warning, and one that misses that goal is an error.

    Args:
        f: A function or a formula.
        t: The time. As in mpmath, a float is its binary value.
        **options: The keywords of ``invert``. Those that choose and tune mpmath's rule are ignored.
    """
    import mpmath

    options = {name: value for name, value in options.items() if name not in _TUNING}
    if options.get("method") not in METHODS:
        options.pop("method", None)
    t = scalar(t)
    if floats.is_constant(t):
        t = +t  # type: ignore[operator]
    if floats.is_float(t) and floats.is_finite(t):
        t = floats.binary(t)
    result = invert(f, t, **{"digits": mpmath.mp.dps, **options})
    if len(result) != 1:
        raise InputError(f"t must be one time, not {brief(t)}: hpinv.invert takes several")
    if result.status == "estimated":
        warnings.warn(f"the original of {result.source} is only estimated: {result.notes[0]}", stacklevel=2)
    if SENSITIVE in result.notes:
        warnings.warn(SENSITIVE, stacklevel=2)
    return +result.to_mpmath(midpoints=True)[0]
