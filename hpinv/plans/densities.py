"""Choose the panels and nodes of a density's quadrature, and how many octaves and moments are summed."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import LOW
from hpinv.errors import InputError, LimitError
from hpinv.plans.search import LN2
from hpinv.proofs.bisection import halves
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.densities.octaves import Octaves, SumPlan, octave_of
from hpinv.proofs.densities.panels import RHO, Octave, Panel, PanelPlan

#: In one octave, at most so many panels of one depth are halved, down to so many halvings for each bit.
_BREADTH, _DEPTH_PER_BIT = 64, 24
#: A panel that is still unbounded past this breadth or this depth is taken to hold a singularity.
_UNBOUNDED_BREADTH, _UNBOUNDED_DEPTH = 2000, 400
#: A weight this far below the smallest number that a user can write is never worth a rule.
_LOG_NOTHING = -2 * limits.EXPONENT * math.log(10)
#: The seconds that halving may take for each bit, and those of a panel apart from its discs.
_SECONDS_PER_BIT, _PANEL_SECONDS = 0.5, 3e-4
#: A rule is made longer by at most so many bits, to outweigh a bound that halving does not lower.
_MOST_EXCESS = 200
#: Past βt = this many times the bits, no octave is summed, however little came before it.
_REACH = 16
#: Toward t = 0, at most so many octaves are summed for each bit.
_OCTAVES_PER_BIT = 24
#: An oscillation that was given up is taken to go on while each octave grows by less than this factor.
_SURGE = 256


def planned_octaves(integrand: Integrand, bits: int) -> Octaves:
    """The transform, within about 2^-bits times that of |f| at β/2."""
    plan = plan_sum(integrand, bits)
    return Octaves(integrand, plan, PanelPlanner(integrand, bits, plan.first))


def plan_sum(integrand: Integrand, bits: int) -> SumPlan:
    first = octave_of(integrand.head.end.lower() * 0.999)
    end = integrand.tail.start if integrand.tail else ball(integrand.length or 0)
    moments = next(j for j in range(2, bits + 3) if math.lgamma(j + 1) > bits * LN2)
    last = max(first, octave_of(end * 1.001) + 1)
    return SumPlan(bits, first, last, moments, _OCTAVES_PER_BIT * bits, (_REACH * bits).bit_length())


@dataclass
class _Candidate:
    """A panel that awaits its plan."""

    panel: Panel
    depth: int = 0
    #: The bits by which the bound in its parent's ellipse exceeds the integrand, and the same for its own.
    parent_excess: float = math.inf
    excess: float = math.inf

    def entry(self) -> tuple[float, Fraction, "_Candidate"]:
        """Its entry in a heap that gives the heaviest first."""
        return -log_size(self.panel.mass), self.panel.low, self


class PanelPlanner:
    """Plans the octaves of one density at one precision, in order outward from the first."""

    def __init__(self, integrand: Integrand, bits: int, first: int) -> None:
        self.bits, self.first = bits, first
        #: The work that is left for halving.
        self._seconds = _SECONDS_PER_BIT * bits * (1 + len(integrand.heads) / 50)
        #: About ∫ |f| dt from the first octave upward.
        self._size = arb(0)
        #: Upward and downward, the mass of the latest octave if no rule could follow it, and otherwise 0.
        self._abandoned = {True: arb(0), False: arb(0)}

    def __call__(self, octave: Octave) -> tuple[PanelPlan, ...]:
        """No nodes are spent on what lower t outweighs, or past an oscillation too fast to follow.

        An octave that is far heavier than the one before holds something new, so it is tried again.
        """
        crude, upward = tuple(PanelPlan(*piece) for piece in octave.pieces), octave.index >= self.first
        mass = octave.rule(crude).error
        if upward and mass.is_finite() and mass <= self._size * arb((1, -self.bits)):
            return crude
        if mass < _SURGE * self._abandoned[upward]:
            self._abandoned[upward] = mass
            return crude
        plan = self._panels(octave)
        rule = octave.rule(plan)
        self._size += rule.size if upward else 0
        self._abandoned[upward] = mass if rule.nodes and 16 * rule.error > rule.size else arb(0)
        return plan

    def _panels(self, octave: Octave) -> tuple[PanelPlan, ...]:
        """Panels that aim at an error of 2^-bits times ∫ |f| dt in the octave.

        The heaviest panel is taken first. It gets nodes if the integrand is tame in its ellipse, is left
        to the error if it is too light to matter, and is halved otherwise. That closes in on peaks, kinks
        and singular ends alike. Once a panel is given up, far lighter ones are not worth halving.
        """
        heap = sorted(_Candidate(octave.panel(*piece)).entry() for piece in octave.pieces)
        plan, log_scale, log_lost = [], _LOG_NOTHING, -math.inf
        halved: Counter[int] = Counter()
        while heap:
            each = heapq.heappop(heap)[2]
            panel, log_mass = each.panel, log_size(each.panel.mass)
            light = log_mass <= log_scale - self.bits * LN2
            if not light and panel.lighten():
                heapq.heappush(heap, each.entry())
            elif not light and (found := _nodes(each, log_scale, self.bits)):
                plan.append(found)
                log_scale = max(log_scale, _log_weight(panel, found.nodes, found.bits))
            elif not light and log_mass > log_lost - 4 and self._may_halve(each, halved[each.depth]):
                halved[each.depth] += 1
                self._pay_for_halving(panel)
                for half in halves((panel.low, panel.high)):
                    heapq.heappush(heap, _Candidate(octave.panel(*half), each.depth + 1, each.excess).entry())
            else:
                plan.append(PanelPlan(panel.low, panel.high))
                log_lost = log_lost if light else max(log_lost, log_mass)
        return tuple(plan)

    def _may_halve(self, each: _Candidate, others: int) -> bool:
        """Whether the breadth and depth allow it, given how many others of its depth were halved."""
        if each.panel.mass.is_finite():
            return others < _BREADTH and each.depth < _DEPTH_PER_BIT * self.bits
        if others < _UNBOUNDED_BREADTH and each.depth < _UNBOUNDED_DEPTH:
            return True
        raise InputError(
            f"the density has no finite real bound near E = {each.panel.centre.str(8, radius=False)}. If it "
            "has a jump, a 0/0 or an integrable singularity there, add that point to between; "
            "if it is not real there, narrow between"
        )

    def _pay_for_halving(self, panel: Panel) -> None:
        self._seconds -= 2 * (_PANEL_SECONDS + panel.integrand.cost)
        if self._seconds < 0:
            raise LimitError(
                f"integrating the density takes too much work near E = {panel.centre.str(8, radius=False)}. "
                "Narrow between, add its kinks and jumps to between, or write it so that no terms cancel"
            )


def _log_weight(panel: Panel, count: int, bits: int) -> float:
    return log_size(total(map(abs, panel.samples(count, bits)[1])))


def _nodes(each: _Candidate, log_scale: float, bits: int) -> PanelPlan | None:
    """A rule whose error is about 2^-bits of the panel's weight or of the scale, if a short one exists.

    Where terms cancel, halving hardly lowers the bound, and a longer rule is the cheaper way.
    """
    panel = each.panel
    if not panel.ellipse_bound.is_finite():
        return None
    log_scale = max(log_scale, _log_weight(panel, 2, LOW))
    excess = each.excess = (log_size(panel.ellipse_bound * panel.half) - log_scale) / LN2
    stalled = 0.8 * each.parent_excess < excess <= _MOST_EXCESS + panel.extra_bits
    if not (excess <= 16 + bits / 2 or stalled):
        return None
    count = 4 * math.ceil(max(1, (excess + bits + 4) / (2 * math.log2(RHO))) / 4)
    for working in (bits + 32, 2 * bits + 64, 4 * bits + 128 + 2 * panel.extra_bits):
        rounding = total(w.rad() for w in panel.samples(count, working)[1])
        if log_size(rounding) <= log_scale - bits * LN2:
            break
    return PanelPlan(panel.low, panel.high, count, working) if rounding < panel.mass else None
