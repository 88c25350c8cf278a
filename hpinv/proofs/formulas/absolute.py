"""A majorant from a formula's form: drop the signs in sums and products of positive transforms."""

from hpinv.formulas import tree
from hpinv.formulas.evaluate import constant
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.positivity import positive_facts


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
