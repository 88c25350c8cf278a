"""Choose the damping and the angle of a formula's sector, and the points that test a stated one."""

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.algebra import substitute
from hpinv.formulas.constants import Unproved
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.abscissa import abscissa
from hpinv.plans.inverse.tolerances import Group
from hpinv.plans.search import LN10
from hpinv.proofs.formulas.cover import Obstacle, point_text
from hpinv.proofs.formulas.wide import WideProof
from hpinv.proofs.inverse.damped_sector import DampedSector, from_formula, is_refuted

#: The work of a method, from the nats that it loses and the angle past π/2.
Cost: TypeAlias = Callable[[float, float], float]

#: The vertex lies so far right of the singularities, times 1/t.
_CLEARANCE = 3
_ATTEMPTS = 60
#: A narrow sector takes many discs, so its proof may take a share of the work, up to this.
_MOST_SECONDS = 10
#: The order of the differences that test a stated sector, and their precision. Their steps are 2^-k times β.
_ORDER, _DIFFERENCE_BITS, _STEPS = 32, 1400, (14, 32)
_MOST_REMOVABLE = 12
_NARROWEST = 1e-5
#: A search that is not thorough stays this far from the negative axis, and gives a proof so long.
_EASY_OPENING, _QUICK_SECONDS = 1.0, 0.1


class Sectors:
    """What is learnt about a formula's singularities serves every group of times."""

    def __init__(self, proof: WideProof, least_damping: Fraction, thorough: bool = True) -> None:
        """Unless it is ``thorough``, the search ends at the first sector, or at the first long proof."""
        self.proof, self.least_damping, self._thorough = proof, least_damping, thorough
        #: (right edge, height) of each small disc on which the proof failed.
        self._obstacles: list[tuple[arb, arb]] = []
        self._exhaustions = 0
        self._prove = functools.cache(functools.partial(from_formula, proof))
        self._opening = proof.opening if thorough else min(proof.opening, _EASY_OPENING)

    def find(self, group: Group, nats: float, cost: Cost, most: float) -> tuple[DampedSector, float] | float:
        """A proved sector, and about the logarithm of the original's growth.

        If even the best sector left costs more than ``most``, that cost is returned instead.
        """
        clearance, failures = _CLEARANCE / group.latest, 0
        for _ in range(_ATTEMPTS):
            work, opening, vertex = self._cheapest(group, nats, cost)
            if not work < most:
                return work
            with precision(64 + 2 * round(log_size(vertex / clearance + 1))):
                places = 3 + round(log_size(vertex / clearance + 1) / math.log(10))
                damping = max(short_decimal(fraction(vertex + clearance), places), self.least_damping)
            angle, finest = math.pi / 2 + opening, (clearance / 16).mid()
            seconds = min(max(work // 8, 3**self._exhaustions), _MOST_SECONDS)
            seconds = seconds if self._thorough else _QUICK_SECONDS
            try:
                sector = self._prove(damping, angle, finest, seconds)
            except Obstacle as obstacle:
                where = point_text(obstacle.centre)
                if obstacle.exhausted:
                    if (failures := failures + 1) > 3 or not self._thorough:
                        break
                    self._opening, self._exhaustions = opening / (1 + failures / 2), failures
                    # Bounds are loosest near the negative axis, which is now farther off.
                    if failures == 1 or 64 * obstacle.radius > abs(obstacle.centre):
                        continue
                with precision(64 + obstacle.centre.bits()):
                    edge = (obstacle.centre.real + obstacle.radius).mid()
                self._obstacles.append((edge, obstacle.centre.imag))
                continue
            if self._thorough:
                sector = self._narrowed(self._backed_off(sector, group), group, nats, cost)
            growth = max((log_size((x * group.latest).exp()) for x, _ in self._obstacles if x > 0), default=0)
            return sector, growth + float(ball(sector.damping - damping) * group.latest)
        raise Unproved(
            f"no sector was found that is free of its poles and cuts, the last one near s = {where}"
        )

    def _backed_off(self, sector: DampedSector, group: Group) -> DampedSector:
        """Near a strong singularity, as of e^(-100/s), more damping gains more than it costs."""
        step = 2.0 * _CLEARANCE
        with precision(192 + 2 * round(log_size(ball(sector.damping) * group.latest + 1))):
            (here,) = evaluate(self.proof.expr, [ball(sector.damping + fraction(step / group.latest))])
        excess = log_size(sector.sizes[0][0]) - max(log_size(here), 0)
        if 1000 < excess < math.inf:  # If it falls like 1/damping, this step is half the best.
            step = math.sqrt(_CLEARANCE * excess) / 2
        while True:
            size = log_size(sector.sizes[0][0])
            with precision(192):
                damping = sector.damping + short_decimal(fraction(step / group.latest), 2)
                (ahead,) = evaluate(self.proof.expr, [ball(damping)])
            if size - log_size(ahead) < 2 * step + 12 or step > 1e5:
                return sector
            try:
                farther = self._prove(damping, sector.angle, (step / group.latest / 16).mid())
            except Obstacle:
                return sector
            if not size - log_size(farther.sizes[0][0]) > step:
                return sector
            sector, step = farther, 2 * step

    def _narrowed(self, sector: DampedSector, group: Group, nats: float, cost: Cost) -> DampedSector:
        """Behind a sharp front F is like a delay up to a large |s|, and so is vast in a wide sector."""
        scale, best = max(self._log_value(sector.damping + fraction(1 / group.latest)), 0), sector

        def excess(each: DampedSector) -> float:
            return max(log_size(each.sizes[0][0]) - scale, 0)

        def work(each: DampedSector) -> float:
            return cost(1.2 * (nats + min(excess(each), 1e30)) + 20, float(each.opening))

        while excess(sector) > nats and (opening := float(sector.opening)) > _NARROWEST:
            opening *= min(max(math.sqrt(nats / excess(sector)), 1 / 16), 1 / 2)
            finest = (_CLEARANCE / group.latest / 16).mid()
            try:
                narrower = self._prove(sector.damping, math.pi / 2 + opening, finest, 3, True)
            except Obstacle:
                break
            if not excess(narrower) < 0.7 * excess(sector):
                break
            sector, best = narrower, min(best, narrower, key=work)
        return best

    def _log_value(self, s: Fraction) -> float:
        with precision(192 + 2 * round(abs(log_size(s)))):
            return log_size(evaluate(self.proof.expr, [ball(s)])[0])

    def _cheapest(self, group: Group, nats: float, cost: Cost) -> tuple[float, float, arb]:
        """(cost, θ, vertex) of the best sector that clears the known obstacles by a small angle."""
        choices = []
        with precision(64 + max((x.bits() for x, _ in self._obstacles), default=0)):
            rightmost = max([arb(0), *(x for x, _ in self._obstacles)])
            for k in range(90):
                opening = self._opening * 0.85**k
                slope = math.tan(opening + min(opening / 10, 0.07))
                vertex = max([rightmost, *((x + y * slope).mid() for x, y in self._obstacles)])
                loss = min(float((vertex - rightmost) * group.latest), 1e30)
                choices.append((cost(1.2 * (nats + loss) + 20, opening), opening, vertex))
                if loss < 1:
                    break
        return min(choices, key=lambda choice: choice[0])


@functools.lru_cache(maxsize=256)
def kept_sector(
    proof: WideProof, least_damping: Fraction, era: int, digits: int, cost: Cost, most: float
) -> tuple[DampedSector, float] | None:
    """A sector, with the growth, for all times up to 2^era, if one is found soon and costs under ``most``.

    It depends on these arguments alone, so a result does not depend on the calls before it.
    """
    latest = arb((1, era))
    try:
        found = Sectors(proof, least_damping, False).find(
            Group([], [], latest, latest), digits * LN10, cost, most
        )
    except Unproved:
        return None
    return None if isinstance(found, float) else found


def log_damped_original(expr: Expr, sector: DampedSector, group: Group) -> float:
    """About the logarithm of the size of e^(-damping·t) f(t)."""
    with precision(192):
        rates = [1 / group.latest, 1 / group.earliest]
        values = evaluate(expr, [ball(sector.damping) + rate for rate in rates])
        sizes = [log_size(rate * value) for rate, value in zip(rates, values)]
    # Where F is far below its bound, as e^(-√s) is, that smallness is no scale to be followed.
    bound = log_size(sector.sizes[0][0] / group.latest)
    return max([bound - 12, *(size for size in sizes if size < math.inf)])


def singularity_within(sector: DampedSector, expr: Expr) -> Fraction | None:
    """A real s near which the formula is proved to contradict a stated sector.

    Its singularities are tried from the right, since one that is removable refutes nothing.
    """
    beta = abscissa(expr).edge - sector.damping
    for _ in range(_MOST_REMOVABLE):
        if beta <= 0:
            break
        # A kink shows between points on both sides. Left of a branch point there may be no values.
        for k, back in itertools.product(_STEPS, (Fraction(_ORDER, 3), Fraction(0))):
            with precision(_DIFFERENCE_BITS):
                if is_refuted(sector, expr, beta - back * beta / 2**k, beta / 2**k, _ORDER):
                    return sector.damping + beta
        # The map β = top - top/(1 + x) takes the whole axis to what lies left of this one.
        top = short_decimal(beta * Fraction(99_999, 100_000), 7)
        share = tree.power(tree.add(tree.num(1), tree.VAR), tree.num(-1))
        s = tree.add(tree.num(sector.damping + top), tree.mul(tree.num(-top), share))
        x = abscissa(substitute(expr, s)).edge
        beta = top * x / (1 + x)
    return None
