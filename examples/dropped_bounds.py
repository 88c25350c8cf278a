"""Drop each error term and each check of the proofs in turn, and see its test fail.

    python examples/dropped_bounds.py [WORD ...] [--workers N]

The edits are listed in tests/dropped/*.toml. With words, only edits whose list, file or description holds one
of them are tried. An edit is made in memory, as its module is imported, so no file changes. It counts as
noticed only if its test fails on an assertion, or on an error of hpinv's own, and not because the edit broke
the code.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import sys
import tomllib
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
_LIBRARIES = ["pytest", "hypothesis", "flint", "mpmath", "numpy", "scipy.linalg", "scipy.special", "sympy"]


class Edit(NamedTuple):
    """Replacing ``old`` by ``new`` in ``file`` drops a bound, and ``test`` must then fail."""

    subject: str
    drops: str
    file: str
    old: str
    new: str
    test: str

    def source(self) -> str:
        """The edited module's text."""
        text = (ROOT / self.file).read_text(encoding="utf-8")
        if (count := text.count(self.old)) != 1:
            raise LookupError(f"{self.file} holds {self.old!r} {count} times, not once")
        return text.replace(self.old, self.new)


def edits() -> list[Edit]:
    """Every listed edit."""
    lists = sorted((ROOT / "tests" / "dropped").glob("*.toml"))
    return [Edit(p.stem, **row) for p in lists for row in tomllib.loads(p.read_text("utf-8"))["edit"]]


class _Failures:
    """A pytest plugin that keeps the kind of each exception that ends a test."""

    def __init__(self) -> None:
        self.kinds: list[type] = []

    def pytest_exception_interact(self, call: Any) -> None:
        self.kinds.append(call.excinfo.type)


def outcome(edit: Edit) -> str:
    """What the test makes of the edit. This changes how modules load, so it needs a process of its own."""
    import pytest

    try:
        code = compile(edit.source(), ROOT / edit.file, "exec")
    except (LookupError, OSError, SyntaxError) as error:
        return f"stale: {error}"
    load, failures = SourceFileLoader.get_code, _Failures()
    SourceFileLoader.get_code = lambda self, name: code if self.path == code.co_filename else load(self, name)
    os.chdir(ROOT)
    sys.path.insert(0, str(ROOT))
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        status = pytest.main([edit.test, "-x", "--tb=no", "-p", "no:cacheprovider"], [failures])
    if status != pytest.ExitCode.TESTS_FAILED:
        return "survived" if status == pytest.ExitCode.OK else "stale: the test did not run"
    from hpinv.errors import HpinvError

    kind = failures.kinds[0]
    fair = issubclass(kind, AssertionError | pytest.fail.Exception | HpinvError)
    return "noticed" if fair or kind.__module__.startswith("hpinv.") else f"broken: {kind.__name__}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    chosen = [e for e in edits() if any(word in " ".join(e[:3]) for word in options.words or [""])]
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if forks else "spawn")
    context.set_forkserver_preload(_LIBRARIES)
    noticed = 0
    with context.Pool(options.workers, maxtasksperchild=1) as pool:
        for edit, found in zip(chosen, pool.imap(outcome, chosen)):
            noticed += found == "noticed"
            if found != "noticed":
                print(f"{edit.subject}: {edit.drops} ({edit.file}): {found}", flush=True)
    print(f"{noticed} of {len(chosen)} dropped bounds were noticed")
    return int(not chosen or noticed < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
