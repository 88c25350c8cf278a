"""The flags that say how a file is read."""

import argparse
from typing import Any

from hpinv.reading.options import DECIMAL_MARKS, ERROR_MODELS
from hpinv.reading.read import read
from hpinv.reading.samples import Samples

#: Each keyword of ``read`` that only a file takes, and how its flag is declared.
_FLAGS: dict[str, dict[str, Any]] = {
    "columns": {"metavar": "X,Y[,ERROR]", "help": "the columns, by name or by number from 1"},
    "rows": {"metavar": "FIRST:LAST", "help": "keep these rows of data, counted from 1"},
    "skip_lines": {"metavar": "N", "type": int, "help": "ignore the first N lines"},
    "decimal": {"choices": DECIMAL_MARKS, "help": "the decimal mark, where the file leaves it in doubt"},
    "tag": {"help": "keep the Monte Carlo samples with this tag"},
    "from_peak": {"action": "store_true", "help": "start at the largest value, and count beta from there"},
    "beta_unit": {"metavar": "U", "help": "multiply beta by U"},
    "beta_range": {"metavar": "LOW:HIGH", "help": "keep these beta; either end may be left open"},
    "period": {"metavar": "T", "help": "the kernel is exp(-beta E) + exp(-(T - beta) E)"},
    "error_model": {
        "metavar": "MODEL",
        "choices": ERROR_MODELS,
        "help": f"one of {', '.join(ERROR_MODELS)} (the printed digits, or the scatter if that is more)",
    },
    "abs_error": {"metavar": "A", "help": "each value is within A of F"},
    "rel_error": {"metavar": "R", "help": "each value is within R |F| of F"},
    "within_sigmas": {"metavar": "K", "help": "take K standard deviations as a hard bound on each row"},
}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _given(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in _FLAGS if (value := getattr(args, name)) is not None}


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for a SOURCE that is a file."""
    group = parser.add_argument_group("reading a file")
    for name, declaration in _FLAGS.items():
        group.add_argument(_flag(name), default=None, **declaration)


def file_flags_given(args: argparse.Namespace) -> list[str]:
    """The flags for files that were used, such as "--columns"."""
    return list(map(_flag, _given(args)))


def read_file(args: argparse.Namespace) -> Samples:
    """The samples in the file ``args.source``, or on standard input if that is "-"."""
    return read(args.source, **_given(args))
