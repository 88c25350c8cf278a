"""``hpinv moments``."""

import argparse

from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result
from hpinv.verbs.moments import moments

SUMMARY = "the integrals of E^k over the measure"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--orders", metavar="K", required=True, help="a list such as -1,0,1/2,2 or a range START:STOP:COUNT")
    add("--shift", metavar="E", default="0", help="take the moments about E (0)")
    add = parser.add_argument_group(
        "for orders from 0 up, state one of these unless it is proved"
    ).add_argument
    add("--ceiling", metavar="E", help="the measure has no support above E")
    add("--higher-moment", metavar="N,B", help="the absolute moment of whole order N is at most B")
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    settings = {name: getattr(args, name) for name in ("shift", "ceiling", "higher_moment")}
    return moments(transform_from(args), args.orders, **settings, **options_from(args))
