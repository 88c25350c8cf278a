"""A path, a stream or standard input as bytes, and bytes as text."""

import codecs
import os
import re
import sys
from typing import Any

from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import InputError, LimitError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"PK\x03\x04": "a zip archive, a workbook or an .npz file",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF file",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")
_LINE_END = re.compile("\r\r\n|\r\n?|[\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CHUNK = 1 << 20


def is_file(data: Any) -> bool:
    """Whether ``data`` is a path, "-" or an open file."""
    return isinstance(data, str | os.PathLike) or hasattr(data, "readline")


def contents(file: Any) -> tuple[str, bytes | str]:
    """(label, contents) of a path, of an open file, or of standard input for "-"."""
    label = _label(file)
    try:
        if isinstance(file, str) and file == "-":
            return label, _drain(getattr(sys.stdin, "buffer", sys.stdin), label)
        if not isinstance(file, str | os.PathLike):
            return label, _drain(file, label)
        with open(os.path.expanduser(file), "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, label)
            return label, _drain(stream, label)
    except InputError:
        raise
    except FileNotFoundError:
        hint = "; to read text, wrap it in io.StringIO" if "\n" in label else ""
        raise InputError(f"no such file: {brief(label) if hint else label}{hint}") from None
    except UnicodeError:
        raise InputError(f'{label} is not in the encoding it was opened with; open it with "rb"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {label[:200]}: {getattr(error, 'strerror', None) or error}") from None


def _label(file: Any) -> str:
    if isinstance(file, str | os.PathLike):
        return "standard input" if file == "-" else os.fsdecode(file)
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else "the open file"


def _check_size(size: int, label: str) -> None:
    if size > limits.FILE_BYTES:
        raise LimitError(f"{label} is past the limit of a file's size, {limits.FILE_BYTES / 1e6:g} MB")


def _drain(stream: Any, label: str) -> bytes | str:
    chunks, size = [], 0
    while stream is not None and (chunk := stream.read(_CHUNK)):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(size, label)
    return chunks[0][:0].join(chunks) if chunks else b""


def decode(raw: bytes | str, label: str) -> str:
    """The text of a file, with "\\n" for every line end. An empty or binary file is refused."""
    text = raw if isinstance(raw, str) else _characters(raw, label)
    text = _LINE_END.sub("\n", _INVISIBLE.sub("", text)).rstrip("\x1a\n")  # DOS ends a file with Ctrl-Z.
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{label}, line {line}: the byte {ord(control.group()):#04x} is not text, so the file is binary "
            "or damaged; save it as CSV, JSON or .npy"
        )
    if not text.strip():
        raise InputError(f"{label}, line 1: the file is empty")
    return text


def _characters(raw: bytes, label: str) -> str:
    for magic, kind in _CONTAINERS.items():
        if raw.startswith(magic):
            raise InputError(f"{label}, line 1: the file is binary ({kind}); save it as CSV, JSON or .npy")
    if encoding := _wide_encoding(raw):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{label}, line {line}: the file is binary, or damaged {encoding}") from None
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:  # Legacy code pages agree on digits, so only names can come out wrong.
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or from the zero bytes beside each digit."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
