"""Cancel the oscillation of the sine and cosine integrals, as in Ci(s) sin s + (π/2 - Si(s)) cos s."""

from collections.abc import Callable
from fractions import Fraction

from hpinv.formulas.tree import Expr, add, mul, neg, num
from hpinv.proofs.formulas.polynomials import CONSTANT, Polynomial, accumulate, expanded, formula


def without_waves(expr: Expr, is_large: Callable[[Expr], bool]) -> Expr:
    """The formula with Si and Ci of large, positive arguments written in their auxiliary functions."""

    def replaced(node: Expr) -> Expr:
        if node.op in ("add", "mul"):
            return (add if node.op == "add" else mul)(*map(replaced, node.args))
        if node.op not in ("Si", "Ci") or not node.varies or not is_large(z := node.args[0]):
            return node
        f, g = (Expr("auxiliary", (num(k), z)) for k in (0, 1))
        sine, cosine = Expr("sin", (z,)), Expr("cos", (z,))
        if node.op == "Ci":
            return add(mul(f, sine), neg(mul(g, cosine)))
        return add(mul(num(Fraction(1, 2)), Expr("pi")), neg(mul(f, cosine)), neg(mul(g, sine)))

    if not any(node.op in ("Si", "Ci") for node in expr.walk()):
        return expr
    return formula(_reduced(expanded(replaced(expr), lambda node: node.op in ("sin", "cos") and node.varies)))


def _reduced(polynomial: Polynomial) -> Polynomial:
    """Write each cos² as 1 - sin²."""
    result: Polynomial = {}
    for product, c in polynomial.items():
        term: Polynomial = {frozenset(): c}
        for x, k in product:
            squares = k // 2 if x.op == "cos" else 0
            for _ in range(squares):
                term = accumulate({}, term, CONSTANT | {frozenset([(Expr("sin", x.args), 2)]): -1})
            if k > 2 * squares:
                term = accumulate({}, term, {frozenset([(x, k - 2 * squares)]): 1})
        accumulate(result, term)
    return result
