"""``hpinv spectrum``."""

import argparse

from hpinv.cli.method import add_method_arguments, method_options
from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result
from hpinv.verbs.spectrum import spectrum

SUMMARY = "the band-limited inverse: the measure, smeared with a known kernel"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = add_method_arguments(parser, "the energies")
    group.add_argument("--y-max", metavar="Y", help="where the y-integral is cut")
    group.add_argument("--digits", metavar="D", type=int, help="a goal: radii below 10^-D max(1, |value|)")
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    options = method_options(args) | options_from(args)
    return spectrum(transform_from(args), y_max=args.y_max, digits=args.digits, **options)
