"""Samples on a tensor grid and one matrix an axis in; balls for the smeared measure out.

A tensor is a flat list in row-major order.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product

from flint import arb, arb_mat

from hpinv.balls.numbers import total, widen
from hpinv.balls.precision import precision
from hpinv.proofs.dimensions.axis import Axis, Operator

_ROWS_AT_ONCE = 128


def smeared(
    rows: Iterable[list[arb]], operators: Sequence[Operator], size: arb, bits: int
) -> tuple[tuple[arb, ...], dict[str, arb]]:
    """(a ball at each energy, the errors of the widest by cause), if a majorant is below size · Π φ_n."""
    with precision(bits):
        sums = contract(rows, [operator.matrix for operator in operators])
    errors, scales = product_errors(size, operators), outer([operator.scales for operator in operators])
    error = total(errors.values())
    values = tuple(widen(value, error * scale) for value, scale in zip(sums, scales))
    worst = max(range(len(values)), key=lambda i: values[i].rad())
    budget = {name: (term * scales[worst]).abs_upper() for name, term in errors.items()}
    budget["samples"] = sums[worst].rad()
    return values, budget


def product_errors(size: arb, operators: Sequence[Operator]) -> dict[str, arb]:
    """Bounds on ∫ |Π K̃_n - Π K_n| d|μ| in units of the scales, if a majorant is below size · Π φ_n.

    The difference is a sum of N products, each with one factor K̃_n - K_n. Under a product of envelopes, the
    integral of a product of kernels is at most the product of their one-dimensional bounds.
    """
    norms = [operator.norm + total(operator.errors.values()) for operator in operators]
    result: dict[str, arb] = {}
    for n, operator in enumerate(operators):
        others = math.prod((*norms[:n], *norms[n + 1 :]), start=size)
        for name, error in operator.errors.items():
            result[name] = result.get(name, 0) + others * error
    return result


def within_envelope(rows: Iterator[list[arb]], axes: list[Axis], size: arb) -> Iterator[list[arb]]:
    """A shift magnifies absolute errors, such as underflow. Far out, the envelope is the narrower ball."""
    *leading, last = [axis.heights() for axis in axes]
    for row, factor in zip(rows, outer([[size], *leading]), strict=True):
        bounds = (factor * height for height in last)
        yield [arb(0, bound.upper()) if bound < value.rad() else value for value, bound in zip(row, bounds)]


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


def outer(vectors: Sequence[Sequence[arb]]) -> list[arb]:
    """The tensor of products of one entry from each vector."""
    return [math.prod(entries[1:], start=entries[0]) for entries in product(*vectors)]
