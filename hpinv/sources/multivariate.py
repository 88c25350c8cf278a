"""A transform in N variables. Along a line parallel to an axis it is an ordinary source."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.balls.numbers import brief
from hpinv.balls.printing import beta_text
from hpinv.errors import InputError
from hpinv.formulas import tree
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.from_sympy import is_sympy
from hpinv.formulas.parse import free_names
from hpinv.formulas.subs import label_with, names_in, read_formula
from hpinv.formulas.tree import Expr
from hpinv.sources.convert import source
from hpinv.sources.detection import function_evaluator
from hpinv.sources.formula import Formula, reading_notes
from hpinv.sources.function import BallFunction, Numbers, RoundedFunction
from hpinv.sources.operator import refuse_operator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.sources.tracing.traced import called, described, reason_to_call, trace

#: Each axis's β are powers of two times its own factor. So no two variables are ever equal, or in a simple
#: ratio, where a transform such as (e^-x - e^-y)/(y - x) is 0/0.
SKEWS = tuple(Fraction(prime, 32) for prime in (32, 37, 43, 47, 53, 59))


class Field(ABC):
    #: The transform along a ray. It holds the label, the accuracy and what the values rest on.
    diagonal: Source
    variables: tuple[str, ...]
    expr: Expr | None = None
    #: Whether it takes only doubles.
    floats = False

    @abstractmethod
    def line(self, axis: int, point: Sequence[arb]) -> Source:
        """F along one axis, with the other variables at those of an exact point."""

    def rows(self, betas: Sequence[list[arb]], digits: int) -> Iterator[list[arb]]:
        """F on the tensor grid of exact β, along the last axis at a time."""
        nodes = [Node(int(m), 1, int(e), 1) for m, e in map(arb.man_exp, betas[-1])]
        for others in product(*betas[:-1]):
            try:
                yield sample(self.line(len(others), [*others, arb(1)]), nodes, digits).values
            except InputError as error:
                place = "".join(f", {name} = {beta_text(beta)}" for name, beta in zip(self.variables, others))
                raise type(error)(f"{error} (where {self.variables[-1]} = beta{place})") from error


def field_of(
    transform: Any,
    count: int,
    variables: Any,
    sample_digits: int | None,
    numbers: Numbers | None,
    values: dict[str, Expr],
) -> Field:
    """The field of a formula or a function in ``count`` variables. Other names have ``values``."""
    refuse_operator(transform)
    if isinstance(transform, str) or is_sympy(transform):
        names = _names(transform, count, variables, values)
        along = _FormulaLine(read_formula(transform, names, values), label_with(transform, values), [], [])
        along.notes = tuple(reading_notes(transform, names, values=values))
        return FormulaField(along, names, sample_digits, numbers)
    if not callable(transform):
        raise InputError(
            f"a transform in several variables is a formula or a function, not {brief(transform)}"
        )
    if variables is not None:
        raise InputError("variables orders the variables of a formula, but this transform is a function")
    names = tuple(f"beta{n + 1}" for n in range(count))
    found = None if numbers else trace(transform, count)
    if isinstance(found, Expr) and not (note := reason_to_call(transform)):
        label, assumptions = described(transform, found, names)
        along = _FormulaLine(found, label, [], [])
        along.assumptions = assumptions
        return FormulaField(along, names, sample_digits, None)
    return FunctionField(transform, names, sample_digits, numbers, note if isinstance(found, Expr) else found)


def _names(formula: Any, count: int, variables: Any, values: dict[str, Expr]) -> tuple[str, ...]:
    """The given names, or else those of the formula in natural order: b2 comes before b10."""
    if variables is None:
        found = free_names(formula, values) if isinstance(formula, str) else {*names_in(formula)} - {*values}
        names = sorted(found, key=lambda name: re.sub("[0-9]+", lambda digits: digits[0].zfill(9), name))
    elif isinstance(variables, str):
        names = variables.replace(",", " ").split()
    elif isinstance(variables, Sequence):
        names = list(map(str, variables))
    else:
        raise InputError(f"variables must be a sequence of names, not {brief(variables)}")
    if len(set(names)) != len(names) or len(names) != count:
        raise InputError(
            f"at has {count} axes, so the formula needs as many different variables, not {brief(names)}: "
            "give one list of energies a variable, name them in order as variables=[...], and "
            "give any other name its value in subs"
        )
    if both := [name for name in names if name in values]:
        raise InputError(f"{both[0]} is a variable, so subs cannot give it a value")
    return tuple(names)


class _FormulaLine(Formula):
    """A formula whose ``fixed`` nodes, which lack the running variable, take their values at ``point``."""

    def __init__(self, expr: Expr, label: str, fixed: list[Expr], point: Sequence[arb]) -> None:
        self.expr, self.label, self._fixed = expr, label, fixed
        self._point = {tree.variable(axis): [beta] for axis, beta in enumerate(point)}

    def enclose(self, points: list[arb]) -> list[arb]:
        given = {node: evaluate(node, [arb.nan()], self._point) * len(points) for node in self._fixed}
        return evaluate(self.expr, points, given)


def _without(node: Expr, variable: Expr) -> list[Expr]:
    """The largest parts of a formula that lack a variable."""
    if variable not in node.walk():
        return [node]
    return list(dict.fromkeys(part for arg in node.args for part in _without(arg, variable)))


class FormulaField(Field):
    expr: Expr

    def __init__(
        self,
        along: _FormulaLine,
        variables: tuple[str, ...],
        sample_digits: int | None,
        numbers: Numbers | None,
    ) -> None:
        self.variables, self._label, self.expr = variables, along.label, along.expr
        self._fixed = [_without(self.expr, tree.variable(axis)) for axis in range(len(variables))]
        self.diagonal = source(along, sample_digits=sample_digits, numbers=numbers)

    def line(self, axis: int, point: Sequence[arb]) -> Source:
        return replace(self.diagonal, origin=_FormulaLine(self.expr, self._label, self._fixed[axis], point))


class FunctionField(Field):
    def __init__(
        self,
        function: Callable[..., Any],
        variables: tuple[str, ...],
        sample_digits: int | None,
        numbers: Numbers | None,
        note: str | None,
    ) -> None:
        self._function, self.variables = function, variables
        along = self._named(lambda beta: function(*(beta * float(skew) for skew in SKEWS[: len(variables)])))
        origin = called(along, note) if note else function_evaluator(along, numbers)
        self.diagonal = source(origin, sample_digits=sample_digits)
        self.floats = isinstance(self.diagonal.origin, RoundedFunction) and self.diagonal.origin.floats

    def _named(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        function.__name__ = getattr(self._function, "__name__", type(self._function).__name__)
        return function

    def line(self, axis: int, point: Sequence[arb]) -> Source:
        origin = self.diagonal.origin
        given = list(point) if isinstance(origin, BallFunction) else [self._number(beta) for beta in point]
        before, after, function = given[:axis], given[axis + 1 :], self._function
        along = self._named(lambda beta: function(*before, beta, *after))
        if isinstance(origin, BallFunction):
            return replace(self.diagonal, origin=BallFunction(along))
        rounded = RoundedFunction(along, self.floats, not origin.guess, self.diagonal.accuracy.sample_digits)
        return replace(self.diagonal, origin=rounded)

    def _number(self, beta: arb) -> Any:
        if self.floats:
            if not 1e-300 < beta < 1e300:
                raise InputError(
                    f"{self.diagonal.label} is needed at {beta_text(beta)}, past the range of floats"
                )
            return float(beta)
        import mpmath

        return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(*map(int, beta.man_exp())))
