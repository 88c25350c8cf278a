"""Worker processes that never outlive their parent."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent import futures
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

#: A fork starts at once, needs no pickling and does not run the script again. It is safe only on Linux.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


@contextmanager
def pool(count: int) -> Iterator[Executor]:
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
