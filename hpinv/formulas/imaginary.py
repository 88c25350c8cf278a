"""Write a real formula that passes through imaginary numbers, such as cos(sqrt(-s)), without them."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.formulas import tree
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import Expr

#: name -> (g, k), with f(iy) = i^k g(y) wherever g(y) is real.
_TURNED = {
    **{"cos": ("cosh", 0), "sin": ("sinh", 1), "tan": ("tanh", 1), "cot": ("coth", 3)},
    **{"cosh": ("cos", 0), "sinh": ("sin", 1), "tanh": ("tan", 1), "coth": ("cot", 3)},
    **{"sec": ("sech", 0), "csc": ("csch", 3), "sech": ("sec", 0), "csch": ("csc", 3)},
    **{"erf": ("erfi", 1), "erfi": ("erf", 1), "Si": ("Shi", 1), "Shi": ("Si", 1)},
    **{"atan": ("atanh", 1), "atanh": ("atan", 1), "asin": ("asinh", 1), "asinh": ("asin", 1)},
}
_BESSEL = {"besselj": "besseli", "besseli": "besselj"}
#: A root is taken for imaginary if its argument is negative here. Where it is not, the result has no value.
_FAR = (1, 2000)


class _Turned(NamedTuple):
    """i^turns · expr."""

    turns: Fraction | int
    expr: Expr

    def reduced(self) -> "_Turned":
        """The same number with 0 ≤ turns < 2."""
        return _Turned(self.turns % 2, tree.neg(self.expr) if self.turns % 4 >= 2 else self.expr)

    def polar(self) -> "_Turned":
        """The same number, whose principal argument is turns · π/2 wherever ``expr`` is positive."""
        return _Turned(self.turns - 2, tree.neg(self.expr)) if _is_negative(self.expr) else self


class _ComplexError(Exception):
    """A part is no real number times a fixed power of i."""


def real_form(expr: Expr) -> Expr:
    """A formula with real parts only, that equals the principal value wherever it has a value.

    It is ``expr`` itself if that needs no change, or if its imaginary units do not cancel.
    """
    known: dict[Expr, _Turned] = {}

    def visit(node: Expr) -> _Turned:
        if node not in known:
            known[node] = _turned(node, visit).reduced()
        return known[node]

    try:
        turns, result = visit(expr)
    except _ComplexError:
        return expr
    return expr if turns else result


def _is_negative(expr: Expr) -> bool:
    return bool(evaluate(expr, [arb(_FAR)])[0] < 0)


def _turned(node: Expr, visit: Callable[[Expr], _Turned]) -> _Turned:
    parts = list(map(visit, node.args))
    turns, args = [part.turns for part in parts], [part.expr for part in parts]
    n = args[-1].value if args and args[-1].op == "num" and not turns[-1] else None
    if node.op == "pow" and not turns[0] and n and n.denominator == 2 and _is_negative(args[0]):
        base = tree.neg(args[0])
        return _Turned(n.numerator, base if base == tree.num(1) else tree.power(base, args[1]))
    if not any(turns):
        return _Turned(0, node if tuple(args) == node.args else Expr(node.op, tuple(args)))
    if node.op == "mul":
        return _Turned(sum(turns), tree.mul(*args))
    if node.op == "add" and len(set(turns)) == 1:
        return _Turned(turns[0], tree.add(*args))
    # A fractional power or order has no real value at a negative number, so the sign is checked there.
    if node.op == "pow" and n is not None:
        z = parts[0] if n.denominator == 1 else parts[0].polar()
        return _Turned(z.turns * n, tree.power(z.expr, args[1]))
    if turns[-1] != 1:
        raise _ComplexError
    if node.op == "sinc":
        return _Turned(0, tree.div(Expr("sinh", (args[0],)), args[0]))
    if node.op in _TURNED:
        return _Turned(_TURNED[node.op][1], Expr(_TURNED[node.op][0], (args[0],)))
    if node.op in _BESSEL and args[0].op == "num" and not turns[0]:
        z = parts[1] if args[0].value.denominator == 1 else parts[1].polar()
        return _Turned(z.turns * args[0].value, Expr(_BESSEL[node.op], (args[0], z.expr)))
    raise _ComplexError
