"""Files that hold several tables: workbooks, HDF5 and text in blocks. One table is chosen, or all are listed.

Nothing in them is run, and no link is followed.
"""

import io
import itertools
import math
import re
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import HpinvError, InputError, LimitError
from hpinv.reading import notation
from hpinv.reading.file_formats import check_size, contents, parsed
from hpinv.reading.options import flag
from hpinv.reading.table import CELLS, check_shape

_HDF5, _ZIP, _OLD_EXCEL = b"\x89HDF\r\n\x1a\n", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
#: The filters that are part of HDF5 and h5py. Any other would load a plug-in.
_BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
_LISTED, _LEAST_BLOCK = 40, 3


class Part(NamedTuple):
    """Which table is wanted."""

    block: int | None = None
    sheet: str | int | None = None
    dataset: str | None = None


def load_part(file: Any, part: Part, as_text: bool) -> tuple[str, Any]:
    """(label, contents) of one table: text, an array, or Python data."""
    label, raw = contents(file)
    start = raw[:8] if isinstance(raw, bytes) else b""
    kind = "dataset" if start == _HDF5 else "sheet" if start.startswith(_ZIP) else "block"
    if start.startswith(_OLD_EXCEL):
        raise InputError(f"{label} is an old or encrypted Excel file: save it as .xlsx or as CSV")
    for name, wanted in part._asdict().items():
        if wanted is not None and name != kind and (name, kind) != ("block", "sheet"):
            raise InputError(f"{flag(name)} does not apply to {label}; its tables are chosen by {flag(kind)}")
    if kind == "block":
        return label, parsed(raw, label, as_text=as_text)
    assert isinstance(raw, bytes)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _sheet(raw, label, part.sheet) if kind == "sheet" else _dataset(raw, label, part.dataset)
    except (HpinvError, MemoryError):
        raise
    except Exception as error:  # The libraries raise errors of any kind on a damaged file.
        form = "a workbook" if kind == "sheet" else "HDF5"
        raise InputError(
            f"{label} cannot be read as {form}: {brief(str(error), 120)}; save it as CSV"
        ) from error


def _choose(label: str, kind: str, tables: dict[str, str], wanted: Any) -> str:
    """The name of the wanted table, or of the only one. ``tables`` describes each by its name."""
    if wanted is None and len(tables) == 1:
        return next(iter(tables))
    if wanted is not None and str(wanted).lstrip("/" * (kind == "dataset")) in tables:
        return str(wanted).lstrip("/" * (kind == "dataset"))
    if kind == "sheet" and str(wanted) in map(str, range(1, len(tables) + 1)):
        return list(tables)[int(wanted) - 1]
    _list(label, kind, tables, wanted)


def _list(label: str, kind: str, tables: dict[str, str], wanted: Any = None) -> NoReturn:
    if not tables:
        raise InputError(f"{label} holds no table of numbers")
    shown = [f"{name[:60]}{about and f' ({about})'}" for name, about in tables.items()][:_LISTED]
    missing = "" if wanted is None else f"has no {kind} {brief(wanted)}; it "
    shown += ["..."] * (len(tables) > _LISTED)
    message = f"{label} {missing}holds {len(tables)} {kind}(s): {', '.join(shown)}"
    raise InputError(f"{message}. Choose one with {flag(kind)}").with_retry(**{kind: next(iter(tables))})


def _sheet(raw: bytes, label: str, wanted: str | int | None) -> tuple[str, str]:
    """A sheet as text, a line for each row. A cell with a formula gives the value that was saved with it."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), label)
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # The stated ones may be wrong.
    filled = [sheet for sheet in book.worksheets if _has_numbers(sheet)]
    name = _choose(label, "sheet", {sheet.title: "" for sheet in filled}, wanted)
    label, lines, cells = f"{label}, sheet {name}", [], 0
    for row in book[name].iter_rows(values_only=True):
        if (cells := cells + len(row) + 1) > CELLS:
            raise LimitError(f"{label} has more cells than the limit of {CELLS:,}")
        lines.append("\t".join("" if x is None else " ".join(str(x).split()) for x in row))
    check_size(sum(map(len, lines)), label)
    return label, "\n".join(lines)


def _has_numbers(sheet: Any) -> bool:
    """Whether a sheet may be a table, and is not just notes."""
    cells = itertools.chain.from_iterable(itertools.islice(sheet.iter_rows(values_only=True), 1000))
    numbers = (cell for cell in cells if cell is not None and notation.is_number(str(cell).strip()))
    return len(list(itertools.islice(numbers, 2))) > 1


def _dataset(raw: bytes, label: str, wanted: str | None) -> tuple[str, Any]:
    try:
        import h5py
    except ImportError as error:
        raise InputError(f"{label} is an HDF5 file, which needs h5py: pip install 'hpinv[hdf5]'") from error
    with h5py.File(io.BytesIO(raw), "r") as file:
        found = {}

        def note(name: str, item: Any) -> None:  # The visit takes neither soft nor external links.
            if isinstance(item, h5py.Dataset) and item.ndim in (1, 2) and not item.dtype.hasobject:
                found[name] = item

        file.visititems(note)
        name = _choose(label, "dataset", {n: " x ".join(map(str, d.shape)) for n, d in found.items()}, wanted)
        label, item = f"{label}, dataset {name}", found[name]
        settings = item.id.get_create_plist()
        filters = {settings.get_filter(k)[0] for k in range(settings.get_nfilters())}
        if item.external or item.is_virtual or filters - _BUILT_IN_FILTERS:
            raise InputError(
                f"{label} needs another file or a plug-in, which hpinv does not open: copy its values"
            )
        check_shape(len(item), item.size // max(len(item), 1), label)
        for shape in (item.shape, item.chunks or ()):
            check_size(item.dtype.itemsize * math.prod(shape), label)
        return label, item[()]


class Block(NamedTuple):
    """The lines, from 0, at which a table's heading and its rows start, and that after its last row."""

    heading: int
    start: int
    stop: int


def _blocks(lines: Sequence[str]) -> list[Block]:
    """Runs of lines that start with a number, between blank lines or text."""

    def is_row(line: str) -> bool:
        cells = re.split(r"[\s;|]+|,\s*", line.strip())
        return len(cells) > 1 and all(map(notation.is_number, cells[:2]))

    blocks, place = list[Block](), 0
    for numeric, run in itertools.groupby(map(is_row, lines)):
        stop = place + len(list(run))
        if numeric and stop - place >= _LEAST_BLOCK:
            blocks.append(Block(blocks[-1].stop if blocks else 0, place, stop))
        place = stop
    return blocks


def _lines(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text)


def _described(lines: Sequence[str], blocks: Sequence[Block]) -> dict[str, str]:
    titles = (next((line.strip() for line in lines[b.heading : b.start] if line.strip()), "") for b in blocks)
    return {
        str(k): f"lines {b.start + 1} to {b.stop}{title and f', {title[:30]}'}"
        for k, (b, title) in enumerate(zip(blocks, titles), 1)
    }


def block_of(text: str, label: str, number: int) -> str:
    """One block with its heading. The lines before it are left empty, so that lines keep their numbers."""
    lines = _lines(text)
    blocks = _blocks(lines)
    wanted = limits.whole(number, "block", 1, limits.POINTS)
    block = blocks[int(_choose(label, "block", _described(lines, blocks), wanted)) - 1]
    return "\n" * block.heading + "\n".join(lines[block.heading : block.stop])


def refuse_blocks(text: str, label: str) -> None:
    """List the blocks of text that could not be read as one table, if β starts anew in each."""
    lines = _lines(text)
    blocks = _blocks(lines)

    def first_number(line: str) -> float:
        found = re.match(
            r"\s*([-+]?\d*\.?\d+([eE][-+]?\d{1,3})?)", line.replace(",", "." if ";" in line else ",")
        )
        return float(found[1]) if found else 0.0

    restarts = (
        first_number(lines[b.start]) < first_number(lines[a.stop - 1]) for a, b in itertools.pairwise(blocks)
    )
    if len(blocks) > 1 and all(restarts):
        _list(label, "block", _described(lines, blocks))
