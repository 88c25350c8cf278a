"""Exact algebra on formulas: like terms are collected, and products of sums are multiplied out."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

from hpinv.formulas import tree
from hpinv.formulas.constants import Exact, from_expr, raised, to_expr
from hpinv.formulas.tree import Expr

#: Σ coefficient · key. The constant term has the key UNIT.
Sum: TypeAlias = dict[Expr, Exact]

UNIT = tree.num(1)
_ONE, _HALF = Fraction(1), Fraction(1, 2)
_MOST_TERMS = 64


def split_constant(expr: Expr) -> tuple[Exact, Expr]:
    """(c, rest) with expr = c · rest."""
    factors = expr.args if expr.op == "mul" else (expr,)
    c = math.prod(from_expr(f) for f in factors if not f.varies)  # type: ignore[type-var]
    return c, tree.mul(*(f for f in factors if f.varies))


def as_sum(expr: Expr) -> Sum:
    c, rest = split_constant(expr)
    if rest.op != "add":
        return {rest: c} if c else {}
    return combination((c, as_sum(term)) for term in rest.args)


def combination(parts: Iterable[tuple[Exact, Sum]]) -> Sum:
    """Σ c · part."""
    result: Sum = {}
    for c, part in parts:
        for key, k in part.items():
            result[key] = result.get(key, 0) + c * k
    return {key: k for key, k in result.items() if k}


def from_sum(terms: Sum) -> Expr:
    return tree.add(*(tree.mul(to_expr(c), key) for key, c in terms.items()))


def exponential(terms: Sum) -> Expr:
    return Expr("exp", (from_sum(terms),)) if terms else UNIT


def substitute(expr: Expr, replacement: Expr) -> Expr:
    """The formula with ``replacement`` for its variable."""
    known = {tree.VAR: replacement}

    def visit(node: Expr) -> Expr:
        if node.varies and node not in known:
            known[node] = Expr(node.op, tuple(map(visit, node.args)))
        return known.get(node, node)

    return visit(expr)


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
        if len(result) > _MOST_TERMS:
            return unknown(expr)
    return result


def as_line(node: Expr) -> tuple[Fraction, Fraction] | None:
    """(a, b) if the node is a + bβ with rational a and b."""
    if node.op in ("num", "var"):
        return (node.value, Fraction(0)) if node.op == "num" else (Fraction(0), _ONE)
    lines = [as_line(arg) for arg in node.args] if node.op in ("add", "mul") else [None]
    found = [line for line in lines if line]
    if len(found) < len(lines):
        return None
    if node.op == "add":
        return sum((a for a, _ in found), Fraction(0)), sum((b for _, b in found), Fraction(0))
    if sum(1 for _, b in found if b) > 1:
        return None
    return reduce(lambda u, v: (u[0] * v[0], u[0] * v[1] + u[1] * v[0]), found)


def as_exponentials(node: Expr) -> dict[Fraction, Fraction] | None:
    """{rate: weight} if the node is Σ weight · e^(rate·β), with rational numbers. No weight is zero."""
    pairs: list[tuple[Fraction, Fraction]]
    if node.op == "num":
        pairs = [(Fraction(0), node.value)]
    elif node.op in ("exp", "expm1", "sinh", "cosh") and (line := as_line(node.args[0])) and not line[0]:
        rate = line[1]
        pairs = {
            "exp": [(rate, _ONE)],
            "expm1": [(rate, _ONE), (Fraction(0), -_ONE)],
            "sinh": [(rate, _HALF), (-rate, -_HALF)],
            "cosh": [(rate, _HALF), (-rate, _HALF)],
        }[node.op]
    elif node.op in ("add", "mul"):
        pairs = [] if node.op == "add" else [(Fraction(0), _ONE)]
        for arg in node.args:
            terms = as_exponentials(arg)
            if terms is None or (node.op == "mul" and len(pairs) * len(terms) > _MOST_TERMS):
                return None
            product = ((r + s, v * w) for r, v in pairs for s, w in terms.items())
            pairs = [*pairs, *terms.items()] if node.op == "add" else list(product)
    else:
        return None
    merged: dict[Fraction, Fraction] = defaultdict(Fraction)
    for rate, weight in pairs:
        merged[rate] += weight
    return {rate: weight for rate, weight in merged.items() if weight}
