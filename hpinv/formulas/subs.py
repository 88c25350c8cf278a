"""``subs``: the values that a user gives to the names in a formula."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from hpinv.balls import floats
from hpinv.balls.numbers import brief, exact
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, LimitError
from hpinv.formulas import functions, tree
from hpinv.formulas.from_sympy import from_sympy, is_sympy, nodes_of
from hpinv.formulas.imaginary import real_form
from hpinv.formulas.parse import all_names, checked, parse
from hpinv.formulas.tree import Expr

#: A mapping from names or SymPy symbols to numbers, a sequence of such pairs, or text such as "a=2,b=1/3".
Subs: TypeAlias = Any

_NAME = re.compile(r"[^\W\d]\w*")
_BEFORE_A_NAME = re.compile(r",(?=[^,=]*=)")
_NAMED_IN_A_LABEL = 12


def read_subs(subs: Subs, *formulas: Any) -> dict[str, Expr]:
    """The constant for each name. Each must occur in one of the ``formulas``, so that no typo goes unseen."""
    if subs is None:
        return {}
    values: dict[str, Expr] = {}
    known = list(dict.fromkeys(name for formula in formulas for name in names_in(formula)))
    for key, value in _pairs(subs):
        name = key.strip() if isinstance(key, str) else getattr(key, "name", None)
        if not isinstance(name, str) or not (name in known or _NAME.fullmatch(name)):
            raise InputError(f"subs (--subs) gives values to names, and {brief(key)} is none")
        if name in values:
            raise InputError(f"subs (--subs) gives {name} two values: keep one")
        if not known:
            raise InputError(
                "subs (--subs) gives values to the names in a formula, but here is no formula with a name: "
                "leave it out. Give a function its parameters with functools.partial"
            )
        if name not in known:
            raise InputError(
                f"subs (--subs) gives {brief(name)}, which the formula does not hold: "
                f"its names are {', '.join(known[:_NAMED_IN_A_LABEL])}"
            )
        values[name] = _constant(value, f"{name} in subs (--subs)")
    return values


def names_in(formula: Any) -> list[str]:
    """The names in text or in a SymPy expression, but for those of functions. Anything else has none."""
    if is_sympy(formula):
        return sorted({node.name for node in nodes_of(formula) if getattr(node, "is_Symbol", False)})
    return all_names(formula) if isinstance(formula, str) and formula.strip() else []


def read_formula(formula: Any, variables: Any = None, values: Mapping[str, Expr] | None = None) -> Expr:
    """The tree of text or of a SymPy expression, with ``values`` in place of those names."""
    return real_form((parse if isinstance(formula, str) else from_sympy)(formula, variables, values))


def label_with(formula: Any, values: Mapping[str, Expr] | None) -> str:
    """A formula as a result names it, with the values of its names."""
    held = names_in(formula) if values else []
    given = [
        f"{name} = {exact_text(value.value) if value.op == 'num' else repr(value)}"
        for name, value in (values or {}).items()
        if name in held
    ]
    return " ".join(str(formula).split()) + (f" with {', '.join(given)}" if given else "")


def _pairs(subs: Subs) -> list[tuple[Any, Any]]:
    if hasattr(subs, "items"):
        return list(subs.items())
    pairs = []
    for item in subs if isinstance(subs, list | tuple) else [subs]:
        if isinstance(item, str):
            pairs += [part.split("=") for part in _BEFORE_A_NAME.split(item)]
        else:
            pairs.append(list(item) if isinstance(item, list | tuple) else [])
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f'subs must be like {{"a": 2, "b": "1/3"}} (--subs a=2,b=1/3), not {brief(subs)}')
    return [(name, value) for name, value in pairs]


def _constant(value: Any, name: str) -> Expr:
    """A number as if it were typed, or a formula without a variable."""
    if floats.is_constant(value):
        value = functions.MPMATH_CONSTANTS.get(value.name, value)
    try:
        return checked(tree.num(exact(value, name)))
    except InputError as error:
        if isinstance(error, LimitError) or not (isinstance(value, str) or is_sympy(value)):
            raise
    try:
        return read_formula(value, ())
    except InputError as error:
        raise type(error)(f"{name} must be a number or a constant such as pi/2, but {error}") from None
