"""The budget of one call: its work, in units of about a second of one core, and its memory.

A job is quoted once, as a whole, before its first stage. Its later stages can only be foreseen roughly, so a
job that has started is stopped only if it turns out several times as costly as the budget.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import Any

from hpinv import limits
from hpinv.errors import InputError, LimitError

#: The bytes that the default budget allows. A larger budget allows more, in proportion.
MEMORY = 2e9
_OVERRUN = 3


@dataclass
class _Account:
    max_work: float
    #: The work of the result's text, and of the stages so far.
    work: float = 0.0
    #: About the work of the stages after the first.
    foreseen: float = 0.0
    #: The work of a further attempt, which a goal may need. It is quoted, but is no ground for a refusal.
    retry: float = 0.0
    #: The bytes of the result and its text.
    memory: float = 0.0
    started: bool = False


_account: ContextVar[_Account] = ContextVar("hpinv budget")


@contextmanager
def job(max_work: Any) -> Iterator[None]:
    """Charge the stages inside to one budget."""
    is_number = isinstance(max_work, Real) and not isinstance(max_work, bool)
    if not is_number or not max_work > 0:
        raise InputError(f"max_work must be a positive number, not {max_work!r}")
    token = _account.set(_Account(float(min(max_work, 1e300))))
    try:
        yield
    finally:
        _account.reset(token)


def _current() -> _Account:
    return _account.get(None) or _Account(limits.MAX_WORK)


def allowance() -> float:
    """The budget of the current job."""
    return _current().max_work


def foresee(work: float, retry: float = 0.0) -> None:
    """Put in the quote the work of the stages after the first, and of a ``retry`` for a goal."""
    account = _current()
    account.foreseen, account.retry = account.foreseen + work, retry


def reserve_output(values: int, digits: int) -> None:
    """Put in the quote a result of so many real balls, and writing it out."""
    account = _current()
    account.work += values * (5e-5 + 5e-8 * digits)
    account.memory += values * (1400 + 8 * digits)


def spend(work: float, remedy: str, memory: float = 0.0) -> None:
    """Charge a stage that is about to start, with the bytes that it will hold, or refuse it."""
    account = _current()
    whole = account.work + work + (0 if account.started else account.foreseen)
    memory += account.memory
    for_memory = limits.MAX_WORK * memory / MEMORY if memory > MEMORY else 0
    size = f"{min(memory, 1e300) / 1e9:.3g} GB of memory"
    if not whole <= account.max_work * (_OVERRUN if account.started else 1) or for_memory > account.max_work:
        reason = f"roughly seconds, but raised for {size}" if for_memory > whole else "roughly seconds"
        quote = _rounded_up(max(whole + account.retry, for_memory))
        raise LimitError(
            f"this needs about {quote} units of work ({reason}), past the budget of "
            f"{account.max_work:g}: {remedy}, or raise max_work (--max-work) to that"
        )
    if memory > MEMORY / 20 and memory > _machine_memory():
        raise LimitError(f"this needs about {size}, past this machine's limit: {remedy}")
    account.work, account.started = account.work + work, True


def _rounded_up(work: float) -> str:
    """A whole number of two significant digits that is above ``work``."""
    if not work < 1e300:
        return "inf"
    unit = 10 ** max(0, math.floor(math.log10(work)) - 1) if work > 1 else 1
    return f"{(math.floor(work / unit) + 1) * unit:g}"


def _machine_memory() -> float:
    """The bytes that this process can have at most, where the system tells."""
    sizes = [math.inf]
    with suppress(AttributeError, ImportError, OSError, ValueError):
        import resource

        sizes += [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
        sizes += [resource.getrlimit(resource.RLIMIT_AS)[0]]
    return min(size for size in sizes if size > 0)
