"""The band around the cumulative weight, on a grid that suits the data and an interval."""

from fractions import Fraction

from hpinv.balls.numbers import log_size
from hpinv.plans.weights.fit import best_fit, visible_range
from hpinv.proofs.weights.ends import decimal_at
from hpinv.proofs.weights.interval import cumulative_weight
from hpinv.proofs.weights.probes import Probes
from hpinv.results.weight import Cumulative

_POINTS = 48
#: The grid is logarithmic if the weight is spread over more than this range of ln(E - gap).
_WIDE = 3.5


def cumulative_band(probes: Probes, low: Fraction | None, high: Fraction | None, near: bool) -> Cumulative:
    """The grid covers the bulk of the weight, and the interval's finite ends.

    With ``near``, the samples were chosen for the interval, and the grid stops soon after it.
    """
    gap, fit = probes.data.gap, best_fit(probes)
    ends = [end for end in (low, high) if end is not None and end > gap]
    logs, (seen_from, seen_to) = [log_size(end - gap) for end in ends], visible_range(fit)
    first = min([max(fit.quantile(0.01), seen_from - 1), *logs])
    last = max(
        [min(fit.quantile(0.95), seen_to, max(logs, default=seen_to) + (0.1 if near else 3)), first, *logs]
    )
    if last - first > _WIDE and gap == 0:
        steps = [decimal_at(first - 1.5 + (last - first + 3) * k / _POINTS, 3) for k in range(_POINTS + 1)]
    else:
        step = decimal_at(last + 0.5) / (_POINTS + 2)
        steps = [k * step for k in range(_POINTS + 3)]
    energies = sorted({*ends, *(gap + step for step in steps)})
    return tuple(zip(energies, cumulative_weight(probes, energies)))
