"""The Lagrange polynomials of consecutive integers, for interpolation on an even grid."""

import math
from functools import lru_cache

from flint import arb_mat, fmpz_poly


@lru_cache(maxsize=8)
def lagrange_basis(half: int) -> tuple[arb_mat, int]:
    """(A, q), both exact: row j of A/q holds the coefficients of the polynomial for the node j - half."""
    nodes = range(-half, half + 1)
    whole = math.prod(fmpz_poly([-j, 1]) for j in nodes)
    signed = ((-1) ** (half - j) * math.comb(2 * half, half + j) for j in nodes)
    rows = [(whole // fmpz_poly([-j, 1]) * weight).coeffs() for j, weight in zip(nodes, signed)]
    return arb_mat(rows), math.factorial(2 * half)
