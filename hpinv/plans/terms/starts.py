"""From rows to first guesses at the rates: by Prony's method on uniform grids, or by fits in floats."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from flint import arb

from hpinv.balls.numbers import fraction, log_size
from hpinv.balls.precision import precision
from hpinv.plans.fitting import scaled_columns, signed_fits
from hpinv.plans.levels.row_source import FixedRows, RowSource
from hpinv.plans.levels.scale import REACH, outward, power_of_two
from hpinv.plans.terms.binning import bin_errors
from hpinv.plans.terms.rates import prony, reseeded, with_faintest_moved
from hpinv.proofs.terms.bins import Bins, exact_bins

_GRIDS_TRIED = 4
_POINTS = 8
_TRIALS = 60
#: Floats fit no closer than this.
_FINEST = math.log(1e-11)


def table_starts(table: FixedRows, bins: Bins, terms: int) -> Iterator[list[arb]]:
    """Rates to start from. Prony's method comes first if the table has the digits for it."""
    starts = _float_starts(bins, terms)
    if not table.uniform or bins.even:
        return starts
    widest = (len(table.rows.beta) - 1) // (2 * terms - 1)
    steps = (table.rows.step * (widest >> k) for k in range(widest.bit_length()))
    found = (_prony(table, table.rows.beta[0], step, terms) for step in steps)
    pronys = islice(filter(None, found), _GRIDS_TRIED)
    return chain(pronys, starts) if table.digits > 8 else chain(starts, pronys)


def _prony(source: RowSource, start: Fraction, step: Fraction, terms: int) -> list[arb] | None:
    return prony(source.near([start + k * step for k in range(2 * terms)]), terms)


def called_starts(source: RowSource, terms: int) -> Iterator[tuple[Bins, list[arb]]]:
    """Rates from the first uniform grids that show n, each with a grid to suit; then a blind search."""
    steps = (Fraction(2) ** j for j in outward(2 * REACH))
    found = ((step, start) for step in steps if (start := _prony(source, step / 2, step, terms)))
    for step, start in islice(found, _GRIDS_TRIED):
        gaps = [b - a for a, b in zip(start, start[1:])] or [abs(start[0]).max(arb(2) ** -REACH)]
        shortest = 1 / fraction(32 * sum(gaps, arb(0)))
        longest = 16 / fraction(min(gap.mid() for gap in gaps))
        yield _geometric_bins(source, power_of_two(shortest), longest, 3 * terms + 8), start
        rows = source.near([step / 2 + k * step for k in range(2 * terms + 1)])
        yield exact_bins(rows), start
    bins = _geometric_bins(source, Fraction(1, 2**30), Fraction(2**30), 120)
    if len(bins.bins) >= 2 * terms:
        yield from ((bins, start) for start in _float_starts(bins, terms))


def _geometric_bins(source: RowSource, first: Fraction, last: Fraction, count: int) -> Bins:
    """At least ``count`` rows, as many in each octave."""
    octaves = math.ceil(log_size(last / first) / math.log(2))
    each = 1 << (-(-count // octaves) - 1).bit_length()
    rows = source.near([first * 2**j * (1 + Fraction(k, each)) for j in range(octaves) for k in range(each)])
    return exact_bins(rows)


def _float_starts(bins: Bins, terms: int) -> Iterator[list[arb]]:
    """Exact, rising rates from floats, and then what the samples' further digits make of those."""
    yield from (starts := _in_floats(bins, terms))
    if starts and not bins.even:
        seeds = chain(starts, with_faintest_moved(bins, starts[0]))
        yield from filter(None, (reseeded(bins, seed) for seed in seeds))


def _in_floats(bins: Bins, terms: int) -> list[list[arb]]:
    """A few fits, the best first. For them β is at most 1, a bin has a few points, and a rate is sinh(x)."""
    import numpy as np

    unit = max(each.beta[-1].mid().max(each.beta[0].mid()) for each in bins.bins)
    points = ([x.beta[(2 * k + 1) * len(x.beta) // (2 * _POINTS)] for k in range(_POINTS)] for x in bins.bins)
    beta = np.array([[float(b / unit) for b in row] for row in points])
    with precision(53):  # The search is chaotic, so digits that floats cannot hold must not reach it.
        sizes = np.array([log_size((+each.value.mid()).mid()) for each in bins.bins])
    log_errors = np.maximum([log_size(error) for error in bin_errors(bins)], sizes + _FINEST)
    values = np.exp(sizes - log_errors) * [-1 if each.value.mid() < 0 else 1 for each in bins.bins]
    fastest = math.asinh(8 / max(beta[beta > 0].min(), 1e-100))
    with np.errstate(all="ignore"):
        slopes = -np.diff(sizes) / np.diff(beta[:, 0])
    apparent = np.arcsinh(slopes[np.isfinite(slopes)][-1:])
    trials = [*np.linspace(0.05 if bins.even else -4, fastest, _TRIALS), *apparent]

    def model(x: Any) -> Any:
        return -beta * np.sinh(np.clip(x, -300, 300))[:, None, None] - log_errors[:, None]

    stages = signed_fits(lambda x: scaled_columns(model(x))[0], values, trials, bins.even)
    fits = next(islice(stages, terms - 1, None), [])
    return [[(arb(float(x)).sinh() / unit).mid() for x in fit] for fit in fits]
