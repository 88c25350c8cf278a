"""A formula as a ratio of polynomials."""

from typing import cast

from flint import acb, arb_poly, fmpq, fmpq_poly

from hpinv.formulas.constants import from_expr, value
from hpinv.formulas.tree import VAR, Expr

_MOST_DEGREE = 200


class NotRationalError(Exception):
    """The formula is no ratio of polynomials of the kind asked for, and of a moderate degree."""


def complex_roots(polynomial: fmpq_poly) -> list[tuple[acb, int]]:
    """Each root, with its multiplicity. python-flint's stub leaves the multiplicity out."""
    return cast(list[tuple[acb, int]], polynomial.complex_roots())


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


def as_ball_ratio(expr: Expr) -> tuple[arb_poly, arb_poly]:
    """P and a monic Q of a higher degree, such that the formula less P/Q is a polynomial.

    The coefficients are balls for any real constants, and common factors stay.
    """
    top, bottom = _ball_ratio(expr)
    if bottom.degree() < 1 or bottom[bottom.degree()].contains(0):
        raise NotRationalError
    *lower, lead = bottom.coeffs()
    monic = arb_poly([*(q / lead for q in lower), 1])
    return top * (1 / lead) % monic, monic


def _ball_ratio(node: Expr) -> tuple[arb_poly, arb_poly]:
    if node == VAR or not node.varies:
        return arb_poly([0, 1] if node.varies else [value(from_expr(node))]), arb_poly([1])
    if node.op == "pow" and node.args[1].op == "num" and node.args[1].value.denominator == 1:
        n = int(node.args[1].value)
        top, bottom = _ball_ratio(node.args[0])[:: 1 if n >= 0 else -1]
        if abs(n) * max(top.degree(), bottom.degree(), 1) <= _MOST_DEGREE:
            return top ** abs(n), bottom ** abs(n)
    if node.op not in ("add", "mul"):
        raise NotRationalError
    top, bottom = _ball_ratio(node.args[0])
    for p, q in map(_ball_ratio, node.args[1:]):
        top, bottom = (top * q + p * bottom if node.op == "add" else top * p), bottom * q
        if max(top.degree(), bottom.degree()) > _MOST_DEGREE:
            raise NotRationalError
    return top, bottom
