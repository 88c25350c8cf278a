"""What a formula proves about a density at the ends of its range, and about its sign."""

from dataclasses import replace
from fractions import Fraction
from functools import reduce

from flint import arb

from hpinv.balls.numbers import ball, fraction
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.algebra import substitute
from hpinv.formulas.constants import Unproved, sign
from hpinv.formulas.evaluate import constant
from hpinv.formulas.local_forms import LocalForms
from hpinv.formulas.tree import VAR, Expr
from hpinv.proofs.formulas.asymptotics import Asymptotics, normal_form, prove_end
from hpinv.proofs.formulas.sector import envelope
from hpinv.proofs.profile import Head, Tail

#: Functions that are at most 1 on the real axis, however they oscillate.
_WAVES = ("sin", "cos", "sinc", "fresnels", "fresnelc")
_NEVER_NEGATIVE = ("exp", "cosh", "sech", "abs", "erfc")
_SIGN_BALLS = 2000
#: In an exponent, these make a decay that germs cannot write. The power ``_STEEP`` stands in for it.
_FAST, _STEEP = ("log", "exp", "sinh", "cosh"), 12


def tail_of(density: Expr, start: Fraction) -> Tail:
    """A bound on |f(start + t)| for large t, or Unproved."""
    return _far_bound(substitute(density, tree.add(tree.num(start), VAR)), True)


def head_of(density: Expr, point: Fraction, side: int) -> Head:
    """A bound on |f(point + side · r)| for small r, or Unproved. It is the bound for large 1/r."""
    near = tree.add(tree.num(point), tree.div(tree.num(side), VAR))
    tail = _far_bound(substitute(density, near), False)
    return Head(tail.size, -tail.power, (1 / tail.start).lower())


def _far_bound(expr: Expr, with_rate: bool) -> Tail:
    """Germs know no oscillation and no e^(-ln² X), so what holds one is bounded part by part."""
    try:
        return envelope(prove_end(normal_form(expr), Asymptotics(), 0.0), arb(0), with_rate)
    except Unproved:
        if not _is_awkward(expr):
            raise
        if _is_wave(expr):  # The argument's own bound proves that it is real.
            return Tail(arb(1), Fraction(0), arb(0), _far_bound(expr.args[-1], False).start)
        if expr.op == "exp":
            return _steep_bound(expr.args[0])
        if expr.op == "add":
            return reduce(_sum, (_far_bound(term, with_rate) for term in expr.args))
        if expr.op == "mul":
            plain = tree.mul(*(factor for factor in expr.args if not _is_awkward(factor)))
            factors = (plain, *filter(_is_awkward, expr.args))
            return reduce(_product, (_far_bound(factor, with_rate) for factor in factors))
        if expr.op == "abs" or (expr.op == "pow" and _whole(expr.args[1]) in range(1, 1000)):
            count = 1 if expr.op == "abs" else _whole(expr.args[1]) or 1
            return reduce(_product, [_far_bound(expr.args[0], with_rate)] * count)
        raise


def _steep_bound(exponent: Expr) -> Tail:
    """e^exponent ≤ X^-k wherever -exponent - k ln X is positive. A germ with an inverse has no zero."""
    excess = normal_form(tree.add(tree.neg(exponent), tree.mul(tree.num(-_STEEP), Expr("log", (VAR,)))))
    far = Asymptotics()
    lead = far.lead(excess)
    if lead is None or sign(lead[1]) != 1:
        raise Unproved("an exponent in it is not proved to fall")
    end = prove_end(tree.power(excess, tree.num(-1)), far, 0.0)
    return Tail(arb(1), Fraction(_STEEP), arb(0), end.region.radius)


def _whole(expr: Expr) -> int | None:
    return int(expr.value) if expr.op == "num" and expr.value.denominator == 1 else None


def _is_wave(node: Expr) -> bool:
    return node.varies and (node.op in _WAVES or (node.op == "besselj" and _whole(node.args[0]) is not None))


def _is_awkward(expr: Expr) -> bool:
    exponents = (part for node in expr.walk() if node.op == "exp" for part in node.args[0].walk())
    return any(map(_is_wave, expr.walk())) or any(part.varies and part.op in _FAST for part in exponents)


def _product(a: Tail, b: Tail) -> Tail:
    return Tail(a.size * b.size, a.power + b.power, (a.rate + b.rate).lower(), a.start.max(b.start).upper())


def _sum(a: Tail, b: Tail) -> Tail:
    """Past the start, each envelope is at most its share of the slower power and the slower rate."""
    start, power = a.start.max(b.start).upper(), min(a.power, b.power)
    size = sum((x.size * start ** ball(power - x.power) for x in (a, b)), arb(0))
    return replace(a if a.rate < b.rate else b, size=size, power=power, start=start)


def never_negative(expr: Expr, ends: tuple[Fraction, ...], infinite: bool) -> bool:
    """Whether the formula is proved ≥ 0 wherever it is real in the range, by its form or by balls."""
    if not expr.varies:
        return bool(constant(expr) >= 0)
    if expr.op in _NEVER_NEGATIVE or (expr == VAR and ends[0] >= 0):
        return True
    if expr.op == "pow" and expr.args[1].op == "num" and (_whole(expr.args[1]) or 0) % 2 == 0:
        return True  # An even power, or a root, whose principal value is only real where it is not negative.
    parts = expr.args if expr.op in ("add", "mul") else expr.args[:1] if expr.op == "pow" else ()
    if parts and all(never_negative(part, ends, infinite) for part in parts):
        return True
    pieces = zip(ends, (*ends[1:], None) if infinite else ends[1:])
    try:
        return all(_positive_between(expr, low, high) for low, high in pieces)
    except Unproved:
        return False


def _positive_between(expr: Expr, low: Fraction, high: Fraction | None) -> bool:
    """Near an end, a bound on the square root proves the formula positive. Balls cover the rest."""
    root = Expr("pow", (expr, tree.num(Fraction(1, 2))))
    first = low + fraction(head_of(root, low, 1).end)
    last = low + fraction(tail_of(root, low).start.upper()) if high is None else high
    last -= 0 if high is None else fraction(head_of(root, high, -1).end)
    pending = [(first, last)] if first < last else []
    forms = LocalForms(expr)
    with precision(256):
        for _ in range(_SIGN_BALLS):
            if not pending:
                return True
            left, right = pending.pop()
            (value,) = forms.evaluate([ball(left).union(ball(right))])
            if value < 0:
                return False
            if not value >= 0:
                pending += [(left, (left + right) / 2), ((left + right) / 2, right)]
    return False
