"""The flags that say how a file is read."""

import argparse

from hpinv.sources.reading.read import read
from hpinv.sources.samples import Samples


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for a SOURCE that is a file."""


def file_flags_given(args: argparse.Namespace) -> list[str]:
    """The flags for files that were used, such as "--columns"."""
    return []


def read_file(args: argparse.Namespace) -> Samples:
    """The samples in the file ``args.source``, or on standard input if that is "-"."""
    return read(args.source)
