"""Choose the radius from which a formula's germ is taken, and the power and rate of its envelope."""

import math
from contextlib import suppress
from fractions import Fraction

from flint import arb

from hpinv.formulas.constants import Exact, Unproved, rough, sign
from hpinv.formulas.monomials import Monomial, monomial
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.asymptotics import (
    Asymptotics,
    DecayPlan,
    End,
    EndPlan,
    NoGermError,
    end_germ,
    envelope,
)
from hpinv.proofs.formulas.germs import MOST_PRODUCTS, Region

#: The power that stands in for a decay which is faster than every power, but is not e^(-rate·r).
_STEEP = 48
#: The power given up for a logarithm, or to round an irrational power.
_LOG_LOSS = Fraction(1, 32)


def plan_end(expr: Expr, far: Asymptotics, fallback: float = 0.0, least: float = -math.inf) -> EndPlan:
    """About the least radius that gives a germ, and at least e^least.

    If the formula sets no scale, e^fallback is the radius.
    """
    expansion = far.expansion(expr)
    start = max(expansion.needed, least) if math.isfinite(expansion.needed) else fallback
    failure, products = Unproved(), 0
    for step in (0, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 512, 2048):
        plan = EndPlan(arb(start + step).exp().mid(), expansion.order)
        try:
            end_germ(expr, plan, far)
            return plan
        except NoGermError as error:
            failure, products = error, products + error.products
        if products > 3 * MOST_PRODUCTS:
            break
    raise failure


def plan_decay(end: End, angle: arb, with_rate: bool) -> DecayPlan:
    """An envelope like the germ's largest monomial, from a radius at which it is fairly sharp."""
    top, start = end.germ.top(), end.region.radius
    power, growth = _shape(top, with_rate)
    unit = monomial(-power, 0, {1: growth})
    never_sharp = top.logs > 0 and top.rates == unit.rates
    for step in range(200):
        region, plan = Region(start, angle), DecayPlan(power, growth, start)
        if never_sharp or step > 60 or all(region.bound(m.over(unit))[1] for m in end.germ.sizes()):
            with suppress(Unproved):
                envelope(end, angle, plan)
                return plan
        start = (start * 2 ** (1 + step // 8)).mid()
    raise Unproved("it grows faster than every power in part of that sector")


def _shape(top: Monomial, with_rate: bool) -> tuple[Fraction, Exact]:
    """The power and the growth of an envelope that outweighs the monomial."""
    linear = with_rate and top.exponential and top.rates[0][0] == 1
    power, growth, others = -Fraction(top.power), top.rates[0][1] if linear else 0, top.rates[linear:]
    if others and others[0][0] > 0:  # e^(-X + √X) needs some of the rate.
        return max(power, Fraction(0)) + _STEEP, growth * (Fraction(7, 8) if sign(others[0][1]) > 0 else 1)
    if others or top.logs > 0:
        power = math.floor((power - sum(rough(c) for _, c in others)) / _LOG_LOSS) * _LOG_LOSS - _LOG_LOSS
    return power, growth


def plan_tail(expr: Expr, with_rate: bool) -> tuple[EndPlan, DecayPlan]:
    """Both plans, for a formula in normal form on the real axis."""
    far = Asymptotics()
    plan = plan_end(expr, far)
    return plan, plan_decay(end_germ(expr, plan, far), arb(0), with_rate)
