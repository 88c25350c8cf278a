"""From a source to the terms of its sum: choose bins, estimate the rates, and enclose them."""

from collections.abc import Iterable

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
from hpinv.proofs.levels.enclosed import EnclosedLevels
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.levels.witness import DESCARTES
from hpinv.proofs.terms.bins import Bins, disjoint, table_bins
from hpinv.proofs.terms.sums import named, prove_terms
from hpinv.reading.samples import Samples
from hpinv.routes.levels.outcome import Outcome


def terms_work(terms: int, digits: int, rows: int) -> float:
    """The units of work in enclosing so many terms."""
    bins = max(USUAL_BINS, 6 * terms)
    return limits.work(
        4 * rows * terms * (100 + 4 * terms) + 100 * bins * terms**2 * (10 + terms), _bits(digits)
    )


def _bits(digits: int) -> int:
    return 3 * bits_for(digits) + 256


def table_terms(samples: Samples, terms: int) -> Outcome:
    """The terms of the sum behind fixed rows."""
    table, kernel = FixedRows(Rows(samples.beta, samples.enclosures())), samples.kernel
    with precision(_bits(table.digits)):
        bins = table_bins(samples, bin_cuts(sorted(map(kernel.fold, samples.beta)), terms))
        if len(bins.bins) < 2 * terms:
            raise InputError(
                f"{terms} terms need {2 * terms} samples at distinct beta, but there are {len(bins.bins)}"
            )
        return _first_proved(((bins, start) for start in table_starts(table, bins, terms)), terms)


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
            note = f"every sum of {named(terms)} that fits lies in these bounds"
            return Outcome(enclosed, note, used)
        fits += [fit] if fit else []
    best = min(fits, key=lambda fit: fit.misfit, default=None)
    if best is not None and best.misfit > TOLERABLE_MISFIT:
        raise ProofError(
            f"no sum of {named(terms)} was found that fits: the best misses a sample by {best.misfit:.2g} "
            "times its error. The search can miss one, but more often the sum has more terms (--terms), "
            "or the errors are larger than stated"
        )
    note = (
        f"the samples do not fix {named(terms)}: the sum has fewer, or is not one of real exponentials, "
        "or resolving it takes more accurate samples"
    )
    rates = ", ".join(rough_text(fraction(energy), 4) for energy in best.energies) if best else ""
    estimates = (f"least squares estimates the rates as {rates}",) * bool(rates)
    return Outcome(EnclosedLevels([], None, DESCARTES), note, notes=estimates)
