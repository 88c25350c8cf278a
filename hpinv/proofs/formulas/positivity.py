"""Formulas whose form shows that they are transforms of positive measures.

Sums, products and whole powers of such transforms are such transforms again. The building blocks are
positive constants, e^(-Eβ), (a + bβ)^-p with a ≥ 0, and (1 - r e^(-dβ))^-p with 0 < r ≤ 1, whose binomial
series has positive terms. That covers the usual partition functions; other formulas need a sector.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.balls.precision import LOW, precision
from hpinv.formulas import tree
from hpinv.formulas.algebra import as_exponentials, as_line
from hpinv.formulas.evaluate import constant
from hpinv.formulas.tree import Expr
from hpinv.proofs.properties import Envelope, Properties

_LARGEST_POWER = 1000
_LARGEST_LOG = 200_000
_ONE = Fraction(1)


@dataclass(frozen=True)
class _Shape:
    """A positive measure with no support below ``gap``, and F(β) ≤ size · e^(-gap·β) (1 + reach/β)^power."""

    gap: Fraction
    size: arb
    power: Fraction = Fraction(0)
    reach: Fraction = Fraction(0)
    #: If set, the measure consists of atoms whose weights are whole multiples of this.
    unit: Fraction | None = None


def positive_facts(expr: Expr) -> Properties:
    """What the formula's form proves; nothing if it has another form."""
    with precision(LOW):
        shape = _shape(expr, _ONE)
        if shape is None:
            return Properties()
        edge = min(shape.reach or _ONE, 1 / -shape.gap if shape.gap < 0 else shape.reach or _ONE)
        size = shape.size * ball(edge + shape.reach) ** ball(shape.power) * (3 if shape.gap < 0 else 1)
        if not abs(log_size(size)) < _LARGEST_LOG:
            return Properties()
        near_zero = Envelope(fraction(size.upper()), shape.power, edge)
    integer = shape.unit is not None and shape.unit.denominator == 1
    return Properties(positive=True, integer=integer, gap=shape.gap, near_zero=near_zero)


def _shape(node: Expr, power: Fraction) -> _Shape | None:
    """The shape of node^power. It is only found for a node that is positive for all β > 0."""
    if abs(power) > _LARGEST_POWER:
        return None
    if not node.varies:
        value = constant(node)
        unit = _exact_power(node.value, power) if node.op == "num" and value > 0 else None
        return _Shape(Fraction(0), value ** ball(power), unit=unit) if value > 0 else None
    if node.op == "pow" and node.args[1].op == "num":
        return _shape(node.args[0], power * node.args[1].value)
    if node.op == "exp" and (line := as_line(node.args[0])):
        return _Shape(-line[1] * power, ball(line[0] * power).exp(), unit=None if line[0] else _ONE)
    if power < 0 and (found := _inverse_power(node, -power)):
        return found
    if node.op == "mul":
        factors = [_shape(arg, power) for arg in node.args]
        return reduce(_product, filter(None, factors)) if all(factors) else None
    if power > 0 and power.denominator == 1 and (whole := _sum(node)):
        unit = whole.unit and _exact_power(whole.unit, power)
        return _Shape(whole.gap * power, whole.size ** ball(power), whole.power * power, whole.reach, unit)
    return None


def _exact_power(base: Fraction, power: Fraction) -> Fraction | None:
    small = abs(power) * (base.numerator.bit_length() + base.denominator.bit_length()) < _LARGEST_LOG
    return base**power.numerator if power.denominator == 1 and small else None


def _product(a: _Shape, b: _Shape) -> _Shape:
    unit = a.unit and b.unit and a.unit * b.unit
    return _Shape(a.gap + b.gap, a.size * b.size, a.power + b.power, max(a.reach, b.reach), unit)


def _sum(node: Expr) -> _Shape | None:
    terms = as_exponentials(node)
    if terms:
        parts = [
            _Shape(-rate, ball(weight), unit=weight) if weight > 0 else None for rate, weight in terms.items()
        ]
    else:
        parts = [_shape(arg, _ONE) for arg in node.args] if node.op == "add" else [None]
    return reduce(_plus, filter(None, parts)) if all(parts) else None


def _plus(a: _Shape, b: _Shape) -> _Shape:
    whole = _Shape(min(a.gap, b.gap), a.size + b.size, max(a.power, b.power), max(a.reach, b.reach))
    if a.unit is None or b.unit is None:
        return whole
    unit = Fraction(
        math.gcd(a.unit.numerator, b.unit.numerator), math.lcm(a.unit.denominator, b.unit.denominator)
    )
    return replace(whole, unit=unit)


def _inverse_power(node: Expr, power: Fraction) -> _Shape | None:
    """node^-power, for a line or a difference of two exponentials. Here 1/(1 - e^-z) ≤ 1 + 1/z."""
    line = as_line(node)
    if line and line[0] > 0 and line[1] > 0:
        return _Shape(Fraction(0), ball(line[0]) ** -ball(power), reach=line[0] / line[1])
    if line and not line[0] and line[1] > 0:
        return _Shape(Fraction(0), arb(1), power, 1 / line[1])
    terms = sorted((as_exponentials(node) or {}).items())
    if len(terms) != 2:
        return None
    (slow, taken), (fast, lead) = terms
    if not 0 < -taken <= lead:
        return None
    if lead + taken:
        reach = (lead + taken) / lead / (fast - slow)
        return _Shape(fast * power, ball(lead + taken) ** -ball(power), reach=reach)
    unit = _exact_power(lead, -power)
    return _Shape(fast * power, ball(lead) ** -ball(power), power, 1 / (fast - slow), unit)


def absolute(expr: Expr) -> Expr | None:
    """The transform of a positive measure that is at least |μ|, if the form shows one.

    |μ + ν| ≤ |μ| + |ν|, and the same holds for their convolution, whose transform is the product.
    """
    if not expr.varies:
        value = constant(expr)
        return expr if value > 0 else tree.neg(expr) if value < 0 else None
    if positive_facts(expr).positive:
        return expr
    if expr.op == "sinh":
        return absolute(Expr("cosh", expr.args))
    if expr.op == "expm1":
        return absolute(tree.add(Expr("exp", expr.args), tree.num(1)))
    if expr.op == "pow":
        exponent = expr.args[1]
        whole = exponent.op == "num" and exponent.value > 0 and exponent.value.denominator == 1
        base = absolute(expr.args[0]) if whole else None
        return base and tree.power(base, exponent)
    if expr.op not in ("add", "mul"):
        return None
    parts = [part for part in map(absolute, expr.args) if part]
    return (tree.add if expr.op == "add" else tree.mul)(*parts) if len(parts) == len(expr.args) else None
