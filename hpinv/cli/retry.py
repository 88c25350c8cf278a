"""The command to try after a refusal."""

import argparse
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import hpinv
from hpinv.cli.arguments import FILE_FLAGS, flag_of
from hpinv.errors import HpinvError

_ACCURACY = ("noise", "sample_digits", "confidence")


def next_command(argv: Sequence[str], args: argparse.Namespace, retry: Mapping[str, Any]) -> str:
    """The same command with further flags, for a shell. A later flag overrides an earlier one."""
    stated = {name: x for name in (*FILE_FLAGS, *_ACCURACY) if (x := getattr(args, name, None)) is not None}
    keywords = dict(retry)
    if keywords.keys() & {"block", "sheet", "dataset"} and getattr(args, "terms", None) in (None, "auto"):
        keywords |= _after_choosing(args, stated | keywords)
    if command := keywords.pop("command", None):
        argv, keywords = [command, args.source], stated | keywords
    flags = ([flag_of(name), *[str(x)] * (x is not True)] for name, x in keywords.items() if x is not False)
    return shlex.join(["hpinv", *argv, *(word for flag in flags for word in flag)])


def _after_choosing(args: argparse.Namespace, reading: dict[str, Any]) -> Mapping[str, Any]:
    """What the chosen table would be refused for, so that one more command is enough."""
    from hpinv.routes.weights.tolerant import checked

    with suppress(OSError):
        try:
            if args.source != "-":
                given = hpinv.source(hpinv.read(args.source, **reading), gap=getattr(args, "gap", None) or 0)
                checked(given, positive=True)
        except HpinvError as error:
            return error.retry
    return {}
