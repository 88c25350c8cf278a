"""Plan the proof that a formula is analytic in a sector about the positive axis, and say why it fails."""

import math
from fractions import Fraction

from flint import acb, arb

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import LOW, precision
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, ProofError
from hpinv.formulas.constants import Exact, Unproved, sign, value
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.monomials import Monomial
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.ends import plan_decay, plan_end
from hpinv.proofs.formulas.asymptotics import Asymptotics, end_germ
from hpinv.proofs.formulas.cover import Obstacle, point_text
from hpinv.proofs.formulas.sector import SectorPlan, sector_bounds, shifted_form
from hpinv.proofs.profile import Sector

_SECONDS = 3.0


def prove_sector(expr: Expr, shift: Fraction, angle: float) -> Sector:
    """Prove e^(shift·β) F(β) analytic for |arg β| ≤ angle < π/2, and bound it on the axis and the edges.

    Raises an InputError for a pole or NaN on the positive axis, or if the shifted F grows exponentially,
    and otherwise a ProofError with the reason. A smaller angle may then succeed.
    """
    with precision(LOW):
        try:
            form = shifted_form(expr, shift)
            return sector_bounds(form, angle, plan_sector(form, shift, angle))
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


def plan_sector(expr: Expr, shift: Fraction, angle: float) -> SectorPlan:
    """The plan for a formula from ``shifted_form``. Where one end sets no scale, it takes the other's."""
    far, near, sides = Asymptotics(angle), Asymptotics(angle, at_zero=True), (arb(0), arb(angle))
    _check_growth(far.lead(expr) or Asymptotics().lead(expr), shift)
    try:
        where = "at infinity"
        needed = far.expansion(expr).needed
        where = "near zero"
        zero = plan_end(expr, near, -needed if math.isfinite(needed) else 0.0)
        where = "at infinity"
        scale = -log_size(zero.radius)
        infinity = plan_end(expr, far, scale, least=scale)
        tails = tuple(plan_decay(end_germ(expr, infinity, far), side, True) for side in sides)
        where = "near zero"
        heads = tuple(plan_decay(end_germ(expr, zero, near), side, False) for side in sides)
    except Unproved as error:
        raise Unproved(f"{where}, {error}") from None
    span = log_size(1.01 * infinity.radius * max(zero.radius / 0.99, *(head.start for head in heads)))
    return SectorPlan(zero, infinity, heads, tails, LOW + 32 + 3 * min(round(span), 1000), _SECONDS)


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
