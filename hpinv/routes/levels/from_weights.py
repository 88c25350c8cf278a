"""Levels under kernels that have no count of zeros: an interval holds spectrum if its weight is positive."""

import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.weights.combinations import basis_for, basis_work
from hpinv.plans.weights.mesh import cover_work
from hpinv.plans.weights.reduction import MOST_DIGITS
from hpinv.proofs.hypotheses import stated
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level
from hpinv.proofs.properties import Properties
from hpinv.proofs.weights.basis import Basis
from hpinv.proofs.weights.interval import Weighed
from hpinv.reading.samples import Samples
from hpinv.results.fit import Fit
from hpinv.routes.levels.outcome import Outcome
from hpinv.routes.weights.evidence import Combined, LevelEvidence
from hpinv.routes.weights.intervals import evidence_of, interval_weight
from hpinv.routes.weights.tabulation import data_from
from hpinv.work import spend

#: An interval is widened until it is proved to hold this share of the fitted amplitude.
_SHARE = 0.5
_TRIES = 7


def weighed_levels(samples: Samples, gap: Fraction, fit: Fit | None) -> Outcome:
    """Intervals around the fit's rates that hold weight, for every positive measure that fits."""
    terms = (
        [t for t in zip(fit.rates, fit.rate_errors, fit.amplitudes) if math.isfinite(sum(t))] if fit else []
    )
    levels, evidence, previous = list[Level](), [], None
    spend(basis_work(len(samples)), "keep fewer rows (--rows)")
    with precision(bits_for(MOST_DIGITS) + 64):
        basis = basis_for(data_from(samples, gap))
        spend(_TRIES * len(terms) * cover_work(basis), "narrow the range of beta (--beta-range)")
        floor = -math.inf if samples.fermionic else float(basis.data.gap)
        for k, (rate, error, amplitude) in enumerate(terms):
            rooms = [abs(rate - other[0]) / 2.1 for i, other in enumerate(terms) if i != k]
            room = min([*rooms, 0.9 * (rate - floor), abs(rate) + 100 * error])
            if room > 0 and (found := _around(basis, rate, max(8 * error, 1e-5 * room), room, amplitude)):
                low, high, weight, inside = found
                is_open = previous is None and basis.data.gap > gap
                below = (
                    Weighed(arb(0), arb.pos_inf(), {}) if is_open else interval_weight(basis, previous, low)
                )
                ends = ball(low).lower(), ball(high).upper()
                levels.append(Level(*ends, weight.lower, weight.upper, below.upper))
                evidence.append((inside, evidence_of(below, previous, low)))
                previous = high
    used = Properties(gap=None if samples.fermionic else gap)
    reason = (
        "each interval is proved to hold weight; to bound the rates of a finite sum, state terms (--terms)"
    )
    enclosed = EnclosedLevels(levels, None, stated(*used.describe()))
    weighed = LevelEvidence(basis.data, basis.plan, used, tuple(evidence))
    return Outcome(enclosed, reason, {"samples": len(samples)}, weighed=weighed)


def _around(
    basis: Basis, rate: float, least: float, room: float, amplitude: float
) -> tuple[Fraction, Fraction, Weighed, tuple[Combined, ...]] | None:
    found, growth = None, max(2.5, (room / least) ** (1 / (_TRIES - 1)))
    for half in sorted({min(least * growth**k, room) for k in range(_TRIES)}):
        low, high = Fraction(rate - half), Fraction(rate + half)
        weight = interval_weight(basis, low, high)
        if weight.lower > 0:
            found = low, high, weight
        if weight.lower > _SHARE * amplitude:
            break
    if found is None:
        return None
    # The upper bound must survive the rounding of the printed ends.
    low, high, weight = found
    margin = (high - low) / 16
    margin = margin if basis.data.two_sided else min(margin, (low - basis.data.gap) / 2)
    wider = interval_weight(basis, low - margin, high + margin)
    evidence = evidence_of(wider, low - margin, high + margin)[0], evidence_of(weight, low, high)[1]
    return low, high, weight._replace(upper=wider.upper), evidence
