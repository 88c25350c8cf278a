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
from hpinv.plans.mellin.parameters import Request
from hpinv.proofs.hypotheses import Hypothesis, proved, stated
from hpinv.proofs.moments import growth as growths
from hpinv.proofs.moments.fractional import Walk
from hpinv.proofs.moments.growth import Growth
from hpinv.proofs.moments.whole import meet, whole_moments
from hpinv.reading.samples import Samples
from hpinv.routes.mellin import majorants
from hpinv.routes.mellin.log_samples import is_logarithmic, sample_digits
from hpinv.routes.mellin.majorants import dominant, known
from hpinv.routes.mellin.real_moments import exponent_range, real_moments
from hpinv.routes.moments.supply import Supply
from hpinv.sources.convergence import on_whole_axis
from hpinv.sources.formula import Formula
from hpinv.sources.source import Source

_MAJORANT_DIGITS = 8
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
    supply = Supply(source, shift, sample_digits(source, Request()))
    above = dominant(source)
    converges = on_whole_axis(source) + (on_whole_axis(above, "a majorant") if above else ())
    majorant = supply if above is None or above is source else Supply(above, shift, _MAJORANT_DIGITS)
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
        values = _by_taylor(supply, majorant, growth, near)
        hypotheses += stated(*source.stated.describe()) + converges
        hypotheses += proved("the growth of the moments follows from the form of F, or from what is stated")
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
    if origin.period is not None:
        raise InputError("moments needs the plain kernel exp(-beta E), not a periodic one")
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
        return replace(source, origin=replace(source.origin, confidence=(1 + source.origin.confidence) / 2))
    return replace(source, accuracy=replace(source.accuracy, confidence=(1 + source.accuracy.confidence) / 2))


def _growth(
    source: Source, majorant: Supply, floor: Fraction, higher: tuple[int, Fraction] | None
) -> Growth | None:
    """The best of a bounded support, analyticity at zero and one higher moment, at each order."""
    ceiling, origin = known(source).ceiling, majorant.source.origin
    found: list[Growth | None] = []
    if ceiling is not None:
        if ceiling - majorant.shift < floor:
            raise InputError(f"the ceiling, {exact_text(ceiling)}, lies below the gap")
        found.append(growths.bounded_support(majorant, floor, ceiling - majorant.shift))
    if isinstance(origin, Formula):
        found.append(growths.analytic_at_zero(origin.expr, majorant.shift, floor))
    if higher is not None:
        found.append(growths.stated_moment(majorant, floor, *higher))
    return reduce(Growth.__and__, filter(None, found)) if any(found) else None


def _by_taylor(
    supply: Supply, majorant: Supply, growth: Growth, orders: list[Fraction]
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
            f"down to E = {exact_text(growth.floor + supply.shift)}: choose a lower shift (--shift)"
        )
    whole, log_start = whole_moments(supply, growth, max(0, math.floor(top)))
    values = {k: whole[int(k)] for k in orders if _is_count(k)}
    if others:
        walk = Walk(supply, majorant, growth, log_start, others)
        with precision(supply.bits):
            values |= {k: meet(arb(0, growth.moment(k)), walk.moment(k, whole), supply) for k in others}
    return values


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
