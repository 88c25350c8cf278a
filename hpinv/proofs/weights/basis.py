"""Rows and a plan go in; a few combinations of the rows come out, each a kernel with its value."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from operator import add
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.compatibility import stored
from hpinv.proofs.confidence_ball import ConfidenceBall, Sphere, confidence_ball
from hpinv.proofs.weights.rows import ROW_SHARE, Data, require

Vector = tuple[arb, ...]


@stored
@dataclass(frozen=True, eq=False)
class BasisPlan:
    """Which combinations of the rows to form. All numbers are exact."""

    #: A weight for each measured row and then each stated one. This combination must be positive everywhere.
    anchor: Vector
    #: For each further combination, a weight for each measured row.
    directions: tuple[Vector, ...]
    #: Whether the noise is bounded by the directions' confidence ball. They must then not depend on the
    #: values, but for a choice between two sets that are fixed beforehand.
    gaussian: bool
    #: A factor for each direction outside a ball, and then each stated row. With 0 it is left out.
    scales: Vector
    bits: int
    #: With a ball: the further combinations of the directions that become the kernels.
    mixing: tuple[Vector, ...] = ()


@dataclass(frozen=True, eq=False)
class Basis:
    """∫ ψ_i dν lies in values[i], where ψ_i(x) = Σ_m matrix[i][m] e^(-rates[m] x). ψ_0 is the anchor.

    Here x = E - gap ≥ 0, dν = e^(-tilt · x) dμ over the kernel's divisor, and the rates rise from 0.
    """

    data: Data
    plan: BasisPlan
    rates: list[Fraction]
    matrix: list[list[arb]]
    values: list[arb]
    #: The ball that bounds the kernels after the anchor together. Their ``values`` then lack the noise.
    sphere: Sphere | None = None
    #: The same kernels on the half E < 0, if the measure lies there too; and whether this is that half.
    mirror: "Basis | None" = None
    mirrored: bool = False
    #: What has been proved on each cell.
    enclosures: WeakKeyDictionary[Any, Any] = field(default_factory=WeakKeyDictionary, init=False)

    @property
    def halves(self) -> list["Basis"]:
        return [self, self.mirror] if self.mirror else [self]

    def integrals(self, combinations: Sequence[Vector]) -> list[arb]:
        """A ball for the integral of each combination of the kernels."""
        stop = 1 + (len(self.sphere.centre) if self.sphere else 0)
        others = _sums([(c[0], *c[stop:]) for c in combinations], [self.values[0], *self.values[stop:]])
        if self.sphere is None:
            return others
        return list(map(add, others, self.sphere.integrals(arb_mat([list(c[1:stop]) for c in combinations]))))

    @cached_property
    def rate_balls(self) -> list[arb]:
        with precision(self.plan.bits + 256):
            return list(map(ball, self.rates))

    @cached_property
    def sizes(self) -> list[arb]:
        """A bound on the coefficients of each exponential."""
        return [reduce(arb.max, map(arb.abs_upper, column)) for column in zip(*self.matrix)]


#: A planner holds the basis that it works on, so the proof finds it here and need not form it again.
_IN_USE: WeakValueDictionary[tuple[Data, BasisPlan], Basis] = WeakValueDictionary()


def basis_of(data: Data, plan: BasisPlan) -> Basis:
    """The combinations that the plan asks for."""
    if (found := _IN_USE.get((data, plan))) is not None:
        return found
    rows = [*data.rows, *data.stated]
    require(len(plan.anchor) == len(rows), "the anchor has a weight for each row")
    require(plan.bits >= 20, "the precision suffices to find a quantile")
    with precision(plan.bits):
        sphere = Sphere(ball_of(data, plan.directions), arb_mat(plan.mixing)) if plan.gaussian else None
        weights, values = combinations(data, () if sphere else plan.directions)
        require(len(plan.scales) == len(values), "each combination has a scale")
        kept = [i for i, scale in enumerate(plan.scales) if not scale.is_zero()]
        anchor, padding = balanced(data, plan.anchor), [arb(0)] * len(data.stated)
        joint = [row + padding for row in sphere.weights.tolist()] if sphere else []
        scaled = arb_mat([list(anchor), *joint, *([w * plan.scales[i] for w in weights[i]] for i in kept)])
        values = [
            *_sums([anchor], [row.value for row in rows]),
            *(sphere.centre if sphere else ()),
            *(values[i] * plan.scales[i] for i in kept),
        ]

        def half(mirrored: bool, mirror: Basis | None) -> Basis:
            rates, kernels = exponentials(data, mirrored)
            return Basis(data, plan, rates, (scaled * kernels).tolist(), values, sphere, mirror, mirrored)

        found = _IN_USE[data, plan] = half(False, half(True, None) if data.two_sided else None)
    return found


def balanced(data: Data, weights: Vector) -> Vector:
    """The weights; beside a free baseline, with that of the last measured row such that it drops out."""
    last = len(data.rows) - 1
    return (
        (*weights[:last], -total(weights[:last]), *weights[last + 1 :])
        if data.kernel.free_baseline
        else weights
    )


def combinations(data: Data, directions: tuple[Vector, ...]) -> tuple[list[Vector], list[arb]]:
    """Weights on all rows, and a ball for Σ_j w_j F(β_j): for each direction, and then each stated row."""
    require(all(len(w) == len(data.rows) for w in directions), "each direction has a weight for each row")
    first, count = len(data.rows), len(data.rows) + len(data.stated)
    directions = tuple(balanced(data, w) for w in directions)
    values = _sums(directions, [row.value for row in data.rows]) if directions else []
    weights = [(*w, *[arb(0)] * len(data.stated)) for w in directions]
    weights += [unit_vector(j, count) for j in range(first, count)]
    return weights, values + [row.value for row in data.stated]


def ball_of(data: Data, directions: tuple[Vector, ...]) -> ConfidenceBall:
    """The directions' ball, with half of the chance of failure that the bounds on single rows leave."""
    require(all(len(w) == len(data.rows) for w in directions), "each direction has a weight for each row")
    weights = arb_mat([list(balanced(data, w)) for w in directions])
    return confidence_ball(data, weights, data.failure * (1 - 2 * ROW_SHARE) / 2)


def exponentials(data: Data, mirrored: bool = False) -> tuple[list[Fraction], arb_mat]:
    """(rates, C), so that row j's kernel is e^(-tilt · x) Σ_m C[j, m] e^(-rates[m] x) over its divisor."""
    require(not (data.two_sided and data.stated), "an envelope is for one half-line")
    exponents = [data.exponents(row.beta, mirrored) for row in (*data.rows, *data.stated)]
    distinct = sorted({beta for betas in exponents for beta in betas})
    column = {beta: m for m, beta in enumerate(distinct)}
    matrix = arb_mat(len(exponents), len(distinct))
    for j, betas in enumerate(exponents):
        for beta in betas:
            matrix[j, column[beta]] += ball(-beta * data.gap).exp()
    return [beta - data.tilt_of(mirrored) for beta in distinct], matrix


def unit_vector(index: int, length: int) -> Vector:
    return tuple(arb(int(j == index)) for j in range(length))


def _sums(weights: Any, values: list[arb]) -> list[arb]:
    return (arb_mat([list(each) for each in weights]) * arb_mat(len(values), 1, values)).entries()
