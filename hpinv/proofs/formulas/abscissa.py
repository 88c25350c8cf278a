"""The last singularity of a formula on the positive axis, right of which it is proved analytic.

Landau's theorem: the transform of a positive measure is singular at its abscissa of convergence. So if a
formula is such a transform for large β, and is analytic for β > b, it is that transform for all β > b.
"""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.algebra import distinct_nodes
from hpinv.formulas.constants import Unproved
from hpinv.formulas.domains import Condition, conditions
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.asymptotics import Asymptotics, normal_form, prove_end
from hpinv.proofs.formulas.discs import DiscEvaluator
from hpinv.proofs.formulas.ranges import Range, around, range_of

_BITS = 128
#: An end is tried from 2^k on, or up to 2^-k.
_OCTAVES = (0, 4, 16, 64, 256, 1024, 4096, 16384)
#: Where an end has no proof, singularities are still sought within so many octaves of 1.
_SOUGHT = 64
#: The digits to which a singularity is located, and those that show one once the cells run out.
_DIGITS, _FEWEST_DIGITS = 12, 4
#: The cells that one condition may take, and how many of them one with a special function counts for.
_MOST_CELLS, _SPECIAL_COST = 1500, 5
_CHEAP = ("var", "add", "mul", "pow", "exp", "expm1", "log", "log1p", "sinh", "cosh", "tanh", "sin", "cos")


class Abscissa(NamedTuple):
    """Where a formula may be sampled."""

    #: Just right of the last singularity that was found, which may be removable; or 0.
    edge: Fraction = Fraction(0)
    #: Whether the formula is proved real and analytic at every β > edge.
    proved: bool = True
    #: A point at which the formula is not real, if the same condition fails from there on.
    unreal: Fraction | None = None


@functools.lru_cache(maxsize=64)
def abscissa(expr: Expr) -> Abscissa:
    """Each condition is followed in from infinity, after those of the parts that it is made of."""
    edge, proved = Fraction(0), True
    with precision(_BITS):
        try:
            lists = [conditions(node) for node in distinct_nodes(expr)]
            for condition in dict.fromkeys(each for found in lists for each in found or ()):
                found = _holds_from(condition, edge)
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


def _holds_from(condition: Condition, edge: Fraction) -> Abscissa:
    """From where on a condition holds, if its formula is continuous for β > edge."""
    if _plainly(condition, edge):
        return Abscissa(edge)
    if not condition.expr.varies:
        return Abscissa(edge, proved=False)
    zeros = _Zeros(condition.expr)
    far, near = zeros.none_above(), ball(edge).lower() if edge else zeros.none_below()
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


class _Zeros:
    """Proofs that a formula has no zero: by its range, or else by showing its reciprocal analytic."""

    def __init__(self, expr: Expr) -> None:
        self._expr = expr

    @functools.cached_property
    def _reciprocal(self) -> Expr | None:
        try:
            return normal_form(tree.power(self._expr, tree.num(-1)))
        except Unproved:
            return None

    @functools.cached_property
    def _discs(self) -> DiscEvaluator | None:
        return None if self._reciprocal is None else DiscEvaluator(self._reciprocal)

    def sign_at(self, point: arb) -> int:
        with precision(_bits_at(point)):
            (number,) = evaluate(self._expr, [point])
        return (number > 0) - (number < 0)

    def none_above(self) -> arb | None:
        """An exact point with no zero at it or above it."""
        for k in _OCTAVES:
            if range_of(self._expr, Range(arb((1, k)), arb.pos_inf())).sign:
                return arb((1, k + 1))
        return self._radius(at_zero=False)

    def none_below(self) -> arb | None:
        """An exact point with no zero between it and 0."""
        for k in _OCTAVES:
            if range_of(self._expr, Range(arb(0), arb((1, -k)))).sign:
                return arb((1, -k))
        radius = self._radius(at_zero=True)
        return None if radius is None else (1 / radius).lower()

    def _radius(self, at_zero: bool) -> arb | None:
        if self._reciprocal is None:
            return None
        try:
            radius = prove_end(self._reciprocal, Asymptotics(at_zero=at_zero), 0.0).region.radius
        except Unproved:
            return None
        return radius if abs(log_size(radius)) < _OCTAVES[-1] else None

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
        pending, count = [Range(low, high)] if low <= high else [], 0
        special = any(node.varies and node.op not in _CHEAP for node in distinct_nodes(self._expr))
        while pending:
            cell, count = pending.pop(), count + (_SPECIAL_COST if special else 1)
            if self._none_in(cell):
                continue
            if _is_narrow(cell, _DIGITS) or count > _MOST_CELLS:
                return cell
            cut = (cell.low * cell.high).sqrt().mid()
            pending += [Range(cell.low, cut), Range(cut, cell.high)]
        return None
