"""Tensors as flat lists in row-major order, and their products with one matrix an axis."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice, product

from flint import arb, arb_mat

_ROWS_AT_ONCE = 128


def contract(rows: Iterable[list[arb]], matrices: Sequence[arb_mat]) -> list[arb]:
    """Σ_j T[j₁, …, j_N] Π matrices[n][j_n, i_n], for each i. ``rows`` gives T along its last axis."""
    rows, flat = iter(rows), []
    while block := list(islice(rows, _ROWS_AT_ONCE)):
        flat += (arb_mat(block) * matrices[-1]).entries()
    width = matrices[-1].ncols()
    tensor = arb_mat(len(flat) // width, width, flat)
    for matrix in matrices[-2::-1]:  # Each transposition brings the next axis to the end.
        flat, width = tensor.transpose().entries(), matrix.nrows()
        tensor = arb_mat(len(flat) // width, width, flat) * matrix
    return list(tensor.transpose().entries())


def contraction_cost(samples: Sequence[int], points: Sequence[int]) -> tuple[float, int]:
    """(the multiplications in ``contract``, the entries of its largest intermediate tensor)."""
    sizes = [math.prod(samples[:n]) * math.prod(points[n:]) for n in range(len(samples))]
    return sum(size * (count / 2 + 10) for size, count in zip(sizes, samples)), max(sizes)


def outer(vectors: Sequence[Sequence[arb]]) -> list[arb]:
    """The tensor of products of one entry from each vector."""
    return [math.prod(entries[1:], start=entries[0]) for entries in product(*vectors)]
