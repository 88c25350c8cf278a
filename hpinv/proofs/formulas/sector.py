"""Prove from a formula that it is analytic in a sector about the positive axis, and bound it there."""

import math
from fractions import Fraction

from flint import acb, arb

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import LOW, precision
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, ProofError
from hpinv.formulas import tree
from hpinv.formulas.constants import Exact, Unproved, rough, sign, value
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.monomials import Monomial
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.asymptotics import Asymptotics, End, normal_form, prove_end
from hpinv.proofs.formulas.cover import Cell, Cover, Obstacle, point_text
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.proofs.formulas.germs import Region
from hpinv.proofs.profile import Head, Profile, Sector, Tail

#: The power that stands in for a decay which is faster than every power, but is not e^(-rate·r).
_STEEP = 48
#: The power given up for a logarithm, or to round an irrational power.
_LOG_LOSS = Fraction(1, 32)
_SECONDS = 3.0


def prove_sector(expr: Expr, shift: Fraction, angle: float) -> Sector:
    """Prove e^(shift·β) F(β) analytic for |arg β| ≤ angle < π/2, and bound it on the axis and the edges.

    Raises an InputError for a pole or NaN on the positive axis, or if the shifted F grows exponentially,
    and otherwise a ProofError with the reason. A smaller angle may then succeed.
    """
    shifted = tree.mul(Expr("exp", (tree.mul(tree.num(shift), tree.VAR),)), expr) if shift else expr
    with precision(LOW):
        try:
            return _prove(normal_form(shifted), shift, angle)
        except Obstacle as obstacle:
            if not obstacle.exhausted and obstacle.centre.imag < 4 * obstacle.radius:
                _check_axis(expr, [arb(obstacle.centre.real.mid(), (8 * obstacle.radius).upper())])
            trouble = "the proof takes too long" if obstacle.exhausted else "it may have a pole or a cut"
            reason = f"{trouble} near beta = {point_text(obstacle.centre)}"
        except Unproved as error:
            reason = str(error)
        except RecursionError:
            reason = "it is nested too deeply"
    with precision(1024):
        _check_axis(expr, [arb(1.3125) * arb(2) ** k for k in (0, -2, 2, -5, 5)])
    raise ProofError(
        f"the formula is not proved analytic and bounded for |arg beta| <= {angle:.3g}: {reason}"
    )


def _check_axis(expr: Expr, points: list[arb]) -> None:
    for beta, result in zip(points, evaluate(expr, points)):
        if not result.is_finite():
            raise InputError(
                f"the formula has no finite real value at beta = {point_text(acb(beta))}: "
                "there is a pole, a branch cut or a NaN on the positive axis, or too near it to tell apart"
            )


def _prove(expr: Expr, shift: Fraction, angle: float) -> Sector:
    far, near = Asymptotics(angle), Asymptotics(angle, at_zero=True)
    try:
        _check_growth(far.lead(expr) or Asymptotics().lead(expr), shift)
        where = "at infinity"
        far.germ(expr)
        where = "near zero"
        zero = prove_end(expr, near, -_finite_or_zero(far.expansion(expr).needed))
        where = "at infinity"
        scale = -log_size(zero.region.radius)
        infinity = prove_end(expr, far, scale, least=scale)
        tails = [envelope(infinity, side, True) for side in (arb(0), arb(angle))]
        where = "near zero"
        heads = [envelope(zero, side, False) for side in (arb(0), arb(angle))]
    except Unproved as error:
        raise Unproved(f"{where}, {error}") from None
    inner, outer = (0.99 / zero.region.radius).mid(), (1.01 * infinity.region.radius).mid()
    span = log_size(outer / min(inner, *(1 / head.start for head in heads)))
    with precision(LOW + 32 + 3 * min(round(span), 1000)):
        cover = Cover(DiscEvaluator(expr), _SECONDS)
        cover.bound(Cell(inner, outer, arb(0), arb(angle)), arb(0), lambda z: abs(z) / 2**30, None)
        profiles = []
        for side, head, tail in zip((arb(0), arb(angle)), heads, tails):
            end = (1 / head.start).lower()
            edges, heights = cover.steps(end, tail.start.max(end * 1.25).upper(), side)
            profiles.append(Profile(Head(head.size, -head.power, end), edges, heights, tail))
    return Sector(arb(angle), *profiles)


def _finite_or_zero(x: float) -> float:
    return x if math.isfinite(x) else 0.0


def _check_growth(lead: tuple[Monomial, Exact] | None, shift: Fraction) -> None:
    if lead is None or not lead[0].exponential or sign(lead[0].rates[0][1]) != 1:
        return
    p, rate = lead[0].rates[0]
    if p != 1:
        raise InputError("the formula outgrows every power of beta, so it is not the transform of a spectrum")
    lowest = (ball(shift) - value(rate)).str(8, radius=False)
    lowest = lowest.rstrip("0").rstrip(".") if "." in lowest and "e" not in lowest else lowest
    if shift:
        raise InputError(
            f"the shift {exact_text(shift)} passes the lowest level, {lowest}, so the shifted transform "
            "grows: give a shift (--shift) below that level"
        )
    raise InputError(
        f"the formula grows exponentially, as it has a level at {lowest}: give a shift (--shift) below that"
    )


def envelope(end: End, angle: arb, with_rate: bool) -> Tail:
    """A bound size · X^-power · e^(-rate·X) on a germ, from a radius at which it is fairly sharp."""
    top, rate = end.germ.top(), arb(0)
    linear = with_rate and top.exponential and top.rates[0][0] == 1
    others = top.rates[linear:]
    power = -Fraction(top.power)
    if others and others[0][0] > 0:
        power = max(power, Fraction(0)) + _STEEP
    elif others or top.logs > 0:
        power = math.floor((power - sum(rough(c) for _, c in others)) / _LOG_LOSS) * _LOG_LOSS - _LOG_LOSS
    unit = Monomial(-power, 0, top.rates[:linear])
    if (
        linear and others and others[0][0] > 0 and sign(others[0][1]) > 0
    ):  # e^(-X + √X) needs some of the rate.
        unit = Monomial(-power, 0, ((1, top.rates[0][1] * Fraction(7, 8)),))
    region = Region(end.region.radius, angle)
    if linear:
        rate = (-region.real_part(*unit.rates[0])).lower()
    for step in range(200):
        bounds = [region.bound(m.over(unit)) for m in end.germ.sizes()]
        size = end.germ.sup(region, unit)
        settled = all(at_edge for _, at_edge in bounds) or (top.logs > 0 and not others)
        if size.is_finite() and rate >= 0 and (settled or step > 60):
            return Tail(size, power, rate, region.radius)
        region = Region(region.radius * 2 ** (1 + step // 8), angle)
    raise Unproved("it grows faster than every power in part of that sector")
