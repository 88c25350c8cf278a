"""Polynomials whose unknowns are formulas, with exact coefficients."""

from collections.abc import Callable
from typing import TypeAlias

from hpinv.formulas import tree
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.algebra import UNIT, split_constant
from hpinv.proofs.formulas.constants import Exact, raised, to_expr

#: Maps each product of whole powers of formulas to its coefficient.
Polynomial: TypeAlias = dict[frozenset[tuple[Expr, int]], Exact]

CONSTANT: Polynomial = {frozenset(): 1}


def unknown(expr: Expr) -> Polynomial:
    """A formula as one unknown, apart from its constant factor."""
    c, rest = split_constant(expr)
    return {frozenset() if rest == UNIT else frozenset([(rest, 1)]): c} if c else {}


def formula(polynomial: Polynomial) -> Expr:
    return tree.add(
        *(
            tree.mul(to_expr(c), *sorted((tree.power(x, tree.num(k)) for x, k in product), key=repr))
            for product, c in polynomial.items()
        )
    )


def scaled(polynomial: Polynomial, factor: Exact) -> Polynomial:
    return {product: c * factor for product, c in polynomial.items()}


def reciprocal(monomial: Polynomial) -> Polynomial:
    ((product, c),) = monomial.items()
    return {frozenset((x, -k) for x, k in product): raised(c, -1)}


def accumulate(total: Polynomial, a: Polynomial, b: Polynomial = CONSTANT) -> Polynomial:
    """Add a · b to the total, and return it."""
    for left, c in a.items():
        for right, k in b.items():
            product = left or right
            if left and right:
                powers = dict(left)
                powers.update({x: powers.get(x, 0) + n for x, n in right})
                product = frozenset(item for item in powers.items() if item[1])
            total[product] = total.get(product, 0) + c * k
            if not total[product]:
                del total[product]
    return total


def expanded(expr: Expr, wanted: Callable[[Expr], bool]) -> Polynomial:
    """Multiply out the sums and products that hold a wanted node, while the result stays short."""
    if expr.op not in ("add", "mul") or not any(map(wanted, expr.walk())):
        return unknown(expr)
    result: Polynomial = {} if expr.op == "add" else CONSTANT
    for part in (expanded(arg, wanted) for arg in expr.args):
        result = accumulate(result, part) if expr.op == "add" else accumulate({}, result, part)
        if len(result) > 64:
            return unknown(expr)
    return result
