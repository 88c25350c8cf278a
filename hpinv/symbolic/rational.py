"""A formula as a ratio of polynomials."""

from flint import fmpq, fmpq_poly

from hpinv.symbolic.tree import VAR, Expr

_MOST_DEGREE = 200


class NotRationalError(Exception):
    """The formula is no ratio of polynomials with rational coefficients and a moderate degree."""


def as_ratio(node: Expr) -> tuple[fmpq_poly, fmpq_poly]:
    """The numerator and denominator, in lowest terms."""
    one = fmpq_poly([1])
    if node == VAR or node.op == "num":
        return fmpq_poly([0, 1] if node == VAR else [fmpq(*node.value.as_integer_ratio())]), one
    if node.op == "pow" and node.args[1].op == "num" and node.args[1].value.denominator == 1:
        n = int(node.args[1].value)
        top, bottom = as_ratio(node.args[0])[:: 1 if n >= 0 else -1]
        if bottom != 0 and abs(n) * max(top.degree(), bottom.degree(), 1) <= _MOST_DEGREE:
            return top ** abs(n), bottom ** abs(n)
    if node.op not in ("add", "mul"):
        raise NotRationalError
    top, bottom = as_ratio(node.args[0])
    for p, q in map(as_ratio, node.args[1:]):
        top, bottom = (top * q + p * bottom if node.op == "add" else top * p), bottom * q
        common = top.gcd(bottom)
        top, bottom = top // common, bottom // common
        if bottom.degree() > _MOST_DEGREE:
            raise NotRationalError
    return top, bottom
