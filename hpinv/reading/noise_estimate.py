"""The noise in values, estimated from their scatter. Nothing here is proved."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from statistics import median_low
from typing import Any, NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import precision
from hpinv.reading.noise_detection import blocks, differences, working_bits

LEAST_ROWS = 6
_ORDERS = (2, 3, 4, 6, 8, 10, 12, 16, 20)
_NEIGHBOURS = 3
#: A rise is one of so many standard deviations, and still bends so many rows from its peak on.
_RISE, _SHOULDER = 5, 2


class _Residuals(NamedTuple):
    """Divided differences of one order, scaled so that noise of size 1 gives them size 1."""

    order: int
    #: ln of each one's square.
    squares: Any
    #: ln of the mean of |value|^p under each one's squared weights, for p = 1 and 2.
    sizes: dict[int, Any]


class Noise(NamedTuple):
    """The variance at a value v is exp(``level``) · (1 + exp(``slope``) · |v|^``power``)."""

    level: float
    slope: float
    power: int
    #: The mean of ln variance over the residuals, with a penalty for a slope. Less fits better.
    cost: float
    #: The variance over that of counts.
    dispersion: float

    def sigmas(self, values: Sequence[arb]) -> tuple[arb, ...]:
        floor = arb(self.level).exp()
        if not self.power:
            return (floor.sqrt().abs_upper(),) * len(values)
        factor = floor * arb(self.slope).exp()
        return tuple((floor + factor * v.abs_upper() ** self.power).sqrt().abs_upper() for v in values)


def estimate_noise(beta: Sequence[Fraction], values: Sequence[arb]) -> tuple[Noise, bool]:
    """(the noise, whether it is independent from row to row).

    Noise that a filter has smoothed looks small between neighbours. It shows as a scatter that grows when
    rows are skipped, and then stops growing, as the scatter due to a smooth function would not.
    """
    start = _after_rise(beta, values)
    beta, values = beta[start:], values[start:]
    near, stride = _estimate(beta, values), min(8, len(beta) // 64)
    if stride < 2:
        return near, True
    middle = [median_low(map(arb.abs_upper, values[:: len(values) // 100]))]
    far = _estimate(beta[::stride], values[::stride])
    if far.sigmas(middle)[0] > 1.7 * near.sigmas(middle)[0]:
        farther = _estimate(beta[:: 2 * stride], values[:: 2 * stride])
        if farther.sigmas(middle)[0] < 2 * far.sigmas(middle)[0]:
            return max(far, farther, key=lambda noise: noise.sigmas(middle)[0]), False
    return near, True


def _after_rise(beta: Sequence[Fraction], values: Sequence[arb]) -> int:
    """The first row of the decay, if the values rise to it by more than its noise explains; or else 0.

    Differences do not remove a sharp rise, which would pass for noise large enough to hide it.
    """
    sizes = list(map(arb.abs_upper, values))
    peak = sizes.index(max(sizes))
    start = peak + _SHOULDER
    if not peak or len(values) - start < 2 * LEAST_ROWS:
        return 0
    (sigma,) = _estimate(beta[start:], values[start:]).sigmas([values[peak]])
    return start if any(abs(values[peak] - value) > _RISE * sigma for value in values[:peak]) else 0


def _estimate(beta: Sequence[Fraction], values: Sequence[arb]) -> Noise:
    """Noise that is constant, or grows as the value or as its root, by greatest likelihood.

    Differences remove the smooth part of the values. The lowest order that does so is taken, in β or in ln β,
    since higher ones have fewer degrees of freedom and see less of correlated noise.
    """
    fits = [
        (residuals.order, len(residuals.squares), _fit(residuals))
        for logarithmic in ((False, True) if beta[0] > 0 else (False,))
        for residuals in _residuals(beta, values, logarithmic)
    ]
    least = min(noise.cost for _, _, noise in fits)
    good = [fit for fit in fits if fit[2].cost <= least + 0.5]
    order, count, noise = min(good, key=lambda fit: (fit[0], fit[2].cost))
    margin = 1 + 1.2 * order**0.25 / math.sqrt(count)  # About one standard error of the estimate.
    return noise._replace(level=noise.level + 2 * math.log(margin))


def _residuals(beta: Sequence[Fraction], values: Sequence[arb], logarithmic: bool) -> Iterator[_Residuals]:
    import numpy as np

    runs = blocks(len(beta))
    orders = [order for order in _ORDERS if order <= len(runs[0]) // 2]
    parts: dict[int, list[tuple[Any, ...]]] = {order: [] for order in orders}
    for block in runs:
        balls = [values[j] for j in block]
        with precision(working_bits(balls)):
            axis = [ball(beta[j]).log() if logarithmic else ball(beta[j]) for j in block]
            gaps = _log_gaps(axis)
            sizes = _logs(balls)
            for order, row in enumerate(differences(axis, balls, orders[-1]), 1):
                if order in parts:
                    parts[order].append(_scaled(_logs(row), gaps, sizes, order))
    for order, found in parts.items():
        squares, first, second = map(np.concatenate, zip(*found))
        yield _Residuals(order, squares, {1: first, 2: second})


def _logs(balls: Sequence[arb]) -> Any:
    import numpy as np

    sizes = list(map(float, map(arb.abs_upper, balls)))
    if all(1e-300 < size < 1e300 for size in sizes):
        return np.log(sizes)
    return np.clip([log_size(x) for x in balls], -1e7, 1e7)


def _log_sums(logs: Any) -> Any:
    """ln Σ exp, along the last axis."""
    import numpy as np

    top = logs.max(axis=-1)
    return top + np.log(np.exp(np.maximum(logs - top[..., None], -700)).sum(axis=-1))


def _log_gaps(axis: Sequence[arb]) -> Any:
    """ln |x_i - x_j|, with zeros on the diagonal."""
    import numpy as np

    steps = _logs([b - a for a, b in zip(axis, axis[1:])])
    gaps = np.zeros((len(axis), len(axis)))
    for i in range(len(steps)):
        gaps[i, i + 1 :] = np.logaddexp.accumulate(steps[i:])
    return gaps + gaps.T


def _scaled(logs: Any, gaps: Any, sizes: Any, order: int) -> tuple[Any, ...]:
    """A difference is Σ w_i v_i with 1/|w_i| = Π |x_i - x_j|, so its variance is Σ w_i² σ_i²."""
    import numpy as np

    rows = np.arange(len(logs))[:, None] + np.arange(order + 1)
    weights = -2 * gaps[rows[:, :, None], rows[:, None, :]].sum(axis=2)
    norm = _log_sums(weights)
    means = (_log_sums(weights + power * sizes[rows]) - norm for power in (1, 2))
    return 2 * logs - norm, *means


def _fit(residuals: _Residuals) -> Noise:
    import numpy as np

    def log_mean(logs: Any) -> Any:
        return _log_sums(logs) - math.log(logs.shape[-1])

    squares = residuals.squares
    means = residuals.sizes[1]  # Counts below 1 weigh less, and so does the variance that they should have.
    dispersion = math.exp(min(50, log_mean(squares - np.maximum(means, 0)) - log_mean(np.minimum(means, 0))))
    constant = float(log_mean(squares))
    fits = []
    for power, sizes in residuals.sizes.items():
        seen = sizes[sizes > -1e6]
        slopes = -np.linspace(seen.min() - 3, seen.max(), 24) if len(seen) else np.zeros(1)
        shapes = slopes[:, None] + sizes
        shapes = np.maximum(shapes, 0) + np.log1p(np.exp(-np.minimum(abs(shapes), 700)))
        levels = log_mean(squares - shapes)
        costs = levels + shapes.mean(axis=1)
        k = costs.argmin()
        fits.append(Noise(float(levels[k]), float(slopes[k]), power, float(costs[k]), dispersion))
    sloped = min(fits, key=lambda noise: noise.cost)
    gain, penalty = constant - sloped.cost, 5 * math.sqrt(residuals.order) / len(squares)
    if gain > penalty:
        return sloped._replace(cost=sloped.cost + penalty)
    if gain > penalty / 3:  # Either may be right, so cover both.
        return sloped._replace(level=constant, slope=sloped.slope + sloped.level - constant, cost=constant)
    return Noise(constant, 0, 0, constant, dispersion)


def counting_sigmas(counts: Sequence[int]) -> tuple[arb, ...]:
    """1 + √m, where m is the count or the mean of its neighbourhood, whichever is more.

    The 1 makes up for the skew of Poisson's law, out to about six standard deviations.
    """
    sums, last = [0, *accumulate(counts)], len(counts)
    result = []
    for j, count in enumerate(counts):
        low, high = max(0, j - _NEIGHBOURS), min(last, j + _NEIGHBOURS + 1)
        mean = arb(max(count * (high - low), sums[high] - sums[low])) / (high - low)
        result.append((1 + mean.sqrt()).abs_upper())
    return tuple(result)
