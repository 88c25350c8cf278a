"""The one internal type for whatever gets inverted."""

from dataclasses import dataclass, field
from fractions import Fraction

from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored
from hpinv.proofs.hypotheses import Hypothesis, of_values
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import DEFAULT_CONFIDENCE, Samples
from hpinv.running.execution import Execution
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import reading_notes


@stored
@dataclass(frozen=True)
class Accuracy:
    """How far the values of a source that can be called are trusted. Samples carry their own model."""

    #: Each value is trusted to a relative 10^-sample_digits, and no further.
    sample_digits: int | None = None
    #: Each value has independent Gaussian noise of this standard deviation.
    noise: Fraction | None = None
    confidence: Fraction = DEFAULT_CONFIDENCE
    #: If set, hpinv itself draws the noise and adds it, for experiments.
    seed: int | None = None


@stored
@dataclass(frozen=True, repr=False)
class Source:
    """A transform with its accuracy and the hypotheses stated about it. Make one with ``hpinv.source``."""

    origin: Evaluator | Samples
    accuracy: Accuracy = field(default_factory=Accuracy)
    stated: Properties = field(default_factory=Properties)
    execution: Execution = field(default_factory=Execution)

    def __repr__(self) -> str:
        return f"<hpinv source: {self.label}>"

    @property
    def label(self) -> str:
        return self.origin.label

    @property
    def value_assumptions(self) -> tuple[str, ...]:
        """What the values rest on. The hypotheses that a result uses come on top of these."""
        lines, accuracy = list(self.origin.assumptions), self.accuracy
        if accuracy.sample_digits is not None and not self.exact:
            lines = [f"each value of {self.label} is within a relative 1e-{accuracy.sample_digits} of F"]
        if accuracy.noise is not None:
            lines.append(
                "the values have independent Gaussian noise of standard deviation "
                f"{exact_text(accuracy.noise)}; "
                f"all bounds hold together with confidence {exact_text(accuracy.confidence)}"
            )
        return tuple(lines)

    @property
    def value_hypotheses(self) -> tuple[Hypothesis, ...]:
        """Why the samples hold F: hpinv computes them, or their error model is stated or guessed."""
        return of_values(self.exact, self.value_assumptions, self.origin.guess)

    @property
    def exact(self) -> bool:
        """Whether hpinv computes the values itself, so that they rest on nothing."""
        return isinstance(self.origin, Evaluator) and self.origin.exact

    @property
    def value_notes(self) -> tuple[str, ...]:
        """What was read, and what to state if the accuracy is a guess."""
        majorant = reading_notes(self.stated.majorant, role="majorant") if self.stated.majorant else []
        return (*self.origin.notes, *majorant, *([self.origin.guess] if self.origin.guess else []))

    @property
    def sample_digits(self) -> int | None:
        """The most digits that a call can give, if there is a limit."""
        if isinstance(self.origin, Samples):
            return None
        return self.accuracy.sample_digits or self.origin.most_digits
