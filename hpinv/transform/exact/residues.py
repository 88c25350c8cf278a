"""A rational function's original as the sum of its residues, for times at which a transform costs too much.

A pole at ±iω needs samples of about ωt digits, whereas its residue costs the same at any time.
"""

import functools
import math

from flint import acb, acb_poly, acb_series, arb, ctx, fmpq_poly

from hpinv import limits
from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import bits_for, precision
from hpinv.symbolic.rational import NotRationalError, as_ratio
from hpinv.symbolic.tree import Expr
from hpinv.transform.exact.jobs import Job
from hpinv.transform.exact.solve import Solution
from hpinv.transform.exact.times import Group, balls


def _terms(top: fmpq_poly, bottom: fmpq_poly) -> list[tuple[acb, acb_poly]]:
    """Each pole z, with the polynomial p for which its residue is p(t) e^(zt)."""
    result = []
    for z, order in bottom.complex_roots():
        shift, ctx.cap = acb_poly([z, 1]), max(ctx.cap, order)
        above, below = acb_poly(top)(shift).coeffs()[:order], acb_poly(bottom)(shift).coeffs()[order:]
        if below[0].contains(0):
            return [(z, acb_poly([arb.nan()]))]
        laurent = acb_series(above, prec=order) / acb_series(below[:order], prec=order)
        result.append((z, acb_poly([laurent[order - 1 - k] / math.factorial(k) for k in range(order)])))
    return result


def _sum(top: fmpq_poly, bottom: fmpq_poly, group: Group, digits: int) -> Solution:
    bits = bits_for(digits) + 64 + 2 * round(abs(log_size(group.latest)))
    values: list[arb] = []
    for _ in range(6):
        with precision(bits):
            terms = _terms(top, bottom)
            values = [total((p(acb(t)) * (z * t).exp()).real for z, p in terms) for t in balls(group.times)]
        if all(v.rel_accuracy_bits() > bits_for(digits) + 32 for v in values):
            break
        bits *= 2
    return Solution(values, {"rounding": arb(1)}, {"method": "residues"})


def job(expr: Expr, group: Group, digits: int) -> Job | None:
    """The work of summing residues, if the formula is a rational function with rational coefficients."""
    try:
        top, bottom = as_ratio(expr)
    except NotRationalError:
        return None
    work = limits.work(200 * bottom.degree() * (len(group.times) + bottom.degree()), 2 * bits_for(digits))
    return Job(work, functools.partial(_sum, top, bottom, group, digits))
