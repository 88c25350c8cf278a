"""The band around the smeared measure: how much resolution the data allow, and the balls at any points."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from flint import arb, arb_poly

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total, widen
from hpinv.plans.weights.program import ABOVE, BELOW, Estimate, Program
from hpinv.plans.weights.sketch import Sketch
from hpinv.progress import progress
from hpinv.proofs.weights.proof import between, upper_bounds
from hpinv.proofs.weights.smearing import Smearing

#: y_max rises while the band's radius, around the bulk of the weight, is within this share of the curve.
_RELATIVE_RADIUS = 0.15
#: Where it never is, y_max rises while that costs little, and the share is within this.
_HOPELESS = 0.45
#: The search starts from the first of these rungs that is not hopeless.
_STARTS = 0, 4, 7, 9
#: Cells are refined until they cost this share of the band.
_SHARE = 0.05
#: The lattice for many points: its step times y_max, and the nodes that each point draws on.
_PHASE_STEP, _STENCIL = Fraction(3, 4), range(-3, 5)
_BATCH = 64


class Band(NamedTuple):
    """Balls for D, and the terms of each radius that do not come from the samples."""

    values: list[arb]
    budgets: list[dict[str, arb]]


def refine(program: Program, smearing: Smearing, pilots: Sequence[float]) -> float:
    """Refine the cells around each pilot ξ. Returns the band's radius there, as a share of the curve."""
    program.adapt(smearing.demand)
    sketch = Sketch(smearing)
    flank, shares = math.sqrt(3 + float(smearing.window.b)) / float(smearing.y_max), []
    for k, xi in enumerate(pilots):
        places = (xi, xi + (-1) ** k * flank)
        top, side = (program.tighten(partial(sketch.at, place), _SHARE, 1e-7) for place in places)
        height = (top[ABOVE].value - top[BELOW].value) / 2
        radius = sum(pair[ABOVE].value + pair[BELOW].value for pair in (top, side)) / 4
        shares.append(min(radius / height, 1.0) if height > 0 else 1.0)
    return sum(shares) / len(shares)


def sharpest(program: Program, ladder: Sequence[Smearing], pilots: Sequence[float]) -> Smearing:
    """The last smearing of a rising ladder at which the band is still narrow. Any choice is sound."""
    share_at = cache(lambda rung: refine(program, ladder[rung], pilots))
    # A wide kernel reaches the weight that the data do not see, so the band may narrow as y_max rises.
    starts = [rung for rung in _STARTS if rung < len(ladder)]
    best = next((rung for rung in starts if share_at(rung) <= _HOPELESS), 0)
    least, share, last = share_at(best), share_at(best), len(ladder) - 1 if share_at(best) <= _HOPELESS else 0
    while best < last:
        rung = min(best + max(1, round(math.log(_RELATIVE_RADIUS / max(share, 1e-3)) / 1.2)), last)
        if share_at(rung) > max(_RELATIVE_RADIUS, min(1.3 * least, _HOPELESS)):
            last, share = rung - 1, _RELATIVE_RADIUS
        else:
            best, share, least = rung, share_at(rung), min(least, share_at(rung))
    program.adapt(ladder[best].demand)
    return ladder[best]


def band_work(program: Program, smearing: Smearing, nodes: int) -> float:
    """The estimated units of work in so many nodes."""
    reach = smearing.reach
    low, high = reach.focus or (reach.low, reach.high)
    low, high = max(low, reach.low) + smearing.offset, min(high, reach.high) + smearing.offset
    span = max(log_size(high / low), 0)
    columns = sum(c.degree + 1 for c in program.cells) + 6 * span * float(smearing.y_max + smearing.alpha)
    return limits.work(nodes * columns * (100 + 2 * len(program.probes.values)), 0)


def band_at(program: Program, smearing: Smearing, places: list[arb]) -> Band:
    """Balls for D at each ξ, each from its own pair of inequalities."""
    sketch, ends = Sketch(smearing), (smearing.peak * smearing.reach.outside).upper()
    order = sorted(range(len(places)), key=lambda k: float(places[k]))
    found: dict[int, tuple[arb, arb]] = {}
    with progress(len(places), "band") as advance:
        for start in range(0, len(order), _BATCH):
            batch = order[start : start + _BATCH]
            found.update(zip(batch, _proved(program, sketch, [places[k] for k in batch], ends)))
            advance(len(batch))
    pairs = [found[k] for k in range(len(places))]
    return Band([value for value, _ in pairs], [{"repair": repair, "tails": ends} for _, repair in pairs])


def _proved(program: Program, sketch: Sketch, places: list[arb], ends: arb) -> list[tuple[arb, arb]]:
    found = [program.suggest(sketch.at(float(xi), program.cells)) for xi in places]
    combinations = [pair[side].combination for side in (ABOVE, BELOW) for pair in found]
    bounds = upper_bounds(
        program.probes, program.cells, combinations, lambda c: sketch.smearing.ceilings(c, places)
    )
    return [
        (
            between(program.probes, (-below.value - ends).lower(), (above.value + ends).upper()),
            ((above.repair + below.repair) / 2).upper(),
        )
        for above, below in zip(bounds, bounds[len(places) :])
    ]


def lattice_for(smearing: Smearing, places: list[arb]) -> list[int]:
    """The multiples of the lattice's step from which all places can be interpolated."""
    density = float(smearing.y_max / _PHASE_STEP)
    return sorted({k + j for k in {math.floor(float(xi) * density) for xi in places} for j in _STENCIL})


def interpolated_band(program: Program, smearing: Smearing, places: list[arb]) -> Band:
    """Balls for D at many ξ, by Lagrange's formula from a lattice, with its remainder."""
    step, lattice = ball(_PHASE_STEP / smearing.y_max), lattice_for(smearing, places)
    known = band_at(program, smearing, [k * step for k in lattice])
    index, density = {k: n for n, k in enumerate(lattice)}, float(smearing.y_max / _PHASE_STEP)
    order = len(_STENCIL)
    scale = derivative_bound(program, smearing, order) * step**order / math.factorial(order)
    nodal, others = arb_poly.from_roots(_STENCIL), [[j for j in _STENCIL if j != k] for k in _STENCIL]
    basis = [p * (1 / p(k)) for k, p in zip(_STENCIL, map(arb_poly.from_roots, others))]
    budgets = [{**budget, "interpolation": (scale * abs(nodal(0.5))).upper()} for budget in known.budgets]
    band = Band([], [])
    for xi in places:
        k = math.floor(float(xi) * density)
        t, first = xi / step - k, index[k + _STENCIL[0]]
        value = total(p(t) * ball_ for p, ball_ in zip(basis, known.values[first : first + order]))
        band.values.append(widen(value, scale * nodal(t)))
        band.budgets.append(budgets[index[k]])
    return band


def derivative_bound(program: Program, smearing: Smearing, order: int) -> arb:
    """|D^(n)| ≤ (1/π) ∫ y^n W dy · ∫ e^-α dμ. The window falls, so steps bound the first integral."""
    import numpy as np

    steps = [arb(k) / 64 for k in range(65)]
    pieces = zip(smearing.window.values(steps), steps, steps[1:])
    moment = total(w * (b ** (order + 1) - a ** (order + 1)) for w, a, b in pieces) / (order + 1)
    sizes = [log_size(smearing.factor_bound(cell)) for cell in program.cells for _ in range(cell.degree + 1)]
    present = np.isfinite(sizes) * 1.0
    found = program.suggest(Estimate(present, present, np.where(present, sizes, 0)), [ABOVE])
    combination = found[ABOVE].combination
    (mass,) = upper_bounds(
        program.probes, program.cells, [combination], lambda c: [[smearing.factor_bound(c)] * (c.degree + 1)]
    )
    return moment * ball(smearing.y_max) ** (order + 1) / arb.pi() * (mass.value + smearing.reach.outside)
