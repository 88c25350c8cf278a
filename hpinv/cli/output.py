"""Where a result goes, and in which form."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from flint import acb

from hpinv.balls.precision import isolated
from hpinv.balls.printing import ball_text
from hpinv.errors import InputError
from hpinv.report.files import check_writable, write_atomically
from hpinv.report.plots import AXES, FORMATS, check_plot_path
from hpinv.report.spelling import spelled_for
from hpinv.report.table import printable
from hpinv.results.base import Result

#: The flags that are no keywords of a verb.
OUTPUT_FLAGS = ("json", "csv", "midpoints", "output", "plot", "axis", "certificate")
_TEXT_FORMS = {"json": "to_json", "csv": "to_csv", "txt": "__str__", "html": "_page"}


def add_output_arguments(parser: argparse.ArgumentParser, certifies: bool) -> None:
    group = parser.add_argument_group("output")
    form = group.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON")
    form.add_argument("--csv", action="store_true", help="print CSV")
    form.add_argument("--midpoints", action="store_true", help="print one plain number a row, with no bounds")
    group.add_argument(
        "-o", dest="output", metavar="FILE", help="write to FILE: .json, .csv, .txt, .html, .png"
    )
    group.add_argument("--plot", metavar="FILE", help="also draw the result (.png, .svg, .pdf)")
    group.add_argument("--axis", choices=AXES, default="rates", help="the plot's axis (rates)")
    if certifies:
        group.add_argument("--certificate", metavar="FILE", help="also write a proof, for hpinv verify")


def check_paths(args: argparse.Namespace) -> None:
    """Refuse a file that cannot be written before the work, and not after it."""
    for path in (args.output, getattr(args, "certificate", None)):
        if path is not None:
            check_writable(path)
    if args.plot is not None:
        check_plot_path(args.plot)
    if args.output is not None and _form(args.output) not in (*_TEXT_FORMS, *FORMATS):
        endings = ", ".join((*_TEXT_FORMS, *FORMATS))
        raise InputError(f"cannot write {args.output}: -o takes a name that ends in one of {endings}")
    written = {"-o": args.output, "--plot": args.plot, "--certificate": getattr(args, "certificate", None)}
    others = {"the input": args.source, "the overlap": args.overlap, "the covariance": args.covariance}
    others = {name: path for name, path in others.items() if path is not None and os.path.isfile(path)}
    for flag, path in written.items():
        for name, other in others.items():
            if path is not None and os.path.isfile(path) and os.path.samefile(path, other):
                raise InputError(f"{flag} would overwrite {name}, {other}: give another name")


def _form(path: str) -> str:
    return Path(path).suffix.lstrip(".").lower()


def write(stream: TextIO | None, text: str) -> None:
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


def say(message: str) -> None:
    write(sys.stderr, f"hpinv: {printable(message)}")


def show(result: Result, args: argparse.Namespace) -> None:
    """Print the result, and write each file that was asked for."""
    is_quiet = args.output is not None and not (args.json or args.csv or args.midpoints)
    if args.csv or args.midpoints or is_quiet:  # These have no room for what the numbers rest on.
        for line in (*result._heading(), *(f"note: {note}" for note in result.notes)):
            say(line)
    try:
        if not is_quiet:
            write(sys.stdout, _text(result, args))
    except InputError:  # The files may go to another disk.
        _write_files(result, args)
        raise
    _write_files(result, args)


@isolated
def _text(result: Result, args: argparse.Namespace) -> str:
    if args.midpoints:
        rows = ((x.real, x.imag) if isinstance(x, acb) else (x,) for x in result._balls())
        return "\n".join(" ".join(ball_text(x)[0] if x.is_finite() else "nan" for x in row) for row in rows)
    if args.json or args.csv:
        return result.to_json() if args.json else result.to_csv()
    if sys.stdout is not None and sys.stdout.isatty():
        return result._shortened("for all, add -o FILE.csv, or pipe the output")
    return str(result)


def _write_files(result: Result, args: argparse.Namespace) -> None:
    if args.output is not None and (method := _TEXT_FORMS.get(_form(args.output))):
        text = getattr(result, method)()
        write_atomically(args.output, (text.removesuffix("\n") + "\n").encode())
    elif args.output is not None:
        result.plot(args.output, args.axis)
    if args.plot:
        result.plot(args.plot, args.axis)
    if getattr(args, "certificate", None) is not None:
        result.to_certificate(args.certificate)
