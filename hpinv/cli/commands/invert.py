"""``hpinv invert``."""

import argparse

from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result
from hpinv.verbs.invert import invert

SUMMARY = "the original f(t) itself, to the digits asked for"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--at", metavar="T", required=True, help="the times: a list A,B,C or a range START:STOP:COUNT")
    add("--digits", metavar="D", type=int, help="a goal: radii below 10^-D max(1, |value|) (15)")
    add("--damping", metavar="C", help="use F only right of C; stated hypotheses are about F(C + beta)")
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    return invert(
        transform_from(args), args.at, digits=args.digits, damping=args.damping, **options_from(args)
    )
