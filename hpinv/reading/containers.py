"""Files that hold several tables: workbooks, HDF5, .npz and text in blocks. One is chosen, or all listed.

Nothing in them is run, and no link is followed.
"""

import io
import itertools
import math
import posixpath
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

from hpinv import limits
from hpinv.balls.numbers import brief
from hpinv.errors import HpinvError, InputError, LimitError
from hpinv.reading import notation
from hpinv.reading.file_formats import check_size, contents, parsed
from hpinv.reading.matrix_files import is_sparse, npz_arrays
from hpinv.reading.options import flag
from hpinv.reading.table import CELLS, check_shape, role

_HDF5, _ZIP, _OLD_EXCEL = b"\x89HDF\r\n\x1a\n", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
#: The filters that are part of HDF5 and h5py. Any other would load a plug-in.
_BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
_LISTED, _LEAST_BLOCK = 40, 3
#: The name of the group that holds all others.
_ROOT = "."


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
    if kind == "sheet" and isinstance(raw, bytes) and _is_npz(raw):
        kind = "dataset"
    if start.startswith(_OLD_EXCEL):
        raise InputError(f"{label} is an old or encrypted Excel file: save it as .xlsx or as CSV")
    for name, wanted in part._asdict().items():
        if wanted is not None and name != kind and (name, kind) != ("block", "sheet"):
            raise InputError(f"{flag(name)} does not apply to {label}; its tables are chosen by {flag(kind)}")
    if kind == "block":
        return label, parsed(raw, label, as_text=as_text)
    assert isinstance(raw, bytes)
    if kind == "dataset" and start != _HDF5:
        return _npz(raw, label, part.dataset)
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
        return _of_datasets(label, found, wanted, _stored_values)


def _stored_values(item: Any, label: str) -> Any:
    settings = item.id.get_create_plist()
    filters = {settings.get_filter(k)[0] for k in range(settings.get_nfilters())}
    if item.external or item.is_virtual or filters - _BUILT_IN_FILTERS:
        raise InputError(
            f"{label} needs another file or a plug-in, which hpinv does not open: copy its values"
        )
    check_shape(len(item), item.size // max(len(item), 1), label)
    for shape in (item.shape, item.chunks or ()):
        check_size(item.dtype.itemsize * math.prod(shape), label)
    return item[()]


def _is_npz(raw: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except Exception:  # The reader of workbooks reports a damaged archive.
        return False


def _npz(raw: bytes, label: str, wanted: str | None) -> tuple[str, Any]:
    if is_sparse(arrays := npz_arrays(raw, label)):
        refuse_matrix(label, "a sparse matrix")
    found = {name: array for name, array in arrays.items() if array.ndim in (1, 2)}
    return _of_datasets(label, found, wanted, lambda array, _: array)


def refuse_matrix(label: str, what: str) -> NoReturn:
    error = InputError(
        f"{label} holds {what}, not samples: say --matrix, or pass it to hpinv.partition_function"
    )
    raise error.with_retry(matrix=True)


def _of_datasets(
    label: str, found: dict[str, Any], wanted: str | None, load: Callable[[Any, str], Any]
) -> tuple[str, Any]:
    """One dataset, or the columns of one group."""
    groups = _column_groups(found)
    merged = {name for names in groups.values() for name in names}
    tables = {group: ", ".join(map(posixpath.basename, names[:6])) for group, names in groups.items()}
    tables |= {
        name: " x ".join(map(str, item.shape))
        for name, item in found.items()
        if name not in merged or wanted is not None
    }
    name = _choose(label, "dataset", tables, wanted)
    label = label if name == _ROOT else f"{label}, dataset {name}"
    if name not in groups:
        return label, load(found[name], label)
    items = {posixpath.basename(column): found[column] for column in groups[name]}
    check_shape(len(found[groups[name][0]]), len(items), label)
    check_size(sum(item.nbytes for item in items.values()), label)
    return label, {column: load(item, label) for column, item in items.items()}


def _column_groups(found: dict[str, Any]) -> dict[str, list[str]]:
    """For each group with one vector that is named like β: that vector, and the others of its length."""
    vectors = defaultdict[str, list[str]](list)
    for name, item in found.items():
        if item.ndim == 1 and not item.dtype.names:
            vectors[posixpath.dirname(name) or _ROOT].append(name)
    groups = {}
    for group, names in vectors.items():
        axes = [name for name in names if role(posixpath.basename(name)) == "beta"]
        others = [
            n for n in names if len(axes) == 1 and n != axes[0] and found[n].shape == found[axes[0]].shape
        ]
        if others and group not in found:
            groups[group] = [*axes, *others]
    return groups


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
