"""A function as the formula that it computes, and the way back to its own values if that is refused."""

import functools
import itertools
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

from hpinv.compatibility import stored
from hpinv.errors import ContradictionError, HpinvError, NoOriginalError
from hpinv.formulas.text import formula_text
from hpinv.formulas.tree import Expr
from hpinv.running.checkpoint import is_of_function
from hpinv.sources.detection import function_evaluator
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.function import label_of

_R = TypeVar("_R")
_LONGEST_LABEL = 120


@dataclass
class _Attempt:
    #: Whether a traced function was used, and why it must not be.
    traced: bool = False
    refusal: str | None = None


_attempt: ContextVar[_Attempt | None] = ContextVar("attempt", default=None)


@stored
class TracedFunction(Formula):
    """A function, with the formula that was recorded from it."""

    def __init__(self, function: Callable[..., Any], expr: Expr) -> None:
        self.function, self.expr = function, expr
        self.label, self.assumptions = described(function, expr, ("s",))


def described(function: Callable[..., Any], expr: Expr, variables: tuple[str, ...]) -> tuple[str, tuple[str]]:
    """The label of a traced function, and its assumption."""
    name, text = label_of(function), formula_text(expr, variables)
    return name if len(text) > _LONGEST_LABEL else f"{name} = {text}", (
        f"{name} computes the formula {text}",
    )


def trace(function: Callable[..., Any], count: int = 1) -> Expr | str:
    """The function's formula, or a note that says why it has none."""
    from hpinv.sources.tracing.symbols import Untraceable
    from hpinv.sources.tracing.trace import traced_formula

    try:
        return traced_formula(function, count)
    except Untraceable as obstacle:
        return f"{label_of(function)} is not traced to a formula: tracing stopped at {obstacle}"


def nudged(expr: Expr) -> Expr:
    """The formula with each constant that seems rounded moved by a few units in a double's last place."""
    steps = itertools.count(1)

    @functools.cache
    def visit(node: Expr) -> Expr:
        bottom = node.value.denominator
        if node.op == "num" and bottom.bit_count() == 1 and abs(node.value.numerator) > 2**45 and bottom > 1:
            return replace(node, value=node.value * (1 + Fraction(next(steps) % 7 + 1, 2**52)))
        return replace(node, args=tuple(map(visit, node.args)))

    return visit(expr)


def traced_or_called(function: Callable[[Any], Any]) -> Evaluator:
    found = trace(function)
    return called(function, found) if isinstance(found, str) else TracedFunction(function, found)


def called(function: Callable[[Any], Any], note: str) -> Evaluator:
    evaluator = function_evaluator(function, None)
    evaluator.notes = (note,)
    return evaluator


def reason_to_call(function: Callable[..., Any], checkpoint: Path | None = None) -> str | None:
    """Why a traced function's own values must be used after all. With None, its formula is now in use."""
    attempt = _attempt.get() or _Attempt()
    if attempt.refusal:
        return f"{label_of(function)} is only called, as its formula was refused: {attempt.refusal}"
    if checkpoint and is_of_function(checkpoint):
        return f"{label_of(function)} is not traced to a formula, as the checkpoint holds its own values"
    attempt.traced = True
    return None


def with_fallback(run: Callable[[], _R]) -> _R:
    """Run a verb. If it refuses a traced function's formula, run it again on the function's own values.

    A refusal that proves that there is no answer stands.
    """
    token = _attempt.set(attempt := _Attempt())
    try:
        return run()
    except HpinvError as first:
        if not attempt.traced or isinstance(first, ContradictionError | NoOriginalError):
            raise
        attempt.refusal = str(first).partition(". ")[0]
        try:
            return run()
        except HpinvError as second:
            if type(second) is type(first) and getattr(second, "best", None) is None:
                raise first from None
            second.args = (f"{second}. Its formula was refused too: {first}",)
            raise second from None
    finally:
        _attempt.reset(token)
