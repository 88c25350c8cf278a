"""What a route to levels gives, and how the outcomes of several routes become one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from hpinv.balls.precision import precision
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.merging import joined
from hpinv.routes.weights.evidence import LevelEvidence


@dataclass(frozen=True)
class Outcome:
    """Levels from a proof, and the settings that led to them."""

    enclosed: EnclosedLevels
    #: Why there are no more.
    reason: str
    parameters: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    #: A table's rows, if some are left out.
    kept: slice | None = None
    #: How a matrix's eigenpairs were refined, if its levels were found directly.
    narrowings: tuple[tuple[Fraction, Fraction], ...] | None = None
    #: For a certificate, if the levels rest on bounds on weights.
    weighed: LevelEvidence | None = None


def _reach(enclosed: EnclosedLevels) -> tuple[int, int]:
    return len(enclosed.complete()), len(enclosed.levels)


def furthest(outcomes: Iterable[Outcome]) -> Outcome:
    """The outcome with the most levels below which none is missed, and then with the most levels."""
    return max(outcomes, key=lambda outcome: _reach(outcome.enclosed))


def combined(outcomes: list[Outcome], weights: Weights) -> Outcome:
    """All that the outcomes prove, with the settings of the one that reaches furthest."""
    if len(outcomes) == 1:
        return outcomes[0]
    first, second = (outcome.enclosed for outcome in outcomes)
    with precision(128 + max((x.upper.bits() for x in (*first.levels, *second.levels)), default=0)):
        both = max(joined(first, second, weights), joined(second, first, weights), key=_reach)
    return replace(furthest(outcomes), enclosed=both)
