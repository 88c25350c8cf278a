"""The terms c·s^p·(log s)^k of a transform that does not tend to zero, and their originals."""

import math
from collections.abc import Sequence

from flint import arb, arb_series, ctx

from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.constants import Exact, Unproved, to_expr, value
from hpinv.formulas.monomials import Monomial
from hpinv.formulas.tree import VAR, Expr
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.inverse.damped_sector import require
from hpinv.proofs.inverse.superposition import Enclosure, Time, balls

_PROVED = proved("F is a sum of powers of s and of log s, and of a part that tends to zero")


def is_power(m: Monomial) -> bool:
    """Whether it is s^p (log s)^k with k ≥ 0."""
    return not m.exponential and m.logs >= 0


def impulse_order(m: Monomial) -> int | None:
    """n, if it is s^n, whose original is the n-th derivative of δ."""
    if m.rates and not m.logs and total(value(rate) for _, rate in m.rates).contains_integer():
        raise Unproved("it grows like a power of s that cannot be told from a whole one")
    return int(m.power) if m == Monomial(int(m.power)) and m.power >= 0 else None


def without(expr: Expr, terms: dict[Monomial, Exact]) -> Expr:
    """A formula in normal form, less some powers."""
    require(all(map(is_power, terms)), "powers of s and of log s")

    def term(m: Monomial, c: Exact) -> Expr:
        p = sum((rate for _, rate in m.rates), m.power)
        factors = [tree.power(base, to_expr(k)) for base, k in ((VAR, p), (Expr("log", (VAR,)), m.logs)) if k]
        return tree.mul(to_expr(-c), *factors)

    return tree.add(expr, *(term(m, c) for m, c in terms.items()))


def power_original(m: Monomial, times: Sequence[Time], bits: int) -> Enclosure:
    """For t > 0 the original of s^p is t^(-p-1)/Γ(-p), and each factor log s is a derivative in p."""
    require(is_power(m), "a power of s and of log s")
    with precision(bits):
        ctx.cap = max(ctx.cap, m.logs + 1)
        p = arb_series([ball(m.power) + total(value(rate) for _, rate in m.rates), 1], prec=m.logs + 1)
        scale = (-p).rgamma() * math.factorial(m.logs)
        values = [((-(p + 1) * t.log()).exp() * scale)[m.logs] for t in balls(times)]
    return Enclosure(values, _PROVED, {"rounding": arb(1)}, {"method": "powers"})
