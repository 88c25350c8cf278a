"""What a route to levels gives, and how the outcomes of several routes become one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.merging import merged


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


def _reach(outcome: Outcome) -> tuple[int, int]:
    return len(outcome.enclosed.complete()), len(outcome.enclosed.levels)


def furthest(outcomes: Iterable[Outcome]) -> Outcome:
    """The outcome with the most levels below which none is missed, and then with the most levels."""
    return max(outcomes, key=_reach)


def combined(outcomes: list[Outcome], weights: Weights) -> Outcome:
    """The outcome that reaches furthest, with its levels narrowed by all the others."""
    best = furthest(outcomes)
    enclosed = best.enclosed
    for other in (outcome for outcome in outcomes if outcome is not best):
        enclosed = merged(enclosed, other.enclosed, weights)
    return replace(best, enclosed=enclosed)
