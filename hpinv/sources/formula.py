"""A formula as a source."""

from typing import Any

from flint import arb

from hpinv import limits
from hpinv.balls.precision import bits_for
from hpinv.bounds.hypotheses import Hypotheses
from hpinv.sources.evaluator import BallEvaluator
from hpinv.symbolic.evaluate import evaluate
from hpinv.symbolic.from_sympy import from_sympy
from hpinv.symbolic.parse import parse
from hpinv.symbolic.positivity import positive_facts

_ELEMENTARY = ("exp", "expm1", "log", "log1p", "pow", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")


class Formula(BallEvaluator):
    """Text or a SymPy expression, in any one variable."""

    exact = True

    def __init__(self, formula: Any) -> None:
        self.expr = parse(formula) if isinstance(formula, str) else from_sympy(formula)
        self.label = " ".join(str(formula).split())

    def enclose(self, points: list[arb]) -> list[arb]:
        return evaluate(self.expr, points)

    def facts(self) -> Hypotheses:
        return positive_facts(self.expr)

    def work(self, count: int, digits: int) -> float:
        operations = [node.op for node in set(self.expr.walk()) if node.varies and node.args]
        cost = sum(2 if op in ("add", "mul") else 20 if op in _ELEMENTARY else 2000 for op in operations)
        return limits.work((10 + cost) * count, bits_for(digits))
