"""Samples near β = 0 in; the moments (-1)^k F^(k)(0) of whole order out, from the polynomial through them."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

from flint import arb, fmpq, fmpq_poly

from hpinv.balls.numbers import ball, total, widen
from hpinv.errors import ContradictionError, ProofError
from hpinv.proofs.moments.growth import Growth, Sample


def remainder(growth: Growth, nodes: list[arb], order: int) -> arb:
    """A bound on |F^(k)(0) - p^(k)(0)|, where p agrees with F at n > k rising nodes x_j ≥ 0.

    By Rolle's theorem p^(k) interpolates F^(k) at n - k points, the j-th at most x_(j+k). Lagrange's
    remainder for that interpolation is at most max|F^(n)| · x_(k+1) ⋯ x_n / (n - k)!.
    """
    size = growth.moment(len(nodes)) * growth.lift(nodes[-1])
    return math.prod(nodes[order:], start=size) / arb.fac_ui(len(nodes) - order)


def extrapolate(rows: list[Sample], growth: Growth) -> list[arb]:
    """A ball for the moment of each order below the number of rows."""
    if not rows or rows[0].beta < 0 or any(a.beta >= b.beta for a, b in pairwise(rows)):
        raise ProofError("extrapolation to beta = 0 needs samples at rising beta, none of them negative")
    unit = rows[-1].beta or Fraction(1)
    exact = [fmpq(*row.beta.as_integer_ratio()) / fmpq(*unit.as_integer_ratio()) for row in rows]
    factors = [fmpq_poly([-x, 1]) for x in exact]
    product, nodes = math.prod(factors, start=fmpq_poly([1])), [ball(row.beta) for row in rows]
    shares = []
    for row, x, node, factor in zip(rows, exact, nodes, factors):
        basis = product // factor
        scale = widen(row.value, growth.drift(node, row.jitter)) / arb(basis(x)) / basis.denom()
        shares.append([scale * c for c in basis.numer().coeffs()])
    return [
        widen(arb.fac_ui(k) * total(column) / ball(-unit) ** k, remainder(growth, nodes, k))
        for k, column in enumerate(zip(*shares))
    ]


def whole_moments(tries: Iterable[list[Sample]], growth: Growth, count: int, label: str) -> list[arb]:
    """Balls for the first ``count`` orders: what their bounds and each set of samples allow together."""
    found = [arb(0, growth.moment(k)) for k in range(count)]
    for rows in tries:
        for k, moment in enumerate(extrapolate(rows, growth)[:count]):
            found[k] = meet(found[k], moment, label)
    return found


def meet(first: arb, second: arb, label: str) -> arb:
    """A ball for what lies in both."""
    if not first.overlaps(second):
        raise ContradictionError(
            f"the samples of {label} contradict the bound on its support or on its higher "
            "moment, or are less accurate than stated"
        )
    return first.intersection(second) if second.is_finite() else first
