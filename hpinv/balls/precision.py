"""Scopes for Arb's working precision, which is global to the process."""

import functools
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from flint import ctx

from hpinv.balls.scope import call_scope

#: Enough for bounds, radii and planning.
LOW = 64

_P = ParamSpec("_P")
_R = TypeVar("_R")
_ONE_CALL_AT_A_TIME = threading.RLock()


def bits_for(digits: float) -> int:
    """The bits that hold so many decimal digits."""
    return math.ceil(digits * math.log2(10))


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at ``bits`` of precision, and restore the old precision on every exit."""
    saved = ctx.prec
    ctx.prec = max(int(bits), 2)
    try:
        yield
    finally:
        ctx.prec = saved


def isolated(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Make a public function independent of the caller's precision, and leave that as it was.

    Threads share one precision, so such calls take turns. The function starts at ``LOW`` bits.
    """

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with _ONE_CALL_AT_A_TIME, precision(LOW), call_scope():
            cap = ctx.cap
            try:
                return function(*args, **kwargs)
            finally:
                ctx.cap = cap

    return wrapper
