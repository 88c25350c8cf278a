"""SOURCE and the flags that every command shares, and how they become the arguments of a verb."""

import argparse
import os
import re
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any

import hpinv
from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import InputError
from hpinv.reading.options import DECIMAL_MARKS, ERROR_MODELS, KERNELS

_FILE_NAME = re.compile(r"[^()*^]*\.[A-Za-z][A-Za-z0-9]{1,4}|(\.{0,2}/|~)[^()*^]*")
#: Each keyword of ``read`` that only a file takes, and how its flag is declared.
FILE_FLAGS: dict[str, dict[str, Any]] = {
    "columns": {"metavar": "X,Y[,ERROR]", "help": "the columns, by name or by number from 1"},
    "rows": {"metavar": "FIRST:LAST", "help": "keep these rows of data, counted from 1"},
    "skip_lines": {"metavar": "N", "type": int, "help": "ignore the first N lines"},
    "decimal": {"choices": DECIMAL_MARKS, "help": "the decimal mark, where the file leaves it in doubt"},
    "block": {"metavar": "N", "type": int, "help": "one of several tables in text, counted from 1"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
    "dataset": {"metavar": "PATH", "help": "the dataset, or group of columns, of an HDF5 or .npz file"},
    "phase": {"metavar": "DEGREES", "help": "the angle of complex values (taken from them)"},
    "tag": {"help": "keep the Monte Carlo samples with this tag"},
    "from_peak": {"action": "store_true", "help": "start at the largest value, and count beta from there"},
    "beta_unit": {"metavar": "U", "help": "multiply beta by U"},
    "beta_range": {"metavar": "LOW:HIGH", "help": "keep these beta; either end may be left open"},
    "beta_start": {"metavar": "B", "help": "the first beta, where the file has none (0)"},
    "period": {"metavar": "T", "help": "the kernel is exp(-beta E) + exp(-(T - beta) E), or fermionic"},
    "kernel": {"choices": KERNELS, "help": "a constant minus F, or exp(-beta E)/(1 + exp(-T E))"},
    "baseline": {"metavar": "B|free", "help": "the values are this constant plus F"},
    "error_model": {
        "metavar": "MODEL",
        "choices": ERROR_MODELS,
        "help": f"one of {', '.join(ERROR_MODELS)} (the printed digits, or the scatter if that is more)",
    },
    "abs_error": {"metavar": "A", "help": "each value is within A of F"},
    "rel_error": {"metavar": "R", "help": "each value is within R |F| of F"},
    "covariance": {"metavar": "FILE", "help": "the values have Gaussian noise with this covariance matrix"},
    "within_sigmas": {"metavar": "K", "help": "take K standard deviations as a hard bound on each row"},
}
_CONNECT_SECONDS = 10


def add_source_arguments(parser: argparse.ArgumentParser, *, lists: bool = False) -> None:
    """Add SOURCE and its flags. With ``lists``, --sample-digits stays text for the command to split."""
    parser.add_argument(
        "source", metavar="SOURCE", help="a formula in one variable, a file, or - for standard input"
    )
    parser.add_argument(
        "--matrix",
        action="store_true",
        help="SOURCE is a file with a Hermitian matrix H; use Tr exp(-beta H)",
    )
    parser.add_argument("--overlap", metavar="FILE", help="with --matrix: the overlap S of H c = E S c")
    parser.add_argument(
        "--subs",
        metavar="NAME=VALUE,...",
        action="append",
        help="the values of the formula's other names, such as a=2,b=1/3",
    )
    group = parser.add_argument_group("accuracy of the samples")
    add = group.add_argument
    add(
        "--sample-digits",
        metavar="M",
        type=str if lists else int,
        help="trust each sample to a relative 10^-M",
    )
    add("--noise", metavar="SIGMA", help="each sample has Gaussian noise of this standard deviation")
    add("--confidence", metavar="P", help="the probability with which bounds from noise hold (0.9973)")
    add("--seed", metavar="N", type=int, help="really add that noise to a formula, drawn from this seed")
    add = parser.add_argument_group("hypotheses that you state").add_argument
    add("--positive", action="store_true", help="the measure is positive")
    add(
        "--majorant", metavar="FORMULA", help="the transform of a positive measure that is at least |measure|"
    )
    add("--gap", metavar="E", help="the measure has no support below E")
    add("--near-zero", metavar="A,P[,EDGE]", help="|F| <= A beta^-P for beta <= EDGE (1)")
    add("--near-infinity", metavar="B,Q[,EDGE]", help="|F| <= B beta^-Q for beta >= EDGE (1)")
    add("--sector", metavar="PHI", help="F is analytic, and both envelopes hold, for |arg beta| <= PHI")
    add = parser.add_argument_group("reading a file").add_argument
    for name, declaration in FILE_FLAGS.items():
        add(flag_of(name), default=None, **declaration)
    group = parser.add_argument_group("costly transforms")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--workers", metavar="N", type=int, help="sample in N processes")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="sample on the Dask cluster with this scheduler"
    )
    group.add_argument("--checkpoint", metavar="FILE", help="keep the samples in FILE, and resume from it")
    parser.add_argument(
        "--max-work",
        metavar="W",
        type=float,
        default=limits.MAX_WORK,
        help="refuse work estimated at more than W units, roughly seconds (%(default)g)",
    )


def call_from(flags: dict[str, Any], resources: ExitStack) -> tuple[Any, dict[str, Any]]:
    """The transform and the keywords of a verb. ``resources`` gets what must be closed after the call."""
    keywords = dict(flags)
    reading = {name: value for name in FILE_FLAGS if (value := keywords.pop(name)) is not None}
    source, matrix, overlap = (keywords.pop(name) for name in ("source", "matrix", "overlap"))
    potential, kinetic, circle = (keywords.pop(name, None) for name in ("potential", "kinetic", "circle"))
    if overlap is not None and not matrix:
        raise InputError("--overlap goes with --matrix")
    if (kinetic is not None or circle) and not potential:
        raise InputError("--kinetic and --circle go with --potential")
    if matrix and potential:
        raise InputError("SOURCE is either a matrix (--matrix) or a potential (--potential), not both")
    if reading and (matrix or potential):
        named = ", ".join(map(flag_of, reading))
        raise InputError(
            f"{named} applies to a file of samples, not to --{'matrix' if matrix else 'potential'}"
        )
    if matrix:
        transform: Any = hpinv.partition_function(source, overlap=overlap, subs=keywords.pop("subs"))
    elif potential:
        kinetic = 1 if kinetic is None else kinetic
        transform = hpinv.schrodinger(source, kinetic=kinetic, circle=circle, subs=keywords.pop("subs"))
    else:
        transform = _transform(source, reading)
    if (address := keywords.pop("scheduler")) is not None:
        keywords["workers"] = _dask_executor(address, resources)
    if "between" in keywords:
        keywords["a"], keywords["b"] = keywords.pop("between")
    return transform, keywords


def _transform(source: str, reading: dict[str, Any]) -> Any:
    """What SOURCE names: the samples in a file, or else a formula."""
    flags = ", ".join(map(flag_of, reading))
    if source == "-" or (os.path.exists(source) and not os.path.isdir(source)):
        return hpinv.read(source, **reading)
    if _FILE_NAME.fullmatch(source) or flags:
        reason = f" ({flags} only applies to a file)" if flags else ""
        reason = " (it is a folder)" if os.path.isdir(source) else reason
        raise InputError(f"no such file: {source}{reason}")
    return source


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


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
