"""The last singularity of a formula on the positive axis, right of which it is proved analytic.

Landau's theorem: the transform of a positive measure is singular at its abscissa of convergence. So if a
formula is such a transform for large β, and is analytic for β > b, it is that transform for all β > b.
"""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import acb, arb

from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.constants import Unproved
from hpinv.formulas.domains import Condition, conditions
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import Expr, distinct_nodes
from hpinv.proofs.bisection import UncoveredError, bisection_cover
from hpinv.proofs.formulas.asymptotics import Asymptotics, EndPlan, end_germ, is_radius, normal_form
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.proofs.formulas.ranges import Range, around, range_of
from hpinv.proofs.hypotheses import Hypothesis, proved

_ANALYTIC = proved("the formula has no singularity where it is sampled, or right of there")
_BITS = 128
#: Where an end has no proof, singularities are still sought within so many octaves of 1.
_SOUGHT = 64
#: The digits to which a singularity is located, and those that show one once the cells run out.
_DIGITS, _FEWEST_DIGITS = 12, 4
#: The cells that one condition may take, and how many of them one with a special function counts for.
_MOST_CELLS, _SPECIAL_COST = 1500, 5
_CHEAP = ("var", "add", "mul", "pow", "exp", "expm1", "log", "log1p", "sinh", "cosh", "tanh", "sin", "cos")

#: Gives the plan for ``Zeros.free_end``, at zero or else at infinity.
EndPlanner: TypeAlias = Callable[["Zeros", bool], arb | EndPlan | None]


class Abscissa(NamedTuple):
    """Where a formula may be sampled."""

    #: Just right of the last singularity that was found, which may be removable; or 0.
    edge: Fraction = Fraction(0)
    #: Whether the formula is proved real and analytic at every β > edge.
    proved: bool = True
    #: A point at which the formula is not real, if the same condition fails from there on.
    unreal: Fraction | None = None

    @property
    def hypotheses(self) -> tuple[Hypothesis, ...]:
        """What is proved of every β > edge, which may be nothing."""
        return _ANALYTIC if self.proved else ()


def last_singularity(expr: Expr, plan_end: EndPlanner) -> Abscissa:
    """Each condition is followed in from infinity, after those of the parts that it is made of."""
    edge, proved = Fraction(0), True
    with precision(_BITS):
        try:
            lists = [conditions(node) for node in distinct_nodes(expr)]
            for condition in dict.fromkeys(each for found in lists for each in found or ()):
                found = _holds_from(condition, edge, plan_end)
                if found.unreal and not evaluate(expr, [ball(found.unreal)])[0].is_finite():
                    return found
                edge, proved = found.edge, proved and found.proved
        except RecursionError:
            return Abscissa(edge, proved=False)
    return Abscissa(edge, proved and None not in lists)


def is_analytic_on_orthant(expr: Expr) -> bool:
    """Whether ranges alone prove a formula analytic wherever all its variables are positive."""
    with precision(_BITS):
        lists = [conditions(node) for node in distinct_nodes(expr)]
        return all(found is not None and all(_plainly(c, Fraction(0)) for c in found) for found in lists)


def _plainly(condition: Condition, edge: Fraction) -> bool:
    """Whether one range shows that the condition holds for all β > edge."""
    sign = range_of(condition.expr, Range(ball(edge).lower(), arb.pos_inf())).sign
    return sign > 0 if condition.positive else sign != 0


def _holds_from(condition: Condition, edge: Fraction, plan_end: EndPlanner) -> Abscissa:
    """From where on a condition holds, if its formula is continuous for β > edge."""
    if _plainly(condition, edge):
        return Abscissa(edge)
    if not condition.expr.varies:
        return Abscissa(edge, proved=False)
    zeros = Zeros(condition.expr)
    far = zeros.free_end(plan_end(zeros, False), at_zero=False)
    near = ball(edge).lower() if edge else zeros.free_end(plan_end(zeros, True), at_zero=True)
    top = (arb((1, _SOUGHT)) if far is None else far).max(ball(2 * edge)).upper()
    if condition.positive and (sign := zeros.sign_at(top)) != 1:
        return Abscissa(edge, proved=False, unreal=fraction(top) if sign and far is not None else None)
    cell = zeros.last_doubt(arb((1, -_SOUGHT)) if near is None else near, top)
    if cell is None:
        return Abscissa(edge, proved=far is not None and near is not None)
    if not _is_narrow(cell, _FEWEST_DIGITS) or (far is None and 16 * cell.high > top):
        return Abscissa(edge, proved=False)  # The work ran out, or the zeros may go on for ever.
    return Abscissa(max(edge, _rounded_up(cell.high)), proved=far is not None)


def _is_narrow(cell: Range, digits: int) -> bool:
    return bool((cell.high - cell.low) * 10**digits < cell.high)


def _rounded_up(x: arb) -> Fraction:
    unit = Fraction(10) ** (math.floor(log_size(x) / math.log(10)) + 2 - _DIGITS)
    return (math.floor(fraction(x) / unit) + 1) * unit


def _bits_at(x: arb) -> int:
    """Formulas such as 1 - exp(-β) cancel as many bits as β is far below 1."""
    return _BITS + 3 * min(max(round(-log_size(x)), 0), 1000)


class Zeros:
    """Proofs that a formula has no zero: by its range, or else by showing its reciprocal analytic."""

    def __init__(self, expr: Expr) -> None:
        self._expr = expr

    @functools.cached_property
    def reciprocal(self) -> Expr | None:
        try:
            return normal_form(tree.power(self._expr, tree.num(-1)))
        except Unproved:
            return None

    @functools.cached_property
    def _discs(self) -> DiscEvaluator | None:
        return None if self.reciprocal is None else DiscEvaluator(self.reciprocal)

    def sign_at(self, point: arb) -> int:
        with precision(_bits_at(point)):
            (number,) = evaluate(self._expr, [point])
        return (number > 0) - (number < 0)

    def free_end(self, plan: arb | EndPlan | None, at_zero: bool) -> arb | None:
        """An exact point with no zero between it and 0, or none at it or above it; None if the plan fails.

        The plan is that point, which one range must prove, or the plan for the reciprocal's germ.
        """
        if isinstance(plan, arb):
            cell = Range(arb(0), plan) if at_zero else Range((plan / 2).lower(), arb.pos_inf())
            return plan if is_radius(plan) and range_of(self._expr, cell).sign else None
        if plan is None or self.reciprocal is None:
            return None
        try:
            end_germ(self.reciprocal, plan, Asymptotics(at_zero=at_zero))
        except Unproved:
            return None
        return (1 / plan.radius).lower() if at_zero else plan.radius

    def _none_in(self, cell: Range) -> bool:
        """Whether the cell has no zero, its ends included."""
        with precision(_bits_at(cell.low)):
            if range_of(self._expr, Range(around(cell.low).low, around(cell.high).high)).sign:
                return True
            if not cell.high < 4 * cell.low or self._discs is None:
                return False
            centre, radius = acb(cell.low + cell.high) / 2, ((cell.high - cell.low) / 2).upper()
            return self._discs(centre, radius) is not None

    def last_doubt(self, low: arb, high: arb) -> Range | None:
        """The last cell of [low, high] that may hold a zero. It is narrow, unless the work ran out."""
        special = any(node.varies and node.op not in _CHEAP for node in distinct_nodes(self._expr))
        most = _MOST_CELLS / (_SPECIAL_COST if special else 1)
        try:
            if low <= high:
                bisection_cover(Range(low, high), self._none_in, _upper_and_lower, most)
        except UncoveredError as error:
            return error.cell
        return None


def _upper_and_lower(cell: Range) -> list[Range]:
    cut = (cell.low * cell.high).sqrt().mid()
    return [] if _is_narrow(cell, _DIGITS) else [Range(cut, cell.high), Range(cell.low, cut)]
