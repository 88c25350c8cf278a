"""Tr exp(-uA): a symmetric A with its spectrum in [0, 1] and a choice of series in, a ball out.

Squaring gives P_k = exp(-32^k A), the matrix of stage k. Then exp(-uA) is a real power of P_k, and such a
power is a Chebyshev series in P_k. So the traces of those polynomials, found once, serve every u. Stage 0 is
a series in A itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.balls.numbers import total, widen
from hpinv.errors import ProofError

#: The squarings from one stage to the next.
SQUARINGS = 5
SPAN = 2**SQUARINGS


class Expansion(NamedTuple):
    """The plan for one trace."""

    stage: int
    #: The most terms of the series.
    length: int
    #: A power's series ends sooner, at a coefficient below 2^-bits.
    bits: int


def identity(size: int) -> arb_mat:
    return arb_mat(size, size, 1)


class _ChebyshevTraces:
    """Tr T_j(X) for a symmetric X, by baby steps and giant steps.

    2 T_a T_b = T_(a+b) + T_(a-b), and Tr(T_a T_b) needs no product, so m traces take 2√m products.
    """

    def __init__(self, x: arb_mat, stride: int) -> None:
        self.stride, self.size = stride, x.nrows()
        self.polynomials = {0: identity(self.size), 1: x}
        self.traces = [arb(self.size)]
        self.babies: arb_mat | None = None

    def _polynomial(self, j: int) -> arb_mat:
        """T_j(X), by halving j, which widens the balls far less than the three-term recurrence does."""
        if j not in self.polynomials:
            unit = self.stride if j > self.stride else 1
            low = j // unit // 2 * unit
            product = self._polynomial(low) * self._polynomial(j - low)
            self.polynomials[j] = 2 * product - self._polynomial(j - 2 * low)
        return self.polynomials[j]

    def extend(self) -> None:
        """Append the next ``stride`` traces."""
        steps, giant = range(1, self.stride + 1), len(self.traces) - 1
        if not giant:
            self.traces += [self._polynomial(j).trace() for j in steps]
            return
        if self.babies is None:
            self.babies = arb_mat([self._polynomial(j).entries() for j in steps])
        pairs = self.babies * arb_mat(self.size**2, 1, self._polynomial(giant).entries())
        self.traces += [2 * pair - self.traces[giant - j] for j, pair in zip(steps, pairs.entries())]


def power_series(s: arb, length: int, bits: int) -> tuple[list[arb], arb]:
    """c_j and r such that |λ^s - c_0 - 2 Σ c_j T_j(2λ - 1)| ≤ r for 0 ≤ λ ≤ 1, given s > 0.

    c_j = 4^-s C(2s, s + j). With v_j = (s + j)|c_j|, v_j - v_(j+1) = 2 min(s, j)|c_j|, so the terms from
    J on add up to at most v_J / min(s, J).
    """
    series = [(s + 0.5).gamma() / (s + 1).gamma() / arb.pi().sqrt()]
    small = arb((1, -bits))
    for j in range(length):
        series.append(series[j] * (s - j) / (s + (j + 1)))
        if abs(series[-1]) < small:
            break
    count = len(series) - 1
    return series[:count], abs(series[count]) * (s + count) / s.min(arb(count))


def exponential_series(z: arb, count: int) -> tuple[list[arb], arb]:
    """c_j and r such that |e^(-z(1-x)) - c_0 - 2 Σ c_j T_j(x)| ≤ r for |x| ≤ 1, given z > 0.

    c_j = e^-z I_j(z) > 0, and 2j c_j = z (c_(j-1) - c_(j+1)), so the terms from J on add up to at most
    z (c_(J-1) + c_J) / J.
    """
    step, decay = 2 / z, (-z).exp()
    falling = [decay * _bessel_i(count, z), decay * _bessel_i(count - 1, z)]
    for j in range(count - 1, 0, -1):
        falling.append(falling[-2] + j * step * falling[-1])
    return falling[:0:-1], z * (falling[0] + falling[1]) / count


def _bessel_i(order: int, z: arb) -> arb:
    """By its series of positive terms, which loses no digits at any order."""
    return (z / 2) ** order * (z * z / 4).hypgeom_0f1(order + 1, regularized=True)


class ExponentialTraces:
    """Σ weight · Tr exp(-uA) over some blocks A. Use it at one working precision.

    What it keeps is only a cache: a value depends on u and its plan alone, not on earlier values.
    """

    def __init__(self, blocks: Sequence[arb_mat], weights: Sequence[arb], stride: int) -> None:
        self.blocks, self.weights, self.stride = blocks, weights, max(1, stride)
        self.powers: list[list[arb_mat]] = []
        self.traces: dict[int, list[arb]] = {}
        self.open_stage = -1
        self.open_series: list[_ChebyshevTraces] = []

    def at(self, u: arb, plan: Expansion) -> arb:
        """The series' remainder at each eigenvalue counts once for each state. It needs u > 0."""
        stage, length, bits = plan
        if stage < 0 or length < 1:
            raise ProofError("the series for a trace needs a stage and at least one term")
        series, rest = (
            power_series(u / SPAN**stage, length, bits) if stage else exponential_series(u / 2, length)
        )
        traces = self._traces(stage, len(series))
        value = 2 * total(map(arb.__mul__, series, traces)) - series[0] * traces[0]
        return widen(value, rest * traces[0])

    def _power(self, stage: int) -> list[arb_mat]:
        if not self.powers:
            self.powers.append([(-SPAN * block).exp() for block in self.blocks])
        while len(self.powers) < stage:
            power = self.powers[-1]
            for _ in range(SQUARINGS):
                power = [block * block for block in power]
            self.powers.append(power)
        return self.powers[stage - 1]

    def _traces(self, stage: int, count: int) -> list[arb]:
        """At least ``count`` traces of a stage. To save memory, only the last stage keeps its matrices."""
        if len(self.traces.get(stage, ())) >= count:
            return self.traces[stage]
        if stage != self.open_stage:
            if stage:
                arguments = [2 * block - identity(block.nrows()) for block in self._power(stage)]
            else:
                arguments = [identity(block.nrows()) - 2 * block for block in self.blocks]
            self.open_stage, self.open_series = (
                stage,
                [_ChebyshevTraces(x, self.stride) for x in arguments],
            )
        for series in self.open_series:
            while len(series.traces) < count:
                series.extend()
        columns = zip(*(series.traces for series in self.open_series))
        self.traces[stage] = [total(map(arb.__mul__, self.weights, column)) for column in columns]
        return self.traces[stage]
