"""Many rows with independent noise go in; a few come out, which are independent again and lose little."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from operator import mul

from flint import acb_poly, arb, arb_mat, arb_poly

from hpinv.balls.numbers import ball, fraction, total, widen
from hpinv.balls.precision import precision
from hpinv.progress import progress
from hpinv.proofs.noise import gaussian_factor
from hpinv.proofs.weights.rows import ROW_SHARE, Data, Row, derivative_bound, require

#: The rows that stand for one block.
ORDER = 16
_BITS = 320


def pooled(data: Data, blocks: Sequence[range]) -> Data:
    """The data with fewer rows. The blocks must depend on β and σ alone, and not on the values.

    A block whose step is 1 is kept whole. Any other is pooled, and if that fails, thinned by its step.
    """
    edges = [0, *(edge for block in blocks for edge in (block.start, block.stop)), len(data.rows)]
    require(edges == sorted(edges) and all(blocks) and len(blocks) > 0, "no two blocks share a row")
    require(data.independent, "only independent noise is pooled")
    rows = with_noise(data.rows)
    z = gaussian_factor(len(rows), data.failure * ROW_SHARE)
    result = []
    with progress(len(rows), "pooling") as advance, precision(_BITS):
        for block in blocks:
            run = rows[block.start : block.stop]
            fewer = _gauss_rows(data, _evened(run), rows[: block.start], z) if block.step > 1 else None
            result += fewer or run[:: block.step]
            advance(len(run))
    return replace(data, rows=result)


def with_noise(rows: list[Row]) -> list[Row]:
    """A larger σ is still a bound, so a row without noise may be given some."""
    least = min(row.sigma for row in rows if row.sigma > 0) / 1024
    return [row if row.sigma > 0 else row._replace(sigma=max(least, row.centre.rad())) for row in rows]


def _evened(block: list[Row]) -> list[Row]:
    """The rows with σ raised toward the largest nearby.

    A σ that was taken from its own value, as for counts, would favour the values that fell low.
    """
    length, result = max(32, len(block) // 8), []
    for start in range(0, len(block), length):
        run = block[start : start + length]
        most = max(row.sigma for row in run)
        result += [row if row.sigma == most else row._replace(sigma=min(most, 4 * row.sigma)) for row in run]
    return result


def _gauss_rows(data: Data, block: list[Row], earlier: list[Row], z: arb) -> list[Row] | None:
    """The least-squares polynomial of a block, at the Gauss nodes t_m of the weights p_j = 1/σ_j².

    Its values Σ p_j L_m(t_j) v_j / λ_m have independent noise of variance 1/λ_m, because the Lagrange
    polynomials L_m are orthogonal with norms λ_m. By Cauchy-Schwarz, an error r_j in the rows moves each by
    at most ‖r‖/√λ_m, where ‖r‖² = Σ p_j r_j². That covers the hard errors, and the distance
    |π(t)| max|F^(q)|/q! of F from the polynomial through its values at the nodes, which are the roots of π.
    """
    low, high = block[0].beta, block[-1].beta
    middle, half = ball((low + high) / 2), ball((high - low) / 2)
    moments, sums, hard = _sums(block, middle, half)
    rule = _gauss_rule(moments)
    size, slope = (derivative_bound(data, order, earlier, low, high) for order in (ORDER, 1))
    if rule is None or not size.is_finite():
        return None
    nodal, nodes = rule
    norm = _integral(nodal * nodal, moments).abs_upper().sqrt()
    error = hard + norm * size * half**ORDER / math.factorial(ORDER)
    result = []
    for m, node in enumerate(nodes):
        others = arb_poly.from_roots(nodes[:m] + nodes[m + 1 :])
        lagrange = others * (1 / others(node))
        weight, place = _integral(lagrange, moments), middle + half * node
        sigma, beta = weight.rsqrt().upper(), fraction(place)
        if not (sigma.is_finite() and low <= beta <= high):
            return None
        centre = widen(_integral(lagrange, sums) / weight, sigma * error + slope * place.rad())
        result.append(Row(beta, widen(centre, z * sigma), centre, sigma))
    return result


def _sums(block: list[Row], middle: arb, half: arb) -> tuple[list[arb], list[arb], arb]:
    """Σ p t^k, Σ p v t^k for the midpoints v, and a bound on the norm of the hard errors."""
    places = [(ball(row.beta) - middle) / half for row in block]
    values = [row.centre.mid() for row in block]
    terms = [1 / (row.sigma * row.sigma) for row in block]
    hard = total(p * row.centre.rad() * row.centre.rad() for p, row in zip(terms, block))
    moments, sums = [], []
    for k in range(2 * ORDER + 1):
        moments.append(total(terms))
        if k < ORDER:
            sums.append(total(map(mul, terms, values)))
        terms = list(map(mul, terms, places))
    return moments, sums, hard.abs_upper().sqrt()


def _gauss_rule(moments: list[arb]) -> tuple[arb_poly, list[arb]] | None:
    """The monic orthogonal polynomial and its roots, which are real; None if the rows are too clustered."""
    hankel = arb_mat([moments[k : k + ORDER] for k in range(ORDER)])
    try:
        lower = hankel.solve(arb_mat(ORDER, 1, moments[ORDER : 2 * ORDER]))
        nodal = arb_poly([*(-c for c in lower.entries()), 1])
        roots = acb_poly(nodal).roots(tol=float(Fraction(1, 2**110)), maxprec=2 * _BITS)
    except (ZeroDivisionError, ValueError):
        return None
    return nodal, sorted((root.real for root in roots), key=float)


def _integral(polynomial: arb_poly, moments: list[arb]) -> arb:
    return total(map(mul, polynomial.coeffs(), moments))
