"""The flags that say where samples are computed and kept."""

import argparse
from typing import Any


def add_running_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for costly transforms."""


def running_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords ``workers`` and ``checkpoint``."""
    return {}
