"""The principal values of a formula in normal form, on narrow complex balls."""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb

from hpinv.balls.numbers import widen
from hpinv.formulas.tree import VAR, Expr
from hpinv.proofs.formulas import special
from hpinv.proofs.formulas.algebra import distinct_nodes
from hpinv.proofs.formulas.constants import Symbolic, Unproved, from_expr, value


def principal_values(expr: Expr, points: Sequence[acb]) -> list[acb]:
    """Balls, at the working precision, for the function that ``DiscEvaluator`` proves analytic."""
    columns = {VAR: list(points)}
    for node in distinct_nodes(expr):
        if not node.varies:
            columns[node] = [acb(value(from_expr(node)))] * len(points)
        elif node != VAR:
            columns[node] = _column(node, [columns[arg] for arg in node.args])
    return columns[expr]


def _column(node: Expr, operands: list[list[acb]]) -> list[acb]:
    first = operands[0]
    if node.op in ("add", "mul"):
        for other in operands[1:]:
            first = list(map(acb.__add__ if node.op == "add" else acb.__mul__, first, other))
        return first
    if node.op == "pow":
        a = from_expr(node.args[1])
        if isinstance(a, Symbolic) or a.denominator > 2:
            return list(map(acb.__pow__, first, operands[1]))
        bases = map(acb.sqrt, first) if Fraction(a).denominator == 2 else first
        return [z**a.numerator for z in bases]
    if node.op in ("exp", "log", "atan", "sin", "cos"):
        return list(map(getattr(acb, node.op), first))
    parameters = [value(from_expr(arg)) for arg in node.args[:-1]]
    return [_special(node.op, parameters, z) for z in operands[-1]]


def _special(name: str, parameters: list[arb], z: acb) -> acb:
    try:
        result, slope, rest = special.local(name, parameters, z.mid(), z.rad())
    except Unproved:
        return acb(arb.nan())
    error = rest + abs(slope) * z.rad()
    return acb(widen(result.real, error), widen(result.imag, error))
