"""Cover an interval or a box by bisection: a test goes in, and cells on which it is proved come out."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal, TypeVar

Cell = TypeVar("Cell")
Found = TypeVar("Found")


class UncoveredError(Exception):
    """The test is proved on every cell before this one, but not on this one."""

    def __init__(self, cell: Any) -> None:
        super().__init__()
        self.cell = cell


def bisection_cover(
    whole: Cell,
    test: Callable[[Cell], Found | Literal[False] | None],
    split: Callable[[Cell], Sequence[Cell]],
    most: float = math.inf,
) -> list[tuple[Cell, Found]]:
    """Cells that cover ``whole``, in the order of ``split``, each with what the test found on it.

    Args:
        whole: The first cell.
        test: Gives None or False where it proves nothing. It may raise, to refute.
        split: Gives cells that cover its argument, or none to give up.
        most: A cell that fails after so many tests is given up.

    Raises:
        UncoveredError: With the cell that was given up.
    """
    pending, cells, count = [whole], [], 0
    while pending:
        cell, count = pending.pop(), count + 1
        found = test(cell)
        if found is not None and found is not False:
            cells.append((cell, found))
        elif count <= most and (parts := split(cell)):
            pending += reversed(parts)
        else:
            raise UncoveredError(cell)
    return cells


def halves(cell: tuple[Fraction, Fraction]) -> list[tuple[Fraction, Fraction]]:
    """The left and the right half of an interval."""
    left, right = cell
    return [(left, (left + right) / 2), ((left + right) / 2, right)]
