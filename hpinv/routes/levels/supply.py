"""Rows on demand: from a source that can be called, or from a table."""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.nodes import rational
from hpinv.balls.numbers import ball, widen
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError
from hpinv.proofs.levels.kernels import Rows
from hpinv.sources.convergence import convergence
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source


class Supply(ABC):
    """Balls for F(β'), with |ln(β'/β)| ≤ jitter. All that it ever hands out hold together."""

    #: About how many digits the best rows have.
    digits: int
    jitter = Fraction(0)
    #: Targets are counted from this β, right of which the transform converges.
    edge = Fraction(0)

    @abstractmethod
    def near(self, targets: Sequence[Fraction]) -> Rows:
        """A row at or near each rising target, as far as there are rows."""

    def grid(self, start: Fraction, step: Fraction, count: int) -> Rows:
        """Up to ``count`` rows near start + k · step. The measure must be positive."""
        rows = self.near([start + k * step for k in range(count)])
        if not self.jitter or not rows.beta:
            return rows
        rows = self.near([start / 2, *(start + k * step for k in range(count + 1))])
        inner = without_jitter(rows, self.jitter)
        if start or rows.beta[0]:
            return inner
        return Rows([rows.beta[0], *inner.beta], [rows.values[0], *inner.values])  # Zero has no jitter.


class Calls(Supply):
    """A source that can be called. No β is sampled twice."""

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
        return Rows(targets[:count], [self._known[beta] for beta in targets[:count]])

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
        # The shares 1/(k(k + 1)) of the chance of failure sum to 1, however many batches follow.
        self._batches += 1
        with precision(bits_for(self.digits) + 64):
            values = sampled.enclosures(self._failure / (self._batches * (self._batches + 1)))
        self._known.update(zip(missing, values))
        self.jitter = max(self.jitter, sampled.jitter)
        return True


class Table(Supply):
    """Fixed rows."""

    def __init__(self, rows: Rows, jitter: Fraction = Fraction(0), coarser: Sequence["Table"] = ()) -> None:
        #: Tables of the means of ever larger blocks of these rows.
        self.coarser = coarser
        self.rows, self.jitter, self.uniform = rows, jitter, rows.uniform
        self.digits = best_digits(rows.values)

    def near(self, targets: Sequence[Fraction]) -> Rows:
        """Where rows are too sparse for the targets, earlier rows make up the number."""
        beta = self.rows.beta
        picked: list[int] = []
        for target in reversed(targets):
            if 2 * target > 3 * beta[-1] - beta[max(len(beta) - 2, 0)]:
                continue
            j = min(bisect.bisect_left(beta, target), len(beta) - 1)
            j -= j > 0 and target - beta[j - 1] <= beta[j] - target
            j = min(j, picked[-1] - 1) if picked else j
            if j < 0:
                break
            picked.append(j)
        picked.reverse()
        return self.rows._replace(
            beta=[beta[j] for j in picked], values=[self.rows.values[j] for j in picked]
        )


def best_digits(values: Sequence[arb]) -> int:
    """About how many digits the best values have. Exact ones count as a good deal longer than they are."""
    spread = [value for value in values[:: max(1, len(values) // 256)] if not value.is_zero()]
    bits = max((min(value.rel_accuracy_bits(), 2 * value.bits() + 200) for value in spread), default=0)
    return int(min(max(bits * 0.30103, 1), limits.DIGITS))


def without_jitter(rows: Rows, jitter: Fraction) -> Rows:
    """The inner rows, with balls for F at β itself, given balls at β' with |ln(β'/β)| ≤ jitter ≤ 1/2.

    For μ ≥ 0, ln F is convex. So on the interval that holds β and β', its slope lies between those of the
    secants from β' to its two neighbours, and |ln F(β) - ln F(β')| ≤ 2 · jitter · β · (the steeper one).
    The bound uses the secants' full uncertainty, and the rows end where it fails.
    """
    beta = [widen(ball(b), ball(2 * jitter * b)) for b in rows.beta]
    values: list[arb] = []
    for j in range(1, len(beta) - 1):
        slopes = [(rows.values[k + 1] / rows.values[k]).log() / (beta[k + 1] - beta[k]) for k in (j - 1, j)]
        change = abs(slopes[0]).max(abs(slopes[1])) * ball(2 * jitter * rows.beta[j])
        if not (change.is_finite() and beta[j - 1] < beta[j] < beta[j + 1]):
            break
        values.append(rows.values[j] * arb(0, change.abs_upper()).exp())
    return Rows(rows.beta[1 : 1 + len(values)], values)
