"""``hpinv weight``."""

import argparse

from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result
from hpinv.verbs.weight import weight

SUMMARY = "bound the weight of a positive measure in an interval, from samples on any grid"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--between",
        nargs=2,
        metavar=("A", "B"),
        required=True,
        help="the closed interval of energies; an end may be inf or -inf",
    )
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    return weight(transform_from(args), *args.between, **options_from(args))
