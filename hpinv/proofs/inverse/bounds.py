"""The error terms of the exact inverse. Each bounds its share of the error in u = √t · e^(-damping·t) f(t).

Φ is the damped transform, m the window, x = ln β, and g(y) = ∫ e^(x/2 + ixy) Φ m dx. Since
|m(x + iv)| ≤ e^(v²/width²) m(x), the product Φm is analytic in the sector and falls like a Gaussian in x.
"""

import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, total
from hpinv.plans.inverse.grids import ALPHA, ARC, Plan, Problem
from hpinv.proofs.profile import Tail


def window_growth(problem: Problem, plan: Plan) -> arb:
    """B = e^(angle²/width²)."""
    return ((problem.angle / arb(plan.width)) ** 2).exp()


def mass(problem: Problem, plan: Plan, a: Fraction) -> arb:
    """A bound on ∫ |β^a Φ m| dx along an edge of the sector. Each Gaussian of m integrates exactly."""

    def moment(b: arb) -> arb:
        count = arb(plan.fall - plan.rise + 1)
        if not b.contains(0):
            count = count.min(-1 / (-abs(b) * plan.step).expm1())
        peak = (b * plan.rise).max(b * plan.fall) * plan.step + (b * plan.width) * (b * plan.width) / 4
        return plan.step * count * peak.exp()

    return window_growth(problem, plan) * total(size * moment(ball(a - p)) for size, p in problem.sizes)


def flatness(problem: Problem, plan: Plan, margin: arb) -> arb:
    """A bound on |1 - m| in the sector, where x lies at least ``margin`` inside the window's flat part.

    By Poisson's sum, the Gaussians at all k add up to 1 within 2q/(1 - q), where
    q = exp(2π·angle/step - (π·width/step)²). Those left out add at most ½B e^(-d²/width²) at a distance d.
    """
    step, width = plan.step, arb(plan.width)
    q = (2 * arb.pi() * problem.angle / step - (arb.pi() * width / step) ** 2).exp()
    if not q < 0.25:
        return arb.pos_inf()
    return 2 * q / (1 - q) + window_growth(problem, plan) * (-((margin / width) ** 2)).exp()


def edge_mass(problem: Problem, start: arb) -> arb:
    """A bound on ∫ |Φ e^(βt) dβ| along an edge of the sector, for |β| ≥ start."""
    rate = (problem.earliest * problem.opening.sin()).lower()
    return total(Tail(size, p, rate, start).integral(Fraction(1), start) for size, p in problem.sizes)


def path_mass(problem: Problem, inner: arb) -> arb:
    """A bound on ∫ |Φ e^(βt) dβ| along the upper half of the arc |β| = inner, and the edge beyond it."""
    arc = problem.angle * inner * problem.bound(inner) * (inner * problem.latest).exp()
    # Up to the knee the exponential is dropped, which leaves an elementary integral.
    knee = (1 / (problem.earliest * problem.opening.sin())).upper().max(inner).upper()
    near = (knee / inner).log() * total(
        size * (inner ** ball(1 - p)).max(knee ** ball(1 - p)) for size, p in problem.sizes
    )
    return arc + near + edge_mass(problem, knee)


def window_error(problem: Problem, plan: Plan) -> arb:
    """The original of Φ(1 - m), on an arc and the edges beyond it. Past the flat part, |1 - m| ≤ 3B."""
    inner = (ARC / problem.latest).mid()
    margin = (inner.log() - plan.rise * plan.step).lower()
    outer = (plan.fall * plan.step - margin).exp()
    if not (margin > 0 and outer > inner):
        return arb.pos_inf()
    error = flatness(problem, plan, margin) * path_mass(problem, inner)
    error += 3 * window_growth(problem, plan) * edge_mass(problem, outer)
    return error * problem.latest.sqrt() / arb.pi()


def geometric(first: arb, fall: arb) -> arb:
    """first · Σ e^(-k·fall), over k ≥ 0."""
    return first / -(-fall).expm1() if fall > 0 else arb.pos_inf()


def amplification(plan: Plan, terms: int, rate: arb) -> arb:
    """A bound on (η/π) Σ e^(rate·y)/|Γ(½ + iy)| over the frequencies, as 1/|Γ| ≤ e^(πy/2)/√π."""
    rise = (rate + arb.pi() / 2) * plan.spacing
    return geometric(plan.spacing / arb.pi() ** 1.5 * (rise * (terms - 1)).exp(), rise)


def cut_error(problem: Problem, plan: Plan, terms: int) -> arb:
    """The frequencies left out. Turning the x-integral onto an edge gives |g(y)| ≤ S e^(-angle·|y|)."""
    fall = problem.opening * plan.spacing
    return geometric(
        mass(problem, plan, ALPHA) * plan.spacing / arb.pi() ** 1.5 * (-fall * terms).exp(), fall
    )


def aliasing_error(problem: Problem, plan: Plan, terms: int) -> arb:
    """The trapezoid sum in x adds the g(y + 2πn/step), each within S e^(-angle·(2π|n|/step - y))."""
    fall = problem.angle * 2 * arb.pi() / plan.step
    images = geometric(2 * mass(problem, plan, ALPHA) * (-fall).exp(), fall)
    return images * amplification(plan, terms, arb(problem.angle))


def tails(problem: Problem, plan: Plan) -> arb:
    """A bound on step · Σ e^(x/2) |Φ| m over the samples left out, which is an error in every g(y).

    At a distance d from the last Gaussian's neighbour, m ≤ ½ e^(-d²/width²).
    """
    step, width, result = plan.step, arb(plan.width), arb(0)
    d = plan.reach * step
    for size, p in problem.sizes:
        b = ball(ALPHA - p)
        for x, outward in (((plan.first - 1) * step, -b), ((plan.last + 1) * step, b)):
            first = step * size * (b * x - (d / width) ** 2).exp() / 2
            result += geometric(first, step * (2 * d / width**2 - outward))
    return result


def wrapping_error(problem: Problem, plan: Plan) -> arb:
    """The trapezoid sum in y adds the windowed u at ln t + n·period, for every n ≠ 0.

    On the edges |e^(βt)| ≤ (k/(e|β|t sin θ))^k. Also ∫ β^j Φm dβ = 0, by closing the path to the right,
    so e^(βt) may be replaced by its Taylor remainder, which is at most |βt|^k/k!.
    """
    later, sooner = problem.earliest * plan.period.exp(), problem.latest / plan.period.exp()
    slow, square = later * problem.opening.sin(), plan.width**2

    def order(gap: arb, toward: float) -> int:
        """Near the best k, for which gap ∓ ln k = k·width²/2."""
        k = 20.0
        for _ in range(6):
            k = max(1.0, (k + 2 * (float(gap) + toward * math.log(k)) / square) / 2)
        return round(k)

    k = order(slow.log() + plan.rise * plan.step, -1)
    above = later.sqrt() * (k / slow) ** k * arb(-k).exp() * mass(problem, plan, Fraction(1 - k))
    k = order(-sooner.log() - plan.fall * plan.step, 1)
    below = sooner.sqrt() * sooner**k / arb.fac_ui(k) * mass(problem, plan, Fraction(1 + k))
    return geometric((above + below) / arb.pi(), plan.period / 2)
