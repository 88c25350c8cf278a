"""``python checker FILE``. The exit status is 0 if every statement follows, 3 if one does not, and else 2."""

import importlib
import sys
from pathlib import Path
from types import ModuleType


def main(arguments: list[str]) -> int:
    # The folder may have any name and lie anywhere, so it becomes a package under a name of its own.
    package = sys.modules["_checker"] = ModuleType("_checker")
    package.__path__ = [str(Path(__file__).resolve().parent)]
    document, verify = (importlib.import_module(f"_checker.{name}") for name in ("document", "verify"))
    if len(arguments) != 1:
        print("usage: python checker FILE", file=sys.stderr)
        return 2
    try:
        report, encoding = str(verify.verify(arguments[0])), sys.stdout.encoding
    except document.Unproved as error:
        print(f"not verified: {verify.one_line(str(error))}", file=sys.stderr)
        return 3
    except document.Unreadable as error:
        print(f"cannot read the certificate: {verify.one_line(str(error))}", file=sys.stderr)
        return 2
    print(report.encode(encoding, "backslashreplace").decode(encoding))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
