"""Moments of whole order k ≥ 0: (-1)^k F^(k)(0), from the polynomial through real samples."""

import math
from collections.abc import Iterator
from fractions import Fraction

from flint import arb, fmpq, fmpq_poly

from hpinv.balls.numbers import ball, fraction, log_size, total, widen
from hpinv.balls.precision import precision
from hpinv.errors import ContradictionError
from hpinv.proofs.moments.growth import Growth
from hpinv.routes.moments.supply import Supply, Value

_MOST_NODES = 400
_MOST_FIXED_NODES = 48


def remainder(growth: Growth, nodes: list[arb], order: int) -> arb:
    """A bound on |F^(k)(0) - p^(k)(0)|, where p agrees with F at n > k rising nodes x_j ≥ 0.

    By Rolle's theorem p^(k) interpolates F^(k) at n - k points, the j-th at most x_(j+k). Lagrange's
    remainder for that interpolation is at most max|F^(n)| · x_(k+1) ⋯ x_n / (n - k)!.
    """
    size = growth.moment(len(nodes)) * growth.lift(nodes[-1])
    return math.prod(nodes[order:], start=size) / arb.fac_ui(len(nodes) - order)


def extrapolate(rows: list[Value], growth: Growth) -> list[arb]:
    """A ball for the moment of each order below the number of rows."""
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


def _shares(count: int) -> list[float]:
    """Chebyshev's nodes on (0, 1)."""
    return [math.sin((2 * j + 1) * math.pi / (4 * count)) ** 2 for j in range(count)]


def _plan(growth: Growth, count: int, order: int, log_error: float) -> tuple[float, float]:
    """About (ln of the error at this order, ln τ), for nodes on (0, τ) that balance the two errors."""
    gain = log_error + sum(math.log(2 * (count**2 - j * j) / (2 * j + 1)) for j in range(order))
    rest = log_size(growth.moment(count)) + sum(map(math.log, _shares(count)[order:]))
    reach = (gain - rest + math.lgamma(count - order + 1)) / count
    if growth.floor < 0:
        reach = min(reach, -log_size(growth.floor))
    reach = reach if math.isfinite(reach) else 0.0
    return gain - order * reach, reach


def _counts(least: int, most: int) -> Iterator[int]:
    while least < most:
        yield least
        least += 1 + least // 4
    yield most


def whole_moments(supply: Supply, growth: Growth, order: int) -> tuple[list[arb], float]:
    """(balls for the orders from zero to ``order`` and beyond, about ln of a β below which they give F)."""
    log_error = log_size(growth.weight) - supply.digits * math.log(10)
    if supply.source.accuracy.noise is not None:
        log_error = max(log_error, log_size(5 * supply.source.accuracy.noise))
    if supply.fixed is not None:
        log_error = max(log_size(supply.table[0].rad()), log_size(growth.weight) - 0.7 * supply.bits)
    most = min(len(supply.fixed), max(_MOST_FIXED_NODES, order + 1)) if supply.fixed else _MOST_NODES
    most = min(most, growth.highest or most)
    aim = min(max(order, 1), most - 1)
    plans = {n: _plan(growth, n, aim, log_error) for n in _counts(aim + 1, most)}
    best = min(plans, key=lambda n: plans[n][0] + n / 100)
    # Fixed samples are not where a plan wants them, so several are tried, and the balls intersected.
    tries = [(n, reach + step) for n, (_, reach) in plans.items() for step in (-2, -1, -0.5, 0, 0.5, 1)]
    with precision(supply.bits + 4 * best):
        found = [arb(0, growth.moment(k)) for k in range(max(plans) if supply.fixed else best)]
        for count, reach in tries if supply.fixed else [(best, plans[best][1])]:
            span = fraction(arb(reach).exp())
            rows = supply.near([span * Fraction(share) for share in _shares(count)])
            for k, moment in enumerate(extrapolate(rows, growth)):
                found[k] = meet(found[k], moment, supply)
    return found, plans[best][1] + math.log(_shares(best)[min(1, best - 1)])


def meet(first: arb, second: arb, supply: Supply) -> arb:
    """A ball for what lies in both."""
    if not first.overlaps(second):
        raise ContradictionError(
            f"the samples of {supply.source.label} contradict the bound on its support or on its higher "
            "moment, or are less accurate than stated"
        )
    return first.intersection(second) if second.is_finite() else first
