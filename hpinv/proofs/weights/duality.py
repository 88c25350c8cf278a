"""Rows, a witness and ceilings for some targets go in; a bound on the integral of each target comes out.

If μ ≥ 0 and a combination of the rows' kernels lies above a target T on the whole half-line, then ∫ T dμ is
at most the same combination of the rows' values.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.balls.precision import precision
from hpinv.proofs.weights.basis import BasisPlan, Vector, basis_of
from hpinv.proofs.weights.bernstein import BITS, diagonal
from hpinv.proofs.weights.cells import Cell, enclosure
from hpinv.proofs.weights.rows import Data, require


class Witness(NamedTuple):
    """The plan of a proof by duality: combinations of the samples, and the cells on which to check them."""

    basis: BasisPlan
    cells: tuple[Cell, ...]
    #: For each target, an exact coefficient for each kernel of the basis.
    combinations: tuple[Vector, ...]


class Bound(NamedTuple):
    """An exact upper bound, and what the repair of the inequality added to it."""

    value: arb
    repair: arb
    #: The combination with its repair, which lies above the target.
    combination: Vector


def upper_bounds(data: Data, witness: Witness, ceilings: Callable[[Cell], list[list[arb]]]) -> list[Bound]:
    """A bound on ∫ T_n dν for each of several targets, from any combination c_n of the basis for each.

    ``ceilings(cell)[n]`` are Bernstein coefficients of a polynomial, and each x lies in a cell on which that
    is at least T_n(x). If the coefficients of c_n · ψ fall short of these by at most δ times the anchor's, on
    every cell, then c_n · ψ + δ ψ_0 ≥ T_n everywhere, and ν ≥ 0 gives ∫ T_n dν ≤ c_n · values + δ values[0].
    """
    basis, cells, combinations = basis_of(data, witness.basis), witness.cells, witness.combinations
    for half in basis.halves:
        ends = [(cell.left, cell.right) for cell in cells if cell.mirrored == half.mirrored]
        require([*(a for a, _ in ends), None] == [0, *(b for _, b in ends)], "the cells cover the half-line")
    require({len(c) for c in combinations} == {len(basis.values)}, "each combination suits the basis")
    with precision(BITS):
        matrix, shortfalls = arb_mat([list(c) for c in combinations]), [arb(0)] * len(combinations)
        for cell in cells:
            (controls, scales), wanted = enclosure(basis, cell).scaled, ceilings(cell)
            require(len(wanted) == len(combinations), "each target has a combination")
            rows = (arb_mat(wanted) * diagonal(scales) - matrix * controls).tolist()
            shortfalls = [reduce(arb.max, row, most).upper() for row, most in zip(rows, shortfalls)]
        result = []
        for integral, shortfall, c in zip(basis.integrals(combinations), shortfalls, combinations):
            repair = shortfall * basis.values[0]
            value = (integral + repair).upper()
            value = value if value.is_finite() else arb.pos_inf()
            result.append(Bound(value, repair.upper(), (c[0] + shortfall, *c[1:])))
    return result


def refute(data: Data, witness: Witness) -> None:
    """Raise if the witness proves that ∫ 0 dν < 0."""
    (bound,) = upper_bounds(data, witness, lambda cell: [[arb(0)] * (cell.degree + 1)])
    if bound.value < 0:
        raise data.contradiction(
            "a combination of the samples is negative, though its kernel is proved to be nowhere negative"
        )


def between(data: Data, lower: arb, upper: arb) -> arb:
    """A ball from exact ends. If they cross, no measure satisfies the hypotheses."""
    if lower > upper:
        raise data.contradiction("a lower bound that they prove exceeds an upper bound")
    return lower.union(upper)
