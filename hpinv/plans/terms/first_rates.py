"""From bins on any grid to first guesses at the rates, in floats."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import precision
from hpinv.plans.fitting import signed_fits
from hpinv.plans.terms.binning import bin_errors
from hpinv.plans.terms.rates import reseeded, with_faintest_moved
from hpinv.proofs.terms.bins import Bins

_POINTS = 8
_TRIALS = 60
#: Floats fit no closer than this.
_FINEST = math.log(1e-11)


def first_rates(bins: Bins, terms: int) -> Iterator[list[arb]]:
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

    fits = signed_fits(model, values, trials, terms, bins.even)
    return [[(arb(float(x)).sinh() / unit).mid() for x in fit] for fit in fits]
