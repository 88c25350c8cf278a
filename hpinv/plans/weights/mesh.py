"""A basis goes in; cells come out that cover the half-line, each with a degree that suits its kernels."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache

from flint import arb, arb_poly

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.weights.basis import Basis
from hpinv.proofs.weights.bernstein import BITS
from hpinv.proofs.weights.cells import NOT_ENCLOSED, Cell, enclosure, largest_terms

#: The remainder to aim at, as a fraction of the basis's errors.
_TOLERANCE = 1e-3
_MOST_DEGREE = 12
#: The degrees at which the kernels are first interpolated.
_DEGREES = (*range(4, 24, 4), *range(24, 401, 8))
#: ln of the most that the anchor falls across a cell.
_ANCHOR_FALL = 3.0

#: For a finite cell (left, right): the degree that the targets need there.
Demand = Callable[[Fraction, Fraction], int]


def no_demand(left: Fraction, right: Fraction) -> int:
    return 0


def degree_for(half_phase: float, accuracy: float) -> int:
    """About the least degree whose ``interpolation_error`` is within ``accuracy``."""
    degree, error = 0, half_phase
    while error > accuracy and degree < 100:
        degree += 1
        error *= half_phase / (2 * degree + 2)
    return degree


def is_divisible(cell: Cell) -> bool:
    return cell.right is not None and cell.right > cell.left


def halves(basis: Basis, cell: Cell, demand: Demand = no_demand) -> list[Cell]:
    """Cells that cover both halves of a finite cell."""
    assert cell.right is not None
    middle = (cell.left + cell.right) / 2
    parts = cell.part(cell.left, middle, cell.degree), cell.part(middle, cell.right, cell.degree)
    return [each for part in parts for each in economised(basis, part, demand)]


def economised(basis: Basis, cell: Cell, demand: Demand) -> list[Cell]:
    """The cell without its small last powers; halved until its degree is low."""
    assert cell.right is not None
    found = enclosure(basis, cell)
    anchor = found.series[0]
    least = min(float(total(anchor) / anchor[0]), float(arb_poly(anchor)(-1) / anchor[0]), 1.0)
    allowed, dropped, degree = anchor[0] * max(least, 0.02) * _TOLERANCE / 4, arb(0), cell.degree
    while degree > 0 and (dropped := dropped + found.largest(degree)) < allowed:
        degree -= 1
    wanted, cell = max(degree, demand(cell.left, cell.right)), _of_degree(cell, degree)
    return (
        halves(basis, cell, demand)
        if wanted > _MOST_DEGREE and is_divisible(cell)
        else [_of_degree(cell, wanted)]
    )


def _of_degree(cell: Cell, degree: int) -> Cell:
    return cell if degree == cell.degree else cell.part(cell.left, cell.right, degree)


def interpolating(basis: Basis, left: Fraction, right: Fraction, anchor: arb) -> Cell:
    """The cell that interpolates each exponential that matters beside the anchor's least value."""
    import numpy as np

    goal, half = anchor * _TOLERANCE / 4, ball((right - left) / 2)
    with np.errstate(divide="ignore"):
        logs = np.log([float(size / goal) for size in largest_terms(basis, left)]).clip(max=700)
        phases = np.log([float(rate * half) / 2 for rate in basis.rate_balls])
    small = logs < -math.log(2 * len(logs))
    for degree in _DEGREES:
        errors = math.log(2) + (degree + 1) * phases - math.lgamma(degree + 2)
        if np.logaddexp.reduce(logs + np.where(small, 0, errors)) < 0:
            cell = Cell(
                left,
                right,
                degree,
                skipped=frozenset(np.flatnonzero(small).tolist()),
                mirrored=basis.mirrored,
            )
            if enclosure(basis, cell).remainder < 2 * goal:
                return cell
            break
    raise ProofError(NOT_ENCLOSED)


def cover(basis: Basis, marks: Iterable[Fraction], demand: Demand = no_demand) -> list[Cell]:
    """Cells that cover x ≥ 0, with an edge at each mark. A mark given twice gets a cell of no width."""

    @cache
    def anchor_at(x: Fraction) -> arb:
        place = ball(-x)
        return total(c * (rate * place).exp() for c, rate in zip(basis.matrix[0], basis.rate_balls))

    with precision(BITS):
        edges = [Fraction(0)]
        while not total(largest_terms(basis, edges[-1])[1:]) < basis.matrix[0][0] * _TOLERANCE:
            edges.append(2 * edges[-1] or Fraction(2) ** -math.floor(log_size(basis.rates[-1]) / math.log(2)))
        flat, marks = edges[-1], list(marks)
        edges = sorted([*set(edges).difference(marks), *marks])
        cells, pending = [], list(zip(edges, edges[1:]))[::-1]
        while pending:
            left, right = pending.pop()
            if left >= flat:
                cells += economised(basis, Cell(left, right, 0, mirrored=basis.mirrored), demand)
            elif abs(log_size(anchor_at(left) / anchor_at(right))) <= _ANCHOR_FALL:
                least = anchor_at(left).min(anchor_at(right))
                cells += economised(basis, interpolating(basis, left, right, least), demand)
            else:
                pending += [((left + right) / 2, right), (left, (left + right) / 2)]
    return [*cells, Cell(edges[-1], None, 0, mirrored=basis.mirrored)]


def cover_work(basis: Basis) -> float:
    """The estimated units of work in ``cover``."""
    anchor, rates = basis.matrix[0], basis.rates
    octaves = log_size(rates[-1] / rates[1]) / math.log(2) if len(rates) > 1 else 0
    intervals = (2 * abs(log_size(total(anchor) / anchor[0])) / _ANCHOR_FALL + octaves + 8) * len(
        basis.halves
    )
    return limits.work(intervals * (20 * len(rates) * (20 + len(basis.values)) + 3e4), basis.plan.bits)
