"""From binned rows to cones that hold the image, in a confidence ball's coordinates, of a range of rates.

The image of a rate E under a polynomial p is the vector of sums Σ_j W_j p(β_j) e^(-β_j E). Up to a positive
factor it is a mean of its Bernstein coefficients on a cell, which therefore generate the cone.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from hpinv.balls.numbers import ball, total
from hpinv.proofs.confidence_ball import Covariance
from hpinv.proofs.levels.table_rows import Measurements
from hpinv.proofs.weights import bernstein
from hpinv.proofs.weights.rows import require

_DEGREE = 13
#: A group that is damped by more than e^-this beside the leading one counts as remainder.
_NEGLIGIBLE = 45

#: From one place on the axis of rates to another. Cell i of the axis runs from place i to place i + 1.
Span = tuple[float, float]


@dataclass(frozen=True)
class Means:
    """The means of runs of rows, with the fields that a confidence ball needs."""

    values: list[arb]
    sigmas: tuple[arb, ...]
    independent: bool
    covariance: Covariance | None

    def bounded(self) -> list[arb]:
        return self.values


class Group(NamedTuple):
    """Σ_j share · e^(-β_j E), which is part of the kernel of one mean."""

    mean: int
    share: arb
    beta: list[arb]
    #: A ball that holds each β_j.
    hull: arb


def binned(samples: Measurements, runs: Sequence[Sequence[int]]) -> tuple[Means, list[Group]]:
    """The means of runs that do not depend on the values, and the groups of their kernels by rising β."""
    taken = [j for run in runs for j in run]
    single = len(taken) == len(runs)
    require(all(runs) and len(set(taken)) == len(taken), "no two runs share a row")
    require(
        samples.sigmas is not None and (samples.independent or single), "only independent noise is averaged"
    )
    points, values, sigmas, groups = samples.abscissas(), samples.bounded(), samples.sigmas or (), []
    for mean, run in enumerate(runs):
        rows = [samples.kernel.exponents(points[j]) for j in run]
        exact = [sorted(samples.kernel.exponents(samples.beta[j])) for j in run]
        for k, beta in enumerate(zip(*(sorted(row, key=arb.mid) for row in rows))):
            beta = beta[:1] if len({row[k] for row in exact}) == 1 and not samples.jitter else beta
            groups.append(Group(mean, 1 / arb(len(beta)), list(beta), reduce(arb.union, beta)))
    means = Means(
        [total(values[j] for j in run) / len(run) for run in runs],
        tuple(
            (total(sigmas[j] * sigmas[j] for j in run).abs_upper().sqrt() / len(run)).upper() for run in runs
        ),
        samples.independent,
        samples.covariance and samples.covariance.taken(taken),
    )
    return means, sorted(groups, key=lambda group: group.hull.mid())


class Factor(NamedTuple):
    """A polynomial p with ``degree`` real roots: at the first groups, at the last, or all at the middle."""

    degree: int
    #: 1, -1 or 0, in that order.
    side: int


class Cones:
    """Generators for any span of an axis, whose ``edges`` hold 0 and leave an infinite cell at each end."""

    def __init__(self, groups: list[Group], weights: arb_mat, edges: Sequence[Fraction], middle: arb) -> None:
        require(
            list(edges) == sorted(set(edges)) and edges[0] <= 0 < edges[-1] and 0 in edges, "the edges rise"
        )
        self.groups, self.edges, self._middle = groups, edges, middle
        self._weights = arb_mat([[row[g.mean] * g.share for g in groups] for row in weights.tolist()])
        self._sizes = [max(map(arb.abs_upper, column)) for column in zip(*self._weights.tolist())]
        self.generators = functools.cache(self._generators)
        self._root = functools.cache(self._on_a_cell)
        self._moments = functools.cache(self._group_moments)
        self._powers = functools.cache(self._group_powers)

    def rate(self, place: float) -> arb:
        """The rate at a place. Places 1, 2, ... are the edges, and it is linear between them."""
        cell = min(math.floor(place), len(self.edges) - 1)
        if not 1 <= place <= len(self.edges):
            return arb.neg_inf() if place < 1 else arb.pos_inf()
        left, right = self.edges[cell - 1 : cell + 1]
        return ball(left + (right - left) * Fraction(place - cell))

    def reference(self, cell: int, factor: Factor) -> arb:
        """τ: on this cell, the generators are those of e^(τE) times the image."""
        kept = self._without_roots(factor)[1] or range(len(self.groups))
        rises = cell > 0 and self.edges[cell - 1] >= 0
        return self.groups[kept[0]].beta[0].mid() if rises else self.groups[kept[-1]].beta[-1].mid()

    def _without_roots(self, factor: Factor) -> tuple[list[arb], list[int]]:
        """The roots of p, and the numbers of the groups on which it need not vanish."""
        places = list(range(len(self.groups)))
        if not factor.side:
            return [self._middle] * factor.degree, places
        chosen = places[:: factor.side][: factor.degree]
        kept = [g for g in places if g not in chosen or len(self.groups[g].beta) > 1]
        return [self.groups[g].beta[0] for g in chosen], kept

    def _generators(self, span: Span, factor: Factor) -> arb_mat:
        """Columns of balls. On a span within one cell, each image is a mean of points in them."""
        cell = math.floor(span[0])
        series, remainder = self._root(cell, factor)
        if series.ncols() > 1:
            middle, half = Fraction(span[0] + span[1] - 2 * cell - 1), Fraction(span[1] - span[0])
            series = series * _to_controls(middle, half)
        return series + arb_mat(
            series.nrows(), series.ncols(), [arb(0, remainder)] * series.nrows() * series.ncols()
        )

    def _on_a_cell(self, cell: int, factor: Factor) -> tuple[arb_mat, arb]:
        """Taylor's series in t from -1 to 1, and Lagrange's remainder."""
        (roots, kept), tau = self._without_roots(factor), self.reference(cell, factor)
        left, right = self.rate(cell), self.rate(cell + 1)
        sizes = {
            g: self._sizes[g]
            * len(self.groups[g].beta)
            * math.prod(abs(self.groups[g].hull - x) for x in roots)
            for g in kept
        }
        if not (left.is_finite() and right.is_finite()):
            return self._at_infinity(
                kept if left >= 0 else kept[::-1], sizes, roots, left if left >= 0 else right
            )
        half, remainder, used, count = (right - left) / 2, arb(0), [], _DEGREE + 1
        for g in kept:
            offset = self.groups[g].hull - tau
            largest = (-offset * left).upper().max((-offset * right).upper())
            if largest < -_NEGLIGIBLE:
                remainder += sizes[g] * largest.exp()
            else:
                most = ((offset * half).abs_upper() ** count * largest.exp()).upper()
                if largest <= 0 and left * right > 0:  # x^n e^(-xE) ≤ (n/eE)^n
                    peak = half * count / (arb.const_e() * abs(left).min(abs(right)))
                    most = min(most, (peak**count).upper())
                remainder += sizes[g] * most / math.factorial(count)
                used.append(g)
        return self._series(cell, factor, used, tau, half), remainder.upper()

    def _at_infinity(
        self, kept: list[int], sizes: dict[int, arb], roots: list[arb], edge: arb
    ) -> tuple[arb_mat, arb]:
        """Over the exponential of the leading row, all other rows fall from the edge on."""
        rows = range(self._weights.nrows())
        if not kept or len(self.groups[kept[0]].beta) > 1:
            return arb_mat(len(rows), 1), arb.pos_inf()
        (lead,) = self.groups[kept[0]].beta
        falls = {g: (self.groups[g].hull - lead) * edge for g in kept[1:]}
        remainder = total(
            sizes[g] * (-fall).exp() if fall > 0 else arb.pos_inf() for g, fall in falls.items()
        )
        factor = math.prod(lead - root for root in roots)
        return arb_mat([[self._weights[i, kept[0]] * factor] for i in rows]), remainder.upper()

    def _series(self, cell: int, factor: Factor, used: list[int], tau: arb, half: arb) -> arb_mat:
        """Each coefficient is a sum of p(β) (-(β - τ)h)^q/q! e^(-(β - τ)E), and so one of moments of β."""
        origin, centre = self.reference(cell, Factor(0, 1)), self.rate(cell + 0.5)
        count, chosen = _DEGREE + 1 + factor.degree, set(used)
        moments = [
            self._moments(g, cell, _length(count))[:count] if g in chosen else [arb(0)] * count
            for g in range(len(self.groups))
        ]
        term = arb_poly.from_roots([root - origin for root in self._without_roots(factor)[0]])
        term, terms = term * ((tau - origin) * centre).exp(), []
        for q in range(_DEGREE + 1):
            terms.append([term[k] for k in range(count)])
            term *= arb_poly([(tau - origin) * half / (q + 1), -half / (q + 1)])
        return self._weights * arb_mat(moments) * arb_mat(terms).transpose()

    def _group_moments(self, g: int, cell: int, count: int) -> list[arb]:
        """Σ (β - o)^k e^(-(β - o)E) at the cell's centre, where o is the β at one end."""
        origin, centre = self.reference(cell, Factor(0, 1)), self.rate(cell + 0.5)
        offsets, powers = self._powers(g, origin, count)
        return list((arb_mat([[(x * centre).exp() for x in offsets]]) * powers).entries())

    def _group_powers(self, g: int, origin: arb, count: int) -> tuple[list[arb], arb_mat]:
        offsets = [beta - origin for beta in self.groups[g].beta]
        rows = [[arb(1)] * len(offsets)]
        while len(rows) < count:
            rows.append(list(map(arb.__mul__, rows[-1], offsets)))
        return [-x for x in offsets], arb_mat(rows).transpose()


def _length(count: int) -> int:
    """Rounded up, so that factors of several degrees share their moments."""
    return _DEGREE + 1 + 6 * max(1, math.ceil((count - _DEGREE - 1) / 6))


@functools.lru_cache(maxsize=4096)
def _to_controls(middle: Fraction, half: Fraction) -> arb_mat:
    return bernstein.restriction(_DEGREE, middle, half) * bernstein.powers_to_controls(_DEGREE)


def pieces(span: Span) -> list[Span]:
    """The span, cut at the edges of cells."""
    cuts = [span[0], *range(math.floor(span[0]) + 1, math.ceil(span[1])), span[1]]
    return list(zip(cuts, cuts[1:]))
