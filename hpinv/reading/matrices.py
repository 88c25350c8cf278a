"""A matrix, and perhaps its overlap, in any form; Hermitian blocks on the same rows out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from hpinv import limits
from hpinv.errors import InputError
from hpinv.formulas.subs import Subs, read_subs
from hpinv.proofs.matrices.blocks import Hermitian, components
from hpinv.reading.hermitian import hermitian
from hpinv.reading.matrix_entries import Cells, Entries, entries_of, loaded, read_cells
from hpinv.reading.matrix_market import Coordinates

if TYPE_CHECKING:
    from hpinv.reading.matrix_arrays import Scaled

#: Up to so many entries, a checkpoint names each one.
_NAMED_ENTRIES = 1_000_000


class Matrix(NamedTuple):
    """A matrix as it was read, and how a result names it."""

    matrix: Hermitian
    name: str
    note: str | None
    #: If it was read as an array, a copy of its cells for a checkpoint to name, unless they are too many.
    original: Any


def read_matrices(matrix: Any, overlap: Any, subs: Subs) -> list[Matrix]:
    """H, and then S if it is given. Rows that either couples share a block."""
    given = {"matrix": matrix} | ({} if overlap is None else {"overlap": overlap})
    found, originals = {}, {}
    for role, each in given.items():
        with _about(role):
            found[role], originals[role] = _read(loaded(each))
    listed = (each.cells for each in found.values() if isinstance(each, Cells) and subs is not None)
    values = read_subs(subs, *(cell for cells in listed for _, _, cell in cells))
    tables = {}
    for role, each in found.items():
        with _about(role):
            tables[role] = entries_of(each, values) if isinstance(each, Cells) else each
    groups = None if overlap is None else _shared_rows(*tables.values())
    matrices = []
    for role, table in tables.items():
        with _about(role):
            split, doubt = hermitian(table, groups) if isinstance(table, Entries) else table.hermitian(groups)
        name = _name(given[role], table, split, role)
        matrices.append(Matrix(split, name, doubt and f"in the {role}, {doubt}", originals[role]))
    return matrices


def _read(matrix: Any) -> tuple["Cells | Scaled", Any]:
    """The matrix as an array if it is large and plain, with its ``original``, and otherwise cell by cell."""
    from hpinv.reading.matrix_arrays import as_scaled

    if (scaled := as_scaled(matrix)) is None:
        return read_cells(matrix), None
    if scaled.size > limits.COUPLED_ROWS or (scaled.array != 0).sum() > _NAMED_ENTRIES:
        return scaled, None
    if isinstance(matrix, list | tuple):
        return scaled, [list(row) for row in matrix]
    return scaled, matrix if isinstance(matrix, Coordinates) else matrix.copy()


def _shared_rows(matrix: "Entries | Scaled", overlap: "Entries | Scaled") -> list[list[int]]:
    if overlap.size != matrix.size:
        raise InputError(f"the overlap has {overlap.size:,} rows, but the matrix has {matrix.size:,}")
    return components(matrix.size, matrix.couplings() + overlap.couplings())


@contextmanager
def _about(role: str) -> Iterator[None]:
    """Say in an error if it is about the overlap."""
    try:
        yield
    except InputError as error:
        if role == "matrix":
            raise
        raise type(error)(f"overlap (--overlap): {error}") from None


def _name(given: Any, table: "Entries | Scaled", matrix: Hermitian, role: str) -> str:
    name = f"{'every' if matrix.radius else 'the'} {table.size} x {table.size} {role}"
    if matrix.adjusted:
        name = f"the Hermitian part of {name}"
    if isinstance(given, str | os.PathLike):
        name += f" in {os.fspath(given)}"
    if matrix.radius:
        name += " within the given balls"
    return name + (f" ({table.reading})" if table.reading else "")
