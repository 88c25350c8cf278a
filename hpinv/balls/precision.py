"""Scopes for Arb's working precision, which is global to the process, and for one public call."""

import functools
import math
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from flint import ctx

#: Enough for bounds, radii and planning.
LOW = 64

_P = ParamSpec("_P")
_R = TypeVar("_R")
_ONE_CALL_AT_A_TIME = threading.RLock()
_T = TypeVar("_T")

_call: ContextVar[tuple[ExitStack, dict[Hashable, Any]] | None] = ContextVar("hpinv call", default=None)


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


@contextmanager
def call_scope() -> Iterator[None]:
    """Close, at the end, all that ``for_this_call`` opened inside."""
    with ExitStack() as stack:
        stack.callback(_call.reset, _call.set((stack, {})))
        yield


def for_this_call(
    key: Hashable, make: Callable[[], AbstractContextManager[_T]]
) -> AbstractContextManager[_T]:
    """A resource that is made once for each key in the current call. Outside any call it is not kept."""
    if (call := _call.get()) is None:
        return make()
    stack, opened = call
    if key not in opened:
        opened[key] = stack.enter_context(make())
    return nullcontext(opened[key])
