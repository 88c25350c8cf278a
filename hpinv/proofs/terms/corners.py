"""Bounds on the rates from two extreme sums, which hold however nonlinear the errors make the problem.

Let f be any n-term sum that fits, and g one such that f - g is proved to alternate in sign over 2n disjoint
bins. By Descartes' rule, the 2n terms of f - g are then distinct, and their signs alternate in the order of
their rates, in a pattern that the bins' pattern fixes. So the sign of g's k-th amplitude fixes the parity of
the number of f's rates below g's k-th rate. Take two such g with the same signs and opposite patterns: an odd
number of f's rates lies between their k-th rates. If these n intervals are disjoint, each holds exactly one,
which is next to theirs in the order, and so has an amplitude of their sign.
"""

from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.proofs.terms.bins import Bins
from hpinv.proofs.terms.brouwer import Box, Expansion


class Sum(NamedTuple):
    """Σ a_k e^(-βE_k)."""

    amplitudes: tuple[arb, ...]
    rates: tuple[arb, ...]


def is_beyond(bins: Bins, mixture: arb_mat, candidate: Sum, side: int) -> bool:
    """Whether the sum's mixtures are proved to lie alternately above and below the measured ones."""
    terms = arb_mat([[each.series(rate, 1)[0] for rate in candidate.rates] for each in bins.bins])
    values = (mixture * terms * arb_mat([[a] for a in candidate.amplitudes])).entries()
    pairs = enumerate(zip(values, bins.integrals(mixture)))
    return all(side * (-1) ** j * (value - measured) > 0 for j, (value, measured) in pairs)


def bracketed(expansion: Expansion, mixture: arb_mat, duals: arb_mat, one: Sum, other: Sum) -> Box | None:
    """A box that holds every sum that fits, if the two sums are extreme. The duals bound the amplitudes."""
    if any(len(part) != len(expansion.energies) for part in (*one, *other)):
        return None
    if not (is_beyond(expansion.bins, mixture, one, 1) and is_beyond(expansion.bins, mixture, other, -1)):
        return None
    if not all(a * b > 0 for a, b in zip(one.amplitudes, other.amplitudes)):
        return None
    rates = [a.union(b) for a, b in zip(one.rates, other.rates)]
    if not all(a < b for a, b in zip(rates, rates[1:])) or (expansion.bins.even and not rates[0] > 0):
        return None
    offsets, size = [rate - energy for rate, energy in zip(rates, expansion.energies)], len(rates)
    # L(A_i) = Σ a_k A_i(E_k + d_k) is linear in the amplitudes.
    units = ([arb(int(i == k)) for i in range(size)] for k in range(size))
    matrix = arb_mat([expansion.sums(duals, Box(unit, offsets), ideal=False)[::2] for unit in units])
    sides = arb_mat([[x] for x in expansion.bins.integrals(duals)[::2]])
    amplitudes = matrix.transpose().solve(sides, nonstop=True, algorithm="precond").entries()
    if all(a.is_finite() for a in amplitudes):
        return Box(amplitudes, offsets)
    if all(a * one.amplitudes[0] > 0 for a in one.amplitudes):
        return Box([_at_most_all(expansion.bins, rate) * one.amplitudes[0].sgn() for rate in rates], offsets)
    return None


def _at_most_all(bins: Bins, rate: arb) -> arb:
    """If the amplitudes have one sign, no term is larger than the sum, in any bin."""
    sizes = [abs(each.value) + bins.box * each.sigma for each in bins.bins]
    bounds = (size / each.series(rate.upper(), 1)[0] for size, each in zip(sizes, bins.bins))
    return arb(0).union(min(bound.upper() for bound in bounds))
