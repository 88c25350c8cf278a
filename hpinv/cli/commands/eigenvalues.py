"""``hpinv eigenvalues``."""

import argparse

from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result

SUMMARY = "certified levels, with their weights, multiplicities and indices"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what you know about the weights").add_argument
    add(
        "--weights",
        choices=("positive", "integer"),
        default="positive",
        help="positive (the default), or integer, as for a partition function",
    )
    add("--min-weight", metavar="W", help="the measure consists of levels of weight W or more")
    add("--terms", metavar="N", type=int, help="F is a sum of exactly N exponentials, of any signs")
    add = parser.add_argument_group("goal").add_argument
    add("--count", metavar="K", type=int, help="find the lowest K levels")
    add("--digits", metavar="D", type=int, help="find them to D digits")
    parser.add_argument(
        "--grid",
        choices=("auto", "logarithmic"),
        default="auto",
        help="logarithmic goes through the x-integral and the division by Gamma",
    )
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    from hpinv.verbs.eigenvalues import eigenvalues

    settings = {
        name: getattr(args, name) for name in ("weights", "min_weight", "terms", "count", "digits", "grid")
    }
    return eigenvalues(transform_from(args), **settings, **options_from(args))
