"""From a source that can be called to rows, on demand."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv.balls.nodes import rational
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError
from hpinv.plans.levels.row_source import RowSource
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.noise import batch_failure
from hpinv.sources.convergence import convergence
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source


class SampledRows(RowSource):
    """No β is sampled twice."""

    def __init__(self, source: Source, digits: int) -> None:
        self._source, self.digits, self._failure = source, digits, 1 - source.accuracy.confidence
        self._known: dict[Fraction, arb] = {}
        self._batches, self.edge = 0, convergence(source).edge
        #: Why a function on floats gave no value somewhere.
        self.refusal: InputError | None = None

    def near(self, targets: Sequence[Fraction]) -> Rows:
        targets = [self.edge + target for target in targets]
        self._fetch([beta for beta in targets if beta not in self._known])
        count = next((k for k, beta in enumerate(targets) if beta not in self._known), len(targets))
        return Rows(targets[:count], [self._known[beta] for beta in targets[:count]], self.jitter)

    @property
    def answered(self) -> bool:
        """Whether any value has been had."""
        return bool(self._known)

    def _fetch(self, missing: list[Fraction]) -> bool:
        """Sample, and say whether all went well. Floats overflow, so their rows may end early."""
        if not missing:
            return True
        evaluator = self._source.origin
        try:
            sampled = sample(self._source, [rational(beta) for beta in missing], self.digits)
        except InputError as error:
            if not isinstance(evaluator, Evaluator) or evaluator.most_digits is None:
                raise
            self.refusal = self.refusal or error
            half = len(missing) // 2
            return half > 0 and self._fetch(missing[:half]) and self._fetch(missing[half:])
        self._batches += 1
        with precision(bits_for(self.digits) + 64):
            values = sampled.enclosures(batch_failure(self._failure, self._batches))
        self._known.update(zip(missing, values))
        self.jitter = max(self.jitter, sampled.jitter)
        return True
