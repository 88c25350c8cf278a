"""The weight of an interval from more digits than floats can use: Chebyshev, Markov and Stieltjes' bounds.

The kernels are those that certify levels. They touch the indicator at the Gauss nodes of the samples, and
counting zeros proves the inequality, so no linear program is needed.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import product

from flint import arb

from hpinv.balls.numbers import ball, fraction
from hpinv.balls.precision import precision
from hpinv.plans.levels.scale import power_of_two
from hpinv.plans.levels.search import Search
from hpinv.progress import progress
from hpinv.proofs.levels import inequalities
from hpinv.proofs.levels.findings import Weights
from hpinv.proofs.levels.kernels import Kernels
from hpinv.reading.samples import Samples
from hpinv.routes.levels.supply import Calls, Supply
from hpinv.routes.levels.survey import rows_needed, survey_work
from hpinv.routes.levels.tables import table_of
from hpinv.sources.source import Source
from hpinv.work import spend

_DEFAULT_DIGITS, _MOST_DIGITS = 50, 120
_USUAL_LOOKS = 14


def precise_weight(
    source: Source, gap: Fraction, low: Fraction | None, high: Fraction | None
) -> tuple[arb, arb]:
    """Exact bounds on μ([low, high]), for a source without noise or a period. None is an infinite end."""
    supply, lower, upper = _supply(source), arb(0), arb.pos_inf()
    top = high if high is not None else low
    steps = [] if top is None or top <= gap else [power_of_two(k / (top - gap)) for k in (1, 3)]
    with progress(_USUAL_LOOKS, "grids") as advance:
        search = Search(supply, Weights(), advance)
        looks = [search.best(), *map(search.look, steps)]
    start = gap if low is None else max(low, gap)
    for look in filter(None, looks):
        with precision(look.bits):
            kernels = look.certificate.kernels
            lower = max(lower, _lower(kernels, start if start > gap else None, high))
            upper = upper if high is None or high < start else min(upper, _upper(kernels, start, high))
    return lower, upper


def _supply(source: Source) -> Supply:
    remedy = "state fewer sample_digits (--sample-digits)"
    if isinstance(source.origin, Samples):
        table = table_of(source.origin)
        spend(survey_work(table.digits, table.uniform, len(source.origin)), remedy)
        return table
    digits = min(source.sample_digits or _DEFAULT_DIGITS, _MOST_DIGITS)
    spend(survey_work(digits, True) + source.origin.work(rows_needed(digits), digits), remedy)
    return Calls(source, digits)


def _ends(kernels: Kernels, end: Fraction, side: int) -> Iterator[arb]:
    """Exact points from ``end`` on toward ``side``, none of them a node. Near a node the bounds are weak."""
    nodes = [fraction(node) for node in kernels.nodes]
    ahead = sorted(side * (node - end) for node in nodes if side * (node - end) > 0)
    reach = 1 / kernels.rows.beta[-1]
    distances = [*ahead[:2], *(max(ahead, default=0) + k * reach for k in (1, 2))]
    for distance in (0, distances[0] / 2, (distances[0] + distances[1]) / 2):
        point = ball(end + side * distance)
        point = point.upper() if side > 0 else point.lower()
        if fraction(point) not in nodes:
            yield point


def _inside(kernels: Kernels, left: arb, right: arb) -> range:
    return range(sum(node < left for node in kernels.nodes), sum(node < right for node in kernels.nodes))


def _upper(kernels: Kernels, low: Fraction, high: Fraction) -> arb:
    """The least bound on a few intervals that contain [low, high]."""
    bounds, cluster = [arb.pos_inf()], cache(kernels.cluster)
    for left, right in product(_ends(kernels, low, -1), _ends(kernels, high, 1)):
        if group := _inside(kernels, left, right):
            bounds.append(inequalities.weight_upper(cluster(group), left, right))
        else:
            bounds.append(inequalities.gap_weight_upper(kernels, left, right))
    return min(bound for bound in bounds if not bound.is_nan())


def _lower(kernels: Kernels, low: Fraction | None, high: Fraction | None) -> arb:
    """The greatest bound on a few intervals that lie in [low, high]."""
    first, last = fraction(kernels.nodes[0]), fraction(kernels.nodes[-1])
    far = last - first + 4 / kernels.rows.beta[-1]
    lefts = _ends(kernels, first - far if low is None else low, 1)
    rights = _ends(kernels, last + far if high is None else high, -1)
    bounds, cluster = [arb(0)], cache(kernels.cluster)
    for left, right in product(lefts, rights):
        if group := _inside(kernels, left, right):
            bounds.append(inequalities.weight_lower(cluster(group), left, right))
    return max(bounds)
