"""One Gauss–Legendre rule for ∫ e^(-βt) f dt over an octave of t, which serves every β at once."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import LOW, precision
from hpinv.errors import InputError, LimitError
from hpinv.proofs.densities.integrand import Integrand

#: Bernstein's ellipse of parameter 3 lies within 5/3 half-widths of its panel's middle.
_RHO = 3
#: In one octave, at most so many panels of one depth are halved, down to so many halvings for each bit.
_BREADTH, _DEPTH_PER_BIT = 64, 24
#: A panel that is still unbounded past this breadth or this depth is taken to hold a singularity.
_UNBOUNDED_BREADTH, _UNBOUNDED_DEPTH = 2000, 400
#: A weight this far below the smallest number that a user can write is never worth a rule.
_LOG_NOTHING = -2 * limits.EXPONENT * math.log(10)
_LN2 = math.log(2)
#: The seconds that halving may take for each bit, and those of a panel apart from its discs.
_SECONDS_PER_BIT, _PANEL_SECONDS = 0.5, 3e-4
#: A rule is made longer by at most so many bits, to outweigh a bound that halving does not lower.
_MOST_EXCESS = 200


@dataclass(frozen=True)
class Rule:
    """|∫ e^(-βt) f dt - Σ weight · e^(-β · node)| ≤ error · e^(-β · least) for all β ≥ 0."""

    nodes: list[arb]
    weights: list[arb]
    error: arb
    least: arb

    @cached_property
    def size(self) -> arb:
        """About ∫ |f| dt."""
        with precision(LOW):
            return total(map(abs, self.weights)).upper()

    def at(self, beta: arb) -> arb:
        rate = -beta
        value = total(map(arb.__mul__, self.weights, map(arb.exp, map(rate.__mul__, self.nodes))))
        return value + arb(0, 1) * self.error * (rate * self.least).exp()


class Allowance:
    """The work that is left for halving one density's panels at one precision."""

    def __init__(self, integrand: Integrand, bits: int) -> None:
        self.seconds = _SECONDS_PER_BIT * bits * (1 + len(integrand.heads) / 50)

    def halve(self, panel: "Panel") -> list["Panel"]:
        self.seconds -= 2 * (_PANEL_SECONDS + panel.integrand.cost)
        if self.seconds < 0:
            raise LimitError(
                f"integrating the density takes too much work near E = {panel.centre.str(8, radius=False)}. "
                "Narrow between, add its kinks and jumps to between, or write it so that no terms cancel"
            )
        return panel.halves()


class Panel:
    """An interval of t, no longer than its distance from 0."""

    def __init__(self, integrand: Integrand, low: Fraction, high: Fraction, depth: int = 0) -> None:
        self.integrand, self.low, self.high, self.depth = integrand, low, high, depth
        #: The bits by which the bound in its ellipse exceeds the integrand, and the same for its parent.
        self.excess = self.parent_excess = math.inf
        place = max(0.0, log_size(integrand.start), log_size(high))
        #: The bits that tell its points apart, and as many again for a formula that cancels.
        self.extra_bits = 32 * math.ceil((place - log_size(high - low)) / _LN2 / 16)
        with precision(LOW + self.extra_bits):
            self.half, self.middle = ball((high - low) / 2), ball((low + high) / 2)
            self.centre = ball(integrand.start + (low + high) / 2)
            (self.enclosure,) = integrand.on_axis([self.centre + arb(0, 1) * self.half])
            self.mass = self._mass()

    def _mass(self) -> arb:
        """An upper bound on ∫ |f| dt, which may be infinite."""
        width, heads, tail = 2 * self.half, self.integrand.heads, self.integrand.tail
        bounds = [self.enclosure * width]
        if not self.enclosure.is_finite():
            bounds.append(self.integrand.on_disc(self.middle, self.half.upper()) * width)
        for head in (heads.get((self.low, 1)), heads.get((self.high, -1))):
            if head is not None and width <= head.end:
                bounds.append(head.integral(Fraction(1), width))
        if tail is not None and ball(self.low) >= tail.start:
            bounds.append(tail.at(ball(self.low)) * width * _hump(tail.power))
        mass = min((x.abs_upper() for x in bounds if x.is_finite()), default=arb.pos_inf())
        if self.enclosure.is_finite() and self.enclosure.abs_lower() * width > mass:
            raise InputError(
                f"the density is larger near E = {self.centre.str(8, radius=False)} than its end_bound or "
                "tail_bound allows; state a larger one"
            )
        return mass

    def halves(self) -> list["Panel"]:
        middle = (self.low + self.high) / 2
        halves = [
            Panel(self.integrand, *ends, self.depth + 1) for ends in ((self.low, middle), (middle, self.high))
        ]
        for half in halves:
            half.parent_excess = self.excess
        return halves

    @cached_property
    def ellipse_bound(self) -> arb:
        """A bound on the integrand in Bernstein's ellipse; infinite unless it is analytic there."""
        if self.integrand.absolute and self.enclosure.contains(0):
            return arb.pos_inf()
        with precision(LOW + self.extra_bits):
            return self.integrand.on_disc(self.middle, (self.half * 5 / 3).upper())

    def lighten(self) -> bool:
        """Whether the ellipse gives a far lower mass than the panel had, which it then takes."""
        mass = (self.ellipse_bound * 2 * self.half).abs_upper()
        if lighter := mass.is_finite() and 16 * mass < self.mass:
            self.mass = mass
        return lighter

    def samples(self, count: int, bits: int) -> tuple[list[arb], list[arb]]:
        """The nodes in t of the rule with ``count`` points, and its weights times the integrand."""
        roots, weights = _legendre(count, bits)
        with precision(bits + self.extra_bits):
            half, middle = ball((self.high - self.low) / 2), ball((self.low + self.high) / 2)
            nodes = [middle + half * x for x in roots]
            values = self.integrand.on_axis(list(map(ball(self.integrand.start).__add__, nodes)))
        with precision(bits):
            values = list(map(abs, values)) if self.integrand.absolute else values
            return [+t for t in nodes], [half * w * value for w, value in zip(weights, values)]


def _hump(power: Fraction) -> arb:
    """Within an octave, t^-power · e^(-rate · t) is at most this times its value at the lower end."""
    return arb(2) ** ball(max(-power, Fraction(0)))


@lru_cache(maxsize=256)
def _legendre(count: int, bits: int) -> tuple[list[arb], list[arb]]:
    with precision(bits):
        pairs = [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
    return [root for root, _ in pairs], [weight for _, weight in pairs]


def gauss_error(bound: arb, half: arb, count: int) -> arb:
    """If |g| ≤ bound in a panel's ellipse, the rule with ``count`` points errs by at most this.

    It is half · 64 bound / (15 (ρ² - 1) ρ^(2 count - 2)): Chebyshev's coefficients are below
    2 bound ρ^-k, those of odd or low degree are integrated exactly, and each other errs by at most 32/15.
    """
    return half * 64 * bound / (15 * (_RHO**2 - 1)) / arb(_RHO) ** (2 * count - 2)


def first_panels(integrand: Integrand, octave: int) -> list[Panel]:
    """2^octave ≤ t ≤ 2^(octave+1), cut at each break."""
    low = Fraction(2) ** octave
    return [Panel(integrand, *piece) for piece in integrand.pieces(low, 2 * low)]


def crude_rule(panels: list[Panel], octave: int) -> Rule:
    """The rule without nodes for an octave's panels. Its error may be infinite."""
    return Rule([], [], total(p.mass for p in panels), _least(octave))


def _least(octave: int) -> arb:
    """Every panel's ellipse lies in Re t ≥ 2/3 · 2^octave, where |e^(-βt)| is at most e^(-β Re t)."""
    return arb((5, octave - 3))


def octave_rule(panels: list[Panel], octave: int, bits: int, allowance: Allowance) -> Rule:
    """A rule for an octave's panels, aiming at an error of 2^-bits times ∫ |f| dt there.

    The heaviest panel is taken first. It gets a rule if the integrand is tame in its ellipse, is left
    to the error if it is too light to matter, and is halved otherwise. That closes in on peaks, kinks and
    singular ends alike. Once a panel is given up, far lighter ones are not worth halving.
    """
    heap = sorted((-log_size(p.mass), p.low, p) for p in panels)
    nodes: list[arb] = []
    weights: list[arb] = []
    error, log_scale, log_lost = arb(0), _LOG_NOTHING, -math.inf
    halved: Counter[int] = Counter()
    while heap:
        panel = heapq.heappop(heap)[2]
        log_mass = log_size(panel.mass)
        light = log_mass <= log_scale - bits * _LN2
        if not light and panel.lighten():
            heapq.heappush(heap, (-log_size(panel.mass), panel.low, panel))
        elif not light and (found := _panel_rule(panel, log_scale, bits)):
            nodes, weights, error = nodes + found.nodes, weights + found.weights, error + found.error
            log_scale = max(log_scale, log_size(found.size))
        elif not light and log_mass > log_lost - 4 and _may_halve(panel, halved[panel.depth], bits):
            halved[panel.depth] += 1
            for half in allowance.halve(panel):
                heapq.heappush(heap, (-log_size(half.mass), half.low, half))
        else:
            error += panel.mass
            log_lost = log_lost if light else max(log_lost, log_mass)
    return Rule(nodes, weights, error.upper(), _least(octave))


def _panel_rule(panel: Panel, log_scale: float, bits: int) -> Rule | None:
    """A rule whose error is about 2^-bits of the panel's weight or of the scale, if a short one exists.

    Where terms cancel, halving hardly lowers the bound, and a longer rule is the cheaper way.
    """
    bound = panel.ellipse_bound
    if not bound.is_finite():
        return None
    log_scale = max(log_scale, log_size(total(map(abs, panel.samples(2, LOW)[1]))))
    excess = panel.excess = (log_size(bound * panel.half) - log_scale) / _LN2
    stalled = 0.8 * panel.parent_excess < excess <= _MOST_EXCESS + panel.extra_bits
    if not (excess <= 16 + bits / 2 or stalled):
        return None
    count = 4 * math.ceil(max(1, (excess + bits + 4) / (2 * math.log2(_RHO))) / 4)
    for working in (bits + 32, 2 * bits + 64, 4 * bits + 128 + 2 * panel.extra_bits):
        nodes, weights = panel.samples(count, working)
        rounding = total(w.rad() for w in weights)
        if log_size(rounding) <= log_scale - bits * _LN2:
            break
    return (
        Rule(nodes, weights, gauss_error(bound, panel.half, count), arb(0)) if rounding < panel.mass else None
    )


def _may_halve(panel: Panel, others: int, bits: int) -> bool:
    """Whether the work allowed is not yet spent, given how many others of its depth were halved."""
    if panel.mass.is_finite():
        return others < _BREADTH and panel.depth < _DEPTH_PER_BIT * bits
    if others < _UNBOUNDED_BREADTH and panel.depth < _UNBOUNDED_DEPTH:
        return True
    raise InputError(
        f"the density has no finite real bound near E = {panel.centre.str(8, radius=False)}. If it has a "
        "jump, a 0/0 or an integrable singularity there, add that point to between; "
        "if it is not real there, narrow between"
    )
