"""The one place where a source is sampled, and where its stated accuracy is applied."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.balls.numbers import ball
from hpinv.balls.precision import bits_for, precision
from hpinv.proofs.noise import with_gaussian_noise, with_hard_bounds, with_relative_error
from hpinv.running.execution import evaluate_all
from hpinv.sources.evaluator import BallEvaluator, Evaluator
from hpinv.sources.source import Source
from hpinv.work import allowance, spend

#: A job is quoted for so many digits before it has chosen its own.
_USUAL_DIGITS = 60


@dataclass(frozen=True)
class Sampled:
    """F(β_j') is in ``values[j]``, plus Gaussian noise ``sigmas[j]``, where |ln(β_j'/β_j)| ≤ jitter."""

    values: list[arb]
    sigmas: list[arb] | None
    jitter: Fraction

    def enclosures(self, failure: Fraction) -> list[arb]:
        """Balls that all hold their F(β_j'), except with probability ``failure`` if there is noise."""
        return with_gaussian_noise(self.values, self.sigmas, failure)


def sample(source: Source, nodes: Sequence[Node], digits: int) -> Sampled:
    """Sample a source that can be called, aiming at ``digits`` digits but never past its stated accuracy."""
    evaluator, accuracy = source.origin, source.accuracy
    assert isinstance(evaluator, Evaluator)
    if not (evaluator.exact or isinstance(evaluator, BallEvaluator)):
        digits = source.sample_digits or digits  # Its stated accuracy holds only at that precision.
    digits = min(digits, source.sample_digits or digits) + 2
    values = evaluate_all(evaluator, nodes, digits, source.execution)
    with precision(bits_for(digits) + 32):
        if accuracy.sample_digits is not None:
            values = _limited(values, accuracy.sample_digits)
        sigmas = None
        if accuracy.noise is not None:
            sigmas = [ball(accuracy.noise)] * len(values)
            if accuracy.seed is None and accuracy.sample_digits is not None:
                values = with_hard_bounds(values, None, sigmas, Fraction(1, 10**accuracy.sample_digits - 1))
            if accuracy.seed is not None:
                values = [v + sigmas[0] * _draw(accuracy.seed, node) for v, node in zip(values, nodes)]
    return Sampled(values, sigmas, evaluator.jitter(digits))


def check_one_sample(source: Source) -> None:
    """Refuse a source that is too costly at any accuracy, before its facts are proved at like cost."""
    if isinstance(source.origin, Evaluator) and source.origin.work(1, 1) > max(1, allowance()):
        digits = source.sample_digits or _USUAL_DIGITS
        whole = 2 * source.origin.work(20 * digits + 400, digits)
        spend(whole, "use a smaller problem, such as one symmetry block of a matrix")


def _limited(values: list[arb], digits: int) -> list[arb]:
    """Forget the digits past the stated ones."""
    with precision(bits_for(digits) + 5):
        values = [+value for value in values]
    return with_relative_error(values, digits)


def _draw(seed: int, node: Node) -> float:
    """A standard normal number that depends on β alone, not on the order or the batches of sampling."""
    return random.Random(f"{seed} {_reduced(node)}").gauss()


def _reduced(node: Node) -> tuple[Fraction, Fraction]:
    """The same pair for every name of one β."""
    octave, rest = divmod(Fraction(node.rung, node.per_octave), 1)
    return Fraction(node.numerator, node.denominator) * Fraction(2) ** octave, rest
