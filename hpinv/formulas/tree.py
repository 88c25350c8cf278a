"""A formula as an immutable tree."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored

#: A node's operation, the earlier rows that are its arguments, and its value.
_Row = tuple[str, list[int], Fraction]


@stored
@dataclass(frozen=True, slots=True)
class Expr:
    """A node of a formula.

    ``op`` is "var", "num" (then ``value`` is set), a constant's name, "add" or "mul" (any number of
    ``args``), "pow" (base, exponent), or a function's name. a - b is a + (-1)·b, a / b is a · b^-1,
    and sqrt(a) is a^(1/2). Powers and functions take their principal values.
    """

    op: str
    args: tuple["Expr", ...] = ()
    value: Fraction = Fraction(0)
    #: Whether the variable occurs below this node.
    varies: bool = field(init=False, compare=False)
    _hash: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "varies", self.op == "var" or any(a.varies for a in self.args))
        object.__setattr__(self, "_hash", hash((self.op, self.args, self.value)))

    def __hash__(self) -> int:
        return self._hash

    # Comparing, pickling and printing do not recurse: the deepest formula that is allowed would overflow.
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expr):
            return NotImplemented
        pairs = [(self, other)]
        for a, b in pairs:
            if a is not b:
                if a._hash != b._hash or (a.op, len(a.args), a.value) != (b.op, len(b.args), b.value):
                    return False
                pairs += zip(a.args, b.args)
        return True

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return _from_rows, (self._rows(),)  # A string's hash differs between processes.

    def __repr__(self) -> str:
        texts: list[str] = []
        for op, places, value in self._rows():
            texts.append(_text(op, [texts[place] for place in places], value))
        return texts[-1]

    def _rows(self) -> list[_Row]:
        """Each node once, after its arguments."""
        places: dict[int, int] = {}
        rows: list[_Row] = []
        stack = [self]
        while stack:
            if waiting := [arg for arg in stack[-1].args if id(arg) not in places]:
                stack += waiting
            elif id(node := stack.pop()) not in places:
                places[id(node)] = len(rows)
                rows.append((node.op, [places[id(arg)] for arg in node.args], node.value))
        return rows

    def walk(self) -> Iterator["Expr"]:
        """This node and all below it."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(node.args)


def _text(op: str, args: list[str], value: Fraction) -> str:
    if op == "num":
        text = exact_text(value)
        return text if value >= 0 and "/" not in text else f"({text})"
    if op in ("add", "mul", "pow"):
        return "(" + {"add": " + ", "mul": "*", "pow": "^"}[op].join(args) + ")"
    if args:
        return f"{op}({', '.join(args)})"
    return f"s{value or ''}" if op == "var" else op


@stored
def _from_rows(rows: list[_Row]) -> Expr:
    nodes: list[Expr] = []
    for op, places, value in rows:
        nodes.append(Expr(op, tuple(nodes[place] for place in places), value))
    return nodes[-1]


VAR = Expr("var")
#: A rational power is worked out exactly while it stays below this many bits.
_FOLDED_BITS = 20_000


def variable(index: int) -> Expr:
    """One of several variables. The first is ``VAR``."""
    return Expr("var", value=Fraction(index))


def num(value: Fraction | int) -> Expr:
    return Expr("num", value=Fraction(value))


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _gather(op: str, operands: tuple[Expr, ...], neutral: int) -> Expr:
    """Flatten a sum or a product, and combine its rational numbers into a first operand."""
    constant, rest = Fraction(neutral), []
    for operand in operands:
        for part in operand.args if operand.op == op else (operand,):
            if part.op == "num" and _bits(constant) + _bits(part.value) <= _FOLDED_BITS:
                constant = constant + part.value if op == "add" else constant * part.value
            else:
                rest.append(part)
    if constant != neutral or not rest:
        rest.insert(0, num(constant))
    return rest[0] if len(rest) == 1 else Expr(op, tuple(rest))


def add(*terms: Expr) -> Expr:
    return _gather("add", terms, 0)


def mul(*factors: Expr) -> Expr:
    """A product. A factor of zero does not erase the others, which may be undefined."""
    return _gather("mul", factors, 1)


def power(base: Expr, exponent: Expr) -> Expr:
    if base.op == "e":
        return Expr("exp", (exponent,))
    if exponent.op == "num" and exponent.value.denominator == 1:
        n = exponent.value.numerator
        if n == 1:
            return base
        if base.op == "num" and (base.value or n >= 0) and abs(n) * _bits(base.value) <= _FOLDED_BITS:
            return num(base.value**n)
    return Expr("pow", (base, exponent))


def neg(x: Expr) -> Expr:
    return mul(num(-1), x)


def div(top: Expr, bottom: Expr) -> Expr:
    return mul(top, power(bottom, num(-1)))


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
