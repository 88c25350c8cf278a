"""Prove a formula analytic and bounded in a sector wider than the right half-plane."""

import functools
import math
from collections.abc import Callable
from fractions import Fraction

from flint import acb, arb

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import LOW, precision
from hpinv.formulas.algebra import UNIT, as_sum
from hpinv.formulas.constants import Exact, Unproved, from_expr, sign, whole
from hpinv.formulas.monomials import ONE, Monomial, rank
from hpinv.formulas.tree import VAR, Expr, distinct_nodes
from hpinv.proofs.formulas.asymptotics import Asymptotics, End, EndPlan, end_germ
from hpinv.proofs.formulas.cover import Cell, Cover, Obstacle
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.proofs.formulas.germs import Region

_SECONDS = 1.0
#: A smaller bound is rounded up to this, so that floats can plan with its logarithm.
_NEGLIGIBLE = arb((1, -(2**30)))


class GrowthError(Unproved):
    """The formula provably does not tend to zero on the real axis. It is like coefficient · monomial."""

    def __init__(self, monomial: Monomial, coefficient: Exact) -> None:
        super().__init__("it does not tend to zero")
        self.monomial, self.coefficient = monomial, coefficient


class WideProof:
    """A formula in normal form that tends to zero, far out, for |arg s| ≤ π/2 + opening."""

    def __init__(
        self, expr: Expr, opening: float, plan_end: Callable[[Expr, Asymptotics, float], EndPlan]
    ) -> None:
        """``plan_end`` is asked once for the germ's plan, given the logarithm of a radius to fall back on."""
        self.expr, self.opening, self._far = expr, opening, Asymptotics(math.pi / 2 + opening)
        self._plan_end = plan_end
        self._ends: dict[int, End] = {}
        try:
            germ = self._far.germ(expr)
        except Unproved as error:
            raise Unproved(f"at infinity, {error}") from None
        #: Whether the formula is proved to vanish everywhere.
        self.is_zero = not germ.sizes()
        lead = germ.lead()
        if lead and rank(lead[0]) >= rank(ONE):
            raise GrowthError(*lead)
        if not (all(rank(m) < rank(ONE) for m in germ.sizes()) and germ.sup(self._far.region).is_finite()):
            raise Unproved("it is not proved to tend to zero on both sides of the imaginary axis")

    def initial_value(self) -> Exact | None:
        """The limit of s·F(s) in the sector, which is that of the original at 0+; None if there is none."""
        inverse = Monomial(-1)
        for least in range(4):
            germ = self._far.germ(self.expr, least)
            others = [m.over(inverse) for m in (*germ.rest, *(m for m in germ.terms if m != inverse))]
            if all(rank(m) < rank(ONE) and self._far.region.sup(m).is_finite() for m in others):
                return germ.terms.get(inverse, 0)
        return None

    def bound(
        self, vertex: Fraction, angle: float, finest: arb, seconds: float = 0, sharp: bool = False
    ) -> arb:
        """A bound on |F| in the sector |arg(s - vertex)| ≤ angle, in which F is proved analytic.

        The vertex is positive, and π/2 < angle ≤ π/2 + opening. Raises an ``Obstacle`` where no disc of
        radius ``finest`` or more succeeds, or after about ``seconds``, by default one. A ``sharp`` bound is
        taken on the sector's edge alone, where |F| is largest by the maximum principle.
        """
        if not (vertex > 0 and 0 < angle <= self._far.region.angle < arb.pi() and finest > 0):
            raise Unproved("the sector does not lie where its germ holds")
        # The sector lies within |arg s| ≤ angle, at a distance of vertex·sin(angle) or more from 0.
        nearest = (ball(vertex) * arb(angle).sin()).lower()
        if (fallback := math.floor(log_size(finest))) not in self._ends:
            self._ends[fallback] = end_germ(
                self.expr, self._plan_end(self.expr, self._far, fallback), self._far
            )
        radius = self._ends[fallback].region.radius
        size = self._ends[fallback].germ.sup(Region(max(radius, nearest), arb(angle)))
        if radius <= nearest:
            return self._finite(size)
        outer = (radius + ball(vertex)).min(radius / arb(angle).sin()).max(2 * finest).upper()
        with precision(LOW + 32 + 2 * min(round(log_size(outer / finest)), 5000)):
            formula, centre = DiscEvaluator(self.expr), ball(vertex)
            cell = Cell(finest, outer, arb(0), arb(angle))
            cover = Cover(formula, seconds or _SECONDS)
            inside = cover.bound(cell, centre, lambda z: finest + z.imag / 2**24, None if sharp else size)
            if (found := formula(acb(centre), finest)) is None:
                raise Obstacle(acb(centre), finest, exhausted=False)
            size = size.max(found[1])
            if sharp:
                inside = cover.along(cell._replace(low=cell.high), centre, size)
        return self._finite(size.max(inside))

    def check_principal(self, vertex: Fraction, angle: float, inner: arb, outer: arb, seconds: float) -> None:
        """Prove that principal values continue F to inner ≤ |s - vertex| ≤ outer, |arg(s - vertex)| ≤ angle.

        A germ continues F across the cuts of its formula, so ``bound`` does not show that.
        """
        if self._has_plain_cuts:
            return
        finest = (inner / 1024).mid()
        with precision(LOW + 32 + 2 * min(round(log_size(outer / finest)), 5000)):
            formula, centre = DiscEvaluator(self.expr), ball(vertex)
            cover = Cover(formula, max(seconds, _SECONDS))
            try:
                cover.bound(Cell(inner, outer, arb(0), arb(angle)), centre, lambda _: finest, None)
            except Obstacle:
                raise Unproved("a cut of its formula crosses the path") from None

    @functools.cached_property
    def _has_plain_cuts(self) -> bool:
        """Whether its only cuts are those of roots and logarithms of s + c, c ≥ 0, which no sector meets."""

        def is_plain(node: Expr) -> bool:
            if not node.varies or node.op in ("var", "add", "mul", "exp"):
                return True
            if node.op == "pow" and whole(from_expr(node.args[1])) is not None:
                return True
            terms = as_sum(node.args[0]) if node.op in ("pow", "log") else {}
            return VAR in terms and terms.keys() <= {VAR, UNIT} and all(sign(c) > 0 for c in terms.values())

        return all(map(is_plain, distinct_nodes(self.expr)))

    @staticmethod
    def _finite(size: arb) -> arb:
        if not size.is_finite():
            raise Unproved("it is not proved bounded")
        return size.max(_NEGLIGIBLE).upper() if size > 0 else size.upper()
