"""A square table of bare numbers may be a matrix that was passed as samples."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from hpinv.errors import InputError
from hpinv.reading.table import Table

_HINT = "if it is a matrix, say --matrix, or pass it to hpinv.partition_function"


@contextmanager
def doubting_matrix(table: Table) -> Iterator[Table]:
    """The table with a note if it is square. An error in reading it gets the same hint.

    A symmetric one is refused from three rows on, where samples do not come out so by chance.
    """
    size = len(table)
    if table.names or size < 2 or size != len(table.columns):
        yield table
        return
    cells = table.columns
    if size > 2 and all(str(cells[j][k]) == str(cells[k][j]) for j in range(size) for k in range(j)):
        raise InputError(
            f"{table.label} is square and symmetric, so it is not taken for samples unasked: {_HINT}; "
            "otherwise name β and the value with columns (--columns X,Y[,ERROR])"
        )
    doubt = f"the table is square: {_HINT}"
    try:
        yield replace(table, notes=(*table.notes, doubt))
    except InputError as error:
        raise type(error)(f"{error}. Note that {doubt}") from None
