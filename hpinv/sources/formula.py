"""A formula as a source."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb

from hpinv import limits
from hpinv.balls import floats
from hpinv.balls.precision import bits_for
from hpinv.compatibility import stored
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.from_sympy import nodes_of
from hpinv.formulas.parse import free_names
from hpinv.formulas.subs import label_with, read_formula
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.positivity import positive_facts
from hpinv.proofs.properties import Properties
from hpinv.sources.evaluator import BallEvaluator

_ELEMENTARY = ("exp", "expm1", "log", "log1p", "pow", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
_NAME_E = re.compile(r"(?<![\w.])E(?!\w)")


def reading_notes(
    formula: Any,
    variables: Sequence[str] | None = None,
    role: str = "formula",
    values: Mapping[str, Expr] | None = None,
) -> list[str]:
    """What a user may not expect of the way in which a valid formula is read."""
    if not isinstance(formula, str):
        reading = floats.together(nodes_of(formula))
        if reading.decimal or not reading.matters:
            return []
        return [f"the {role} has its {reading.note}, since one of them has too many digits to be typed"]
    if not _NAME_E.search(formula) or "E" in (values or {}):
        return []
    if "E" in (free_names(formula, values) if variables is None else variables):
        return []
    return [f"E in the {role} is read as Euler's number, 2.718...; if it is an energy, write its value"]


@stored
class Formula(BallEvaluator):
    """Text or a SymPy expression, in any one variable. Its other names have ``values``."""

    exact = True

    def __init__(self, formula: Any, values: Mapping[str, Expr] | None = None) -> None:
        self.expr = read_formula(formula, values=values)
        self.label = label_with(formula, values)
        self.notes = tuple(reading_notes(formula, values=values))

    def identity(self) -> dict[str, Any]:
        return {"formula": self.expr}

    def enclose(self, points: list[arb]) -> list[arb]:
        return evaluate(self.expr, points)

    def facts(self) -> Properties:
        return positive_facts(self.expr)

    def work(self, count: int, digits: int) -> float:
        return sampling_work(self.expr, count, digits)


class Rewritten(Formula):
    """A formula that hpinv made from the user's, whose label it keeps."""

    def __init__(self, expr: Expr, label: str) -> None:
        self.expr, self.label = expr, label


def sampling_work(expr: Expr, count: int, digits: int) -> float:
    """The estimated units of work in so many values of a formula."""
    operations = [node.op for node in set(expr.walk()) if node.varies and node.args]
    cost = sum(2 if op in ("add", "mul") else 20 if op in _ELEMENTARY else 2000 for op in operations)
    return limits.work((10 + cost) * count, bits_for(digits))
