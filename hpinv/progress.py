"""A progress bar on standard error, for long work on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY_SECONDS = 1.0


@contextmanager
def progress(total: int, label: str) -> Iterator[Callable[[int], None]]:
    """Yield a function that reports so many more steps done. Quick work shows no bar."""
    started, done = time.monotonic(), 0
    bar: Any = None

    def advance(steps: int) -> None:
        nonlocal bar, done
        done += steps
        if bar is not None:
            bar.update(steps)
        elif time.monotonic() - started > _DELAY_SECONDS and sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            bar = tqdm(total=total, initial=done, desc=label, leave=False, file=sys.stderr)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
