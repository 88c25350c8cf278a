"""Two proofs that a sum of exponentials f(x) = Σ c e^(-rx) stays above a level on an interval."""

import math
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import mul

from flint import arb, arb_mat, arb_poly, ctx

from .document import ball, limit, need

#: The coefficient c of each rate r.
Sum = dict[Fraction, arb]
_ORDER, _MOST_STEPS = 32, 10**8


class Work:
    """Counts steps of about a microsecond, so that no file keeps the checker busy for long."""

    steps = 0

    def spend(self, terms: int) -> None:
        self.steps += 4 * terms * (1 + ctx.prec // 512) ** 2
        limit(self.steps, _MOST_STEPS, "steps of work")


def nowhere_negative(f: Sum, start: Fraction, stop: Fraction | None, work: Work) -> bool:
    """Whether f ≥ 0 is proved on [start, stop], by Taylor's theorem on cells. None is ∞.

    Put x = start + unit · y, and divide f by its slowest exponential, so that no term grows with y. The cells
    are [0, 1], [1, 2], [2, 4], ..., until they reach ``stop`` or the first term outweighs all negative ones.
    """
    rates = sorted(rate for rate in f if not f[rate].is_zero())
    if not rates:
        return True
    span = rates[-1] - rates[0] or Fraction(1)
    doublings = None if stop is None else int(span * (stop - start)).bit_length()
    unit = 1 / span if stop is None else (stop - start) / 2 ** (doublings or 0)
    work.spend(_ORDER * len(rates))
    slopes = [ball((rates[0] - rate) * unit) for rate in rates]
    sizes = [f[rate] * ball((rates[0] - rate) * start).exp() for rate in rates]
    taylor = arb_mat([list(accumulate([s] * _ORDER, mul, initial=arb(1))) for s in slopes])
    factors = [1 / arb(math.factorial(k)) for k in range(_ORDER + 1)]

    def terms(y: arb) -> list[arb]:
        work.spend(4 * len(rates) + _ORDER)
        return [size * (slope * y).exp() for size, slope in zip(sizes, slopes)]

    def expansion(left: arb, width: arb) -> tuple[arb_poly, arb]:
        """(p, ρ) with |f(left + t · width) - p(t)| ≤ ρ for 0 ≤ t ≤ 1: no term exceeds its size at t = 0."""
        values = terms(left)
        *derivatives, _ = (arb_mat([values]) * taylor).entries()
        last = sum((abs(value) * taylor[m, _ORDER] for m, value in enumerate(values)), arb(0))
        scales = [factor * width**k for k, factor in enumerate(factors)]
        return arb_poly(list(map(mul, derivatives, scales))), abs(last) * scales[-1]

    def positive_on(left: arb, width: arb) -> bool:
        """Halve the cell until p > ρ on each part. A part takes a new p if ρ is what stands in the way."""
        cells = [(left, width, *expansion(left, width))]
        while cells:
            left, width, p, remainder = cells.pop()
            work.spend(_ORDER)
            centred = p(arb_poly([0.5, 0.5]))
            if centred(arb(0, 1)) > remainder:
                continue
            if not (p(arb(0)) + remainder > 0 and (left + width).is_exact() and p(arb(0)).is_finite()):
                return False
            half, coarse = width / 2, not centred(arb(0)) > 4 * remainder
            for place, part in ((left + half, centred), (left, p(arb_poly([0, 0.5])))):
                cells.append((place, half, *(expansion(place, half) if coarse else (part, remainder))))
        return True

    left, right = 0, 1
    while doublings is None or right <= 2**doublings:
        first, *others = terms(arb(left))
        if first + sum((term.min(arb(0)) for term in others), arb(0)) > 0:
            break
        if not positive_on(arb(left), arb(right - left)):
            return False
        left, right = right, 2 * right
    return True


class Minima:
    """f with at most 2n + 1 terms, none growing, and a local minimum within ``radius`` of each of n nodes.

    By Descartes' rule f' has at most 2n real zeros. It rises through zero beside each node, and so falls
    through zero between them. The one zero that may be left can only be a maximum. So f has no other minima.
    """

    def __init__(self, f: Sum, nodes: list[Fraction], radius: Fraction, work: Work) -> None:
        need(nodes and len(f) <= 2 * len(nodes) + 1 and min(f) >= 0, "n nodes go with 2n + 1 samples")
        need(radius > 0 and all(b - a > 2 * radius for a, b in pairwise(nodes)), "the nodes rise")
        work.spend(len(f) * (len(nodes) + 3))
        self.f, self.radius, self.least = f, radius, {}
        self.slopes, reach = [ball(-rate) for rate in f], ball(radius)
        spread = [slope * slope * (slope * reach * arb(0, 1)).exp() for slope in self.slopes]
        factors = arb_mat([[1, slope, second] for slope, second in zip(self.slopes, spread)])
        for node in nodes:
            value, slope, curvature = (arb_mat([self.terms(node)]) * factors).entries()
            # ``curvature`` holds f'' near the node. So f' changes its sign there, and f is above its tangent.
            need(abs(slope) < reach * curvature, "the combination has a minimum at each node")
            self.least[node] = value - reach * abs(slope)

    def terms(self, x: Fraction) -> list[arb]:
        place = ball(x)
        return [c * (slope * place).exp() for c, slope in zip(self.f.values(), self.slopes)]

    def at_least(self, level: int, start: Fraction, stop: Fraction | None) -> bool:
        """Whether f ≥ level on [start, stop]: at both ends, and at each minimum that may lie between them."""
        values = [sum(self.terms(start), arb(0))]
        values.append(self.f.get(Fraction(0), arb(0)) if stop is None else sum(self.terms(stop), arb(0)))
        for node, least in self.least.items():
            if start <= node + self.radius and (stop is None or node - self.radius <= stop):
                values.append(least)
        return all(value >= level for value in values)
