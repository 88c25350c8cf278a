"""A SymPy expression as a formula tree. It is read node by node, so SymPy need not be imported here."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from hpinv import limits
from hpinv.balls import floats
from hpinv.balls.numbers import brief, exact
from hpinv.errors import InputError, LimitError
from hpinv.formulas import functions, tree
from hpinv.formulas.parse import asking_for_values, checked, stray_name, too_deep
from hpinv.formulas.tree import Expr

_CONSTANTS = {"Pi": "pi", "Exp1": "e", "EulerGamma": "EulerGamma", "Catalan": "Catalan"}
_HYPERGEOMETRIC = {(0, 1): "hyp0f1", (1, 1): "hyp1f1", (2, 1): "hyp2f1"}


def is_sympy(value: object) -> bool:
    return any(kind.__module__ == "sympy.core.basic" for kind in type(value).__mro__)


def nodes_of(expression: Any) -> Iterator[Any]:
    """The nodes of a SymPy expression, as far as a formula may have any."""

    def walk() -> Iterator[Any]:
        pending = [expression]
        while pending:
            yield (node := pending.pop())
            pending += getattr(node, "args", ())

    return islice(walk(), 3 * limits.FORMULA_LENGTH)  # The parameters of hyper are wrapped in tuples.


def from_sympy(
    expression: Any, variables: Sequence[str] | None = None, values: Mapping[str, Expr] | None = None
) -> Expr:
    """The tree of a SymPy expression in any one symbol, or else in those with the given names.

    Other symbols have ``values``. Its Floats are read together: as decimals if all were typed, and otherwise
    as binary numbers.
    """
    symbols, nodes, reading = set(), 0, floats.together(nodes_of(expression))

    def convert(node: Any, depth: int) -> Expr:
        nonlocal nodes
        nodes += 1
        if nodes > limits.FORMULA_LENGTH:
            raise LimitError(f"the formula's length is past the limit of {limits.FORMULA_LENGTH:,} terms")
        if depth > 2 * limits.NESTING:  # One pair of parentheses is a sum within a product.
            raise too_deep()
        name, args = type(node).__name__, node.args
        if node.is_Symbol and values and node.name in values:
            return values[node.name]
        if node.is_Symbol and variables is not None:
            if node.name not in variables:
                raise stray_name(node.name)
            return tree.variable(variables.index(node.name))
        if node.is_Symbol:
            symbols.add(node)
            return tree.VAR
        if node.is_Float:
            return tree.num(reading.of(node))
        if node.is_Rational:
            return tree.num(exact(node, "a constant in the formula"))
        if name in _CONSTANTS:
            return Expr(_CONSTANTS[name])
        if name == "hyper":
            name, args = (
                _HYPERGEOMETRIC.get((len(node.ap), len(node.bq)), name),
                (*node.ap, *node.bq, args[2]),
            )
        builder = {"Add": tree.add, "Mul": tree.mul, "Pow": tree.power}.get(name)
        # Only SymPy's own classes count, by their exact names: Li is not li, nor Function("exp") exp.
        known = name in ("Abs", *functions.FUNCTIONS) or (name, len(args)) in functions.DERIVED
        native = str(type(node).__module__).startswith("sympy.")
        if not native or not (builder or (known and len(args) in functions.arities(name))):
            raise InputError(f"the formula holds {brief(node)}, which hpinv cannot evaluate as a real ball")
        parts = [convert(arg, depth + 1) for arg in args]
        return builder(*parts) if builder else functions.call(name, *parts)  # type: ignore[operator]

    expr = convert(expression, 0)
    if len(symbols) > 1:
        names = sorted(map(str, symbols))
        remedy = asking_for_values(names) if len(set(names)) > 1 else "Use one symbol for that name"
        raise InputError(f"the formula has more than one variable: {', '.join(names)}. {remedy}")
    return checked(expr)
