"""The conditions under which each function is real and analytic at real arguments."""

from typing import NamedTuple

from hpinv.formulas.constants import whole
from hpinv.formulas.tree import Expr, add, neg, num


class Condition(NamedTuple):
    """``expr`` is not zero, and if ``positive``, it is above zero."""

    expr: Expr
    positive: bool = True


#: Analytic at every real last argument.
_EVERYWHERE = (
    *("exp", "expm1", "sin", "cos", "sinc", "sinh", "cosh", "tanh", "sech", "atan", "asinh"),
    *("erf", "erfc", "erfi", "Si", "Shi", "airyai", "airybi", "fresnels", "fresnelc"),
    *("hermite", "laguerre", "hyp0f1", "hyp1f1"),
)
_EVERYWHERE_AT_WHOLE_ORDERS = ("besselj", "besseli", "legendre", "chebyshevt", "chebyshevu")
#: name -> the ends of an interval of the last argument on which it is analytic. None is infinite.
_INTERVALS: dict[str, tuple[Expr | None, Expr | None]] = {
    **dict.fromkeys(("log", "Ci", "Chi", "li", "gamma", "loggamma", "digamma", "polygamma"), (num(0), None)),
    **dict.fromkeys(("besselj", "bessely", "besseli", "besselk", "hyperu", "hurwitz"), (num(0), None)),
    **dict.fromkeys(("expint", "uppergamma", "lowergamma", "agm"), (num(0), None)),
    **dict.fromkeys(("log1p", "legendre", "chebyshevt", "chebyshevu"), (num(-1), None)),
    **dict.fromkeys(("asin", "acos", "atanh", "erfinv"), (num(-1), num(1))),
    **dict.fromkeys(("polylog", "elliptic_k", "elliptic_e", "hyp2f1"), (None, num(1))),
    "acosh": (num(1), None),
    "erfcinv": (num(0), num(2)),
    "LambertW": (neg(Expr("exp", (num(-1),))), None),
}
#: name -> its one singular point.
_POINTS = {"abs": 0, "coth": 0, "csch": 0, "Ei": 0, "zeta": 1, "li": 1}
_DIVISORS = {"tan": "cos", "sec": "cos", "cot": "sin", "csc": "sin"}
#: Entire in every parameter, inside their intervals.
_ANY_PARAMETERS = ("besselj", "bessely", "besseli", "besselk", "expint", "uppergamma", "hyperu", "polylog")
#: Analytic in their parameters while the last of those is positive.
_POSITIVE_PARAMETER = ("lowergamma", "hyp0f1", "hyp1f1", "hyp2f1")


def conditions(node: Expr) -> list[Condition] | None:
    """Where these hold and its arguments are analytic, so is the node. None if no such list is known."""
    if node.op in ("var", "add", "mul") or not node.varies:
        return []
    if node.op == "pow":
        base, exponent = node.args
        n = whole(exponent)
        return [] if n is not None and n >= 0 else [Condition(base, positive=n is None)]
    on_parameters, on_argument = _on_parameters(node), _on_argument(node)
    return None if on_parameters is None or on_argument is None else on_parameters + on_argument


def _on_parameters(node: Expr) -> list[Condition] | None:
    parameters = node.args[:-1]
    if node.op == "agm":
        return [Condition(parameters[0])]
    if node.op in _ANY_PARAMETERS or not any(parameter.varies for parameter in parameters):
        return []
    if node.op == "hurwitz":
        return [Condition(add(parameters[0], num(-1)), positive=False)]
    return [Condition(parameters[-1])] if node.op in _POSITIVE_PARAMETER else None


def _on_argument(node: Expr) -> list[Condition] | None:
    name, z = node.op, node.args[-1]
    if name in _EVERYWHERE or (name in _EVERYWHERE_AT_WHOLE_ORDERS and whole(node.args[0]) is not None):
        return []
    low, high = _INTERVALS.get(name, (None, None))
    found = [] if low is None else [Condition(add(z, neg(low)))]
    found += [] if high is None else [Condition(add(high, neg(z)))]
    if name in _POINTS:
        found.append(Condition(add(z, num(-_POINTS[name])), positive=False))
    if name in _DIVISORS:
        found.append(Condition(Expr(_DIVISORS[name], (z,)), positive=False))
    return found or None
