"""Read a certificate, hand it to the check for its kind of witness, and report."""

import json
import re
from collections.abc import Callable
from os import PathLike
from typing import Any, NamedTuple

from flint import ctx

from . import levels, matrix, schrodinger, weights
from .document import Document, Unreadable, limit, need

#: The check for each kind of witness.
CHECKS: dict[str, Callable[[Document], None]] = {
    "levels": levels.check,
    "matrix": matrix.check,
    "operator": schrodinger.check,
    "weight": weights.check,
    "weighed-levels": weights.check_levels,
}
MOST_BYTES, MOST_DEPTH, MOST_ZEROS = 2**27, 16, 10**7
#: What Python raises on a missing key, a wrong type or a wrong length.
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


class Report(NamedTuple):
    """The statements in ``verified`` follow from those in ``assumed``."""

    source: str
    #: The result's own status. If it is "estimated", the samples' errors or a hypothesis were guessed.
    status: str
    verified: tuple[str, ...]
    assumed: tuple[str, ...]

    def __str__(self) -> str:
        lines = [f"every statement follows from the certificate: {self.source}"]
        if self.status == "estimated":
            lines.append("the result is only estimated: some of what is assumed was guessed")
        lines += [f"verified: {text}" for text in self.verified]
        lines += [f"assumed: {text}" for text in self.assumed]
        return "\n".join(map(one_line, lines))


def one_line(text: str) -> str:
    """Text from the file must not pass for a line of the report."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def verify(path: str | PathLike[str]) -> Report:
    """Check the certificate in a file. Raises ``Unproved`` or ``Unreadable``."""
    try:
        with open(path, "rb") as file:
            text = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise Unreadable(getattr(error, "strerror", None) or str(error)) from error
    return verify_text(text)


def verify_text(text: str | bytes) -> Report:
    """The same, for the contents of the file."""
    limit(len(text), MOST_BYTES, "bytes")
    saved = ctx.prec, ctx.cap
    try:
        ctx.prec = 128
        return _checked(Document(_parsed(text)))
    except _MALFORMED as error:
        raise Unreadable(f"it is malformed ({type(error).__name__}: {str(error)[:80]})") from error
    finally:
        ctx.prec, ctx.cap = saved


def _parsed(text: str | bytes) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise Unreadable("a key appears twice")
        return found

    def refuse(word: str) -> None:
        raise Unreadable(f"{word} is not JSON")

    data = json.loads(text, object_pairs_hook=unique, parse_constant=refuse)
    if not (isinstance(data, dict) and type(data.get("certificate")) is int and data["certificate"] == 1):
        raise Unreadable("it is not a certificate of version 1")
    level: list[Any] = [data]
    zeros = 0
    for _ in range(MOST_DEPTH):
        items = [item for each in level for item in (each.values() if isinstance(each, dict) else each)]
        level, texts = [x for x in items if isinstance(x, dict | list)], (x for x in items if type(x) is str)
        zeros += sum(map(int, re.findall(r"e[-+]?(\d{4,6})$", "\n".join(texts), re.MULTILINE)))
    limit(zeros, MOST_ZEROS, "for the sum of the exponents that have four digits or more")
    limit(MOST_DEPTH + len(level), MOST_DEPTH, "levels of nesting")
    return data


def _checked(document: Document) -> Report:
    source, status, listed = (document.result[key] for key in ("source", "status", "assumptions"))
    notes = document.result["notes"] if status == "estimated" else []
    if not (type(listed) is type(notes) is list and {type(x) for x in (source, *listed, *notes)} == {str}):
        raise Unreadable("the result's source, assumptions and notes must be text")
    if status not in ("certified", "estimated") or document.witness["kind"] not in CHECKS:
        raise Unreadable("its status or its kind of witness is unknown")
    CHECKS[document.witness["kind"]](document)
    need(document.verified, "the result states something")
    assumed = [
        f"the {'samples' if document.data['samples'] else 'data'} in the file are those of {source}",
        *document.assumed,
        *(f"as the result lists, {text}" for text in listed if text not in document.assumed),
        *(f"as the result notes, {text}" for text in notes),
    ]
    return Report(source, status, tuple(document.verified), tuple(assumed))
