"""Each order by the route that its hypotheses allow, or the reason why there is none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from flint import arb

from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, ProofError
from hpinv.plans import moments as plans
from hpinv.plans.mellin.parameters import Request
from hpinv.proofs.hypotheses import Hypothesis, stated
from hpinv.proofs.moments import growth as growths
from hpinv.proofs.moments.fractional import Series, fixed_series, fractional_moments, sampled_series
from hpinv.proofs.moments.growth import Growth
from hpinv.proofs.moments.shift import with_half_the_risk
from hpinv.proofs.moments.whole import whole_moments
from hpinv.reading.samples import Samples
from hpinv.routes.mellin import majorants
from hpinv.routes.mellin.log_samples import adopt, is_logarithmic, sample_digits
from hpinv.routes.mellin.majorants import dominant, known
from hpinv.routes.mellin.real_moments import exponent_range, real_moments
from hpinv.routes.moments.shifted import ShiftedTransform
from hpinv.sources.convergence import on_whole_axis
from hpinv.sources.formula import Formula
from hpinv.sources.source import Source

_MAJORANT_DIGITS = 8
#: Fixed samples are cut into about so many stretches, and a grid usually spans so many octaves.
_FIXED_STRETCHES, _USUAL_OCTAVES = 60, 60
#: For the estimate of work: how often each fixed sample is weighed for an order.
_FIXED_PASSES = _FIXED_STRETCHES // 2
_HIGH = "a ceiling (--ceiling E) or a higher moment (--higher-moment N,B)"


@dataclass(frozen=True)
class Found:
    values: dict[Fraction, arb]
    #: What the routes that were taken take for granted about the measure.
    hypotheses: tuple[Hypothesis, ...]


def find_moments(
    source: Source,
    orders: Sequence[Fraction],
    shift: Fraction,
    higher: tuple[int, Fraction] | None,
) -> Found:
    """Balls for ∫ (E - shift)^k dμ. ``higher`` is (n, B) if ∫ |E - shift|^n d|μ| ≤ B is stated."""
    _check_grid(source, orders)
    source = _half_the_risk(source)
    transform = ShiftedTransform(source, shift, sample_digits(source, Request()))
    above = dominant(source)
    converges = on_whole_axis(source) + (on_whole_axis(above, "a majorant") if above else ())
    majorant = (
        transform if above is None or above is source else ShiftedTransform(above, shift, _MAJORANT_DIGITS)
    )
    gap = next((g for each in (source, above) if each and (g := known(each).gap) is not None), None)
    growth = None if above is None or gap is None else _growth(source, majorant, gap - shift, higher)
    # With a finite weight above the shift, Taylor's series also serves the orders near the strip's end.
    near = [k for k in orders if k >= 0 or (growth is not None and growth.floor > 0)]
    inside = [k for k in orders if k not in near]
    values: dict[Fraction, arb] = {}
    hypotheses: list[Hypothesis] = []
    if near:
        if growth is None:
            has_high = higher is not None or known(source).ceiling is not None
            raise _unproved(source, max(near), above is not None, gap is not None, has_high)
        values = _by_taylor(transform, majorant, growth, near)
        hypotheses += stated(*source.stated.describe()) + converges + growth.hypotheses
    if inside:
        _check_strip(source, inside, shift)
        found = real_moments(source, [-k for k in inside], shift)
        values |= dict(zip(inside, found.values))
        hypotheses += (*found.hypotheses, *majorants.for_moments(source, found.decay, found.hypotheses))
    if higher is not None:
        hypotheses += stated(_describe(higher, shift))
    return Found(values, tuple(hypotheses))


def _describe(higher: tuple[int, Fraction], shift: Fraction) -> str:
    base = f"E - {exact_text(shift)}" if shift > 0 else f"E + {exact_text(-shift)}" if shift else "E"
    return f"the integral of |{base}|^{higher[0]} over |measure| is at most {exact_text(higher[1])}"


def _is_count(order: Fraction) -> bool:
    return order >= 0 and order.denominator == 1


def _check_grid(source: Source, orders: Sequence[Fraction]) -> None:
    origin = source.origin
    if not isinstance(origin, Samples):
        return
    if not origin.kernel.plain:
        raise InputError(f"moments needs the plain kernel exp(-beta E), not a {origin.kernel.name} one")
    if not all(map(_is_count, orders)) and not is_logarithmic(origin):
        raise InputError(
            f"negative and fractional orders need samples on a logarithmic grid, and those of {source.label} "
            "are not: ask for the orders 0, 1, 2, ..., which take any grid"
        )
    if max(orders) >= len(origin):
        raise InputError(f"the order {exact_text(max(orders))} needs more than {len(origin)} samples")


def _half_the_risk(source: Source) -> Source:
    """Each of the two routes may fail half as often as the source's confidence allows."""
    if isinstance(source.origin, Samples):
        return replace(
            source, origin=replace(source.origin, confidence=with_half_the_risk(source.origin.confidence))
        )
    return replace(
        source, accuracy=replace(source.accuracy, confidence=with_half_the_risk(source.accuracy.confidence))
    )


def _growth(
    source: Source, majorant: ShiftedTransform, floor: Fraction, higher: tuple[int, Fraction] | None
) -> Growth | None:
    """The best of a bounded support, analyticity at zero and one higher moment, at each order."""
    ceiling, origin = known(source).ceiling, majorant.source.origin
    found: list[Growth | None] = []
    if ceiling is not None:
        if ceiling - majorant.shift < floor:
            raise InputError(f"the ceiling, {exact_text(ceiling)}, lies below the gap")
        row = majorant.one_near(plans.beta_for_support(floor, ceiling - majorant.shift))
        found.append(growths.bounded_support(row, floor, ceiling - majorant.shift))
    if isinstance(origin, Formula):
        size_on = growths.size_on_discs(origin.expr, majorant.shift)
        found.append(growths.analytic_at_zero(size_on, floor, plans.disc_radii(size_on)))
    if higher is not None:
        row = plans.sample_for_weight(majorant.one_near, *higher)
        found.append(growths.stated_moment(row, floor, *higher))
    return reduce(Growth.__and__, filter(None, found)) if any(found) else None


def _by_taylor(
    transform: ShiftedTransform, majorant: ShiftedTransform, growth: Growth, orders: list[Fraction]
) -> dict[Fraction, arb]:
    top, others = max(orders), [k for k in orders if not _is_count(k)]
    if growth.highest is not None and top >= growth.highest:
        raise ProofError(
            f"the order {exact_text(top)} needs a bound on a moment above it, but higher_moment "
            f"(--higher-moment) has the order {growth.highest}"
        )
    if others and growth.floor < 0:
        raise InputError(
            f"(E - shift)^{exact_text(others[0])} is not real below the shift, and the support may reach "
            f"down to E = {exact_text(growth.floor + transform.shift)}: choose a lower shift (--shift)"
        )
    label, fixed = transform.source.label, None if transform.fixed is None else len(transform.fixed)
    best, tries = plans.node_sets(growth, max(0, math.floor(top)), transform.log_error(growth.weight), fixed)
    with precision(transform.bits + 4 * best.size):
        rows = (transform.near(nodes.betas()) for nodes in tries)
        whole = whole_moments(rows, growth, max(nodes.size for nodes in tries), label)
    values = {k: whole[int(k)] for k in orders if _is_count(k)}
    if others:
        series, above = (
            _series(transform, growth, others, best),
            None if majorant is transform else majorant.one_near,
        )
        with precision(transform.bits):
            values |= fractional_moments(series, above, growth, whole, others, label)
    return values


def _series(
    transform: ShiftedTransform, growth: Growth, orders: list[Fraction], nodes: plans.Nodes
) -> Series:
    if transform.fixed is None:
        plan = plans.octaves(growth, orders, transform.digits, nodes)
        transform.reserve(_USUAL_OCTAVES * plan.per_octave, len(orders))
        with precision(transform.bits):
            return sampled_series(transform.at, plan)
    transform.reserve(len(transform.table), len(orders) * _FIXED_PASSES)
    grid = adopt(transform.fixed, Fraction(0))
    table = transform.table[-len(grid.beta) :]
    with precision(transform.bits):
        return fixed_series(grid.origin, grid.step, table, grid.jitter, 1 + len(table) // _FIXED_STRETCHES)


def _check_strip(source: Source, orders: list[Fraction], shift: Fraction) -> None:
    low, high = exponent_range(source, shift)
    for order in orders:
        if -order <= low:
            raise InputError(
                f"the moment of order {exact_text(order)} diverges at high energies, as far as the envelope "
                f"of F at beta = 0 tells: the order must be below {exact_text(-low)}"
            )
        if high is not None and -order >= high:
            raise InputError(
                f"the moment of order {exact_text(order)} diverges at the lowest energies, as far as the "
                f"envelope of F at infinity tells: the order must be above {exact_text(-high)}, or the shift "
                "(--shift) lower"
            )


def _unproved(
    source: Source, order: Fraction, has_majorant: bool, has_gap: bool, has_high: bool
) -> InputError | ProofError:
    name = f"the moment of order {exact_text(order)}"
    envelope = known(source).near_zero
    if source.exact and not source.stated.describe() and has_majorant and envelope and envelope.power > 0:
        return InputError(
            f"{name} diverges, as far as the envelope |F| <= A beta^{exact_text(-envelope.power)} at "
            f"beta = 0 tells: the order must be below {exact_text(-envelope.power)}. If the weight is finite "
            f"after all, state {_HIGH}"
        )
    missing = [] if has_majorant else ["positive=True (--positive) or a majorant (--majorant FORMULA)"]
    missing += [] if has_gap else ["a gap (--gap E)"]
    if not has_high:
        analytic = missing and isinstance(source.origin, Formula)
        missing.append(_HIGH + (", unless the formula is analytic at beta = 0" if analytic else ""))
    return ProofError(
        f"real samples alone do not bound {name}, which a tiny weight far up changes at will. "
        f"State {'; and '.join(missing)}"
    )
