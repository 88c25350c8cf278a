"""The kernel k of the transform F(β) = ∫ k(β, E) dμ(E). Each kind of kernel is one class."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, TypeVar

from flint import arb

from hpinv.balls.numbers import ball, total
from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored

_Beta = TypeVar("_Beta", Fraction, arb)


class Kernel(ABC):
    """k(β, E) = Σ_m exp(-exponents(β)[m] · E) / divisor(E)."""

    name: ClassVar[str]
    #: Whether each value also holds one unknown constant, of either sign.
    free_baseline: ClassVar[bool] = False

    @property
    def even(self) -> bool:
        """Whether k(β, -E) is k(β, E) times a factor free of β, so that only E ≥ 0 has a meaning."""
        return False

    @property
    def base(self) -> "Kernel":
        """The kernel without its baseline."""
        return self

    @abstractmethod
    def exponents(self, beta: _Beta) -> tuple[_Beta, ...]:
        """What multiplies -E in each exponential of k(β, E)."""

    @abstractmethod
    def derivative_ratio(
        self, order: int, known: Fraction, low: Fraction, high: Fraction, gap: Fraction
    ) -> arb:
        """A bound on |∂_β^order k(β, E)| / k(known, E) for E ≥ gap and folded known < low ≤ β ≤ high."""

    @property
    def divisor_exponents(self) -> tuple[Fraction, ...]:
        """What multiplies -E in each exponential of the divisor."""
        return (Fraction(0),)

    def divisor(self, energy: arb) -> arb:
        """The factor of 1/k that is free of β. It does not rise with E."""
        return total((-ball(x) * energy).exp() if x else arb(1) for x in self.divisor_exponents)

    def at(self, beta: arb, energy: arb) -> arb:
        """k(β, E)."""
        return total((-exponent * energy).exp() for exponent in self.exponents(beta)) / self.divisor(energy)

    @property
    def plain(self) -> bool:
        """Whether k is e^(-βE), so that F is the Laplace transform of μ."""
        return self == PLAIN

    def admits(self, beta: Fraction) -> bool:
        """Whether F has a meaning at this β."""
        return min(self.exponents(beta)) >= 0

    def fold(self, beta: Fraction) -> Fraction:
        """The least β' with k(β', E) = k(β, E)."""
        return beta

    def while_falling(self, beta: Fraction) -> Fraction:
        """The largest β' ≤ β such that k(·, E) falls on [0, β'] for each E ≥ 0."""
        return beta


@stored
@dataclass(frozen=True)
class Plain(Kernel):
    """k(β, E) = e^(-βE)."""

    name = "plain"

    def __str__(self) -> str:
        return "e^(-βE)"

    def exponents(self, beta: _Beta) -> tuple[_Beta, ...]:
        return (beta,)

    def derivative_ratio(
        self, order: int, known: Fraction, low: Fraction, high: Fraction, gap: Fraction
    ) -> arb:
        return _falling_ratio(order, low - known).max(_rising_ratio(order, high - known, gap))


@stored
@dataclass(frozen=True)
class Periodic(Kernel):
    """k(β, E) = e^(-βE) + e^(-(T-β)E) for 0 ≤ β ≤ T, where T is the period."""

    period: Fraction

    name = "periodic"

    @property
    def even(self) -> bool:
        return True

    def __str__(self) -> str:
        return f"e^(-βE) + e^(-(T-β)E) with T = {exact_text(self.period)}"

    def exponents(self, beta: _Beta) -> tuple[_Beta, ...]:
        return beta, (ball(self.period) if isinstance(beta, arb) else self.period) - beta

    def derivative_ratio(
        self, order: int, known: Fraction, low: Fraction, high: Fraction, gap: Fraction
    ) -> arb:
        """For E ≥ 0 and β ≤ T/2, the mirrored term is at most the direct one."""
        return (2 * _falling_ratio(order, low - known)).max(_rising_ratio(order, high - known, gap))

    def fold(self, beta: Fraction) -> Fraction:
        return min(beta, self.period - beta)

    def while_falling(self, beta: Fraction) -> Fraction:
        return min(beta, self.period / 2)


@stored
@dataclass(frozen=True)
class Fermionic(Kernel):
    """k(β, E) = e^(-βE) / (1 + e^(-TE)) for 0 ≤ β ≤ T and any real E, where T is the period.

    So F is the Laplace transform of ν = μ / (1 + e^(-TE)), and k(β, -E) = k(T - β, E).
    """

    period: Fraction

    name = "fermionic"

    def __str__(self) -> str:
        return f"e^(-βE) / (1 + e^(-TE)) with T = {exact_text(self.period)}"

    def exponents(self, beta: _Beta) -> tuple[_Beta, ...]:
        return (beta,)

    def derivative_ratio(
        self, order: int, known: Fraction, low: Fraction, high: Fraction, gap: Fraction
    ) -> arb:
        return PLAIN.derivative_ratio(order, known, low, high, gap)

    @property
    def divisor_exponents(self) -> tuple[Fraction, ...]:
        return Fraction(0), self.period

    def admits(self, beta: Fraction) -> bool:
        return 0 <= beta <= self.period


@stored
@dataclass(frozen=True)
class FreeBaseline(Kernel):
    """Another kernel, whose values are known only up to one constant. Only their differences say anything."""

    inner: Kernel

    name = "free-baseline"
    free_baseline = True

    def __str__(self) -> str:
        return f"{self.inner}, beside a free baseline"

    @property
    def even(self) -> bool:
        return self.inner.even

    @property
    def base(self) -> Kernel:
        return self.inner

    def exponents(self, beta: _Beta) -> tuple[_Beta, ...]:
        return self.inner.exponents(beta)

    def derivative_ratio(
        self, order: int, known: Fraction, low: Fraction, high: Fraction, gap: Fraction
    ) -> arb:
        return self.inner.derivative_ratio(order, known, low, high, gap)

    def fold(self, beta: Fraction) -> Fraction:
        return self.inner.fold(beta)

    def while_falling(self, beta: Fraction) -> Fraction:
        return self.inner.while_falling(beta)


def _falling_ratio(order: int, distance: Fraction) -> arb:
    """E^q e^(-δE) ≤ (q/eδ)^q for E ≥ 0 and δ > 0."""
    return (order / (arb.const_e() * ball(distance))) ** order


def _rising_ratio(order: int, distance: Fraction, gap: Fraction) -> arb:
    """|E|^q e^(δ|E|) ≤ |gap|^q e^(δ|gap|) for gap ≤ E < 0."""
    return ball(-gap) ** order * ball(-distance * gap).exp() if gap < 0 else arb(0)


PLAIN = Plain()


def kernel_for(period: Fraction | None, fermionic: bool = False, free_baseline: bool = False) -> Kernel:
    """The kernel that the keywords of ``read`` stand for."""
    kernel = PLAIN if period is None else Fermionic(period) if fermionic else Periodic(period)
    return FreeBaseline(kernel) if free_baseline else kernel
