"""``hpinv sweep``."""

import argparse

from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result

SUMMARY = "vary --sample-digits, --noise, --alpha or --shift (lists A,B,C), beside the paper's laws"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("each run").add_argument
    add("--at", metavar="POINTS", help="the energies: A,B,C or START:STOP:COUNT (chosen for each run)")
    add("--alpha", metavar="A[,A...]", help="the exponent, or a list to vary it (chosen for each run)")
    add("--shift", metavar="E[,E...]", help="the shift, or a list to vary it (none)")
    add("--window", default="auto", help="auto (the default), none or kaiser:B")
    add(
        "--weights",
        choices=("positive", "integer"),
        default="positive",
        help="what the count of levels may assume: positive (the default) or integer",
    )
    add_source_arguments(parser, lists=True)


def run(args: argparse.Namespace) -> Result:
    from hpinv.verbs.sweep import sweep

    settings = {name: getattr(args, name) for name in ("at", "alpha", "shift", "window", "weights")}
    return sweep(transform_from(args), **settings, **options_from(args))
