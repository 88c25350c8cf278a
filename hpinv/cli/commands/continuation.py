"""``hpinv continuation``."""

import argparse

from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result
from hpinv.verbs.continuation import continuation

SUMMARY = "F at complex beta (real time), from real samples"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        metavar="POINTS",
        required=True,
        help="complex beta: a list such as 1+2i,1+3i or a line such as 1:1+10i:200",
    )
    parser.add_argument("--digits", metavar="D", type=int, help="a goal: radii below 10^-D max(1, |value|)")
    add = parser.add_argument_group("the method (each is automatic by default)").add_argument
    add("--alpha", metavar="A", help="the exponent of beta in the x-integral")
    add("--shift", metavar="E", help="work with exp(E beta) F, for an E below the spectrum")
    add("--step", metavar="H", help="the grid's step in ln(beta)")
    add("--span", metavar="LOW:HIGH", help="the grid's first and last beta")
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    settings = {name: getattr(args, name) for name in ("digits", "alpha", "shift", "step", "span")}
    return continuation(transform_from(args), args.at, **settings, **options_from(args))
