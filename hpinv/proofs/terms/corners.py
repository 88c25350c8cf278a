"""Bounds on the rates from two extreme sums, which hold however nonlinear the errors make the problem.

Let f be any n-term sum that fits, and g one such that f - g is proved to alternate in sign over 2n disjoint
cells. By Descartes' rule, the 2n terms of f - g are then distinct, and their signs alternate in the order of
their rates, in a pattern that the cells' pattern fixes. So the sign of g's k-th amplitude fixes the parity of
the number of f's rates below g's k-th rate. Take two such g with the same signs and opposite patterns: an odd
number of f's rates lies between their k-th rates. If these n intervals are disjoint, each holds exactly one,
which is next to theirs in the order, and so has an amplitude of their sign.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.plans.terms.fit import stepped
from hpinv.proofs.terms.cells import Cells
from hpinv.proofs.terms.enclosure import Box, Expansion

_STEPS = 20
_BEYOND = 1 + 1 / 64


class _Sum(NamedTuple):
    amplitudes: list[arb]
    rates: list[arb]


def _beyond_corner(cells: Cells, mixture: arb_mat, start: Sequence[arb], side: int) -> _Sum | None:
    """An exact sum whose mixtures are proved to lie alternately above and below the measured ones."""
    measured, rates = cells.integrals(mixture), list(start)
    signs = [side * (-1) ** j for j in range(len(measured))]
    target = arb_mat([[x.mid() + sign * _BEYOND * x.rad()] for x, sign in zip(measured, signs)]).mid()
    for _ in range(_STEPS):
        jacobian = mixture * arb_mat([[c for e in rates for c in cell.series(e, 2)] for cell in cells.cells])
        solution = jacobian.mid().solve(target, nonstop=True, algorithm="approx").mid().entries()
        if not all(c.is_finite() and not c.is_zero() for c in solution[::2]):
            break
        values = jacobian * arb_mat([[0 if r % 2 else c] for r, c in enumerate(solution)])
        if all(sign * (value - x) > 0 for sign, value, x in zip(signs, values.entries(), measured)):
            return _Sum(solution[::2], rates)
        rates = stepped(rates, [(b / a).mid() for a, b in zip(solution[::2], solution[1::2])])
    return None


def bracketed(expansion: Expansion, mixture: arb_mat, kernels: arb_mat, periodic: bool) -> Box | None:
    """A box that holds every sum that fits, if the extreme sums exist. The kernels bound the amplitudes."""
    one = _beyond_corner(expansion.cells, mixture, expansion.energies, 1)
    other = one and _beyond_corner(expansion.cells, mixture, expansion.energies, -1)
    if one is None or other is None or not all(a * b > 0 for a, b in zip(one.amplitudes, other.amplitudes)):
        return None
    rates = [a.union(b) for a, b in zip(one.rates, other.rates)]
    if not all(a < b for a, b in zip(rates, rates[1:])) or (periodic and not rates[0] > 0):
        return None
    offsets, size = [rate - energy for rate, energy in zip(rates, expansion.energies)], len(rates)
    # L(A_i) = Σ a_k A_i(E_k + d_k) is linear in the amplitudes.
    units = ([arb(int(i == k)) for i in range(size)] for k in range(size))
    matrix = arb_mat([expansion.sums(kernels, Box(unit, offsets), ideal=False)[::2] for unit in units])
    sides = arb_mat([[x] for x in expansion.cells.integrals(kernels)[::2]])
    amplitudes = matrix.transpose().solve(sides, nonstop=True, algorithm="precond").entries()
    if all(a.is_finite() for a in amplitudes):
        return Box(amplitudes, offsets)
    if all(a * one.amplitudes[0] > 0 for a in one.amplitudes):
        return Box([_at_most_all(expansion.cells, rate) * one.amplitudes[0].sgn() for rate in rates], offsets)
    return None


def _at_most_all(cells: Cells, rate: arb) -> arb:
    """If the amplitudes have one sign, no term is larger than the sum, in any cell."""
    sizes = [abs(cell.value) + cells.box * cell.sigma for cell in cells.cells]
    bounds = (size / cell.series(rate.upper(), 1)[0] for size, cell in zip(sizes, cells.cells))
    return arb(0).union(min(bound.upper() for bound in bounds))
