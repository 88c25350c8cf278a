"""The contents of JSON and .npy files, as Python data with every digit kept."""

import io
import json
import math
import re
import sys
import warnings
from typing import Any

from hpinv.balls.numbers import brief
from hpinv.errors import InputError, LimitError
from hpinv.reading.table import CELLS

#: Comments and fences are not JSON, but a file that starts with them is still told so.
_JSON = re.compile(r'\s*+(?:(?://|```).*+\s*+)*+(\{\s*+["}]|\[\s*+[\[{\]"]|\[\s*+-?[0-9][-+.0-9eE]*+\s*+,)')
_DECODER_OPTIONS: dict[str, Any] = {"parse_float": str, "parse_int": str, "parse_constant": str}


def is_npy(raw: bytes | str) -> bool:
    return isinstance(raw, bytes) and raw.startswith(b"\x93NUMPY")


def load_npy(raw: Any, label: str) -> Any:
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
            if not 0 < math.prod(shape) * dtype.itemsize <= len(raw) - stream.tell():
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


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def load_json(text: str, label: str) -> Any:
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
