"""Collecting like terms and like factors, exactly."""

import math
from collections.abc import Iterable
from typing import TypeAlias

from hpinv.formulas import tree
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.constants import Exact, from_expr, to_expr

#: Σ coefficient · key. The constant term has the key UNIT.
Sum: TypeAlias = dict[Expr, Exact]

UNIT = tree.num(1)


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


def distinct_nodes(expr: Expr) -> list[Expr]:
    """Each node once, after those below it. Nodes without the variable are not opened."""
    seen: dict[Expr, None] = {}

    def visit(node: Expr) -> None:
        if node not in seen:
            for arg in node.args if node.varies else ():
                visit(arg)
            seen[node] = None

    visit(expr)
    return list(seen)
