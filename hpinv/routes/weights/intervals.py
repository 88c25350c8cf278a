"""A basis goes in; the weight of an interval, or the cumulative weight, is planned and proved."""

from fractions import Fraction

from hpinv.compatibility import stored
from hpinv.plans.weights.atoms import best_fit
from hpinv.plans.weights.gaussian import atoms_of, bulk, default_energies, default_width
from hpinv.plans.weights.indicators import cumulative_grid, cumulative_witness, interval_witness
from hpinv.proofs.weights.basis import Basis, BasisPlan, basis_of
from hpinv.proofs.weights.interval import Interval, Weighed, cumulative_bounds, weight_bounds
from hpinv.proofs.weights.rows import Data
from hpinv.results.weight import Cumulative
from hpinv.routes.weights.evidence import Combined


def interval_weight(basis: Basis, low: Fraction | None, high: Fraction | None) -> Weighed:
    """Bounds on μ([low, high]). None is an infinite end."""
    interval = Interval.on(basis.data, low, high)
    return weight_bounds(basis.data, [interval], interval_witness(basis, interval))[0]


def evidence_of(found: Weighed, low: Fraction | None, high: Fraction | None) -> tuple[Combined, ...]:
    """What ``interval_weight`` leaves for a certificate: the upper bound, and then the lower."""
    sides = zip((1, -1), found.sides)
    return tuple(Combined(sign, low, high, side.value, side.combination) for sign, side in sides)


@stored
def cumulative_band(
    data: Data,
    plan: BasisPlan,
    low: Fraction | None,
    high: Fraction | None,
    near: bool,
    start: Fraction | None = None,
) -> Cumulative:
    """The weight from ``start``, or from the lowest energy, up to each of some energies."""
    basis = basis_of(data, plan)
    if data.two_sided:
        ends = bulk(data, atoms_of(data, basis))
        grid = default_energies(data, *ends, default_width(data, *ends))
        energies = sorted({*grid, *(end for end in (low, high) if end is not None)})
    else:
        energies = [
            e for e in cumulative_grid(best_fit(data, data.rows), low, high, near) if not start or e > start
        ]
    bounds = cumulative_bounds(data, energies, cumulative_witness(basis, energies, start), start)
    return tuple(zip(energies, bounds))
