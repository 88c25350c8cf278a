"""Rows and a plan go in; a few combinations of the rows come out, each a kernel with its value."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, widen
from hpinv.balls.precision import precision
from hpinv.compatibility import stored
from hpinv.proofs.noise import gaussian_factor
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
    #: Whether the noise is bounded along the directions. They must then not depend on the values.
    gaussian: bool
    #: A factor for each direction and then each stated row. With 0 it is left out.
    scales: Vector
    bits: int


@dataclass(frozen=True, eq=False)
class Basis:
    """∫ ψ_i dν lies in values[i], where ψ_i(x) = Σ_m matrix[i][m] e^(-rates[m] x). ψ_0 is the anchor.

    Here x = E - gap ≥ 0, dν = e^(-tilt · x) dμ, and the rates rise from 0.
    """

    data: Data
    plan: BasisPlan
    rates: list[Fraction]
    matrix: list[list[arb]]
    values: list[arb]
    #: What has been proved on each cell.
    enclosures: WeakKeyDictionary[Any, Any] = field(default_factory=WeakKeyDictionary, init=False)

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
        weights, values = combinations(data, plan.directions, plan.gaussian)
        require(len(plan.scales) == len(values), "each combination has a scale")
        kept = [i for i, scale in enumerate(plan.scales) if not scale.is_zero()]
        scaled = [list(plan.anchor), *([w * plan.scales[i] for w in weights[i]] for i in kept)]
        values = _sums([plan.anchor], [row.value for row in rows]) + [
            values[i] * plan.scales[i] for i in kept
        ]
        rates, kernels = exponentials(data)
        found = _IN_USE[data, plan] = Basis(data, plan, rates, (arb_mat(scaled) * kernels).tolist(), values)
    return found


def combinations(
    data: Data, directions: tuple[Vector, ...], gaussian: bool
) -> tuple[list[Vector], list[arb]]:
    """Weights on all rows, and a ball for Σ_j w_j F(β_j): for each direction, and then each stated row."""
    require({len(w) for w in directions} == {len(data.rows)}, "each direction has a weight for each row")
    values = projections(data, directions) if gaussian else _sums(directions, [r.value for r in data.rows])
    first, count = len(data.rows), len(data.rows) + len(data.stated)
    weights = [(*w, *[arb(0)] * len(data.stated)) for w in directions]
    weights += [unit_vector(j, count) for j in range(first, count)]
    return weights, values + [row.value for row in data.stated]


def projections(data: Data, directions: tuple[Vector, ...]) -> list[arb]:
    """Balls that hold Σ_j w_j F(β_j) together, for directions w that do not depend on the values.

    With independent noise each sum is Gaussian, of deviation at most ‖wσ‖. By the union bound all lie within
    z ‖wσ‖, and then every combination of them is bounded, however it is chosen from the data.
    """
    require(data.independent, "only independent noise is projected")
    z = gaussian_factor(len(directions), data.failure * (1 - 2 * ROW_SHARE))
    centres = _sums(directions, [row.centre for row in data.rows])
    variances = _sums([[w * w for w in each] for each in directions], [r.sigma * r.sigma for r in data.rows])
    return [widen(centre, z * variance.abs_upper().sqrt()) for centre, variance in zip(centres, variances)]


def exponentials(data: Data) -> tuple[list[Fraction], arb_mat]:
    """(rates, C), so that the kernel of row j is e^(-tilt · x) Σ_m C[j, m] e^(-rates[m] x)."""
    exponents = [data.kernel.exponents(row.beta) for row in (*data.rows, *data.stated)]
    distinct = sorted({beta for betas in exponents for beta in betas})
    column = {beta: m for m, beta in enumerate(distinct)}
    matrix = arb_mat(len(exponents), len(distinct))
    for j, betas in enumerate(exponents):
        for beta in betas:
            matrix[j, column[beta]] += ball(-beta * data.gap).exp()
    return [beta - data.tilt for beta in distinct], matrix


def unit_vector(index: int, length: int) -> Vector:
    return tuple(arb(int(j == index)) for j in range(length))


def _sums(weights: Any, values: list[arb]) -> list[arb]:
    return (arb_mat([list(each) for each in weights]) * arb_mat(len(values), 1, values)).entries()
