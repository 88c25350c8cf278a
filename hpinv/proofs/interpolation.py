"""Lagrange interpolation on the integers: balls at the integers go in, and balls between them come out."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import arb, arb_mat, arb_poly, fmpz_poly

#: One polynomial serves the places within REACH + ½ of its centre.
REACH = 4


def nearest_centre(place: arb | float) -> int:
    """The multiple of 2·REACH whose polynomial serves a place."""
    return 2 * REACH * round(float(place) / (2 * REACH))


def lagrange_remainder(half: int) -> arb:
    """R such that ``interpolate`` misses f by at most R · max|f^(n)|, with n = 2·half + 1.

    The remainder is f^(n)(τ) Π(t - j)/n!. For k ≤ |t| ≤ k + 1, two factors give at most 1/4, and the others
    at most (half + k + 1)! (half - k)!. That rises with k, which is at most REACH < half.
    """
    if half <= REACH:
        return arb.pos_inf()
    return arb.fac_ui(half + REACH + 1) * arb.fac_ui(half - REACH) / (4 * arb.fac_ui(2 * half + 1))


def interpolate(known: Callable[[int], arb], places: Sequence[arb], half: int) -> list[arb]:
    """At each place, the polynomial through ``known`` at the integers within ``half`` of the nearest centre.

    The radii of the known values go through the polynomial. A place that is too wide a ball gets an
    infinite one. The caller adds ``lagrange_remainder``.
    """
    centres = list(map(nearest_centre, places))
    distinct = list(set(centres))
    stencils = arb_mat([[known(m) for m in range(c - half, c + half + 1)] for c in distinct])
    basis, divisor = lagrange_basis(half)
    polynomials = dict(zip(distinct, map(arb_poly, (stencils * basis / arb(divisor)).tolist())))
    edge, everything = arb(REACH + 0.5), arb(0, arb.pos_inf())
    offsets = map(arb.__sub__, places, centres)
    return [polynomials[c](t) if abs(t) <= edge else everything for c, t in zip(centres, offsets)]


@lru_cache(maxsize=8)
def lagrange_basis(half: int) -> tuple[arb_mat, int]:
    """(A, q), both exact: row j of A/q holds the coefficients of the polynomial for the node j - half."""
    nodes = range(-half, half + 1)
    whole = math.prod(fmpz_poly([-j, 1]) for j in nodes)
    signed = ((-1) ** (half - j) * math.comb(2 * half, half + j) for j in nodes)
    rows = [(whole // fmpz_poly([-j, 1]) * weight).coeffs() for j, weight in zip(nodes, signed)]
    return arb_mat(rows), math.factorial(2 * half)
