"""The checkpoint file: a header that appears in one step, then one checksummed line for each sample."""

import hashlib
import json
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.balls.packing import pack, unpack
from hpinv.errors import InputError
from hpinv.report.files import write_atomically

#: The digits asked for, and the node.
Key: TypeAlias = tuple[int, Node]

_MAGIC, _VERSION = b"hpinv checkpoint ", b"1"
#: What a write that was cut short can leave at the end: part of a line, and zeros after a power cut.
_TORN = re.compile(rb"[-0-9a-f ]*\0*")
#: Lines reach the operating system at once, which outlives a kill, and the disk at least this often.
_SYNC_SECONDS = 1.0


def encode(key: Key, value: arb) -> str:
    """A sample, whose value is finite, as nine hexadecimal integers."""
    return " ".join(f"{number:x}" for number in (key[0], *key[1], *pack(value)))


def decode(text: str) -> tuple[Key, arb]:
    digits, numerator, denominator, rung, per_octave, m, e, r, f = (int(x, 16) for x in text.split(" "))
    return (digits, Node(numerator, denominator, rung, per_octave)), unpack((m, e, r, f))


def _checksum(salt: bytes, content: bytes) -> bytes:
    return hashlib.sha256(salt + content).hexdigest()[:16].encode()


def _line(salt: bytes, text: str) -> bytes:
    return b"%s %s\n" % (text.encode(), _checksum(salt, text.encode()))


def _checked(salt: bytes, line: bytes) -> str:
    content, _, checksum = line.removesuffix(b"\n").rpartition(b" ")
    if checksum != _checksum(salt, content) or not line.endswith(b"\n"):
        raise ValueError("wrong checksum")
    return content.decode()


def refusal(path: Path, reason: str) -> InputError:
    return InputError(f"the checkpoint {path} {reason}. It is left as it is: name another file, or delete it")


@dataclass
class Journal:
    """A checkpoint file's contents."""

    path: Path
    header: dict[str, Any]
    #: The header's checksum. It enters every sample's, which ties each line to this problem.
    salt: bytes
    samples: dict[Key, arb]
    #: The bytes at the end that a cut-short write left.
    torn: int = 0

    @staticmethod
    def create(path: Path, header: dict[str, Any]) -> "Journal":
        line = _line(b"", json.dumps(header))
        write_atomically(path, _MAGIC + _VERSION + b"\n" + line)
        return Journal(path, header, line.split()[-1], {})

    @staticmethod
    def load(path: Path) -> "Journal | None":
        """The file's contents, or None if there is none or it is empty. The file is only read."""
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"the checkpoint {path} is not a regular file")
        try:
            with path.open("rb") as file:
                first = file.readline(64)
                if first and not first.startswith(_MAGIC):
                    raise refusal(path, "is not a checkpoint of hpinv")
                if first and (version := first.removeprefix(_MAGIC).strip()) != _VERSION:
                    name = version.decode(errors="replace")
                    raise refusal(path, f"has format {name!r}, and this version of hpinv reads only format 1")
                return Journal._parse(path, file) if first else None
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"cannot read the checkpoint {path}: {error.strerror}") from error

    @staticmethod
    def _parse(path: Path, lines: Iterator[bytes]) -> "Journal":
        number, line = 2, next(lines, b"")
        try:
            journal = Journal(path, json.loads(_checked(b"", line)), line.split()[-1], {})
            for line in lines:
                number += 1
                if _TORN.fullmatch(line):
                    journal.torn = len(line)
                else:
                    key, value = decode(_checked(journal.salt, line))
                    journal.samples[key] = value
        except ValueError as error:
            raise refusal(path, f"is damaged at line {number}") from error
        return journal

    @contextmanager
    def appending(self) -> Iterator[Callable[[Key, arb], None]]:
        """Yield a function that saves one sample."""
        synced = time.monotonic()

        def save(key: Key, value: arb) -> None:
            nonlocal synced
            line = _line(self.salt, encode(key, value))
            with self._writing():
                while line:
                    line = line[file.write(line) :]
                if time.monotonic() - synced > _SYNC_SECONDS:
                    os.fsync(file.fileno())
                    synced = time.monotonic()
            self.samples[key] = value

        with self._writing():
            if self.torn:
                os.truncate(self.path, os.path.getsize(self.path) - self.torn)
                self.torn = 0
            file = self.path.open("ab", buffering=0)
        with file:
            yield save
            with self._writing():
                os.fsync(file.fileno())

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot write the checkpoint {self.path}: {error.strerror}") from error
