"""Values of the shifted transform near wanted β, from a source that can be called or from fixed samples."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv import limits
from hpinv.balls.nodes import Node, abscissas, rational
from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.proofs.mellin.contradictions import check_values
from hpinv.reading.samples import Samples
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import spend

#: Short points keep the exact interpolation cheap.
_BETA_BITS = 24


class Value(NamedTuple):
    """The shifted F lies in ``value`` at some β' with |ln(β'/β)| ≤ ``jitter``."""

    beta: Fraction
    value: arb
    jitter: arb


class Supply:
    """With noise, all the balls that it ever gives hold together, at the source's confidence."""

    def __init__(self, source: Source, shift: Fraction, digits: int) -> None:
        self.source, self.shift, self.digits = source, shift, digits
        self.bits = bits_for(digits) + 96
        self.fixed = source.origin if isinstance(source.origin, Samples) else None
        self._batches = self._count = 0
        #: Balls for the shifted F at each of the fixed samples.
        self.table: list[arb] = []
        if self.fixed is not None:
            self.bits = max(self.bits, 96 + max(value.bits() for value in self.fixed.values))
            with precision(self.bits):
                self.table = self._shifted(self.fixed.abscissas(), self.fixed.enclosures())

    def near(self, wanted: Sequence[Fraction]) -> list[Value]:
        """Values at distinct, rising β, as near to the wanted ones as can be had."""
        if self.fixed is None:
            with precision(_BETA_BITS):
                betas = sorted({fraction(+ball(beta)) for beta in wanted})
            values, jitter = self.at([rational(beta) for beta in betas])
            return [Value(beta, value, jitter) for beta, value in zip(betas, values)]
        have, jitter = self.fixed.beta, -(-ball(self.fixed.jitter)).log1p()
        chosen: list[int] = []
        for beta in wanted:
            above = min(bisect_left(have, beta), len(have) - 1)
            nearest = above - 1 if above and beta - have[above - 1] < have[above] - beta else above
            chosen.append(max(nearest, chosen[-1] + 1) if chosen else nearest)
        return [Value(have[j], self.table[j], jitter) for j in chosen if j < len(have)]

    def at(self, nodes: list[Node]) -> tuple[list[arb], arb]:
        """(values, jitter) from a source that can be called. Batch n may fail with 1/(n(n+1)) of the risk."""
        self._batches, self._count = self._batches + 1, self._count + len(nodes)
        self.afford(self._count, 1)
        sampled = sample(self.source, nodes, self.digits)
        failure = (1 - self.source.accuracy.confidence) / (self._batches * (self._batches + 1))
        reach = log_size(self.shift) + log_size(abscissas(nodes[-1:])[0])
        with precision(self.bits + round(1.5 * max(0.0, reach))):
            jitter = ball(sampled.jitter).upper()
            betas = [beta * arb(1, jitter.expm1().upper()) for beta in abscissas(nodes)]
            return self._shifted(betas, sampled.enclosures(failure)), jitter

    def afford(self, samples: int, orders: int) -> None:
        """Refuse so many samples, each weighed for so many orders, if that is past the budget."""
        origin = self.source.origin
        estimate = origin.work(samples, self.digits) if isinstance(origin, Evaluator) else 0
        estimate += limits.work(samples * (40 + 40 * orders), self.bits)
        spend(estimate, "ask for fewer sample_digits or orders")

    def _shifted(self, betas: list[arb], values: list[arb]) -> list[arb]:
        check_values(betas, values, self.source.stated)
        return [value * (ball(self.shift) * beta).exp() for beta, value in zip(betas, values)]
