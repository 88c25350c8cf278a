"""A basis goes in; the weight of an interval, or the cumulative weight, is planned and proved."""

from fractions import Fraction

from hpinv.compatibility import stored
from hpinv.plans.weights.atoms import best_fit
from hpinv.plans.weights.indicators import cumulative_grid, cumulative_witness, interval_witness
from hpinv.proofs.weights.basis import Basis, BasisPlan, basis_of
from hpinv.proofs.weights.interval import Interval, Weighed, cumulative_bounds, weight_bounds
from hpinv.proofs.weights.rows import Data
from hpinv.results.weight import Cumulative


def interval_weight(basis: Basis, low: Fraction | None, high: Fraction | None) -> Weighed:
    """Bounds on μ([low, high]). None is an infinite end."""
    interval = Interval.of(basis.data.gap, low, high)
    return weight_bounds(basis.data, [interval], interval_witness(basis, interval))[0]


@stored
def cumulative_band(
    data: Data, plan: BasisPlan, low: Fraction | None, high: Fraction | None, near: bool
) -> Cumulative:
    """The weight up to each energy of ``cumulative_grid``."""
    basis, energies = basis_of(data, plan), cumulative_grid(best_fit(data, data.rows), low, high, near)
    return tuple(zip(energies, cumulative_bounds(data, energies, cumulative_witness(basis, energies))))
