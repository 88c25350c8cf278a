"""A smearing, places ξ and witnesses go in; balls for the smeared measure D(ξ) come out."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly

from hpinv.balls.numbers import ball, total, widen
from hpinv.proofs.weights.duality import Witness, between, upper_bounds
from hpinv.proofs.weights.rows import require
from hpinv.proofs.weights.smearing import Smearing

#: A place is interpolated from the nodes that are so many steps from its own.
STENCIL = range(-3, 5)


class Smeared(NamedTuple):
    """A ball for D, and the terms of its radius that do not come from the samples."""

    value: arb
    budget: dict[str, arb]


def band_bounds(smearing: Smearing, places: list[arb], witness: Witness) -> list[Smeared]:
    """D at each ξ. The witness has a combination above each T_ξ, and then one above each -T_ξ."""
    data, ends = smearing.data, (smearing.peak * smearing.outside).upper()
    bounds = upper_bounds(data, witness, lambda cell: smearing.ceilings(cell, places))
    return [
        Smeared(
            between(data, (-below.value - ends).lower(), (above.value + ends).upper()),
            {"repair": ((above.repair + below.repair) / 2).upper(), "tails": ends},
        )
        for above, below in zip(bounds, bounds[len(places) :])
    ]


def derivative_bound(smearing: Smearing, order: int, witness: Witness) -> arb:
    """|D^(n)| ≤ (1/π) ∫ y^n W dy · ∫ e^-α dμ. The window falls, so steps bound the first integral.

    The witness bounds the second.
    """
    steps = [arb(k) / 64 for k in range(65)]
    pieces = zip(smearing.window.values(steps), steps, steps[1:])
    moment = total(w * (b ** (order + 1) - a ** (order + 1)) for w, a, b in pieces) / (order + 1)
    (mass,) = upper_bounds(smearing.data, witness, lambda c: [[smearing.factor_bound(c)] * (c.degree + 1)])
    return moment * ball(smearing.y_max) ** (order + 1) / arb.pi() * (mass.value + smearing.outside)


class Lattice(NamedTuple):
    """The plan of an interpolation between the multiples of a step."""

    step: Fraction
    #: For each place, the multiple from which its stencil is counted.
    origins: tuple[int, ...]

    def nodes(self) -> list[int]:
        return sorted({k + j for k in set(self.origins) for j in STENCIL})


def interpolated(
    smearing: Smearing,
    places: Sequence[arb],
    lattice: Lattice,
    known: Mapping[int, Smeared],
    witness: Witness,
) -> list[Smeared]:
    """D at each ξ from D at the lattice's nodes, by Lagrange's formula with its remainder.

    The witness is that of ``derivative_bound``.
    """
    require(len(lattice.origins) == len(places), "each place has a stencil")
    step, order = ball(lattice.step), len(STENCIL)
    scale = derivative_bound(smearing, order, witness) * step**order / math.factorial(order)
    nodal, others = arb_poly.from_roots(STENCIL), [[j for j in STENCIL if j != k] for k in STENCIL]
    lagrange = [p * (1 / p(k)) for k, p in zip(STENCIL, map(arb_poly.from_roots, others))]
    midway = (scale * abs(nodal(0.5))).upper()
    budgets = {k: {**node.budget, "interpolation": midway} for k, node in known.items()}
    result = []
    for xi, k in zip(places, lattice.origins):
        t = xi / step - k
        value = total(p(t) * known[k + j].value for p, j in zip(lagrange, STENCIL))
        result.append(Smeared(widen(value, scale * nodal(t)), budgets[k]))
    return result
