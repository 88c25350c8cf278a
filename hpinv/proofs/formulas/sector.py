"""A formula and a plan go in; bounds in a sector about the positive axis, where it is analytic, come out."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.precision import LOW, precision
from hpinv.formulas import tree
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.asymptotics import Asymptotics, DecayPlan, EndPlan, end_germ, envelope, normal_form
from hpinv.proofs.formulas.cover import Cell, Cover
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.proofs.profile import Head, Profile, Sector


class SectorPlan(NamedTuple):
    """The germs at both ends, their envelopes on the axis and on the edge, and the work for the rest."""

    zero: EndPlan
    infinity: EndPlan
    heads: tuple[DecayPlan, ...]
    tails: tuple[DecayPlan, ...]
    bits: int
    seconds: float


def shifted_form(expr: Expr, shift: Fraction) -> Expr:
    """e^(shift·β) F(β), in normal form."""
    return normal_form(tree.mul(Expr("exp", (tree.mul(tree.num(shift), tree.VAR),)), expr) if shift else expr)


def sector_bounds(expr: Expr, angle: float, plan: SectorPlan) -> Sector:
    """Prove a formula in normal form analytic for |arg β| ≤ angle < π/2, and bound it on the axis and edges.

    Germs cover both ends and discs the rest. Raises ``Unproved`` or an ``Obstacle``.
    """
    zero = end_germ(expr, plan.zero, Asymptotics(angle, at_zero=True))
    infinity = end_germ(expr, plan.infinity, Asymptotics(angle))
    sides = (arb(0), arb(angle))
    heads = [envelope(zero, side, plan.heads[k]) for k, side in enumerate(sides)]
    tails = [envelope(infinity, side, plan.tails[k]) for k, side in enumerate(sides)]
    inner, outer = (0.99 / zero.region.radius).mid(), (1.01 * infinity.region.radius).mid()
    with precision(max(plan.bits, LOW)):
        cover = Cover(DiscEvaluator(expr), plan.seconds)
        cover.bound(Cell(inner, outer, arb(0), arb(angle)), arb(0), lambda z: abs(z) / 2**30, None)
        profiles = []
        for side, head, tail in zip(sides, heads, tails):
            end = (1 / head.start).lower()
            edges, heights = cover.steps(end, tail.start.max(end * 1.25).upper(), side)
            profiles.append(Profile(Head(head.size, -head.power, end), edges, heights, tail))
    return Sector(arb(angle), *profiles)
