"""The ``hpinv`` command: parse, run one command, print its result, and set the exit status."""

import argparse
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import hpinv
from hpinv.cli.arguments import add_source_arguments, call_from
from hpinv.cli.commands import COMMANDS, EXAMPLES
from hpinv.cli.output import OUTPUT_FLAGS, add_output_arguments, check_paths, say, show, write
from hpinv.cli.retry import next_command
from hpinv.errors import GoalError, HpinvError, InputError

DONE, FAULT, BAD_INPUT, NOT_REACHED, INTERRUPTED = 0, 1, 2, 3, 130


class _Parser(argparse.ArgumentParser):
    """A parser that takes "-1e-3", "-2:2:9" and "-log(s)/s" for values, not for unknown flags."""

    def _parse_optional(self, arg_string: str):  # type: ignore[no-untyped-def]
        if arg_string not in ("-h", "-o") and re.match(r"-[^-]", arg_string):
            return None
        return super()._parse_optional(arg_string)

    def format_help(self) -> str:
        examples = "".join(f"  hpinv {line}\n" for line in EXAMPLES[self.prog.removeprefix("hpinv").strip()])
        return f"examples:\n{examples}\n{super().format_help()}"

    def _print_message(self, message: str, file: Any = None) -> None:
        write(file or sys.stderr, message)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hpinv",
        description="Invert the Laplace transform from real-axis values, with certified error bounds.",
        epilog="Exit status: 0 done; 2 bad input; 3 goal not reached or not provable.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"hpinv {hpinv.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, add_own_arguments) in COMMANDS.items():
        usage = f"hpinv {name} SOURCE [flags]"
        command = commands.add_parser(
            name, help=summary, description=summary, usage=usage, allow_abbrev=False
        )
        add_own_arguments(command)
        add_output_arguments(command, certifies=name in ("eigenvalues", "weight"))
        add_source_arguments(command, lists=name == "sweep")
    summary = "check a certificate, and print what was verified and what remains assumed"
    command = commands.add_parser("verify", help=summary, description=summary, allow_abbrev=False)
    command.add_argument("file", metavar="FILE", help="written by eigenvalues or weight with --certificate")
    return parser


def _run(args: argparse.Namespace) -> int:
    if args.command == "verify":
        write(sys.stdout, str(hpinv.verify(args.file)))
        return DONE
    check_paths(args)
    flags = {name: x for name, x in vars(args).items() if name not in ("command", *OUTPUT_FLAGS)}
    with ExitStack() as resources:
        transform, keywords = call_from(flags, resources)
        try:
            result = getattr(hpinv, args.command)(transform, **keywords)
        except GoalError as error:
            if error.best is not None:
                show(error.best, args)
            raise
    show(result, args)
    return DONE


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    try:
        return _run(args := build_parser().parse_args(argv))
    except SystemExit as stop:
        return int(stop.code or 0)
    except HpinvError as error:
        say(f"error: {error}")
        if error.retry:
            say(f"try: {next_command(argv, args, error.retry)}")
        return BAD_INPUT if isinstance(error, InputError) else NOT_REACHED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except OSError as error:  # A full disk, or too many processes, is no fault of hpinv's.
        say(f"error: the system refused: {error}")
        return BAD_INPUT
    except MemoryError:
        say("error: out of memory; ask for fewer digits or points")
        return NOT_REACHED
    except Exception as error:
        say(f"internal error, please report it: {type(error).__name__}: {error}")
        return FAULT
