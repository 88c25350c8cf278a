"""What is proved and what is stated of a measure go in; the hypotheses of a bound on it come out."""

from dataclasses import dataclass, replace
from fractions import Fraction

from hpinv.errors import InputError
from hpinv.proofs.hypotheses import Hypothesis, proved, stated
from hpinv.proofs.properties import Envelope, Properties


@dataclass(frozen=True)
class Knowledge:
    """What is proved about a source, and what is stated."""

    facts: Properties
    stated: Properties

    def __post_init__(self) -> None:
        if not self.positive and (self.stated.majorant or self.stated.sector):
            raise InputError(
                "majorant and sector describe a signed measure, but these bounds rest on positivity: state "
                "positive (--positive) in their place, or use spectrum on a logarithmic grid"
            )

    @property
    def positive(self) -> bool:
        return self.facts.positive or self.stated.positive

    @property
    def gap(self) -> Fraction | None:
        return max((gap for gap in (self.facts.gap, self.stated.gap) if gap is not None), default=None)

    @property
    def near_zero(self) -> Envelope | None:
        return self.stated.near_zero or self.facts.near_zero

    def hypotheses(self, used: Properties) -> tuple[Hypothesis, ...]:
        """Positivity and the statements in ``used``: proved where the facts imply them, and else stated."""
        facts, used = self.facts, replace(used, positive=True)
        gap_proved = facts.gap is not None and used.gap is not None and used.gap <= facts.gap
        trusted = replace(
            used,
            positive=not facts.positive,
            gap=None if gap_proved else used.gap,
            near_zero=None if used.near_zero == facts.near_zero else used.near_zero,
        ).describe()
        return *proved(*(text for text in used.describe() if text not in trusted)), *stated(*trusted)

    def unused(self, used: Properties) -> tuple[str, ...]:
        """A note on the statements that were made but not needed."""
        names = ("near_zero", "near_infinity", "majorant", "sector")
        idle = [name for name in names if getattr(self.stated, name) not in (None, getattr(used, name))]
        return (f"stated, but not used: {', '.join(idle)}",) if idle else ()
