"""A formula's original by the trapezoid rule on a hyperbola, where real-axis values would cost too much.

A branch point at ±iω needs real samples of about ωt digits, but only about ωt complex ones of a fixed length.
The path is β(u) = μ(1 - sin α cosh u + i cos α sinh u). Moving u by iv turns α into α + v, and for
0 < α + v ≤ θ the path stays in the sector.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, arb_poly

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, short_decimal, total, widen
from hpinv.balls.precision import precision
from hpinv.formulas.tree import Expr
from hpinv.plans.inverse.grids import Problem
from hpinv.progress import progress
from hpinv.proofs.formulas.discs import principal_values
from hpinv.proofs.inverse.bounds import geometric
from hpinv.proofs.inverse.solve import Solution
from hpinv.proofs.inverse.times import Time, balls

_BATCH = 512
_MOST_ORDER = 40


def relative_cost(nats: float, opening: float) -> float:
    """About the work for one time, if e^-nats is lost in a sector that opens so far past π/2."""
    return limits.work(300 * nats * math.log(30 / opening) / (3 * opening), 1.44 * nats + 64)


@dataclass(frozen=True)
class Hyperbola:
    """The nodes are u = k·step. ``problem`` has one constant bound S, and ``scale`` is μ."""

    problem: Problem
    scale: arb
    alpha: float
    step: float
    #: Terms are summed until e^(βt) has fallen by about e^-nats.
    nats: float

    def count(self, t: arb) -> int:
        """The nodes with u ≥ 0 that serve a time."""
        reach = math.log(2 * self.nats / math.sin(self.alpha)) - log_size(self.scale * t)
        return math.ceil(max(reach, 1) / self.step) + 1

    def span(self, count: int) -> tuple[arb, arb]:
        """Bounds on |β| = μ(cosh u - sin α) at so many nodes."""
        least, most = 1 - arb(self.alpha).sin(), (arb(self.step) * count).cosh()
        return (self.scale * least).lower(), (self.scale * most).upper()

    def _height(self, t: arb) -> arb:
        return self.problem.sizes[0][0] * (self.scale * t).exp() / arb.pi()

    def aliasing_error(self, t: arb) -> arb:
        """2M/(e^(2πd/step) - 1), where M bounds the integral of |e^(βt) Φ β'|/2π on lines |Im u| ≤ d.

        With d = θ - α < α, and since |β'| ≤ μ cosh u and K₁(x) ≤ 1/x, M ≤ S e^(μt)/(π t sin(α - d)).
        """
        d = self.problem.opening - self.alpha
        if not 0 < d < self.alpha:
            return arb.pos_inf()
        return 2 * self._height(t) / (t * (self.alpha - d).sin()) / (2 * arb.pi() * d / self.step).expm1()

    def tail_error(self, t: arb, count: int) -> arb:
        """The nodes left out. With w = cosh u and x = μt sin α, each is within step·S e^(μt) μ w e^(-xw)/π.

        From w₀ on, w e^(-xw) falls at a rate of x - 1/w₀ or more, and w rises by step · sinh u₀ or more.
        """
        (sinh, cosh), x = (arb(self.step) * count).sinh_cosh(), self.scale * t * arb(self.alpha).sin()
        first = self.step * self._height(t) * self.scale * cosh * (-x * cosh).exp()
        return geometric(first, (x - 1 / cosh) * sinh * self.step)

    @property
    def bits(self) -> int:
        phase = log_size(self.span(self.count(self.problem.latest))[1] * self.problem.latest)
        return math.ceil(1.45 * (self.nats + phase)) + 48

    def order(self, slack: Fraction | int, count: int) -> int:
        """The Taylor terms that keep the sum's cancellation from magnifying a time's slack."""
        gain = -log_size(ball(slack) * self.span(count)[1])
        return math.floor(self.nats / max(gain, self.nats / _MOST_ORDER))

    def nodes(self, start: int, stop: int) -> tuple[list[acb], list[acb]]:
        """β and the weight step · β'/π at a run of nodes, with half of it at u = 0."""
        sine, cosine = (self.scale * x for x in arb(self.alpha).sin_cos())
        step = arb(self.step)
        along, across = -sine * step / arb.pi(), cosine * step / arb.pi()
        pairs = [(step * k).sinh_cosh() for k in range(start, stop)]
        weights = [acb(along * sinh, across * cosh) for sinh, cosh in pairs]
        weights[0] /= 1 if start else 2
        return [acb(self.scale - sine * cosh, cosine * sinh) for sinh, cosh in pairs], weights


def hyperbola(problem: Problem, tolerance: float) -> Hyperbola:
    """A path for which √t times the damped original errs by about e^tolerance."""
    theta = problem.angle - math.pi / 2
    size = log_size(problem.sizes[0][0] / problem.earliest.sqrt()) - math.log(theta / 16)
    nats = 1.15 * max(size - tolerance, 0) + 8
    scale = (nats / 8.5 / problem.latest).mid()
    return Hyperbola(problem, scale, 17 / 32 * theta, 2 * math.pi * 15 / 32 * theta / nats, nats)


def _taylor(betas: Sequence[acb], weights: Sequence[acb], t: arb, order: int) -> arb_poly:
    """Im Σ weight · e^(βt) in powers of t less its midpoint. The last term is Lagrange's remainder."""
    coefficients = []
    for k in range(order + 1):
        if k in (0, order):
            at = t if k == order else t.mid()
            waves = [(beta * at).exp() for beta in betas]
        coefficients.append(sum(map(acb.__mul__, waves, weights), acb(0)).imag / arb.fac_ui(k))
        if k < order:
            weights = list(map(acb.__mul__, weights, betas))
    return arb_poly(coefficients)


def summed(expr: Expr, path: Hyperbola, times: Sequence[Time], counts: Sequence[int]) -> Solution:
    """The original of F = ``expr``, whose principal values on the path are proved to continue it."""
    problem, most = path.problem, max(counts)
    spare = math.ceil(1.5 * max(log_size(problem.latest * ball(problem.damping)), 0))
    with precision(path.bits + spare), progress(most, "summing") as advance:
        points, damping = balls(times), ball(problem.damping)
        series = [arb_poly([])] * len(times)
        orders = [path.order(slack, count) for (_, slack), count in zip(times, counts)]
        for start in range(0, most, _BATCH):
            betas, weights = path.nodes(start, min(start + _BATCH, most))
            weights = list(map(acb.__mul__, weights, principal_values(expr, [b + damping for b in betas])))
            for i, (t, count) in enumerate(zip(points, counts)):
                series[i] += _taylor(betas[: max(count - start, 0)], weights, t, orders[i])
            advance(len(betas))
        sums = [poly(arb(0, t.rad())) for poly, t in zip(series, points)]
        errors = [
            {"aliasing": path.aliasing_error(t), "tails": path.tail_error(t, count), "rounding": u.rad()}
            for t, count, u in zip(points, counts, sums)
        ]
        values = [
            (widen(u, e["aliasing"] + e["tails"]) if u.is_finite() else arb(0, arb.pos_inf()))
            * (damping * t).exp()
            for u, e, t in zip(sums, errors, points)
        ]
    worst = max(errors, key=lambda e: log_size(total(e.values())))
    about = {"method": "contour", "damping": problem.damping, "sector": short_decimal(problem.angle, 6)}
    return Solution(values, worst, about | {"samples": most})
