"""A source goes in, and its x-integral comes out; that goes in, and F at complex β comes out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb

from hpinv.balls.points import ComplexPoints
from hpinv.balls.precision import precision
from hpinv.errors import InputError
from hpinv.plans import continuation as plans
from hpinv.plans.mellin import grids
from hpinv.plans.mellin.cutoff import Criterion
from hpinv.plans.mellin.parameters import Request
from hpinv.proofs.continuation.complex_values import Summed, moduli, sum_at, unshifted
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.mellin import contradictions
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.reading.samples import Samples
from hpinv.routes.mellin.decay_bounds import DecayBound, decay_bounds
from hpinv.routes.mellin.majorants import dominant
from hpinv.routes.mellin.x_integral import from_calls, x_integral
from hpinv.sources.convergence import on_whole_axis
from hpinv.sources.source import Source
from hpinv.work import spend


class Integrated(NamedTuple):
    integral: Trapezoid
    #: What the bounds on its errors take for granted about F.
    hypotheses: tuple[Hypothesis, ...]
    notes: tuple[str, ...]


def integrate(source: Source, request: Request, digits: int, angles: tuple[float, float]) -> Integrated:
    """g(y) from samples of so many digits, for points whose |arg β| lies between ``angles``."""
    if isinstance(source.origin, Samples):
        given = x_integral(source, replace(request, whole=True))
        return Integrated(given.integral, given.hypotheses, given.notes)
    request = replace(request, remedy="ask for fewer digits, or an alpha further inside its range")

    def targets(
        _: Source, decay: Decay, request: Request, criterion: Criterion, digits: int
    ) -> grids.Targets:
        if not math.isfinite(criterion.log_mass):
            raise InputError(f"{source.label} is zero, or has no finite bound")
        return plans.targets(angles[0], source.accuracy.noise, decay, request.shift, criterion, digits)

    for bound in _candidates(source, request.shift, digits, angles[1]):
        grids.check_alpha(bound.decay, request.alpha)
        integral = from_calls(source, bound.decay, request, digits, targets)
        if bound.irrefutable or (too_large := contradictions.excess(integral)) is None:
            return Integrated(integral, bound.hypotheses(source), ())
        error = bound.refuted(source, too_large)
    raise error


def _candidates(source: Source, shift: Fraction, digits: int, angle: float) -> Iterator[DecayBound]:
    """A positive majorant comes first: unlike a sector, it reaches every angle below π/2."""
    above = dominant(source)
    converges = () if above is None else on_whole_axis(source)
    reach = 1.0 if above else 128 / max(math.pi / 2 - angle, 1e-3)  # The larger, the wider the sector.
    for bound in decay_bounds(above or source, shift, digits, reach, None):
        if above is None:
            yield bound
        else:
            axis = Decay(bound.decay.axis)
            trusts = source.stated.positive or source.stated.majorant
            irrefutable = bound.irrefutable and source.exact and not trusts
            yield DecayBound(axis, bound.ground, irrefutable, converges + bound.converges)


def continue_to(
    integral: Trapezoid, y_max: Fraction, where: ComplexPoints, shift: Fraction, positive: bool
) -> list[Summed]:
    """Balls for F at points with Re β ≥ 0. A ball is infinite where nothing bounds F."""
    bits = plans.point_bits(integral, where, shift)
    with precision(bits):
        betas = where.balls()
    found = _summed(integral, y_max, dict(enumerate(betas)))
    limits = moduli(integral, betas, {}, positive)
    if wide := [i for i in found if positive and not 2**20 * found[i].value.rad() < limits[i] < math.inf]:
        on_axis = _summed(integral, y_max, {i: acb(betas[i].real) for i in wide})
        limits = moduli(integral, betas, on_axis, positive)
    with precision(bits):
        return [unshifted(beta, shift, found.get(i), limits[i]) for i, beta in enumerate(betas)]


def _summed(integral: Trapezoid, y_max: Fraction, betas: dict[int, acb]) -> dict[int, Summed]:
    if not (inside := {i: beta for i, beta in betas.items() if beta.real > 0}):
        return {}
    nodes = plans.frequencies(integral, y_max, list(inside.values()))
    remedy = "ask for fewer points or digits, or an alpha further inside its range"
    spend(plans.work(nodes, len(inside), integral.bits), remedy, nodes.length * (400 + integral.bits))
    return dict(zip(inside, sum_at(integral, nodes, list(inside.values()))))
