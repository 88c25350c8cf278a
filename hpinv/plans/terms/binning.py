"""From a table's β to the cuts between its bins, and from bins to the sizes of their errors, for fits."""

import bisect
import math
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.proofs.terms.bins import Bins

USUAL_BINS = 48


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
