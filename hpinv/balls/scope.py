"""Resources, such as worker processes, that last as long as one call of a public function."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

_T = TypeVar("_T")

_call: ContextVar[tuple[ExitStack, dict[Hashable, Any]] | None] = ContextVar("hpinv call", default=None)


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
