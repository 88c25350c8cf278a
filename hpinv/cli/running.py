"""The flags that say where samples are computed and kept."""

import argparse
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any

from hpinv.balls.numbers import brief
from hpinv.errors import InputError

_CONNECT_SECONDS = 10


def add_running_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for costly transforms."""
    group = parser.add_argument_group("costly transforms")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--workers", metavar="N", type=int, help="sample in N processes")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="sample on the Dask cluster with this scheduler"
    )
    group.add_argument("--checkpoint", metavar="FILE", help="keep the samples in FILE, and resume from it")


def running_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords ``workers`` and ``checkpoint``."""
    workers = args.workers if args.scheduler is None else _dask_executor(args.scheduler, args.resources)
    return {"workers": workers, "checkpoint": args.checkpoint}


def _dask_executor(address: str, resources: ExitStack) -> Executor:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install 'hpinv[dask]'") from error
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        client = resources.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
    except Exception as error:
        raise InputError(f"cannot reach a Dask scheduler at {brief(address)}: {error}") from error
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError as error:
        raise InputError(f"the Dask scheduler at {brief(address)} has no workers: start some") from error
    return client.get_executor(pure=False)
