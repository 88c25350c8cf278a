"""Compares a result's levels with intervals that are proved to hold an operator's or a matrix's states."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from .document import Document, Unreadable, exact, need


class States(NamedTuple):
    """So many states lie in a closed interval. Intervals may overlap, but no state is counted twice."""

    lower: Fraction
    upper: Fraction
    number: int


def whole(value: Any, least: int, most: int, what: str) -> int:
    if type(value) is not int or not least <= value <= most:
        raise Unreadable(f"{what} must be a whole number within the limits of {least:,} and {most:,}")
    return value


def compare(document: Document, known: Iterable[States], rest: Fraction | None = None) -> None:
    """Check each statement, given that every state is among the ``known`` or above ``rest``."""
    result = document.result
    need(result["claim"] == "levels", "the result claims levels")
    waiting, missed, index, previous = sorted(known, reverse=True), [], 0, None
    for k, level in enumerate(result["levels"]):
        lower, upper, between, inside = exact(level["lower"]), exact(level["upper"]), 0, 0
        said = f"level {k}, from {level['lower']} to {level['upper']},"
        need(lower <= upper and (previous is None or previous < lower), f"{said} lies above the one before")
        need(rest is None or upper <= rest, f"{said} lies where the states are counted")
        while waiting and waiting[-1].lower <= upper:
            states = waiting.pop()
            if states.upper < lower:
                missed.append(states.lower)
                between += states.number
            else:
                need(lower <= states.lower and states.upper <= upper, f"{said} encloses its states")
                inside += states.number
        index += between
        need(inside > 0, f"{said} holds a state")
        need(exact(level["weight_lower"]) <= inside, f"{said} has a weight of at least its weight_lower")
        for key, weight in (("weight_upper", inside), ("weight_below", between)):
            need(level[key] == "inf" or weight <= exact(level[key]), f"{said} has {key} {level[key]}")
        for key, number in (("multiplicity", inside), ("index", index)):
            need(level[key] is None or exact(level[key]) == number, f"{said} has the {key} {level[key]}")
        index, previous = index + inside, upper
    document.verified.append(
        f"{len(result['levels'])} level(s): each interval, weight, multiplicity and index"
    )
    if result["complete_below"] is not None:
        others = [*missed, *(states.lower for states in waiting), *([] if rest is None else [rest])]
        statement, end = (
            f"no level is missed below {result['complete_below']}",
            exact(result["complete_below"]),
        )
        need(all(end <= other for other in others), statement)
        document.verified.append(statement)
