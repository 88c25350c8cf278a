"""A formula as text that people read, and that ``parse`` reads back."""

from collections.abc import Sequence
from fractions import Fraction

from hpinv.balls.printing import exact_text
from hpinv.formulas import tree
from hpinv.formulas.tree import Expr

#: How tightly a piece of text holds together.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def formula_text(expr: Expr, variables: Sequence[str] = ("s",)) -> str:
    """The formula with quotients, differences and roots, and no more brackets than it needs."""

    def bound(node: Expr, least: int) -> str:
        text, strength = written(node)
        return text if strength >= least else f"({text})"

    def written(node: Expr) -> tuple[str, int]:
        if node.op == "var":
            return variables[int(node.value)], _ATOM
        if node.op == "num":
            text = exact_text(node.value)
            return text, _SUM if node.value < 0 else _PRODUCT if "/" in text else _ATOM
        if node.op == "add":
            first, *others = (bound(arg, _SUM) for arg in node.args)
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in others), _SUM
        if node.op == "mul" or _is_divisor(node):
            return product(list(node.args) if node.op == "mul" else [node])
        if node.op == "pow" and node.args[1] != tree.num(Fraction(1, 2)):
            return f"{bound(node.args[0], _ATOM)}^{bound(node.args[1], _ATOM)}", _POWER
        if node.op == "pow":
            return f"sqrt({bound(node.args[0], _SUM)})", _ATOM
        arguments = ", ".join(bound(arg, _SUM) for arg in node.args)
        return f"{node.op}({arguments})" if node.args else node.op, _ATOM

    def product(factors: list[Expr]) -> tuple[str, int]:
        negative = factors[0].op == "num" and factors[0].value < 0
        if negative:
            factors[:1] = [tree.num(-factors[0].value)] * (factors[0].value != -1)
        top = "*".join(bound(f, _PRODUCT) for f in factors if not _is_divisor(f)) or "1"
        text = top + "".join(f"/{bound(f.args[0], _POWER)}" for f in factors if _is_divisor(f))
        return (f"-{text}", _SUM) if negative else (text, _PRODUCT)

    return bound(expr, _SUM)


def _is_divisor(node: Expr) -> bool:
    return node.op == "pow" and node.args[1] == tree.num(-1)
