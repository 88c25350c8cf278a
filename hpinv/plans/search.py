"""Searches that plans share. A test goes in, and about the place where it turns comes out."""

import math
from collections.abc import Callable, Iterable

from flint import arb

from hpinv.balls.numbers import log_size

LN2 = math.log(2)
LN10 = math.log(10)
#: A search gives up about so far from its start.
FARTHEST = 2**24


def first_true(test: Callable[[int], bool], start: int) -> int:
    """The least integer at which a test that turns true once does so, searched outward from ``start``."""
    low, high, jump = start, start, 1
    while test(low) and jump < FARTHEST:
        low, high, jump = low - jump, low, 2 * jump
    while low == high or (jump < FARTHEST and high > start and not test(high)):
        low, high, jump = high, high + jump, 2 * jump
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if test(middle) else (middle, high)
    return high


def log_sum(logs: Iterable[float]) -> float:
    """ln Σ e^x."""
    logs = list(logs)
    top = max(logs)
    return top + math.log(sum(math.exp(x - top) for x in logs)) if math.isfinite(top) else top


def digits_between(log_large: float, log_small: float) -> int:
    """The decimal digits from one size down to another."""
    return max(1, math.ceil((log_large - log_small) / LN10))


def gauss_count(remainder: arb, rho: arb, log_goal: float) -> float:
    """About how many Gauss nodes a panel meet a goal, given ``gauss_remainder`` for a count of zero."""
    return (log_size(remainder) - log_goal) / (2 * float(rho.log()))
