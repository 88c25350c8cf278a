"""Text to a formula tree, by a small grammar. Nothing is evaluated as code."""

import difflib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from hpinv import limits
from hpinv.balls.numbers import brief, log_size, parse_decimal
from hpinv.balls.precision import precision
from hpinv.errors import InputError, LimitError
from hpinv.formulas import functions, tree
from hpinv.formulas.evaluate import LARGEST_ORDER, constant
from hpinv.formulas.tree import Expr

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_²³][^\W²³]*)|(?P<symbol>\*\*|[-+*/^(),])|(?P<other>\S))"
)
_TYPOGRAPHY = str.maketrans({"−": "-", "×": "*", "·": "*"})
_CONSTANTS = {
    **{name: name for name in functions.CONSTANTS},
    **{"π": "pi", "Pi": "pi", "E": "e", "euler": "EulerGamma", "catalan": "Catalan"},
}
_USUAL_VARIABLES = ("s", "p", "beta", "β", "z", "E", "x", "t", "tau", "u")
_NOT_NUMBERS = ("nan", "inf", "oo", "zoo", "infinity")
_NODES = 5 * limits.FORMULA_LENGTH
_LARGEST_ZETA_ORDER, _ARGUMENT_DECADES = 200, 60


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    column: int


def parse(
    text: str, variables: Sequence[str] | None = None, values: Mapping[str, Expr] | None = None
) -> Expr:
    """The tree of a formula in any one variable, or else in the given ones. Other names have ``values``."""
    try:
        return checked(_Parser(_tokens(text), variables, values).formula())
    except RecursionError:
        raise too_deep() from None


def unchecked(text: str, variables: Sequence[str]) -> Expr:
    """The tree of one of hpinv's own patterns, in which a variable may stand for an order."""
    return _Parser(_tokens(text), variables, None).formula()


def free_names(text: str, values: Mapping[str, Expr] | None = None) -> list[str]:
    """The names in a formula that are neither functions nor constants, and have no value."""
    return _Parser(_tokens(text), None, values).variables


def all_names(text: str) -> list[str]:
    """The names in a formula that are not functions."""
    return _Parser(_tokens(text), None, None).names


def asking_for_values(names: Sequence[str]) -> str:
    """How to give values to all of a formula's free names but the one that looks most like its variable."""
    variable = next((name for name in _USUAL_VARIABLES if name in names), names[0])
    others = [name for name in names if name != variable][:8]
    keyword, flag = ", ".join(f'"{n}": ...' for n in others), ",".join(f"{n}=..." for n in others)
    return f"If {variable} is the variable, give subs={{{keyword}}} (--subs {flag})"


def stray_name(name: str) -> InputError:
    return InputError(f"the formula holds {brief(name)}, which is not among its variables and has no value")


def _tokens(text: str) -> list[_Token]:
    if len(text) > limits.FORMULA_LENGTH:
        raise LimitError(
            f"the formula's length, {len(text):,} characters, is past the limit of {limits.FORMULA_LENGTH:,}"
        )
    tokens = [
        _Token(str(m.lastgroup), m.group().lstrip(), m.start(str(m.lastgroup)) + 1)
        for m in _TOKEN.finditer(text.translate(_TYPOGRAPHY).rstrip())
    ]
    if not tokens:
        raise InputError("the formula is empty")
    return [*tokens, _Token("end", "", len(text) + 1)]


def too_deep() -> LimitError:
    return LimitError(f"the formula's nesting is past the limit of {limits.NESTING}")


def checked(expr: Expr) -> Expr:
    """``expr``, if each constant in it is a real number within the limit of size."""
    nodes = list(islice(expr.walk(), _NODES + 1))
    if len(nodes) > _NODES:  # A function such as erfcx holds its argument twice, so nesting doubles it.
        raise LimitError(f"the formula, written out, is past the limit of {_NODES:,} terms")
    depths: dict[Expr, int] = {}
    for node in dict.fromkeys(reversed(nodes)):  # Inner constants first, so no huge one is worked out.
        depths[node] = 1 + max(map(depths.__getitem__, node.args), default=0)
        if depths[node] > 4 * (limits.NESTING + 1):  # Evaluating it would overflow Python's stack.
            raise too_deep()
        if node.op in functions.FUNCTIONS and len(node.args) > 1:
            _check_parameters(node)
        if not node.varies:
            _check_constant(node)
    return expr


def _check_parameters(node: Expr) -> None:
    """Refuse the constant arguments of a special function on which Arb would spend seconds or more."""
    order = node.args[0]
    if node.op == "polygamma" and (order.op != "num" or order.value.denominator != 1 or order.value < 0):
        raise InputError("the order of polygamma must be a whole number, at least 0")
    largest = _LARGEST_ZETA_ORDER if node.op in ("polygamma", "polylog", "hurwitz") else LARGEST_ORDER
    if any(not a.varies and abs(constant(a)) > largest for a in node.args[:-1]):
        raise LimitError(f"the order of {node.op} is past the limit of {largest:,}")
    values = [constant(a) for a in node.args if not a.varies]
    if any(not x.contains(0) and abs(log_size(x)) > _ARGUMENT_DECADES * math.log(10) for x in values):
        raise LimitError(f"an argument of {node.op} is past the limit of size, 10^±{_ARGUMENT_DECADES}")


def _check_constant(node: Expr) -> None:
    largest = limits.EXPONENT * math.log(10)
    too_large = LimitError(f"a constant in the formula is past the limit of size, 10^±{limits.EXPONENT:,}")
    for bits in (64, 1024):
        with precision(bits):
            value = constant(node)
        if value.is_finite():
            size = log_size(value)
            if -math.inf < size < -largest - 1 or (size > largest + 1 and not value.contains(0)):
                raise too_large
            if size <= largest + 1:
                return
    if value.is_finite() or any(log_size(constant(a)) > 200 for a in node.args):
        raise too_large
    raise InputError(f"the constant {brief(node)} in the formula is not a finite real number")


class _Parser:
    """sum := product (± product)*;  product := signed (*/ signed)*;  signed := ±* atom (^ signed)?"""

    def __init__(
        self, tokens: list[_Token], variables: Sequence[str] | None, values: Mapping[str, Expr] | None
    ) -> None:
        self.tokens, self.position, self.depth, self.values = tokens, 0, 0, values or {}
        self.names = list(
            dict.fromkeys(
                t.text for t, after in zip(tokens, tokens[1:]) if t.kind == "name" and after.text != "("
            )
        )
        unset = [name for name in self.names if name not in self.values]
        free = [name for name in unset if name not in _CONSTANTS]
        # E is Euler's number, unless the formula has no other variable.
        self.variables = free or [name for name in unset if name == "E"]
        self.several = variables is not None
        if variables is not None:
            self.variables = list(variables)
            if unknown := [name for name in free if name not in variables]:
                raise stray_name(unknown[0])

    def formula(self) -> Expr:
        expr = self.sum()
        if self.peek().kind != "end":
            raise self.unexpected("an operator")
        if len(self.variables) > 1 and not self.several:
            hint = "; the transform must be real, so I is not known" if "I" in self.variables else ""
            raise InputError(
                "the formula has more than one variable, or an unknown name: "
                f"{', '.join(self.variables[:9])}. {asking_for_values(self.variables)}{hint}"
            )
        return expr

    def peek(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *symbols: str) -> str:
        token = self.peek()
        if token.kind != "symbol" or token.text not in symbols:
            return ""
        self.position += 1
        return token.text

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        found = "ends" if token.kind == "end" else f"has {brief(token.text)} at column {token.column}"
        missing_star = wanted != "a value" and (token.kind in ("name", "number") or token.text == "(")
        hint = " (write a product with *)" if missing_star else ""
        return InputError(f"the formula {found}, where {wanted} should be{hint}")

    def nested(self, rule: Callable[[], Expr]) -> Expr:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise too_deep()
        expr = rule()
        self.depth -= 1
        return expr

    def sum(self) -> Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else tree.neg(self.product()))
        return tree.add(*terms)

    def product(self) -> Expr:
        factors = [self.signed()]
        while operator := self.take("*", "/"):
            factors.append(self.signed() if operator == "*" else tree.power(self.signed(), tree.num(-1)))
        return tree.mul(*factors)

    def signed(self) -> Expr:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        expr = self.atom()
        if self.take("^", "**"):
            expr = tree.power(expr, self.nested(self.signed))
        return tree.neg(expr) if negative else expr

    def atom(self) -> Expr:
        token = self.peek()
        if self.take("("):
            expr = self.nested(self.sum)
            self.close()
            return expr
        if token.kind not in ("number", "name"):
            raise self.unexpected("a value")
        self.position += 1
        if token.kind == "number":
            return tree.num(parse_decimal(token.text, "a constant in the formula"))
        if self.take("("):
            return self.call(token)
        if token.text in self.values:
            return self.values[token.text]
        if token.text.lower() in _NOT_NUMBERS:
            raise InputError(f"the formula holds {token.text}, which is not a finite number")
        if token.text in self.variables:
            return tree.variable(self.variables.index(token.text))
        return Expr(_CONSTANTS[token.text])

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("a closing parenthesis")

    def call(self, name: _Token) -> Expr:
        counts = functions.arities(name.text)
        if not counts:
            close = difflib.get_close_matches(name.text.lower(), functions.ALIASES, 1)
            hint = f" (did you mean {functions.ALIASES[close[0]]}?)" if close else ""
            if name.text in self.names:
                hint = " (write a product with *)"
            raise InputError(f"unknown function {brief(name.text)} at column {name.column}{hint}")
        args = [self.nested(self.sum)]
        while self.take(","):
            args.append(self.nested(self.sum))
        self.close()
        if len(args) not in counts:
            raise InputError(
                f"{name.text} takes {' or '.join(map(str, counts))} argument(s), not {len(args)}"
            )
        return functions.call(name.text, *args)
