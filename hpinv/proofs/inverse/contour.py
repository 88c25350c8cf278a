"""The contour method: a formula, its sector and a hyperbola go in, and balls for f come out.

The path is β(u) = μ(1 - sin α cosh u + i cos α sinh u), and the rule is the trapezoid rule in u. Moving u by
iv turns α into α + v, and for 0 < α + v ≤ θ the path stays in the sector, where |Φ| ≤ S.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, arb_poly

from hpinv.balls.numbers import ball, short_decimal, total, widen
from hpinv.balls.precision import precision
from hpinv.progress import progress
from hpinv.proofs.formulas.discs import principal_values
from hpinv.proofs.formulas.wide import WideProof
from hpinv.proofs.geometric import geometric, geometric_after
from hpinv.proofs.inverse.damped_sector import DampedSector, require
from hpinv.proofs.inverse.superposition import Enclosure, Time, balls

_BATCH = 512


class Hyperbola(NamedTuple):
    """The nodes are u = k·step, and ``scale`` is μ."""

    scale: arb
    alpha: float
    step: float
    bits: int
    #: For each time, the nodes with u ≥ 0 that serve it, and the order of its Taylor series in t.
    counts: tuple[int, ...]
    orders: tuple[int, ...]

    def nodes(self, start: int, stop: int) -> tuple[list[acb], list[acb]]:
        """β and the weight step · β'/π at a run of nodes, with half of it at u = 0."""
        step = arb(self.step)
        sine, cosine = (self.scale * x for x in arb(self.alpha).sin_cos())
        along, across = -sine * step / arb.pi(), cosine * step / arb.pi()
        pairs = [(step * k).sinh_cosh() for k in range(start, stop)]
        weights = [acb(along * sinh, across * cosh) for sinh, cosh in pairs]
        weights[0] /= 1 if start else 2
        return [acb(self.scale - sine * cosh, cosine * sinh) for sinh, cosh in pairs], weights


class Contour:
    """A hyperbola along which the formula's principal values are proved to continue it, or ``Unproved``."""

    def __init__(self, proof: WideProof, sector: DampedSector, path: Hyperbola, seconds: float = 0) -> None:
        self._expr, self._sector, self._path = proof.expr, sector, path
        angle = math.pi / 2 + 1.01 * path.alpha
        require(all(power == 0 for _, power in sector.sizes), "a constant bound")
        require(path.scale > 0 and path.step > 0 and angle > arb.pi() / 2 + path.alpha, "a hyperbola")
        require(path.alpha < 1.5 and min(path.counts) > 0 and min(path.orders) >= 0, "nodes and orders")
        # |β| = μ(cosh u - sin α).
        least, most = 1 - arb(path.alpha).sin(), (arb(path.step) * max(path.counts)).cosh()
        inner, outer = (path.scale * least).lower(), (path.scale * most).upper()
        proof.check_principal(sector.damping, angle, inner, outer, seconds)

    def _height(self, t: arb) -> arb:
        return self._sector.bound(arb(1)) * (self._path.scale * t).exp() / arb.pi()

    def aliasing_error(self, t: arb) -> arb:
        """2M/(e^(2πd/step) - 1), where M bounds the integral of |e^(βt) Φ β'|/2π on lines |Im u| ≤ d.

        With d = θ - α < α, and since |β'| ≤ μ cosh u and K₁(x) ≤ 1/x, M ≤ S e^(μt)/(π t sin(α - d)).
        """
        alpha, d = self._path.alpha, self._sector.opening - self._path.alpha
        if not 0 < d < alpha:
            return arb.pos_inf()
        mass = self._height(t) / (t * (alpha - d).sin())
        return geometric_after(2 * mass, 2 * arb.pi() * d / self._path.step)

    def tail_error(self, t: arb, count: int) -> arb:
        """The nodes left out. With w = cosh u and x = μt sin α, each is within step·S e^(μt) μ w e^(-xw)/π.

        From w₀ on, w e^(-xw) falls at a rate of x - 1/w₀ or more, and w rises by step · sinh u₀ or more.
        """
        scale, step = self._path.scale, arb(self._path.step)
        (sinh, cosh), x = (step * count).sinh_cosh(), scale * t * arb(self._path.alpha).sin()
        first = step * self._height(t) * scale * cosh * (-x * cosh).exp()
        return geometric(first, (x - 1 / cosh) * sinh * step)

    def _nodes(self, start: int, stop: int) -> tuple[list[acb], list[acb]]:
        """β and the term step · β' Φ(β)/π at a run of nodes."""
        (betas, weights), damping = self._path.nodes(start, stop), acb(ball(self._sector.damping))
        values = principal_values(self._expr, [beta + damping for beta in betas])
        return betas, list(map(acb.__mul__, weights, values))

    def enclose(self, times: Sequence[Time]) -> Enclosure:
        """The original at the times, with both error terms in the radius."""
        sector, path, most = self._sector, self._path, max(self._path.counts)
        require(len(times) == len(path.counts) == len(path.orders), "a count and an order for each time")
        with precision(path.bits), progress(most, "summing") as advance:
            points, damping = balls(times), ball(sector.damping)
            series = [arb_poly([])] * len(times)
            for start in range(0, most, _BATCH):
                betas, weights = self._nodes(start, min(start + _BATCH, most))
                for i, (t, count) in enumerate(zip(points, path.counts)):
                    series[i] += _taylor(betas[: max(count - start, 0)], weights, t, path.orders[i])
                advance(len(betas))
            sums = [poly(arb(0, t.rad())) for poly, t in zip(series, points)]
            errors = [
                {"aliasing": self.aliasing_error(t), "tails": self.tail_error(t, count), "rounding": u.rad()}
                for t, count, u in zip(points, path.counts, sums)
            ]
            values = [
                (widen(u, e["aliasing"] + e["tails"]) if u.is_finite() else arb(0, arb.pos_inf()))
                * (damping * t).exp()
                for u, e, t in zip(sums, errors, points)
            ]
        worst = max(errors, key=lambda e: total(e.values()).mid())
        about = {"method": "contour", "damping": sector.damping, "sector": short_decimal(sector.angle, 6)}
        return Enclosure(values, sector.hypotheses, worst, about | {"samples": most})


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
