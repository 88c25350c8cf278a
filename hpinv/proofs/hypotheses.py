"""The one rule that turns a result's hypotheses into its status and its assumptions."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias, TypedDict, cast, get_args

from hpinv.compatibility import stored

Status: TypeAlias = Literal["certified", "estimated"]


@stored
class Hypothesis(NamedTuple):
    """A statement that an enclosure rests on. The text of a guess also says what to state instead."""

    text: str
    #: "proved" by hpinv, "stated" by the user or by a documented default, or "guessed".
    basis: Literal["proved", "stated", "guessed"] = "guessed"


def proved(*texts: str) -> tuple[Hypothesis, ...]:
    """Hypotheses that hpinv has proved. A result does not list them."""
    return tuple(Hypothesis(text, "proved") for text in texts)


def stated(*texts: str) -> tuple[Hypothesis, ...]:
    """Hypotheses that are taken on trust. A result lists them as its assumptions."""
    return tuple(Hypothesis(text, "stated") for text in texts)


def guessed(*texts: str) -> tuple[Hypothesis, ...]:
    """Hypotheses that hpinv made up. A result that rests on one is estimated, and has it as a note."""
    return tuple(Hypothesis(text) for text in texts)


def of_values(computed: bool, assumptions: Sequence[str], guess: str | None) -> tuple[Hypothesis, ...]:
    """Why samples hold F: they are ``computed`` by hpinv in balls, or their errors are stated or guessed."""
    in_balls = proved("hpinv computes the values in balls") if computed else ()
    return *in_balls, *stated(*assumptions), *(guessed(guess) if guess else ())


def is_rigorous(hypotheses: Sequence[Hypothesis]) -> bool:
    """Whether there are hypotheses, and each is proved or stated. Silence shows nothing."""
    return bool(hypotheses) and all(each.basis in ("proved", "stated") for each in hypotheses)


class Verdict(TypedDict):
    """The fields of a result that follow from its hypotheses."""

    status: Status
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    _hypotheses: tuple[Hypothesis, ...]


def verdict(values: Sequence[Hypothesis], proof: Sequence[Hypothesis], notes: Iterable[str] = ()) -> Verdict:
    """A result is estimated, unless both its ``values`` and its ``proof`` are shown to be rigorous.

    Args:
        values: Why the samples hold F.
        proof: What else the proof took for granted about F or its measure.
        notes: The result's notes. Each guess that is not among them is added.
    """
    hypotheses = tuple(dict.fromkeys((*values, *proof)))
    guesses = [each.text for each in hypotheses if not is_rigorous([each])]
    return Verdict(
        status="certified" if is_rigorous(values) and is_rigorous(proof) else "estimated",
        assumptions=tuple(each.text for each in hypotheses if each.basis == "stated"),
        notes=tuple(dict.fromkeys((*notes, *guesses))),
        _hypotheses=hypotheses,
    )


def recorded(status: object, assumptions: Iterable[str], notes: Iterable[str]) -> Verdict:
    """The verdict that a result's file records, which is taken on trust."""
    if status not in get_args(Status):
        raise ValueError(f"its status is not one of {', '.join(get_args(Status))}")
    lines = tuple(map(str, assumptions))
    return Verdict(
        status=cast(Status, status),
        assumptions=lines,
        notes=tuple(map(str, notes)),
        _hypotheses=stated(*lines),
    )
