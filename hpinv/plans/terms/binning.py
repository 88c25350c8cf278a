"""From a table's β to the cuts between its bins, and from bins to the sizes of their errors, for fits."""

import bisect
import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.proofs.levels.table_rows import Measurements
from hpinv.proofs.terms.bins import Bins

USUAL_BINS, _NOISY_BINS = 48, 90


def bin_cuts(beta: list[Fraction], terms: int) -> list[Fraction]:
    """Where runs of the sorted β start: some even in β, and some in ln β."""
    span, count = beta[-1] - beta[0], max(USUAL_BINS, 6 * terms)
    if len(beta) <= count or not span:
        return beta
    least = beta[bisect.bisect_right(beta, beta[0])] - beta[0]
    octaves, half = log_size(span / least) / math.log(2), count // 2
    powers = (divmod(octaves * k / half, 1) for k in range(half))
    cuts = [beta[0] + least * 2 ** int(whole) * Fraction(2**rest) for whole, rest in powers]
    return cuts + [beta[0] + span * k / half for k in range(half)]


def bin_errors(bins: Bins) -> list[arb]:
    """Exact, positive numbers of about the size of the bins' errors."""
    errors = [c.value.rad() + bins.box * c.sigma + _drift(bins, j) for j, c in enumerate(bins.bins)]
    sizes = [e + abs(c.value.mid()) * arb((1, -2 * c.value.bits() - 200)) for e, c in zip(errors, bins.bins)]
    least = min((size.mid() for size in sizes if size > 0), default=arb(1))
    return [size.mid() if size > 0 else least for size in sizes]


def _drift(bins: Bins, j: int) -> arb:
    """About how much the jitter of β changes a value, judged by its neighbours."""
    each, drift = bins.bins[j], arb(0)
    for other in bins.bins[max(j - 1, 0) : j + 2]:
        a, b = each.value.mid(), other.value.mid()
        change = abs(a * (b / a).log()) if a * b > 0 else abs(b - a)
        shift = change * each.beta[0].rad() / abs(other.beta[0].mid() - each.beta[0].mid())
        drift = drift.max(shift).mid() if shift.is_finite() else drift
    return drift


def noisy_runs(samples: Measurements, terms: int) -> list[list[int]]:
    """Runs of rows, from β alone: single ones at both ends, and then ever longer ones.

    Correlated noise is not averaged, so a run is then its first row. Monte Carlo samples bound few rows well.
    """
    folded = [samples.kernel.fold(beta) for beta in samples.beta]
    order = sorted(range(len(folded)), key=folded.__getitem__)
    starts = [k for k, j in enumerate(order) if not k or folded[j] != folded[order[k - 1]]]
    draws = samples.covariance.draws if samples.covariance else 0
    most = max(2 * terms + 2, min(draws // 4, 40)) if draws else _NOISY_BINS if samples.independent else 200
    growth, count = 1.0, len(starts)
    while len(kept := _graded(count, growth, 0 if draws else terms + 1)) > most:
        growth *= 1.1
    starts = [starts[k] for k in kept]
    stops = [*starts[1:], len(order)] if samples.independent else [start + 1 for start in starts]
    return [order[start:stop] for start, stop in zip(starts, stops)]


def _graded(count: int, growth: float, single: int) -> list[int]:
    """Starts whose steps grow with the distance from the nearer end, faster from the last, up to a limit."""
    starts, rate = [0], (growth - 1) / 10
    while (step := min(rate * starts[-1], (count - starts[-1]) / 2, rate * count / 4)) >= 0:
        is_end = starts[-1] < single or count - starts[-1] <= single + 1
        if (
            start := starts[-1] + (1 if is_end or growth == 1 else max(1, round(step)))
        ) >= count or growth > 1e3:
            break
        starts.append(start)
    return starts
