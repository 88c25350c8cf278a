"""Estimate the error of an inverse from how its frequencies fall. Nothing here is a proof.

A singularity at the angle ψ, seen from the damping, adds about e^(-ψy) to g(y), and so e^((π/2 - ψ)y) to the
original's frequencies. They rise if it lies to the right, stay level for an oscillation that is too fast,
and fall like a power of y for a jump or a kink. Only a fall says anything about those that are left out.
"""

import math
from collections.abc import Sequence

from flint import acb, arb

from hpinv.balls.numbers import log_size
from hpinv.proofs.inverse.real_axis_errors import amplification
from hpinv.proofs.inverse.two_ffts import Sums

#: A size is the largest over a stretch of y, which bridges the beats between singularities.
_STRETCH = 4
#: A jump's frequencies fall like 1/y. Those of an unbounded original fall more slowly.
_LEAST_POWER = 0.85
#: Scatter past this share of g is never put down to rounding.
_MOST_SCATTER = 1e-4


def estimate(sums: Sums) -> tuple[int, dict[str, arb]] | None:
    """The number of frequencies that stand clear of the samples' error, and the errors, if they fall."""
    grid, noise = sums.grid, sums.noise.max(4 * _scatter(sums.values, sums.noise))
    spacing, floor = float(grid.spacing), log_size(noise)
    logs = [log_size(abs(g.mid())) for g in sums.values]
    terms = max((k + 1 for k, size in enumerate(logs) if size > floor), default=0)
    sizes = [size + math.pi / 2 * spacing * k for k, size in enumerate(logs[:terms])]
    rest = _rest(sizes, spacing) if terms else floor + 2
    if rest is None and max(sizes[terms // 2 :]) > grid.tolerance - 8:
        return None
    terms = max(terms, 2)
    errors = {
        "samples": noise * amplification(grid, terms, arb(0)),
        "tails": arb(grid.tolerance - 1).exp(),
        "cut": arb(grid.tolerance - 1 if rest is None else rest).exp(),
    }
    return terms, errors


def _rest(sizes: list[float], spacing: float) -> float | None:
    """The logarithm of about eight times the sum of the later frequencies, if these fall at the end.

    The slower of the falls over the last half and the last fifth is continued as a power y^-p, whose integral
    from Y on is Y/(p - 1) times its start. A jump that hides below the last frequency is allowed for too.
    """
    end = len(sizes)
    stretch = min(math.ceil(_STRETCH / spacing), end // 6)
    if not stretch:
        return None
    level, top = max(sizes[-stretch:]), spacing * end
    power = min(
        (max(sizes[start : start + stretch]) - level) / math.log((end - stretch) / start)
        for start in (end // 2 - stretch, end - stretch - max(stretch, end // 5))
    )
    if not power > _LEAST_POWER:
        return None
    return max(level + math.log(max(1, top / max(power - 1, 1))), sizes[-1] + math.log(top / 2))


def _scatter(sums: Sequence[acb], noise: arb) -> arb:
    """The size of the highest frequencies, if they come from rounding errors past ``noise``, or else zero.

    Both rounding errors and a pole on the real axis keep g level. The pole does so from one place, whereas
    rounding errors are spread along the axis.
    """
    band = [g.mid() for g in sums[len(sums) // 2 :]]
    first, second = (
        max(map(log_size, map(abs, half))) for half in (band[: len(band) // 2], band[-len(band) // 2 :])
    )
    top = max(first, second)
    if not log_size(noise) - 1 < top < max(log_size(abs(g)) for g in sums[:8]) + math.log(_MOST_SCATTER):
        return arb(0)
    if first > second + 2:
        return arb(0)
    import numpy

    def spread(values: Sequence[complex]) -> int:
        along = abs(numpy.fft.fft(numpy.kaiser(len(values), 9) * numpy.array(values), 8 * len(values)))
        return int((along > along.max() / 1000).sum())

    size = arb(top).exp()
    is_spread = spread([complex(g / size) for g in band]) > 2.5 * spread([1] * len(band))
    return size if is_spread else arb(0)
