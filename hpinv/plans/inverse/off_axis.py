"""Plans for the methods that leave the real axis: a hyperbola, and the precision of a sum of residues.

A singularity at ±iω needs real samples of about ωt digits. A contour needs about ωt complex ones of a fixed
length, and a residue costs the same at any time.
"""

import math

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import bits_for
from hpinv.formulas.rational import NotRationalError, as_ball_ratio, as_ratio
from hpinv.formulas.tree import Expr
from hpinv.plans.inverse.tolerances import Goal, Group
from hpinv.proofs.inverse.contour import Hyperbola
from hpinv.proofs.inverse.damped_sector import DampedSector
from hpinv.proofs.inverse.residues import residue_sum
from hpinv.proofs.inverse.superposition import Enclosure

_MOST_ORDER = 40


def contour_cost(points: int, nats: float, opening: float) -> float:
    """About the work for so many times, if e^-nats is lost in a sector that opens so far past π/2."""
    one = limits.work(300 * nats * math.log(30 / opening) / (3 * opening), 1.44 * nats + 64)
    return one * (2 + points) / 3


def hyperbola(sector: DampedSector, group: Group, tolerance: float) -> Hyperbola:
    """A path for which √t times the damped original errs by about e^tolerance."""
    theta = sector.angle - math.pi / 2
    size = log_size(sector.sizes[0][0] / group.earliest.sqrt()) - math.log(theta / 16)
    nats = 1.15 * max(size - tolerance, 0) + 8
    scale, alpha = (nats / 8.5 / group.latest).mid(), 17 / 32 * theta
    step = 2 * math.pi * 15 / 32 * theta / nats

    def count(t: arb) -> int:
        """The nodes until e^(βt) has fallen by about e^-nats."""
        return math.ceil(max(math.log(2 * nats / math.sin(alpha)) - log_size(scale * t), 1) / step) + 1

    def log_phase(t: arb, nodes: int) -> float:
        return log_size(t * scale * (arb(step) * nodes).cosh())

    counts = tuple(count(ball(t)) for t, _ in group.times)
    # Taylor terms keep the sum's cancellation from magnifying a time's slack.
    gains = (-log_phase(ball(slack), nodes) for (_, slack), nodes in zip(group.times, counts))
    orders = tuple(math.floor(nats / max(gain, nats / _MOST_ORDER)) for gain in gains)
    bits = math.ceil(1.45 * (nats + log_phase(group.latest, count(group.latest)))) + 48
    bits += math.ceil(1.5 * max(log_size(group.latest * ball(sector.damping)), 0))
    return Hyperbola(scale, alpha, step, bits, counts, orders)


def _phase_bits(group: Group) -> int:
    """The bits that are lost in the phase at a late time, or by cancellation at an early one."""
    return 2 * round(abs(log_size(group.latest)))


def residue_work(expr: Expr, group: Group, goal: Goal) -> float | None:
    """The work of summing residues, if the formula is a rational function."""
    count = len(group.times)
    try:
        degree = as_ratio(expr)[1].degree()
        products = 200 * degree * (count + degree)
    except NotRationalError:
        try:
            degree = as_ball_ratio(expr)[1].degree()
        except NotRationalError:
            return None
        squarings = max(log_size(group.latest), 0) / math.log(2)
        products = count * (2000 + (150 + 4 * math.ceil(squarings)) * degree**3)
    return limits.work(products, 2 * bits_for(goal.digits) + _phase_bits(group))


def refined_residues(expr: Expr, group: Group, goal: Goal) -> Enclosure:
    """Double the precision at each time until its value is narrow, or lies far below the goal."""
    wanted, negligible = bits_for(goal.digits) + 32, -2 * goal.nats - sum(goal.gain) - goal.spare
    bits = wanted + 32 + _phase_bits(group)
    values, pending = [arb(0, arb.pos_inf())] * len(group.times), list(range(len(group.times)))
    for doublings in range(6):
        found = residue_sum(expr, [group.times[i] for i in pending], bits << doublings)
        for i, value in zip(pending, found.values):
            values[i] = value if value.is_finite() else values[i]
        wide = (i for i in pending if values[i].rel_accuracy_bits() <= wanted)
        pending = [i for i in wide if not (doublings and log_size(values[i]) < negligible)]
        if not pending:
            break
    return found._replace(values=values)
