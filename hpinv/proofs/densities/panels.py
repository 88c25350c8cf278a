"""Panels of an octave of t go in; one Gauss–Legendre rule for ∫ e^(-βt) f dt, at every β, comes out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import LOW, precision
from hpinv.errors import InputError, ProofError
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.quadrature import gauss_remainder, legendre_rule

#: Bernstein's ellipse of parameter 3 lies within 5/3 half-widths of its panel's middle.
RHO = 3
_LN2 = math.log(2)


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


class PanelPlan(NamedTuple):
    """low ≤ t ≤ high gets so many nodes, at so many bits. With none, its whole mass counts as error."""

    low: Fraction
    high: Fraction
    nodes: int = 0
    bits: int = LOW


class Panel:
    """An interval of t, no longer than its distance from 0."""

    def __init__(self, integrand: Integrand, low: Fraction, high: Fraction) -> None:
        self.integrand, self.low, self.high = integrand, low, high
        self._samples: dict[tuple[int, int], tuple[list[arb], list[arb]]] = {}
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
        if (count, bits) not in self._samples:
            self._samples[count, bits] = self._sample(count, bits)
        return self._samples[count, bits]

    def _sample(self, count: int, bits: int) -> tuple[list[arb], list[arb]]:
        roots, weights = legendre_rule(count, bits)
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


class Octave:
    """2^index ≤ t ≤ 2^(index+1). It keeps its panels, so that what a planner computed is not repeated."""

    def __init__(self, integrand: Integrand, index: int) -> None:
        self.integrand, self.index = integrand, index
        #: Its part of the range, cut at each break.
        self.pieces = integrand.pieces(Fraction(2) ** index, Fraction(2) ** (index + 1))
        #: Every panel's ellipse lies in Re t ≥ 2/3 · 2^index, where |e^(-βt)| is at most e^(-β Re t).
        self.least = arb((5, index - 3))
        self.panel = cache(partial(Panel, integrand))

    def rule(self, plan: Sequence[PanelPlan]) -> Rule:
        """The rule for panels that tile the pieces. Its error may be infinite."""
        self._check_tiling(sorted((each.low, each.high) for each in plan))
        nodes, weights, error = [], [], arb(0)
        for low, high, count, bits in plan:
            panel = self.panel(low, high)
            if count > 0:
                more_nodes, more_weights = panel.samples(count, bits)
                nodes += more_nodes
                weights += more_weights
                error += gauss_remainder(2 * panel.half, panel.ellipse_bound, arb(RHO), count)
            else:
                error += panel.mass
        return Rule(nodes, weights, error.upper(), self.least)

    def _check_tiling(self, cells: list[tuple[Fraction, Fraction]]) -> None:
        cuts = sorted({t for cell in (*cells, *self.pieces) for t in cell})
        inside = all(self.pieces and self.pieces[0][0] <= t <= self.pieces[-1][1] for t in cuts)
        if not (inside and cells == list(pairwise(cuts))):
            raise ProofError("the panels of a density do not tile their octave")
