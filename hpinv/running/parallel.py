"""A parallel map that outlives the death of a worker, on processes that never outlive their parent."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from hpinv.errors import InputError
from hpinv.progress import progress
from hpinv.running.tasks import BATCH_SECONDS, Done, Job, open_job, others_may_compute, run_batch

_T = TypeVar("_T")
_R = TypeVar("_R")

#: So many pools in a row may die without one result.
_FRUITLESS_POOLS = 4
#: The workers assumed of an executor that does not tell.
_USUAL_WORKERS = 32
#: A fork starts at once, needs no pickling and does not run the script again. It is safe only on Linux.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


def ordered_map(
    function: Callable[[_T], _R], items: Sequence[_T], workers: int | Executor | None
) -> list[_R]:
    """``[function(item) for item in items]``, on so many processes or on an executor.

    The function may be a lambda or a closure, and may call any verb. Items and results must pickle.
    """
    results: dict[int, _R] = {}
    with progress(len(items), "runs") as advance:

        def receive(index: int, result: _R) -> None:
            results[index] = result
            advance(1)

        if workers is None or workers == 1 or not items:
            for index, item in enumerate(items):
                receive(index, function(item))
        else:
            with open_workers(
                function, workers if isinstance(workers, Executor) else min(workers, len(items))
            ) as opened:
                opened.for_each(items, receive)
    return [results[index] for index in range(len(items))]


class Workers:
    """Workers for one function. Its processes, and what they have cached, serve one list after another."""

    def __init__(self, job: Job, workers: int | Executor) -> None:
        self.job, self.executor = job, workers if isinstance(workers, Executor) else None
        self.count = _worker_count(workers) if isinstance(workers, Executor) else workers
        self.pool: Executor | None = None
        self.owned = ExitStack()

    def for_each(self, items: Sequence[Any], receive: Callable[[int, Any], None]) -> None:
        """Call ``receive(index, function(item))`` here, once for each item, as the results come in.

        ``receive`` must not depend on the working precision. What a dead worker held is done again; if that
        breaks the user's executor, local processes finish the work.
        """
        queue, fruitless = _Queue(items, receive), 0
        if self.executor is not None:
            with others_may_compute():
                queue.drain(self.executor, self.count, self.job)
            if queue.waiting:
                self.executor, self.count = None, min(self.count, os.cpu_count() or 1)
        while left := len(queue.waiting):
            self._drain_on_processes(queue)
            fruitless = fruitless + 1 if len(queue.waiting) == left else 0
            if fruitless == _FRUITLESS_POOLS:
                raise _keeps_dying()

    def _drain_on_processes(self, queue: "_Queue") -> None:
        """The processes are only kept if all goes well."""
        pool, self.pool = self.pool or self.owned.enter_context(_process_pool(self.count)), None
        with self.owned.pop_all() as running:
            queue.drain(pool, self.count, self.job)
            if not queue.waiting:
                self.pool = pool
                self.owned.push(running.pop_all())


@contextmanager
def open_workers(function: Callable[[Any], Any], workers: int | Executor) -> Iterator[Workers]:
    with open_job(function, ship=isinstance(workers, Executor) or START_METHOD != "fork") as job:
        opened = Workers(job, workers)
        with opened.owned:
            yield opened


def _keeps_dying() -> InputError:
    return InputError(
        "the workers keep dying: the transform may crash or run out of memory. Try fewer workers, or none"
    )


def _worker_count(executor: Any) -> int:
    """Only a guide to how much to submit at once. No executor has a public way to tell."""
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        return sum(client.nthreads().values()) or _USUAL_WORKERS  # type: ignore[union-attr]
    return getattr(executor, "_max_workers", None) or _USUAL_WORKERS


class _Queue:
    """The items still to do, handed out in batches that grow while the items are cheap."""

    def __init__(self, items: Sequence[Any], receive: Callable[[int, Any], None]) -> None:
        self.items, self.receive = items, receive
        self.waiting = deque(range(len(items)))
        self.batch_size = 1

    def drain(self, executor: Executor, workers: int, job: Job) -> None:
        """Do every item, or as many as the executor does before it breaks."""
        running: dict[Future[Done], list[int]] = {}
        self.batch_size, working = 1, True
        try:
            while running or (working and self.waiting):
                while working and self.waiting and len(running) < 2 * workers:
                    working = self._submit(executor, workers, job, running)
                finished = futures.wait(running, return_when=futures.FIRST_COMPLETED).done
                for future in sorted(finished, key=_failed):  # Results are kept before an error is raised.
                    working &= self._collect(future, running.pop(future))
        finally:
            for future in running:
                future.cancel()

    def _submit(
        self, executor: Executor, workers: int, job: Job, running: dict[Future[Done], list[int]]
    ) -> bool:
        size = max(1, min(self.batch_size, len(self.waiting) // (2 * workers)))
        batch = [self.waiting.popleft() for _ in range(size)]
        try:
            running[executor.submit(run_batch, job, [self.items[index] for index in batch])] = batch
        except BrokenExecutor:
            self.waiting.extendleft(reversed(batch))
            return False
        except RuntimeError as error:
            raise InputError(f"the executor given as workers takes no work: {error}") from error
        return True

    def _collect(self, future: Future[Done], batch: list[int]) -> bool:
        """Take in a batch, put back what it left, and say whether the executor still works."""
        try:
            results, seconds = future.result()
        except (BrokenExecutor, CancelledError):
            self.waiting.extendleft(reversed(batch))
            return False
        except Exception as error:
            if type(error).__name__ == "KilledWorker":  # Dask has already tried other workers.
                raise _keeps_dying() from error
            raise
        for index, result in zip(batch, results):
            self.receive(index, result)
        self.waiting.extendleft(reversed(batch[len(results) :]))
        self.batch_size = int(len(results) * min(4, BATCH_SECONDS / (seconds + 1e-9)))
        return True


def _failed(future: Future[Done]) -> bool:
    return future.cancelled() or future.exception() is not None


@contextmanager
def _process_pool(count: int) -> Iterator[Executor]:
    """A pool whose processes stop as soon as this one is interrupted, fails or is killed."""
    import multiprocessing

    context = multiprocessing.get_context(START_METHOD)
    alarm, bell = context.Pipe(duplex=False)
    with alarm, bell, futures.ProcessPoolExecutor(count, context, _watch_parent, (alarm,)) as executor:
        try:
            yield executor
        except BaseException:
            bell.send_bytes(b"stop")
            raise


def _watch_parent(alarm: Any) -> None:
    from multiprocessing import connection, parent_process

    def watch() -> None:
        connection.wait([alarm, parent_process().sentinel])  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    threading.Thread(target=watch, daemon=True).start()
