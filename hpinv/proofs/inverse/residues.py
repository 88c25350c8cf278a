"""The method of residues: a rational formula and a precision go in, and balls for f come out."""

import math
from collections.abc import Sequence

from flint import acb, acb_poly, acb_series, arb, arb_mat, ctx, fmpq_poly

from hpinv.balls.numbers import total
from hpinv.balls.precision import precision
from hpinv.formulas.rational import NotRationalError, as_ball_ratio, as_ratio, complex_roots
from hpinv.formulas.tree import Expr
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.inverse.superposition import Enclosure, Time, balls


def residue_sum(expr: Expr, times: Sequence[Time], bits: int) -> Enclosure:
    """The sum of the residues of e^(st) F(s), which is the original at t > 0, or ``NotRationalError``."""
    with precision(bits):
        try:
            values = _by_poles(*as_ratio(expr), balls(times))
        except NotRationalError:
            values = _by_matrix(expr, balls(times))
    return Enclosure(values, proved("F is a rational function"), {"rounding": arb(1)}, {"method": "residues"})


def _terms(top: fmpq_poly, bottom: fmpq_poly) -> list[tuple[acb, acb_poly]]:
    """Each pole z, with the polynomial p for which its residue is p(t) e^(zt)."""
    result = []
    for z, order in complex_roots(bottom):
        shift, ctx.cap = acb_poly([z, 1]), max(ctx.cap, order)
        above, below = acb_poly(top)(shift).coeffs()[:order], acb_poly(bottom)(shift).coeffs()[order:]
        if below[0].contains(0):
            return [(z, acb_poly([arb.nan()]))]
        laurent = acb_series(above, prec=order) / acb_series(below[:order], prec=order)
        result.append((z, acb_poly([laurent[order - 1 - k] / math.factorial(k) for k in range(order)])))
    return result


def _by_poles(top: fmpq_poly, bottom: fmpq_poly, times: list[arb]) -> list[arb]:
    terms = _terms(top, bottom)
    return [total((p(acb(t)) * (z * t).exp()).real for z, p in terms) for t in times]


def _by_matrix(expr: Expr, times: list[arb]) -> list[arb]:
    """The same sum, as Σ p_k x^(k)(t), where Q(d/dt) x = 0 from x^(n-1)(0) = 1. It needs no roots.

    So it serves coefficients that are balls, for which a double root cannot be told from two.
    """
    top, bottom = as_ball_ratio(expr)
    n, lower = bottom.degree(), [-q for q in bottom.coeffs()[:-1]]
    companion = arb_mat([[int(j == i + 1) for j in range(n)] for i in range(n - 1)] + [lower])
    flows = ((companion * t).exp() for t in times)
    return [total(top[k] * flow[k, n - 1] for k in range(n)) for flow in flows]
