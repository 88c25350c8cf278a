"""``hpinv mellin``."""

import argparse

from hpinv.cli.method import add_method_arguments, method_options
from hpinv.cli.source import add_source_arguments, options_from, transform_from
from hpinv.results.base import Result
from hpinv.verbs.mellin import mellin

SUMMARY = "g(y) and M(y), and where their balls blow up"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_method_arguments(parser, "the values of y")
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    return mellin(transform_from(args), **method_options(args), **options_from(args))
