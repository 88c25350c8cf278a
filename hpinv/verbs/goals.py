"""How far a result is from a goal in digits."""

from collections.abc import Iterable

from flint import acb, arb

from hpinv.balls.numbers import log_size


def log_shortfall(values: Iterable[arb | acb], digits: int) -> float:
    """ln of the largest ratio of a part's radius to 10^-digits · max(1, |value|); 0 if the goal is met."""
    unit = arb(10) ** -digits
    ratios = [z.real.rad().max(z.imag.rad()) / (unit * z.abs_lower().max(arb(1))) for z in values]
    return 0.0 if all(ratio <= 1 for ratio in ratios) else max(1e-3, *map(log_size, ratios))
