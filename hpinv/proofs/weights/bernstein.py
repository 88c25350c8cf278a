"""Changes between a polynomial's values, powers and Bernstein coefficients, for t in [-1, 1].

Each is a fixed matrix, which acts from the right on rows of coefficients.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from hpinv.balls.precision import precision

#: The precision of everything after the cancellation between rows.
BITS = 128


@cache
def chebyshev_points(degree: int, bits: int) -> list[arb]:
    """The roots of T_(degree+1), rising."""
    with precision(bits):
        return [-arb.cos_pi_fmpq(fmpq(2 * k + 1, 2 * degree + 2)) for k in range(degree + 1)]


def interpolation_error(degree: int, half_phase: arb) -> arb:
    """Through Chebyshev points, f is missed by at most 2 (a/2)^n / n!, if |f^(n)| ≤ a^n; n = degree + 1."""
    return 2 * (half_phase / 2) ** (degree + 1) / math.factorial(degree + 1)


@cache
def values_to_powers(degree: int, bits: int) -> arb_mat:
    """From values at the Chebyshev points to the coefficients of t^k, by way of those of T_k."""
    count = degree + 1
    with precision(bits + 2 * degree):
        cosines = [arb.cos_pi_fmpq(fmpq(k, 2 * count)) * 2 / count for k in range(4 * count)]
        rows = [
            [cosines[k * (2 * j + 1) % (4 * count)] for k in range(count)] for j in reversed(range(count))
        ]
        basis = [fmpq_poly(fmpz_poly.chebyshev_t(k)) / (1 if k else 2) for k in range(count)]
        return arb_mat(rows) * arb_mat(_coefficients(basis))


def diagonal(factors: list[arb]) -> arb_mat:
    """Multiplies each coefficient by its own factor."""
    matrix = arb_mat(len(factors), len(factors))
    for k, factor in enumerate(factors):
        matrix[k, k] = factor
    return matrix


def _coefficients(polynomials: list[fmpq_poly]) -> fmpq_mat:
    return fmpq_mat([[p[k] for k in range(len(polynomials))] for p in polynomials])


@lru_cache(maxsize=256)
def restriction(degree: int, middle: Fraction, half: Fraction) -> arb_mat:
    """From powers of t to powers of s, where t = middle + half · s."""
    line = fmpq_poly([fmpq(*middle.as_integer_ratio()), fmpq(*half.as_integer_ratio())])
    with precision(BITS):
        return arb_mat(_coefficients([line**k for k in range(degree + 1)]))


@cache
def powers_to_controls(degree: int) -> arb_mat:
    """From powers of t to Bernstein coefficients. A polynomial is a convex combination of these."""
    rising, falling = fmpq_poly([1, 1]) / 2, fmpq_poly([1, -1]) / 2
    basis = [math.comb(degree, k) * rising**k * falling ** (degree - k) for k in range(degree + 1)]
    with precision(BITS):
        return arb_mat(_coefficients(basis).inv())


@cache
def values_to_controls(degree: int) -> arb_mat:
    """From values at the Chebyshev points to Bernstein coefficients."""
    with precision(BITS):
        return values_to_powers(degree, BITS) * powers_to_controls(degree)
