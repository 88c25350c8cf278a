"""The scale of growth in which a formula's behaviour at either end is written."""

import functools
from fractions import Fraction
from typing import Any, NamedTuple

from hpinv.formulas.constants import Exact, Symbolic, Unproved, rough


class Monomial(NamedTuple):
    """X^power · (log X)^logs · exp(Σ c X^p), for large X.

    ``rates`` holds the pairs (p, c) by falling p. The pair (0, c) stands for X^c with an irrational c.
    """

    power: Fraction | int = 0
    logs: int = 0
    rates: tuple[tuple[Fraction | int, Exact], ...] = ()

    def times(self, other: "Monomial") -> "Monomial":
        power, rates = self.power + other.power, self.rates or other.rates
        if self.rates and other.rates:
            total = dict(self.rates)
            for p, c in other.rates:
                total[p] = total.get(p, 0) + c
            return monomial(power, self.logs + other.logs, total)
        return Monomial(power, self.logs + other.logs, rates)

    def raised(self, a: Exact) -> "Monomial":
        if a == -1:
            return Monomial(-self.power, -self.logs, tuple((p, -c) for p, c in self.rates))
        logs = self.logs * a
        if isinstance(logs, Symbolic) or logs.denominator != 1:
            raise Unproved("it holds a fractional power of a logarithm")
        rates = {p: c * a for p, c in self.rates}
        return monomial(0, int(logs), rates | {0: rates.get(0, 0) + self.power * a})

    def over(self, other: "Monomial") -> "Monomial":
        return self.times(other.raised(-1))

    @property
    def exponential(self) -> bool:
        """Whether it outgrows, or falls below, every power."""
        return bool(self.rates) and self.rates[0][0] > 0


ONE = Monomial()


def monomial(power: Fraction | int, logs: int, rates: dict[Fraction | int, Exact]) -> Monomial:
    """The monomial in its one normal form."""
    extra = rates.pop(0, 0)
    if isinstance(extra, Symbolic):
        rates[0], power = extra + power, 0
    else:
        power += extra
    pairs = sorted(((p, c) for p, c in rates.items() if c), key=lambda pair: -pair[0])
    return Monomial(power.numerator if power.denominator == 1 else power, logs, tuple(pairs))


@functools.lru_cache(maxsize=8192)
def rank(m: Monomial) -> tuple[Any, ...]:
    """A key that sorts monomials by their growth on the real axis. It steers, and proves nothing."""
    rates = [(p, rough(c)) for p, c in m.rates]
    growth = [(1, p, c) if c > 0 else (-1, -p, c) for p, c in rates if p]
    return (*growth, (0, m.power + sum(c for p, c in rates if not p), m.logs))
