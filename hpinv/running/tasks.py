"""What runs on a worker: one function on a batch of items, at the precision that the caller had."""

import importlib
import io
import os
import pickle
import secrets
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import ctx

import hpinv.balls.packing  # noqa: F401 (balls must pickle)
from hpinv.balls.precision import _ONE_CALL_AT_A_TIME, precision
from hpinv.errors import InputError

#: A batch hands back what it has after so many seconds, so that costly results are saved one by one.
BATCH_SECONDS = 0.1

_INSTANCE = secrets.token_hex(8)
#: The functions of this process's open jobs, which its threads and its forks find without pickling.
_open: dict[str, Callable[[Any], Any]] = {}
#: The last function that was sent here. It is kept because it may hold a cache.
_received: dict[str, Callable[[Any], Any]] = {}


def _this_process() -> tuple[str, int]:
    return _INSTANCE, os.getpid()


@dataclass(frozen=True)
class Job:
    """A function, as a worker in any process finds it."""

    token: str
    home: tuple[str, int]
    #: The pickled function, or why there is none.
    shipped: bytes | str
    bits: int
    series_terms: int
    mpmath_bits: int | None


class Done(NamedTuple):
    """The results for the first items of a batch."""

    results: list[Any]
    seconds: float


@contextmanager
def open_job(function: Callable[[Any], Any], *, ship: bool) -> Iterator[Job]:
    """Offer a function to workers. Unless it is shipped, only threads and forks can run it."""
    mpmath_bits = sys.modules["mpmath"].mp.prec if "mpmath" in sys.modules else None
    shipped = _pickled(function) if ship else "it was not sent"
    job = Job(secrets.token_hex(16), _this_process(), shipped, ctx.prec, ctx.cap, mpmath_bits)
    _open[job.token] = function
    try:
        yield job
    finally:
        with _ONE_CALL_AT_A_TIME:  # No thread may change the precision once the job is over.
            del _open[job.token]


def run_batch(job: Job, items: Sequence[Any]) -> Done:
    """Work through the items until the time is up. Threads share one precision, so they take turns."""
    with _ONE_CALL_AT_A_TIME:
        if job.home == _this_process() and job.token not in _open:
            return Done([], 0)
        function, results, started = _function(job), [], time.perf_counter()
        with _settings(job):
            for item in items:
                try:
                    results.append(function(item))
                except Exception:
                    if results:  # Keep these. The item comes back at the head of a batch, and raises then.
                        break
                    raise
                if time.perf_counter() - started > BATCH_SECONDS:
                    break
        return Done(results, time.perf_counter() - started)


@contextmanager
def others_may_compute() -> Iterator[None]:
    """Give up this thread's turn at the shared precision, while it only waits for results."""
    depth = 0
    try:
        while True:
            _ONE_CALL_AT_A_TIME.release()
            depth += 1
    except RuntimeError:
        pass
    try:
        yield
    finally:
        for _ in range(depth):
            _ONE_CALL_AT_A_TIME.acquire()


@contextmanager
def _settings(job: Job) -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(precision(job.bits))
        stack.callback(setattr, ctx, "cap", ctx.cap)
        ctx.cap = job.series_terms
        if job.mpmath_bits is not None:
            stack.enter_context(importlib.import_module("mpmath").workprec(job.mpmath_bits))
        yield


def _function(job: Job) -> Callable[[Any], Any]:
    if job.token in _open:
        return _open[job.token]
    if job.token not in _received:
        remedy = "Build what it needs inside it, or put it in a module that the workers can import"
        if isinstance(job.shipped, str):
            raise InputError(f"the transform cannot be sent to the workers: {job.shipped}. {remedy}")
        _received.clear()
        try:
            _received[job.token] = pickle.loads(job.shipped)
        except Exception as error:
            raise InputError(f"a worker cannot load the transform: {error}. {remedy}") from error
    return _received[job.token]


def _attribute(module: str, *names: str) -> Any:
    found = importlib.import_module(module)
    for name in names:
        found = getattr(found, name)
    return found


def shared_objects() -> dict[int, tuple[str, ...]]:
    """By id, the names of the objects that hold or read a global precision.

    They must travel by name: a copy of mpmath's context would keep its own precision, and every function
    bound to it would quietly compute with too few digits.
    """
    names: dict[int, tuple[str, ...]] = {id(ctx): ("flint", "ctx")}
    if mpmath := sys.modules.get("mpmath"):
        for context in ("mp", "fp", "iv"):
            owner = getattr(mpmath, context)
            names |= {id(x): ("mpmath", context, name) for name, x in vars(owner).items() if callable(x)}
            names[id(owner)] = ("mpmath", context)
    return names


def _pickled(function: Callable[[Any], Any]) -> bytes | str:
    import cloudpickle  # type: ignore[import-untyped]

    names = shared_objects()

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            return (_attribute, names[id(value)]) if id(value) in names else super().reducer_override(value)

    buffer = io.BytesIO()
    try:
        Pickler(buffer).dump(function)
    except Exception as error:
        return str(error)
    return buffer.getvalue()
