"""Formulas in N variables whose form shows a positive majorant.

The building blocks are transforms of positive measures: exponentials of linear forms, (a + b·β)^-p with
a, b ≥ 0, and (1 - Σ r e^(-d·β))^-p with r, d ≥ 0 and Σr ≤ 1, whose series has positive terms. In sums and
products of these, dropping the signs gives a majorant.
"""

from fractions import Fraction
from functools import reduce

from flint import arb

from hpinv.balls.numbers import ball, fraction, total
from hpinv.formulas import tree
from hpinv.formulas.evaluate import constant
from hpinv.formulas.tree import Expr
from hpinv.proofs.dimensions.shapes import Factor, Shape, pole

_MOST_TERMS = 256
_LARGEST_POWER = 1000
_ONE = Fraction(1)

#: (a, b₁, …, b_N) for a + b·β.
_Line = list[arb]
#: (w, c) for each term w e^(c·β) of a sum.
_Waves = list[tuple[arb, list[arb]]]


class _UnknownFormError(Exception):
    pass


def majorant_shape(expr: Expr, count: int) -> Shape | None:
    """A bound on a positive majorant of a formula in ``count`` variables, if its form shows one."""
    try:
        return _Reader(count).shape(expr, _ONE, signed=True)
    except _UnknownFormError:
        return None


def _require(fact: object) -> None:
    if not fact:
        raise _UnknownFormError


class _Reader:
    def __init__(self, count: int) -> None:
        self.zeros = [arb(0)] * count

    def plain(self, size: arb, rates: list[arb], factors: tuple[Factor, ...] = ()) -> Shape:
        return Shape(tuple(-rate for rate in rates), {factors: size})

    def shape(self, node: Expr, power: Fraction, signed: bool) -> Shape:
        """The shape of node^power. Unless ``signed``, it is only found for a node that is always positive."""
        _require(abs(power) <= _LARGEST_POWER)
        signed = signed and power.denominator == 1
        if not node.varies:
            value = constant(node)
            _require(value > 0 or (signed and (value < 0 or (power > 0 and value.is_finite()))))
            return self.plain(abs(value) if power == 1 else abs(value) ** ball(power), self.zeros)
        if node.op == "pow" and node.args[1].op == "num":
            _require(node.args[1].value)
            return self.shape(
                node.args[0], power * node.args[1].value, signed and node.args[1].value % 1 == 0
            )
        if node.op == "csch":
            return self.shape(Expr("sinh", node.args), -power, signed)
        if node.op == "mul":
            return self.product([self.shape(arg, power, signed) for arg in node.args])
        if node.op in ("exp", "pow"):
            ((weight, rates),) = self.waves(node)
            return self.plain(weight ** ball(power), [rate * ball(power) for rate in rates])
        if power < 0:
            try:
                return self.inverse_line(self.line(node), -power)
            except _UnknownFormError:
                return self.inverse_difference(self.waves(node), -power, signed)
        _require(power.denominator == 1)
        if node.op == "add":
            parts = [self.shape(arg, _ONE, signed) for arg in node.args]
        else:
            waves = self.waves(node)
            _require(signed or all(weight > 0 for weight, _ in waves))
            parts = [self.plain(abs(weight), rates) for weight, rates in waves]
        return self.product([reduce(Shape.__add__, parts)] * int(power))

    def product(self, shapes: list[Shape]) -> Shape:
        result = shapes[0]
        for shape in shapes[1:]:
            _require(len(result.terms) * len(shape.terms) <= _MOST_TERMS)
            result *= shape
        return result

    def inverse_line(self, line: _Line, power: Fraction) -> Shape:
        """a + b·β is at least each a + b_n β_n, and so at least their geometric mean."""
        start, *slopes = line
        _require(all(x.is_zero() or x > 0 for x in line))
        axes = [axis for axis, slope in enumerate(slopes) if slope > 0]
        _require(axes)
        size, share = arb(1), power / len(axes)
        for axis in axes:
            size /= slopes[axis] ** ball(share)
        factors = tuple(Factor(axis, fraction((start / slopes[axis]).lower()), share) for axis in axes)
        return self.plain(size, self.zeros, factors)

    def inverse_difference(self, waves: _Waves, power: Fraction, signed: bool) -> Shape:
        """1 - Σ r e^(-d·β) is at least 1 - Σr, and at least r (1 - e^-z) ≥ r/(1 + 1/z) for any z = d·β."""
        if signed and not self.leads(waves):
            waves = [(-weight, rates) for weight, rates in waves]
        _require(self.leads(waves))
        ((lead, top),) = [wave for wave in waves if wave[0] > 0]
        rest = [(-weight, [a - b for a, b in zip(top, rates)]) for weight, rates in waves if not weight > 0]
        spare, rates = lead - total(weight for weight, _ in rest), [-rate * ball(power) for rate in top]
        if spare > 0:
            return self.plain(spare ** -ball(power), rates)
        _require(spare.is_zero())
        weight, steps = rest[0]
        axes = [axis for axis, step in enumerate(steps) if step > 0]
        _require(axes)
        poles = (pole(axis, fraction((1 / steps[axis]).upper()), power / len(axes)) for axis in axes)
        return self.plain(weight ** -ball(power), rates, tuple(factor for pair in poles for factor in pair))

    def leads(self, waves: _Waves) -> bool:
        """Whether one term is positive, and the others are negative and grow no faster on any axis."""
        leading = [rates for weight, rates in waves if not weight < 0]
        return (
            len(leading) == 1
            and any(weight > 0 for weight, _ in waves)
            and all(a >= b for weight, rates in waves if weight < 0 for a, b in zip(leading[0], rates))
        )

    def line(self, node: Expr) -> _Line:
        if not node.varies:
            return [constant(node), *self.zeros]
        if node.op == "var":
            return [arb(int(axis == node.value)) for axis in range(-1, len(self.zeros))]
        if node.op == "add":
            return [total(column) for column in zip(*map(self.line, node.args))]
        varying = [arg for arg in node.args if arg.varies]
        _require(node.op == "mul" and len(varying) == 1)
        scale = constant(tree.mul(*(arg for arg in node.args if not arg.varies)))
        return [scale * x for x in self.line(varying[0])]

    def waves(self, node: Expr) -> _Waves:
        if not node.varies:
            return [(constant(node), self.zeros)]
        if node.op == "add":
            return [wave for arg in node.args for wave in self.waves(arg)]
        if node.op == "mul":
            return reduce(_convolved, map(self.waves, node.args))
        if node.op == "pow":
            _require(not node.args[0].varies and constant(node.args[0]) > 0)
            return self.waves(Expr("exp", (tree.mul(Expr("log", node.args[:1]), node.args[1]),)))
        _require(node.op in ("exp", "expm1", "sinh", "cosh"))
        start, *rates = self.line(node.args[0])
        if node.op.startswith("exp"):
            return [(start.exp(), rates), *([(arb(-1), self.zeros)] if node.op == "expm1" else [])]
        sign = -1 if node.op == "sinh" else 1
        return [(start.exp() / 2, rates), (sign * (-start).exp() / 2, [-rate for rate in rates])]


def _convolved(left: _Waves, right: _Waves) -> _Waves:
    _require(len(left) * len(right) <= _MOST_TERMS)
    return [(v * w, [a + b for a, b in zip(r, s)]) for v, r in left for w, s in right]
