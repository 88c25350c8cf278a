"""The step that proves: a combination of probes lies above a target on the whole half-line."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.balls.numbers import total
from hpinv.errors import ProofError
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.polynomials import diagonal
from hpinv.proofs.weights.probes import Probes


class Bound(NamedTuple):
    """An exact upper bound, and what the repair of the inequality added to it."""

    value: arb
    repair: arb


def check_cover(cells: Sequence[Cell]) -> None:
    """Raise unless the first cell starts at 0, each meets the next, and the last has no right end."""
    if [*(cell.left for cell in cells), None] != [0, *(cell.right for cell in cells)]:
        raise ProofError("the cells do not cover the half-line, which is a bug in hpinv: please report it")


def upper_bounds(
    probes: Probes,
    cells: Sequence[Cell],
    combinations: list[list[arb]],
    ceilings: Callable[[Cell], list[list[arb]]],
) -> list[Bound]:
    """A bound on ∫ T_n dν for each of several targets, from any combination c_n of the probes for each.

    ``ceilings(cell)[n]`` are Bernstein coefficients of a polynomial that is at least T_n on the cell. If the
    coefficients of c_n · ψ fall short of these by at most δ times the anchor's, on every cell, then
    c_n · ψ + δ ψ_0 ≥ T_n everywhere, and ν ≥ 0 gives ∫ T_n dν ≤ c_n · values + δ values[0].
    """
    check_cover(cells)
    matrix, shortfalls = arb_mat(combinations), [arb(0)] * len(combinations)
    for cell in cells:
        wanted = arb_mat(ceilings(cell)) * diagonal(cell.scales)
        rows = (wanted - matrix * cell.controls).tolist()
        shortfalls = [reduce(arb.max, row, most).upper() for row, most in zip(rows, shortfalls)]
    result = []
    for combination, shortfall in zip(combinations, shortfalls):
        integral, repair = total(map(mul, combination, probes.values)), shortfall * probes.values[0]
        value = (integral + repair).upper()
        result.append(Bound(value if value.is_finite() else arb.pos_inf(), repair.upper()))
    return result


def between(probes: Probes, lower: arb, upper: arb) -> arb:
    """A ball from exact ends. If they cross, no measure satisfies the hypotheses."""
    if lower > upper:
        raise probes.data.contradiction("a lower bound that they prove exceeds an upper bound")
    return lower.union(upper)
