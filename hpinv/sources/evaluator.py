"""What every source that can be called provides."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import beta_text
from hpinv.errors import InputError
from hpinv.proofs.properties import Properties
from hpinv.running.computation import Computation


class Evaluator(Computation):
    """A transform that can be evaluated at any β > 0. Only ``hpinv.sources.sampling`` calls it."""

    #: Whether hpinv computes the values itself, so that they rest on nothing.
    exact = False
    #: What its values rest on otherwise.
    assumptions: tuple[str, ...] = ()
    #: How it was read, where that may surprise.
    notes: tuple[str, ...] = ()
    #: If its accuracy is only guessed: what to state.
    guess: str | None = None

    @property
    def opaque(self) -> bool:
        return not self.exact

    def with_stated_accuracy(self, digits: int | None = None) -> "Evaluator":
        """This evaluator without its own guess at its error, once the user has stated that."""
        return self

    def jitter(self, digits: int) -> Fraction:
        """A bound on |ln(β'/β)|, where β' is the point at which ``values`` really evaluates F."""
        return Fraction(0)

    def facts(self) -> Properties:
        """What is proved about the transform, with no assumption."""
        return Properties()

    def majorant(self) -> "Evaluator | None":
        """For a measure that is not proved positive, the transform of a positive one that is at least |μ|."""
        return None

    def work(self, count: int, digits: int) -> float:
        """The estimated units of work in so many samples."""
        return limits.work(60 * count, bits_for(digits))


class BallEvaluator(Evaluator):
    """An evaluator in ball arithmetic, which raises its precision until each value is narrow."""

    @abstractmethod
    def enclose(self, points: list[arb]) -> list[arb]:
        """Balls for F at the working precision. They may be wide or NaN."""

    def values(self, nodes: Sequence[Node], digits: int) -> list[arb]:
        wanted = bits_for(digits)
        result = [arb.nan()] * len(nodes)
        pending, bits = list(range(len(nodes))), wanted + 32
        while pending and (bits <= 4096 or bits <= 8 * (wanted + _octaves(nodes, pending)) + 4096):
            with precision(bits):
                found = self.enclose(abscissas([nodes[i] for i in pending]))
            again = []
            for i, value in zip(pending, found):
                # A ball that does not shrink with the precision is as good as it will get.
                if value.rel_accuracy_bits() < wanted and not (
                    value.is_finite() and result[i].is_finite() and 16 * value.rad() >= result[i].rad()
                ):
                    again.append(i)
                result[i] = value if value.is_finite() or not result[i].is_finite() else result[i]
            pending, bits = again, 2 * bits
        for i in pending:
            if not result[i].is_finite():
                raise not_finite(self.label, abscissas([nodes[i]])[0])
        return result


def _octaves(nodes: Sequence[Node], places: Sequence[int]) -> int:
    """About how far the least β is below 1. Formulas such as 1 - exp(-β) cancel so many bits."""
    chosen = (nodes[i] for i in places)
    power = min(
        n.numerator.bit_length() - n.denominator.bit_length() + n.rung // n.per_octave for n in chosen
    )
    return min(max(0, -power), 2**14)


def not_finite(label: str, beta: arb) -> InputError:
    return InputError(
        f"{label} has no finite real value at beta = {beta_text(beta)}: "
        "there is a pole, a branch cut or a NaN on the positive axis"
    )
