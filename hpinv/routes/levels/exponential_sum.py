"""From a source to the terms of its sum: choose bins, estimate the rates, and enclose them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import fraction
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import rough_text
from hpinv.errors import InputError, ProofError
from hpinv.plans.levels.row_source import FixedRows, RowSource
from hpinv.plans.levels.scale import REACH
from hpinv.plans.terms.binning import USUAL_BINS, bin_cuts
from hpinv.plans.terms.mixtures import TOLERABLE_MISFIT, terms_plans
from hpinv.plans.terms.rates import Fit, polished
from hpinv.plans.terms.starts import called_starts, table_starts
from hpinv.proofs.confidence_ball import most_combinations
from hpinv.proofs.kernel import Periodic
from hpinv.proofs.levels.enclosed import EnclosedLevels
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.levels.witness import DESCARTES
from hpinv.proofs.terms.bins import Bins, disjoint, table_bins
from hpinv.proofs.terms.sums import named, prove_terms
from hpinv.reading.samples import Samples
from hpinv.reading.stated_errors import with_less_risk
from hpinv.results.fit import Fit as Estimate
from hpinv.routes.levels.noisy_terms import ball_levels, promising
from hpinv.routes.levels.outcome import Outcome
from hpinv.work import allowance

#: The share of the chance of failure that goes to bounds on single bins.
_BINS_SHARE = Fraction(1, 10)
#: The units of work that the search may take for each term.
_SEARCH_WORK = 3.0
#: Bins prove nothing unless each fitted term is clear by so many deviations.
_CLEAR = 10


def terms_work(terms: int, digits: int, rows: int) -> float:
    """The units of work in enclosing so many terms."""
    bins = max(USUAL_BINS, 6 * terms)
    return limits.work(
        4 * rows * terms * (100 + 4 * terms) + 100 * bins * terms**2 * (10 + terms), _bits(digits)
    )


def _bits(digits: int) -> int:
    return 3 * bits_for(digits) + 256


def table_terms(samples: Samples, terms: int, fit: Estimate | None = None) -> Outcome:
    """The terms of the sum behind fixed rows, given their fit if there is one.

    With noise, the confidence ball is searched first. Bounds on single bins serve where that finds nothing,
    and get a small share of the chance of failure.
    """
    failure, levels = samples.failure, None
    if most_combinations(samples):
        work = min(_SEARCH_WORK * terms, allowance() / 2)
        levels = ball_levels(samples, terms, fit, failure * (1 - _BINS_SHARE), work) if fit else None
        samples = with_less_risk(samples, failure * _BINS_SHARE)
    if levels and len(levels) == terms:
        return Outcome(EnclosedLevels(levels, None, DESCARTES), _all_fixed(terms), {"samples": len(samples)})
    found = Outcome(EnclosedLevels([], None, DESCARTES), _not_fixed(terms))
    is_hopeless = samples.sigmas and fit and fit.p > 1e-6 and len(promising(fit, _CLEAR)) < terms
    if not (samples.kernel.plain or isinstance(samples.kernel, Periodic)):
        found = found if levels is not None else _transformed(samples, terms, fit)
    elif not is_hopeless:
        try:
            found = _from_bins(samples, terms, fit.rates if fit else ())
        except ProofError:
            if levels is None:
                raise
    if found.enclosed.levels or not levels:
        return replace(found, notes=()) if fit else found  # The result's own fit has the rates.
    note = (
        f"the samples fix {len(levels)} of the {terms} terms: each interval holds a rate of every sum that "
        "fits, and the others may lie anywhere"
    )
    return Outcome(EnclosedLevels(levels, None, DESCARTES), note, {"samples": len(samples)})


def _transformed(samples: Samples, terms: int, fit: Estimate | None) -> Outcome:
    """Under the plain kernel, a baseline is one more term, and the fermionic kernel scales each amplitude."""
    plain, free = replace(samples, fermionic=False), samples.kernel.free_baseline
    plain = replace(plain, baseline=None) if free else replace(plain, period=None)
    if free and len(samples) < 2 * terms + 2:
        raise InputError(f"{named(terms)} and a free baseline need {2 * terms + 2} rows, not {len(samples)}")
    rates = sorted((*fit.rates, *[0.0] * free)) if fit else ()
    found = _from_bins(plain, terms + free, rates)
    levels = [x for x in found.enclosed.levels if not (free and x.lower <= 0 <= x.upper)]
    if len(levels) != terms:  # The constant may be zero, so that a sum of more terms is not fixed.
        return Outcome(EnclosedLevels([], None, DESCARTES), _not_fixed(terms))
    with precision(256):
        weights = [x.weight * arb.union(*map(samples.kernel.divisor, (x.lower, x.upper))) for x in levels]
        levels = [replace(x, weight_lower=w.lower(), weight_upper=w.upper()) for x, w in zip(levels, weights)]
    return replace(found, enclosed=found.enclosed._replace(levels=levels), reason=_all_fixed(terms))


def _from_bins(samples: Samples, terms: int, rates: Sequence[float]) -> Outcome:
    table, kernel = FixedRows(Rows(samples.beta, samples.enclosures())), samples.kernel
    with precision(_bits(table.digits)):
        bins = table_bins(samples, bin_cuts(sorted(map(kernel.fold, samples.beta)), terms))
        if len(bins.bins) < 2 * terms:
            raise InputError(
                f"{terms} terms need {2 * terms} samples at distinct beta, but there are {len(bins.bins)}"
            )
        fitted = [list(map(arb, rates))] if rates and all(map(math.isfinite, rates)) else []
        return _first_proved(
            ((bins, start) for start in chain(table_starts(table, bins, terms), fitted)), terms
        )


def _all_fixed(terms: int) -> str:
    return f"every sum of {named(terms)} that fits lies in these bounds"


def _not_fixed(terms: int) -> str:
    return (
        f"the samples do not fix {named(terms)}: the sum has fewer, or is not one of real exponentials, "
        "or resolving it takes more accurate samples"
    )


def called_terms(source: RowSource, terms: int) -> Outcome:
    """The terms of the sum behind a source that can be called, at any scale."""
    with precision(_bits(source.digits) + 2 * REACH):
        return _first_proved(called_starts(source, terms), terms)


def _first_proved(trials: Iterable[tuple[Bins, list[arb]]], terms: int) -> Outcome:
    fits: list[Fit] = []
    tried = None
    for bins, start in trials:
        fit = polished(bins, start) if len(bins.bins) >= 2 * terms and disjoint(bins) else None
        if fit is not None and any(
            abs(fit.misfit / (f.misfit or 1) - 1) < 1e-2 for f in fits[-1:] if bins is tried
        ):
            continue  # The same fit again.
        tried = bins
        proofs = (prove_terms(bins, plan) for plan in (terms_plans(bins, fit) if fit else ()))
        if enclosed := next((found for found in proofs if found.levels), None):
            used = {"samples": sum(each.rows for each in bins.bins)}
            return Outcome(enclosed, _all_fixed(terms), used)
        fits += [fit] if fit else []
    best = min(fits, key=lambda fit: fit.misfit, default=None)
    if best is not None and best.misfit > TOLERABLE_MISFIT:
        raise ProofError(
            f"no sum of {named(terms)} was found that fits: the best misses a sample by {best.misfit:.2g} "
            "times its error. The search can miss one, but more often the sum has more terms (--terms), "
            "or the errors are larger than stated"
        )
    rates = ", ".join(rough_text(fraction(energy), 4) for energy in best.energies) if best else ""
    estimates = (f"least squares estimates the rates as {rates}",) * bool(rates)
    return Outcome(EnclosedLevels([], None, DESCARTES), _not_fixed(terms), notes=estimates)
