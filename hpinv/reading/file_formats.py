"""A path or a stream goes in; text, or the data of JSON or .npy with every digit, comes out."""

import codecs
import gzip
import io
import json
import math
import os
import re
import sys
import warnings
import zlib
from typing import Any

from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import InputError, LimitError
from hpinv.reading.table import CELLS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"PK\x03\x04": "a zip archive, a workbook or an .npz file",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip twice",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF file",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")
_LINE_END = re.compile("\r\r\n|\r\n?|[\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CHUNK = 1 << 20
#: Comments and fences are not JSON, but a file that starts with them is still told so.
_JSON = re.compile(r'\s*+(?:(?://|```).*+\s*+)*+(\{\s*+["}]|\[\s*+[\[{\]"]|\[\s*+-?[0-9][-+.0-9eE]*+\s*+,)')
_DECODER_OPTIONS: dict[str, Any] = {"parse_float": str, "parse_int": str, "parse_constant": str}


def is_file(data: Any) -> bool:
    """Whether ``data`` is a path, "-" or an open file."""
    return isinstance(data, str | os.PathLike) or hasattr(data, "readline")


def parsed(raw: bytes | str, label: str, *, as_text: bool = False) -> Any:
    if isinstance(raw, bytes) and raw.startswith(b"\x93NUMPY"):
        return load_npy(raw, label)
    text = _decode(raw, label)
    return _load_json(text, label) if _JSON.match(text) and not as_text else text


def contents(file: Any) -> tuple[str, bytes | str]:
    """(label, contents) of a path, of an open file, or of standard input for "-". Gzip is unpacked."""
    label, raw = _stored_contents(file)
    if not (isinstance(raw, bytes) and raw.startswith(b"\x1f\x8b")):
        return label, raw
    try:
        return label, drain(gzip.GzipFile(fileobj=io.BytesIO(raw)), label)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label} is a damaged gzip file: {error}") from None


def _stored_contents(file: Any) -> tuple[str, bytes | str]:
    label = _label(file)
    try:
        if isinstance(file, str) and file == "-":
            return label, drain(getattr(sys.stdin, "buffer", sys.stdin), label)
        if not isinstance(file, str | os.PathLike):
            return label, drain(file, label)
        with open(os.path.expanduser(file), "rb") as stream:
            check_size(os.fstat(stream.fileno()).st_size, label)
            return label, drain(stream, label)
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


def check_size(size: int, label: str) -> None:
    if size > limits.FILE_BYTES:
        raise LimitError(f"{label} is past the limit of a file's size, {limits.FILE_BYTES / 1e6:g} MB")


def drain(stream: Any, label: str) -> bytes | str:
    chunks, size = [], 0
    while stream is not None and (chunk := stream.read(_CHUNK)):
        chunks.append(chunk)
        size += len(chunk)
        check_size(size, label)
    return chunks[0][:0].join(chunks) if chunks else b""


def _decode(raw: bytes | str, label: str) -> str:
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


def load_npy(raw: Any, label: str, *, empty: bool = False) -> Any:
    """The array in a .npy file. Its header is checked against its size first, and pickles are refused."""
    from numpy.lib import format as npy

    stream = io.BytesIO(raw)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            old = npy.read_magic(stream) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
            if dtype.hasobject:
                raise ValueError("it holds pickled objects, which are never loaded; save numbers or text")
            if not (0 if empty else 1) <= math.prod(shape) * dtype.itemsize <= len(raw) - stream.tell():
                raise ValueError("it is empty or cut short")
            array = npy.read_array(io.BytesIO(raw), allow_pickle=False)
            _check_characters(array)
            return array
    except Exception as error:  # NumPy's parser of the header raises errors of many kinds.
        raise InputError(f"{label} is not a usable .npy file: {str(error)[:120]}") from None


def _check_characters(array: Any) -> None:
    """NumPy loads text that is not Unicode, and fails only when it is used."""
    for name in array.dtype.names or ():
        _check_characters(array[name])
    if array.dtype.kind == "U" and (array.ravel().view(array.dtype.byteorder + "u4") > sys.maxunicode).any():
        raise ValueError("its text is damaged")


def _load_json(text: str, label: str) -> Any:
    """A JSON document, or the list of those that follow one another. Numbers stay text."""
    if text.count(",") > CELLS:
        raise LimitError(f"{label} has more cells than the limit of {CELLS:,}")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if result.setdefault(key, value) != value:
                raise InputError(f"{label} has the key {brief(key)} twice, with different values")
        return result

    decoder, space = json.JSONDecoder(object_pairs_hook=unique, **_DECODER_OPTIONS), re.compile(r"\s*")
    documents, position = [], 0
    try:
        while (position := space.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{label}, line 1: the JSON is nested too deeply for a table") from None
    return documents[0] if len(documents) == 1 else documents
