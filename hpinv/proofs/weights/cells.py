"""The probes' kernels on the whole half-line, as polynomials with remainders on a row of cells."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from operator import mul
from typing import Any

from flint import arb, arb_mat

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.weights import polynomials
from hpinv.proofs.weights.polynomials import BITS
from hpinv.proofs.weights.probes import Probes

#: The remainder to aim at, as a fraction of the probes' errors.
_TOLERANCE = 1e-3
_MOST_DEGREE = 12
#: ln of the most that the anchor falls across a cell.
_ANCHOR_FALL = 3.0
_NOT_ENCLOSED = (
    "the kernels of these samples cannot be enclosed; use fewer digits or a narrower range of beta"
)

#: For a finite cell (left, right): the degree that the targets need there.
Demand = Callable[[Fraction, Fraction], int]


@dataclass(frozen=True, eq=False)
class Cell:
    """For left ≤ x ≤ right, ψ_i(x) is within ``remainder`` of the polynomial ``series[i]``.

    Its variable runs from -1 to 1. The last cell has no right end, and degree 0.
    """

    left: Fraction
    right: Fraction | None
    series: list[list[arb]]
    remainder: arb

    @property
    def degree(self) -> int:
        return len(self.series[0]) - 1

    @property
    def divisible(self) -> bool:
        return self.right is not None and self.right > self.left

    @cached_property
    def _controls(self) -> tuple[arb_mat, list[arb]]:
        error = arb(0, self.remainder)  # In the constant term, it reaches each Bernstein coefficient once.
        series = arb_mat([[first + error, *rest] for first, *rest in self.series])
        controls = series * polynomials.powers_to_controls(self.degree)
        anchor = [controls[0, k] for k in range(self.degree + 1)]
        if not all(entry > 0 for entry in anchor):
            raise ProofError(_NOT_ENCLOSED)
        scales = [(1 / entry.lower()).upper() for entry in anchor]
        return controls * polynomials.diagonal(scales), scales

    @property
    def controls(self) -> arb_mat:
        """The Bernstein coefficients with their remainders, each column times its entry in ``scales``."""
        return self._controls[0]

    @property
    def scales(self) -> list[arb]:
        """Exact, positive, and such that the anchor's scaled coefficients are at least 1."""
        return self._controls[1]

    @cached_property
    def floats(self) -> tuple[Any, Any]:
        """``controls`` and ln ``scales``, for planning."""
        import numpy as np

        entries = np.array(list(map(float, self.controls.entries())))
        return entries.reshape(len(self.series), -1), np.array(list(map(log_size, self.scales)))

    def points(self) -> list[arb]:
        """The Chebyshev points of a finite cell."""
        assert self.right is not None
        return _points(self.left, self.right, self.degree, BITS)


def _points(left: Fraction, right: Fraction, degree: int, bits: int) -> list[arb]:
    middle, half = ball((left + right) / 2), ball((right - left) / 2)
    return [middle + half * t for t in polynomials.chebyshev_points(degree, bits)]


def halves(cell: Cell, demand: Demand) -> list[Cell]:
    """Cells that cover both halves of a finite cell."""
    assert cell.right is not None
    middle, series, result = (cell.left + cell.right) / 2, arb_mat(cell.series), []
    for side, left, right in ((-1, cell.left, middle), (1, middle, cell.right)):
        part = (series * polynomials.restriction(cell.degree, side)).tolist()
        result += economised(Cell(left, right, part, cell.remainder), demand)
    return result


def economised(cell: Cell, demand: Demand) -> list[Cell]:
    """The cell with its small last terms moved to the remainder; halved until its degree is low."""
    assert cell.right is not None
    anchor = cell.series[0]
    least = min(float(total(anchor) / anchor[0]), 1.0)
    allowed, dropped, degree = anchor[0] * max(least, 0.02) * _TOLERANCE / 4, arb(0), cell.degree
    while degree > 0:
        more = dropped + max(row[degree].abs_upper() for row in cell.series)
        if not more < allowed:
            break
        dropped, degree = more, degree - 1
    series, remainder = [row[: degree + 1] for row in cell.series], (cell.remainder + dropped).upper()
    wanted = max(degree, demand(cell.left, cell.right))
    if wanted > _MOST_DEGREE and cell.divisible:
        return halves(Cell(cell.left, cell.right, series, remainder), demand)
    return [Cell(cell.left, cell.right, [row + [arb(0)] * (wanted - degree) for row in series], remainder)]


class _Kernels:
    """Encloses the probes' kernels on one interval."""

    def __init__(self, probes: Probes) -> None:
        self.matrix, self.rates = arb_mat(probes.matrix), [ball(rate) for rate in probes.rates]
        self.anchor, self.bits = probes.matrix[0], probes.bits
        #: The largest coefficient of each exponential.
        self.sizes = [reduce(arb.max, map(arb.abs_upper, column)) for column in zip(*probes.matrix)]
        self.constant = [[row[0]] for row in probes.matrix]

    def decays(self, x: Fraction) -> list[arb]:
        place = ball(-x)
        return [(rate * place).exp() for rate in self.rates]

    def anchor_at(self, x: Fraction) -> arb:
        return total(map(mul, self.anchor, self.decays(x)))

    def beyond(self, x: Fraction) -> arb:
        """A bound on all terms but the constant one, from x on."""
        return total(map(mul, self.sizes[1:], self.decays(x)[1:])).upper()

    def enclose(self, left: Fraction, right: Fraction) -> Cell:
        """Interpolate each exponential that matters, and put those that do not in the remainder."""
        goal, half = self.anchor_at(right) * _TOLERANCE / 4, ball((right - left) / 2)
        sizes = list(map(mul, self.sizes, self.decays(left)))
        matter = [not size < goal / (2 * len(sizes)) for size in sizes]
        degree, remainder = 0, arb.pos_inf()
        while not remainder < goal:
            degree += 4 if degree < 24 else 8
            if degree > 400:
                raise ProofError(_NOT_ENCLOSED)
            remainder = total(
                size * polynomials.interpolation_error(degree, rate * half) if matters else size
                for size, rate, matters in zip(sizes, self.rates, matter)
            )
        bits = self.bits + 2 * degree
        with precision(bits):
            places, zeros = [-x for x in _points(left, right, degree, bits)], [arb(0)] * (degree + 1)
            values = [[(r * x).exp() for x in places] if m else zeros for r, m in zip(self.rates, matter)]
            series = self.matrix * arb_mat(values) * polynomials.values_to_powers(degree, bits)
        rounding = max(total(entry.rad() for entry in row).upper() for row in series.tolist())
        if not rounding < goal:
            raise ProofError(_NOT_ENCLOSED)
        return Cell(left, right, series.mid().tolist(), (remainder + rounding).upper())

    def intervals(self, left: Fraction, right: Fraction) -> Iterator[tuple[Fraction, Fraction]]:
        """Pieces across which the anchor does not fall far."""
        if log_size(self.anchor_at(left) / self.anchor_at(right)) <= _ANCHOR_FALL:
            yield left, right
        else:
            yield from self.intervals(left, (left + right) / 2)
            yield from self.intervals((left + right) / 2, right)


def cover(probes: Probes, marks: Iterable[Fraction], demand: Demand) -> list[Cell]:
    """Cells that cover x ≥ 0, with an edge at each mark. A mark given twice gets a cell of no width."""
    with precision(probes.bits + 256):
        kernels = _Kernels(probes)
    with precision(BITS):
        edges = [Fraction(0)]
        while not kernels.beyond(edges[-1]) < kernels.anchor[0] * _TOLERANCE:
            edges.append(
                2 * edges[-1] or Fraction(2) ** -math.floor(log_size(probes.rates[-1]) / math.log(2))
            )
        flat, marks = edges[-1], list(marks)
        edges = sorted([*set(edges).difference(marks), *marks])
        cells = []
        for left, right in zip(edges, edges[1:]):
            if left >= flat:
                cells += economised(Cell(left, right, kernels.constant, kernels.beyond(left)), demand)
                continue
            for piece in kernels.intervals(left, right):
                cells += economised(kernels.enclose(*piece), demand)
        return [*cells, Cell(edges[-1], None, kernels.constant, kernels.beyond(edges[-1]))]


def cover_work(probes: Probes) -> float:
    """The estimated units of work in ``cover``."""
    fall = log_size(total(probes.matrix[0]) / probes.matrix[0][0])
    octaves = log_size(probes.rates[-1] / probes.rates[1]) / math.log(2) if len(probes.rates) > 1 else 0
    intervals = 2 * fall / _ANCHOR_FALL + octaves + 8
    return limits.work(
        intervals * 20 * len(probes.rates) * (20 + len(probes.values)) + 3e4 * intervals, probes.bits
    )
