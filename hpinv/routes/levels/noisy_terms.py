"""From noisy samples to the terms of every sum within their confidence ball."""

import bisect
import itertools
import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import precision
from hpinv.errors import ContradictionError
from hpinv.plans.directions import directions_for, mixing_for, signal_decades
from hpinv.plans.terms.binning import noisy_runs
from hpinv.plans.terms.search import Search, edges_for, nearest, run_rule
from hpinv.proofs.confidence_ball import Sphere, confidence_ball, most_combinations, without_constant
from hpinv.proofs.kernel import Kernel
from hpinv.proofs.levels.enclosed import Level
from hpinv.proofs.terms.cones import Cones, Group, Means, binned
from hpinv.proofs.terms.regions import Regions
from hpinv.proofs.terms.sums import named
from hpinv.reading.samples import Samples
from hpinv.results.fit import Fit
from hpinv.routes.fit import fit_of
from hpinv.sources.source import Source

#: The search is made for so many terms at most, and up to so many decades of signal over noise.
MOST_TERMS, _MOST_DECADES = 5, 9
_BITS = 192
#: A term that is clear by fewer deviations than this is not searched for.
_HOPELESS = 4.5
#: The solves of a small program in one unit of work.
SOLVES_A_UNIT, _SOLVES_AN_AMPLITUDE = 1200, 400


def ball_levels(samples: Samples, terms: int, fit: Fit, failure: Fraction, work: float) -> list[Level] | None:
    """An interval around each fitted rate that is proved to hold a term, but for the chance ``failure``.

    It is None if the samples have no confidence ball that a search in floats can use.

    Raises:
        ContradictionError: No sum of so many terms fits.
    """
    if len(promising(fit, _HOPELESS)) < terms and (fewer := fit_of(Source(samples), positive=False)):
        # A needless term blurs the errors of its neighbours.
        fit = max(fit, fewer, key=lambda each: len(promising(each, _HOPELESS)) * (len(each.rates) <= terms))
    rates, kernel = fit.rates, samples.kernel
    if not most_combinations(samples) > 2 * terms or terms > MOST_TERMS or not all(map(math.isfinite, rates)):
        return None
    with precision(_BITS):
        means, groups = binned(samples, noisy_runs(samples, terms))
        if len(means.values) < 2 * terms + kernel.free_baseline or not all(s > 0 for s in means.sigmas):
            return None
        if (decades := signal_decades(means.values, means.sigmas, kernel.free_baseline)) > _MOST_DECADES:
            return None
        edges = edges_for(groups, kernel.even, decades)
        found = _sphere(means, groups, kernel, terms, failure)
        cones = Cones(groups, found.weights, edges, sum(kernel.exponents(arb(0))) / arb(2))
        regions = Regions(cones, found, kernel, terms, run_rule(cones, kernel))
        places = [_place(edges, Fraction(rates[k])) for k in promising(fit, _HOPELESS)]
        _search(Search(regions, round(work * SOLVES_A_UNIT)), places)
        if not regions.open:
            raise ContradictionError(
                f"no sum of {named(terms)} fits the samples within their errors: give more terms (--terms), "
                "or state larger errors"
            )
        return _disjoint(
            [level for place in places if (level := regions.level(partial(nearest, place=place)))], terms
        )


def promising(fit: Fit, deviations: float) -> list[int]:
    """The terms that are so many deviations clear of their neighbours and of zero, the best first."""

    def clearance(k: int) -> float:
        room = min((abs(fit.rates[k] - rate) for i, rate in enumerate(fit.rates) if i != k), default=math.inf)
        return min(
            room / (fit.rate_errors[k] or 1e-300),
            abs(fit.amplitudes[k]) / (fit.amplitude_errors[k] or 1e-300),
        )

    return sorted(
        (k for k in range(len(fit.rates)) if not clearance(k) < deviations), key=clearance, reverse=True
    )


def _sphere(
    means: Means, groups: list[Group], kernel: Kernel, terms: int, failure: Fraction
) -> Sphere:
    import numpy as np

    edges = edges_for(groups, kernel.even, 0)  # The directions must not depend on the strength of the signal.
    span, free = groups[-1].hull.mid() - groups[0].hull.mid(), kernel.free_baseline
    rates = np.array([float(ball(edge) * span) for edge in edges])
    logs = np.full((len(means.values), len(rates)), -np.inf)
    for group in groups:
        offset = float((group.hull.mid() - groups[0].hull.mid()) / span)
        logs[group.mean] = np.logaddexp(logs[group.mean], -offset * rates)
    # Few terms need few directions, however strong they are. But every scale of β must be seen by some.
    seen = (rates >= rates[0] / 10) & (rates <= rates[-1] / 10)
    count = 2 * terms + 3 + round(seen.sum() / 4)
    weights = arb_mat(directions_for(logs[:, seen], means.sigmas, means.covariance, free, 12, count))
    found = confidence_ball(means, without_constant(weights) if free else weights, failure)
    return Sphere(found, mixing_for(found))


def _place(edges: list[Fraction], rate: Fraction) -> float:
    k = min(max(bisect.bisect(edges, rate), 1), len(edges) - 1)
    return k + min(max(float((rate - edges[k - 1]) / (edges[k] - edges[k - 1])), 0), 1)


def _search(search: Search, places: list[float]) -> None:
    """No term takes all the work that is left."""
    for done, place in enumerate(places):
        held = search.left * (len(places) - done - 1) // (4 * len(places))
        search.left -= held
        for side in (-1, 1):
            search.narrow_rate(place, side)
        search.left += held
    for place, side in itertools.product(filter(search.is_apart, places), (-1, 1)):
        search.left = _SOLVES_AN_AMPLITUDE
        search.narrow_amplitude(place, side)


def _disjoint(levels: list[Level], terms: int) -> list[Level]:
    """The narrowest of those that overlap is kept. If all terms are there, no weight lies between them."""
    kept: list[Level] = []
    for level in sorted(levels, key=lambda each: log_size(each.upper - each.lower)):
        if all(level.upper < other.lower or other.upper < level.lower for other in kept):
            kept.append(level)
    kept.sort(key=lambda each: each.lower)
    return [replace(level, weight_below=arb(0)) for level in kept] if len(kept) == terms else kept
