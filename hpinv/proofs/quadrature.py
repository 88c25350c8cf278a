"""The Gauss–Legendre rule as balls, and its remainder for an integrand that is analytic in an ellipse."""

from functools import lru_cache

from flint import arb

from hpinv.balls.precision import precision


@lru_cache(maxsize=256)
def legendre_rule(count: int, bits: int) -> tuple[list[arb], list[arb]]:
    """Rising nodes and their weights on (-1, 1)."""
    with precision(bits):
        upper = [arb.legendre_p_root(count, k, weight=True) for k in range((count + 1) // 2)]
        pairs = [(-x, w) for x, w in upper[: count // 2]] + upper[::-1]
    return [x for x, _ in pairs], [w for _, w in pairs]


def gauss_rule(count: int, bits: int) -> tuple[list[arb], list[arb]]:
    """The same on (0, 1)."""
    nodes, weights = legendre_rule(count, bits)
    with precision(bits):
        return [(1 + x) / 2 for x in nodes], [w / 2 for w in weights]


def gauss_remainder(length: arb, size: arb, rho: arb, count: int) -> arb:
    """A bound on the error of ``count`` ≥ 1 nodes on each of some panels, whose lengths add up to ``length``.

    If f is analytic and |f| ≤ size in the Bernstein ellipse ρ > 1 of [-1, 1], then n nodes err there by at
    most (64/15) size ρ^(2-2n)/(ρ² - 1) (Trefethen, Approximation Theory and Approximation Practice,
    Theorem 19.3). A count of 0 gives the factor before ρ^(-2n).
    """
    if not rho > 1:
        return arb.pos_inf()
    return length / 2 * size * 64 / 15 * rho ** (2 - 2 * count) / (rho * rho - 1)
