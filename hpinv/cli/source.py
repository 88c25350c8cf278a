"""SOURCE and the flags that every command shares."""

import argparse
import os
import re
from typing import Any

from hpinv import limits
from hpinv.cli.files import add_file_arguments, file_flags_given, read_file
from hpinv.cli.running import add_running_arguments, running_options
from hpinv.errors import InputError

_ACCURACY = ("sample_digits", "noise", "confidence", "seed")
_HYPOTHESES = ("positive", "majorant", "gap", "near_zero", "near_infinity", "sector")
_FILE_NAME = re.compile(r"[^()*^]*\.[A-Za-z][A-Za-z0-9]{1,4}|(\.{0,2}/|~)[^()*^]*")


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
    add_file_arguments(parser)
    add_running_arguments(parser)
    parser.add_argument(
        "--max-work",
        metavar="W",
        type=float,
        default=limits.MAX_WORK,
        help="refuse work estimated at more than W units, roughly seconds (%(default)g)",
    )


def transform_from(args: argparse.Namespace) -> Any:
    """What SOURCE names: a matrix, the samples in a file, or else a formula."""
    if args.matrix:
        from hpinv.sources.matrix import partition_function

        if flags := file_flags_given(args):
            raise InputError(f"{', '.join(flags)} applies to a file of samples, not to --matrix")
        return partition_function(args.source)
    if args.source == "-" or (os.path.exists(args.source) and not os.path.isdir(args.source)):
        return read_file(args)
    if _FILE_NAME.fullmatch(args.source) or file_flags_given(args):
        flags = file_flags_given(args)
        reason = f" ({', '.join(flags)} only applies to a file)" if flags else ""
        reason = " (it is a folder)" if os.path.isdir(args.source) else reason
        raise InputError(f"no such file: {args.source}{reason}")
    return args.source


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that every verb takes."""
    options = {name: getattr(args, name) for name in (*_ACCURACY, *_HYPOTHESES, "max_work")}
    return options | running_options(args)
