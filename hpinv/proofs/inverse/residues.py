"""A rational function's original as the sum of its residues, for times at which a transform costs too much.

A pole at ±iω needs samples of about ωt digits, whereas its residue costs the same at any time.
"""

import functools
import math
from collections.abc import Callable

from flint import acb, acb_poly, acb_series, arb, arb_mat, ctx, fmpq_poly

from hpinv import limits
from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import bits_for, precision
from hpinv.formulas.rational import NotRationalError, as_ball_ratio, as_ratio, complex_roots
from hpinv.formulas.tree import Expr
from hpinv.proofs.inverse.solve import Solution
from hpinv.proofs.inverse.times import Group, balls
from hpinv.routes.inverse.jobs import Goal, Job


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


def _phase_bits(group: Group) -> int:
    """The bits that are lost in the phase at a late time, or by cancellation at an early one."""
    return 2 * round(abs(log_size(group.latest)))


def _refined(original: Callable[[list[arb]], list[arb]], group: Group, goal: Goal) -> Solution:
    """Double the precision at each time until its value is narrow, or lies far below the goal."""
    wanted, negligible = bits_for(goal.digits) + 32, -2 * goal.nats - sum(goal.gain) - goal.spare
    bits = wanted + 32 + _phase_bits(group)
    values, pending = [arb(0, arb.pos_inf())] * len(group.times), list(range(len(group.times)))
    for doublings in range(6):
        with precision(bits << doublings):
            for i, value in zip(pending, original(balls([group.times[i] for i in pending]))):
                values[i] = value if value.is_finite() else values[i]
        pending = [
            i
            for i in pending
            if values[i].rel_accuracy_bits() <= wanted
            and not (doublings and log_size(values[i]) < negligible)
        ]
        if not pending:
            break
    return Solution(values, {"rounding": arb(1)}, {"method": "residues"})


def job(expr: Expr, group: Group, goal: Goal) -> Job | None:
    """The work of summing residues, if the formula, which tends to zero, is a rational function."""
    count = len(group.times)
    try:
        top, bottom = as_ratio(expr)
        original = functools.partial(_by_poles, top, bottom)
        products = 200 * bottom.degree() * (count + bottom.degree())
    except NotRationalError:
        try:
            degree = as_ball_ratio(expr)[1].degree()
        except NotRationalError:
            return None
        squarings = max(log_size(group.latest), 0) / math.log(2)
        original = functools.partial(_by_matrix, expr)
        products = count * (2000 + (150 + 4 * math.ceil(squarings)) * degree**3)
    work = limits.work(products, 2 * bits_for(goal.digits) + _phase_bits(group))
    return Job(work, functools.partial(_refined, original, group, goal))
