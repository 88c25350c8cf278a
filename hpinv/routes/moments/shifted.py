"""Values of the shifted transform near wanted β, from a source that can be called or from fixed samples."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.nodes import Node, abscissas, rational
from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.moments import nearest
from hpinv.plans.search import LN10
from hpinv.proofs.mellin.contradictions import check_values
from hpinv.proofs.moments.growth import Sample
from hpinv.proofs.moments.shift import batch_risk, jittered, log_jitter, shifted
from hpinv.reading.samples import Samples
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import spend

#: Short points keep the exact interpolation cheap.
_BETA_BITS = 24


class ShiftedTransform:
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

    def near(self, wanted: Sequence[Fraction]) -> list[Sample]:
        """Values at distinct, rising β, as near to the wanted ones as can be had."""
        if self.fixed is None:
            with precision(_BETA_BITS):
                betas = sorted({fraction(+ball(beta)) for beta in wanted})
            values, jitter = self.at([rational(beta) for beta in betas])
            return [Sample(beta, value, jitter) for beta, value in zip(betas, values)]
        have, jitter = self.fixed.beta, log_jitter(self.fixed.jitter)
        return [Sample(have[j], self.table[j], jitter) for j in nearest(have, wanted)]

    def one_near(self, beta: Fraction) -> Sample:
        return self.near([beta])[0]

    def log_error(self, weight: arb) -> float:
        """About ln of the error of a value near β = 0, for planning."""
        if self.fixed is not None:
            return max(log_size(self.table[0].rad()), log_size(weight) - 0.7 * self.bits)
        noise = self.source.accuracy.noise or Fraction(0)
        return max(log_size(weight) - self.digits * LN10, log_size(5 * noise))

    def at(self, nodes: list[Node]) -> tuple[list[arb], arb]:
        """(values, jitter) from a source that can be called."""
        self._batches, self._count = self._batches + 1, self._count + len(nodes)
        self.reserve(self._count, 1)
        sampled = sample(self.source, nodes, self.digits)
        failure = batch_risk(self.source.accuracy.confidence, self._batches)
        reach = log_size(self.shift) + log_size(abscissas(nodes[-1:])[0])
        with precision(self.bits + round(1.5 * max(0.0, reach))):
            jitter = ball(sampled.jitter).upper()
            return self._shifted(jittered(abscissas(nodes), jitter), sampled.enclosures(failure)), jitter

    def reserve(self, samples: int, orders: int) -> None:
        """Refuse so many samples, each weighed for so many orders, if that is past the budget."""
        origin = self.source.origin
        estimate = origin.work(samples, self.digits) if isinstance(origin, Evaluator) else 0
        estimate += limits.work(samples * (40 + 40 * orders), self.bits)
        spend(estimate, "ask for fewer sample_digits or orders")

    def _shifted(self, betas: list[arb], values: list[arb]) -> list[arb]:
        check_values(betas, values, self.source.stated)
        return shifted(betas, values, self.shift)
