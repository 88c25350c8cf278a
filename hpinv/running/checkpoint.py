"""Opening a checkpoint, for the problem that wrote it and no other."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.balls.numbers import widen
from hpinv.balls.precision import bits_for, precision
from hpinv.report.files import check_writable
from hpinv.running.computation import Computation
from hpinv.running.fingerprint import fingerprint
from hpinv.running.journal import Journal, decode, encode, refusal

#: Witnesses have at least so many digits, since a verb's first samples are often rough ones.
_WITNESS_DIGITS = 30
#: How much wider than a witness its value may come out another time.
_WIDER = 1000


class _Left(NamedTuple):
    """How an evaluator left its checkpoint. While neither changes, nothing is read or checked again."""

    journal: Journal
    stamp: tuple[int, ...] | None
    parts: dict[str, str]


_left: WeakKeyDictionary[Computation, _Left] = WeakKeyDictionary()


@contextmanager
def checkpoint(path: Path, evaluator: Computation, nodes: Sequence[Node], digits: int) -> Iterator[Journal]:
    """The journal at ``path``, started if need be, for an evaluator that is about to sample some nodes."""
    parts, left = fingerprint(evaluator), _left.pop(evaluator, None)
    if left and (left.journal.path, left.stamp, left.parts) == (path, _stamp(path), parts):
        journal = left.journal
    elif found := Journal.load(path):
        _check_problem(journal := found, evaluator, parts)
    else:
        check_writable(path)
        journal = Journal.create(path, _header(evaluator, parts, nodes, digits))
    yield journal
    _left[evaluator] = _Left(journal, _stamp(path), fingerprint(evaluator) if evaluator.opaque else parts)


def is_of_function(path: Path) -> bool:
    """Whether the file is a checkpoint that holds the values of a Python function."""
    journal = Journal.load(path)
    return bool(journal and isinstance(journal.header, dict) and "numbers" in journal.header.get("parts", ()))


def _stamp(path: Path) -> tuple[int, ...] | None:
    if not os.path.exists(path):
        return None
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _header(
    evaluator: Computation, parts: dict[str, str], nodes: Sequence[Node], digits: int
) -> dict[str, Any]:
    """What identifies a problem.

    Parts that a function changes as it runs (counters, caches, random states) cannot identify it, and
    what it reads from outside cannot be seen. A few of its values, the witnesses, stand in for both.
    """
    witnesses = _witnesses(evaluator, nodes, max(digits, _WITNESS_DIGITS)) if evaluator.opaque else []
    after = fingerprint(evaluator) if evaluator.opaque else parts
    changing = sorted(name for name in parts if parts[name] != after.get(name))
    steady = {name: digest for name, digest in parts.items() if not _within(name, changing)}
    header = {"label": evaluator.label, "parts": steady, "changing": changing, "witnesses": witnesses}
    return header | {"widths": True} if witnesses else header


def _witnesses(evaluator: Computation, nodes: Sequence[Node], digits: int) -> list[str]:
    """Values just beside the first, middle and last node; none if the function does not repeat itself."""
    chosen = dict.fromkeys((nodes[0], nodes[len(nodes) // 2], nodes[-1]))
    beside = [Node(1025 * n.numerator, 1024 * n.denominator, n.rung, n.per_octave) for n in chosen]
    witnesses = [encode((digits, node), x) for node, x in zip(beside, evaluator.values(beside, digits))]
    return witnesses if _confirms(evaluator, witnesses[len(witnesses) // 2]) else []


def _confirms(evaluator: Computation, witness: str) -> bool:
    """Whether the evaluator gives this value again, but for the last digits, which may vary by machine.

    A saved ball that claims far more digits than the evaluator can give is not confirmed.
    """
    (digits, node), saved = decode(witness)
    (value,) = evaluator.values([node], digits)
    with precision(bits_for(digits) + 32):
        saved = widen(saved, saved / arb(10) ** (min(digits, evaluator.most_digits or digits) - 1))
        return value.overlaps(saved) and not value.rad() > _WIDER * saved.rad()


def _within(name: str, branches: Sequence[str]) -> bool:
    return any(name == branch or name.startswith(f"{branch}/") for branch in branches)


def _check_problem(journal: Journal, evaluator: Computation, parts: dict[str, str]) -> None:
    try:
        label, saved, changing, witnesses = (
            journal.header[k] for k in ("label", "parts", "changing", "witnesses")
        )
    except (KeyError, TypeError) as error:
        raise refusal(journal.path, "is damaged at line 2") from error
    other = f"belongs to another problem, {label}"
    if not saved.keys() & parts.keys() and not set(changing) & parts.keys():
        raise refusal(journal.path, other)
    for name in sorted(saved.keys() | parts.keys()):
        if saved.get(name) != parts.get(name) and not _within(name, changing):
            raise refusal(journal.path, f"{other} ({name} differs)")
    if witnesses and journal.samples and "widths" not in journal.header:
        # Its writer took mpmath's numbers and some floats as exact, which may show only in the last digits.
        witnesses = [*witnesses, encode(*max(journal.samples.items(), key=lambda item: item[0][0]))]
    if not all(_confirms(evaluator, witness) for witness in witnesses):
        raise refusal(journal.path, f"{other} (the function now gives other values)")
