"""The ``hpinv`` command: parse, run one command, print its result, and set the exit status."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Any, TextIO

import hpinv
from hpinv.cli.arguments import add_source_arguments, call_from
from hpinv.cli.commands import COMMANDS
from hpinv.cli.retry import next_command
from hpinv.errors import GoalError, HpinvError, InputError
from hpinv.report.files import check_writable
from hpinv.report.plots import AXES, check_plot_path
from hpinv.report.spelling import spelled_for
from hpinv.report.table import printable
from hpinv.results.base import Result

DONE, FAULT, BAD_INPUT, NOT_REACHED, INTERRUPTED = 0, 1, 2, 3, 130


class _Parser(argparse.ArgumentParser):
    """A parser that takes "-1e-3", "-2:2:9" and "-log(s)/s" for values, not for unknown flags."""

    def _parse_optional(self, arg_string: str):  # type: ignore[no-untyped-def]
        if arg_string != "-h" and re.match(r"-[^-]", arg_string):
            return None
        return super()._parse_optional(arg_string)

    def _print_message(self, message: str, file: Any = None) -> None:
        _write(file or sys.stderr, message)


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
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_own_arguments(command)
        add_source_arguments(command, lists=name == "sweep")
        output = command.add_argument_group("output")
        form = output.add_mutually_exclusive_group()
        form.add_argument("--json", action="store_true", help="print JSON")
        form.add_argument("--csv", action="store_true", help="print CSV")
        output.add_argument("--plot", metavar="FILE", help="also draw the result (.png, .svg, .pdf)")
        output.add_argument("--axis", choices=AXES, default="rates", help="the plot's axis (rates)")
        if name in ("eigenvalues", "weight"):
            output.add_argument("--certificate", metavar="FILE", help="also write a proof, for hpinv verify")
    summary = "check a certificate, and print what was verified and what remains assumed"
    command = commands.add_parser("verify", help=summary, description=summary, allow_abbrev=False)
    command.add_argument("file", metavar="FILE", help="written by eigenvalues or weight with --certificate")
    return parser


def _write(stream: TextIO | None, text: str) -> None:
    """Write lines, unless their reader has left, as `head` does once it has all it wants."""
    if stream is None:
        return
    try:
        # An unbuffered stream hides a write that was cut short. Only the next one, the line's end, fails.
        print(spelled_for(stream, text).removesuffix("\n"), file=stream, flush=True)
    except OSError as error:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # Python flushes again as it exits.
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is not sys.stderr and not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the output: {error.strerror}; send it elsewhere") from error


def _say(message: str) -> None:
    _write(sys.stderr, f"hpinv: {printable(message)}")


def _show(result: Result, args: argparse.Namespace) -> None:
    if args.csv:  # CSV has no room for what the numbers rest on.
        for line in (*result._heading(), *(f"note: {note}" for note in result.notes)):
            _say(line)
    try:
        _write(sys.stdout, result.to_json() if args.json else result.to_csv() if args.csv else str(result))
    except InputError:  # The plot may go to another disk.
        _plot(result, args)
        raise
    _plot(result, args)
    if getattr(args, "certificate", None) is not None:
        result.to_certificate(args.certificate)


def _plot(result: Result, args: argparse.Namespace) -> None:
    if args.plot:
        result.plot(args.plot, args.axis)


def _run(args: argparse.Namespace) -> int:
    if args.command == "verify":
        _write(sys.stdout, str(hpinv.verify(args.file)))
        return DONE
    if args.plot is not None:
        check_plot_path(args.plot)
    if getattr(args, "certificate", None) is not None:
        check_writable(args.certificate)
    flags = {
        name: x
        for name, x in vars(args).items()
        if name not in ("command", "json", "csv", "plot", "axis", "certificate")
    }
    with ExitStack() as resources:
        transform, keywords = call_from(flags, resources)
        try:
            result = getattr(hpinv, args.command)(transform, **keywords)
        except GoalError as error:
            if error.best is not None:
                _show(error.best, args)
            raise
    _show(result, args)
    return DONE


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    try:
        return _run(args := build_parser().parse_args(argv))
    except SystemExit as stop:
        return int(stop.code or 0)
    except HpinvError as error:
        _say(f"error: {error}")
        if error.retry:
            _say(f"try: {next_command(argv, args, error.retry)}")
        return BAD_INPUT if isinstance(error, InputError) else NOT_REACHED
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except OSError as error:  # A full disk, or too many processes, is no fault of hpinv's.
        _say(f"error: the system refused: {error}")
        return BAD_INPUT
    except MemoryError:
        _say("error: out of memory; ask for fewer digits or points")
        return NOT_REACHED
    except Exception as error:
        _say(f"internal error, please report it: {type(error).__name__}: {error}")
        return FAULT
