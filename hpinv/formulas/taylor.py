"""The first coefficients of some power series, as exact numbers."""

from collections.abc import Callable
from fractions import Fraction

from hpinv.formulas.constants import Exact


def taylor(ratio: Callable[[int], Exact], count: int) -> list[Exact]:
    """So many coefficients from 1 on, each ``ratio(k)`` times coefficient k."""
    result: list[Exact] = [1]
    for k in range(count - 1):
        result.append(result[-1] * ratio(k))
    return result


def exp_series(count: int) -> list[Exact]:
    return taylor(lambda k: Fraction(1, k + 1), count)


def log1p_series(count: int) -> list[Exact]:
    return [0, *(Fraction(-((-1) ** k), k) for k in range(1, count))]


def binomial_series(a: Exact, count: int) -> list[Exact]:
    """Those of (1 + z)^a."""
    return taylor(lambda k: (a + -k) * Fraction(1, k + 1), count)
