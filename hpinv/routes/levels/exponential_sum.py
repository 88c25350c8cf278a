"""From a source to the terms of its sum: choose bins, estimate the rates, and enclose them."""

import itertools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import fraction, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import rough_text
from hpinv.errors import InputError, ProofError
from hpinv.plans.levels.row_source import FixedRows, RowSource
from hpinv.plans.levels.scale import REACH, outward, power_of_two
from hpinv.plans.terms.binning import USUAL_BINS, bin_cuts
from hpinv.plans.terms.first_rates import first_rates
from hpinv.plans.terms.mixtures import TOLERABLE_MISFIT, terms_plans
from hpinv.plans.terms.rates import Fit, polished, prony
from hpinv.proofs.levels.enclosed import EnclosedLevels
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.levels.witness import DESCARTES
from hpinv.proofs.terms.bins import Bins, exact_bins, table_bins
from hpinv.proofs.terms.sums import named, prove_terms
from hpinv.reading.samples import Samples
from hpinv.routes.levels.outcome import Outcome

_GRIDS_TRIED = 4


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
        starts: Iterable[list[arb]] = first_rates(bins, terms)
        if table.uniform and kernel.plain:
            widest = (len(samples) - 1) // (2 * terms - 1)
            steps = (table.rows.step * (widest >> k) for k in range(widest.bit_length()))
            found = (_prony(table, samples.beta[0], step, terms) for step in steps)
            pronys = itertools.islice(filter(None, found), _GRIDS_TRIED)
            starts = itertools.chain(pronys, starts) if table.digits > 8 else itertools.chain(starts, pronys)
        return _first_proved(((bins, start) for start in starts), terms)


def called_terms(source: RowSource, terms: int) -> Outcome:
    """The terms of the sum behind a source that can be called, at any scale."""
    with precision(_bits(source.digits) + 2 * REACH):
        return _first_proved(_called_trials(source, terms), terms)


def _prony(source: RowSource, start: Fraction, step: Fraction, terms: int) -> list[arb] | None:
    return prony(source.near([start + k * step for k in range(2 * terms)]), terms)


def _called_trials(source: RowSource, terms: int) -> Iterator[tuple[Bins, list[arb]]]:
    """Rates from the first uniform grids that show n, each with a grid to suit; then a blind search."""
    steps = (Fraction(2) ** j for j in outward(2 * REACH))
    found = ((step, start) for step in steps if (start := _prony(source, step / 2, step, terms)))
    for step, start in itertools.islice(found, _GRIDS_TRIED):
        gaps = [b - a for a, b in zip(start, start[1:])] or [abs(start[0]).max(arb(2) ** -REACH)]
        shortest, longest = (
            1 / fraction(32 * sum(gaps, arb(0))),
            16 / fraction(min(gap.mid() for gap in gaps)),
        )
        yield _geometric_bins(source, power_of_two(shortest), longest, 3 * terms + 8), start
        rows = source.near([step / 2 + k * step for k in range(2 * terms + 1)])
        yield exact_bins(rows), start
    bins = _geometric_bins(source, Fraction(1, 2**30), Fraction(2**30), 120)
    if len(bins.bins) >= 2 * terms:
        yield from ((bins, start) for start in first_rates(bins, terms))


def _geometric_bins(source: RowSource, first: Fraction, last: Fraction, count: int) -> Bins:
    """At least ``count`` rows, as many in each octave."""
    octaves = math.ceil(log_size(last / first) / math.log(2))
    each = 1 << (-(-count // octaves) - 1).bit_length()
    rows = source.near([first * 2**j * (1 + Fraction(k, each)) for j in range(octaves) for k in range(each)])
    return exact_bins(rows)


def _first_proved(trials: Iterable[tuple[Bins, list[arb]]], terms: int) -> Outcome:
    fits: list[Fit] = []
    tried = None
    for bins, start in trials:
        fit = polished(bins, start) if len(bins.bins) >= 2 * terms else None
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
