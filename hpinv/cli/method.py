"""The flags of the x-integral, which ``spectrum`` and ``mellin`` share."""

import argparse
from typing import Any

_NAMES = ("at", "alpha", "window", "shift", "step", "span")


def add_method_arguments(parser: argparse.ArgumentParser, what: str) -> Any:
    """Add the flags, with --at for ``what``, and return their group."""
    group = parser.add_argument_group("the method (each is automatic by default)")
    add = group.add_argument
    add("--at", metavar="POINTS", help=f"{what}: a list A,B,C or a range START:STOP:COUNT")
    add("--alpha", metavar="A", help="the exponent of beta in the x-integral")
    add("--window", metavar="W", default="auto", help="auto, none (the paper's sharp cut) or kaiser:B")
    add("--shift", metavar="E", default="0", help="sharpen the levels just above E (0)")
    add("--step", metavar="H", help="the grid's step in ln(beta)")
    add("--span", metavar="LOW:HIGH", help="the grid's first and last beta")
    return group


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in _NAMES}
