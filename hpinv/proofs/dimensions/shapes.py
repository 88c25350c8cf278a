"""A bound on a positive majorant's transform P in N variables in; one envelope an axis out."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, total
from hpinv.errors import ProofError
from hpinv.proofs.hypotheses import Hypothesis, proved
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.profile import Head, Profile, Tail


class Factor(NamedTuple):
    """(offset + β_axis)^-power, with offset ≥ 0."""

    axis: int
    offset: Fraction
    power: Fraction


Product = tuple[Factor, ...]


@dataclass(frozen=True)
class Shape:
    """P(β) ≤ e^(-gaps·β) Σ size · Π factors, over ``terms``. No term rises with any β_n."""

    gaps: tuple[arb, ...]
    terms: dict[Product, arb]

    def __add__(self, other: "Shape") -> "Shape":
        terms = {key: self.terms.get(key, 0) + size for key, size in other.terms.items()}
        return Shape(tuple(map(arb.min, self.gaps, other.gaps)), self.terms | terms)

    def __mul__(self, other: "Shape") -> "Shape":
        terms: dict[Product, arb] = {}
        for left, size in self.terms.items():
            for right, scale in other.terms.items():
                key = _merged((*left, *right))
                terms[key] = terms.get(key, 0) + size * scale
        return Shape(tuple(a + b for a, b in zip(self.gaps, other.gaps)), terms)


def _merged(factors: Product) -> Product:
    powers: dict[tuple[int, Fraction], Fraction] = {}
    for axis, offset, power in factors:
        powers[axis, offset] = powers.get((axis, offset), Fraction(0)) + power
    return tuple(Factor(*key, power) for key, power in sorted(powers.items()) if power)


def pole(axis: int, reach: Fraction, power: Fraction) -> Product:
    """(1 + reach/β)^power."""
    return Factor(axis, Fraction(0), power), Factor(axis, reach, -power)


def stated_shape(
    size: Fraction, powers: list[Fraction], edges: list[Fraction], gaps: list[Fraction]
) -> Shape:
    """For a positive measure with these gaps, and F ≤ size · Π β_n^-p_n wherever each β_n ≤ edge_n.

    F e^(gap·β) does not rise, so F is bounded by its value with each β_n lowered to at most any b ≤ edge.
    That gives the factor e^(gap⁺ b) e^(-gap·β) max(β^-p, b^-p), and the maximum is below (1/β + 1/b)^p.
    """
    result = ball(size)
    factors: list[Factor] = []
    for axis, (power, edge, gap) in enumerate(zip(powers, edges, gaps)):
        knee = min(edge, max(power, Fraction(1, 4)) / gap) if gap > 0 else edge
        result *= ball(max(gap, Fraction(0)) * knee).exp() / ball(knee) ** ball(power)
        factors += pole(axis, knee, power)
    return Shape(tuple(map(ball, gaps)), {_merged(tuple(factors)): result})


@dataclass(frozen=True)
class ProductEnvelope:
    """The shifted P is at most size · Π φ_n(β_n), where φ_n is the profile of ``decays[n]``."""

    size: arb
    decays: tuple[Decay, ...]
    hypotheses: tuple[Hypothesis, ...]


class Steps(NamedTuple):
    """The plan of one axis's envelope: the β at which its terms are scaled to 1, and its steps' edges."""

    reference: arb
    edges: tuple[arb, ...]


def envelope_of(shape: Shape, shifts: list[Fraction], plans: list[Steps]) -> ProductEnvelope | None:
    """On each axis, the largest of the scaled terms. None if a shift passes its gap."""
    sizes, decays = dict(shape.terms), []
    for axis, (gap, shift, (reference, edges)) in enumerate(zip(shape.gaps, shifts, plans, strict=True)):
        rate, edges = (gap - ball(shift)).lower(), tuple(map(arb.mid, edges))
        if not rate >= 0:
            return None
        if not (reference > 0 and edges and all(a < b for a, b in pairwise((arb(0), *edges)))):
            raise ProofError("the steps of an envelope need rising, positive edges")
        parts = {key: tuple(factor for factor in key if factor.axis == axis) for key in sizes}
        scales = {part: _value(part, reference) for part in set(parts.values())}
        sizes = {key: size * scales[parts[key]] for key, size in sizes.items()}
        decays.append(Decay(_profile(scales, rate, edges)))
    ground = proved("the bounds on F follow from its form, or from what is stated")
    return ProductEnvelope(total(sizes.values()).upper(), tuple(decays), ground)


def _value(part: Product, beta: arb) -> arb:
    return math.prod(((ball(f.offset) + beta) ** -ball(f.power) for f in part), start=arb(1))


def _profile(scales: dict[Product, arb], rate: arb, edges: tuple[arb, ...]) -> Profile:
    """A profile of e^(-rate·β) max(part/scale). Each part falls."""
    first, last = edges[0], edges[-1]
    near = {part: sum((f.power for f in part if not f.offset), Fraction(0)) for part in scales}
    far = {part: sum((f.power for f in part), Fraction(0)) for part in scales}
    head_power, tail_power = max(near.values()), min(far.values())

    def head(part: Product) -> arb:
        regular = tuple(f for f in part if f.offset)
        return _value(regular, first.union(arb(0))) * first ** ball(head_power - near[part])

    def tail(part: Product) -> arb:
        ratios = ((1 + ball(f.offset) * (1 / last).union(arb(0))) ** -ball(f.power) for f in part)
        return math.prod(ratios, start=last ** ball(tail_power - far[part]))

    def largest(values: list[arb]) -> arb:
        return reduce(arb.max, (value / scale for value, scale in zip(values, scales.values()))).upper()

    heights = (largest([_value(part, edge) * (-rate * edge).exp() for part in scales]) for edge in edges[:-1])
    return Profile(
        Head(largest(list(map(head, scales))), head_power, first),
        edges,
        tuple(heights),
        Tail(largest(list(map(tail, scales))), tail_power, rate, last),
    )
