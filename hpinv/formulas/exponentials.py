"""Rewrite a formula so that each sum has its largest exponential factored out."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from hpinv.formulas import tree
from hpinv.formulas.algebra import UNIT, Sum, as_sum, combination, exponential
from hpinv.formulas.tree import VAR, Expr


class Scaled(NamedTuple):
    """exp(exponent) · factor."""

    exponent: Sum
    factor: Expr

    def expr(self, removed: Sum | None = None) -> Expr:
        """The formula, divided by exp(removed)."""
        exponent = combination([(1, self.exponent), (-1, removed)]) if removed else self.exponent
        return tree.mul(exponential(exponent), self.factor)


class Rewriter(ABC):
    """The value of the result does not depend on which exponential is taken for the largest."""

    def __init__(self) -> None:
        self._known: dict[Expr, Scaled] = {}

    def plain(self, node: Expr) -> Expr:
        return self.scaled(node).expr()

    def scaled(self, node: Expr) -> Scaled:
        if not node.varies or node == VAR:
            return Scaled({}, node)
        if node not in self._known:
            self._known[node] = self._operation(node)
        return self._known[node]

    def _operation(self, node: Expr) -> Scaled:
        if node.op == "exp":
            return Scaled(as_sum(self.plain(node.args[0])), UNIT)
        if node.op not in ("add", "mul"):
            return self._rewrite(node)
        parts = list(map(self.scaled, node.args))
        if node.op == "mul":
            return Scaled(combination((1, p.exponent) for p in parts), tree.mul(*(p.factor for p in parts)))
        largest = parts[0].exponent
        for part in parts[1:]:
            if self._exceeds(combination([(1, part.exponent), (-1, largest)])):
                largest = part.exponent
        return self._sum(parts, largest)

    @abstractmethod
    def _exceeds(self, excess: Sum) -> bool:
        """Whether a difference of exponents counts as positive."""

    @abstractmethod
    def _sum(self, parts: list[Scaled], largest: Sum) -> Scaled: ...

    @abstractmethod
    def _rewrite(self, node: Expr) -> Scaled:
        """A power or a function other than exp."""
