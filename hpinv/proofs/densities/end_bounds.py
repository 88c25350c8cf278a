"""What a formula proves about a density at the ends of its range, and about its sign."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

from flint import arb

from hpinv.balls.numbers import ball, fraction
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.algebra import substitute
from hpinv.formulas.constants import Unproved, sign, whole
from hpinv.formulas.evaluate import constant
from hpinv.formulas.local_forms import LocalForms
from hpinv.formulas.tree import VAR, Expr
from hpinv.proofs.bisection import UncoveredError, bisection_cover, halves
from hpinv.proofs.formulas.asymptotics import Asymptotics, DecayPlan, EndPlan, end_germ, envelope, normal_form
from hpinv.proofs.profile import Head, Tail

#: Functions that are at most 1 on the real axis, however they oscillate.
_WAVES = ("sin", "cos", "sinc", "fresnels", "fresnelc")
_NEVER_NEGATIVE = ("exp", "cosh", "sech", "abs", "erfc")
_SIGN_BALLS = 2000
#: In an exponent, these make a decay that germs cannot write. The power ``_STEEP`` stands in for it.
_FAST, _STEEP = ("log", "exp", "sinh", "cosh"), 12

#: Gives the plans for a part in normal form, with or without an exponential rate.
TailPlanner: TypeAlias = Callable[[Expr, bool], tuple[EndPlan, DecayPlan]]


def tail_of(density: Expr, start: Fraction, plan: TailPlanner) -> Tail:
    """A bound on |f(start + t)| for large t, or Unproved."""
    return _far_bound(substitute(density, tree.add(tree.num(start), VAR)), True, plan)


def head_of(density: Expr, point: Fraction, side: int, plan: TailPlanner) -> Head:
    """A bound on |f(point + side · r)| for small r, or Unproved. It is the bound for large 1/r."""
    near = tree.add(tree.num(point), tree.div(tree.num(side), VAR))
    tail = _far_bound(substitute(density, near), False, plan)
    return Head(tail.size, -tail.power, (1 / tail.start).lower())


def _far_bound(expr: Expr, with_rate: bool, plan: TailPlanner) -> Tail:
    """Germs know no oscillation and no e^(-ln² X), so what holds one is bounded part by part."""
    try:
        end, decay = plan(form := normal_form(expr), with_rate)
        return envelope(end_germ(form, end, Asymptotics()), arb(0), decay)
    except Unproved:
        if not _is_awkward(expr):
            raise
        if _is_wave(expr):  # The argument's own bound proves that it is real.
            return Tail(arb(1), Fraction(0), arb(0), _far_bound(expr.args[-1], False, plan).start)
        if expr.op == "exp":
            return _steep_bound(expr.args[0], plan)
        if expr.op == "add":
            return reduce(_sum, (_far_bound(term, with_rate, plan) for term in expr.args))
        if expr.op == "mul":
            plain = tree.mul(*(factor for factor in expr.args if not _is_awkward(factor)))
            factors = (plain, *filter(_is_awkward, expr.args))
            return reduce(_product, (_far_bound(factor, with_rate, plan) for factor in factors))
        if expr.op == "abs" or (expr.op == "pow" and whole(expr.args[1]) in range(1, 1000)):
            count = 1 if expr.op == "abs" else whole(expr.args[1]) or 1
            return reduce(_product, [_far_bound(expr.args[0], with_rate, plan)] * count)
        raise


def _steep_bound(exponent: Expr, plan: TailPlanner) -> Tail:
    """e^exponent ≤ X^-k wherever -exponent - k ln X is positive. A germ with an inverse has no zero."""
    excess = normal_form(tree.add(tree.neg(exponent), tree.mul(tree.num(-_STEEP), Expr("log", (VAR,)))))
    far = Asymptotics()
    lead = far.lead(excess)
    if lead is None or sign(lead[1]) != 1:
        raise Unproved("an exponent in it is not proved to fall")
    inverse = tree.power(excess, tree.num(-1))
    end = end_germ(inverse, plan(inverse, False)[0], far)
    return Tail(arb(1), Fraction(_STEEP), arb(0), end.region.radius)


def _is_wave(node: Expr) -> bool:
    return node.varies and (node.op in _WAVES or (node.op == "besselj" and whole(node.args[0]) is not None))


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


def never_negative(expr: Expr, ends: tuple[Fraction, ...], infinite: bool, plan: TailPlanner) -> bool:
    """Whether the formula is proved ≥ 0 wherever it is real in the range, by its form or by balls."""
    if not expr.varies:
        return bool(constant(expr) >= 0)
    if expr.op in _NEVER_NEGATIVE or (expr == VAR and ends[0] >= 0):
        return True
    if expr.op == "pow" and expr.args[1].op == "num" and (whole(expr.args[1]) or 0) % 2 == 0:
        return True  # An even power, or a root, whose principal value is only real where it is not negative.
    parts = expr.args if expr.op in ("add", "mul") else expr.args[:1] if expr.op == "pow" else ()
    if parts and all(never_negative(part, ends, infinite, plan) for part in parts):
        return True
    pieces = zip(ends, (*ends[1:], None) if infinite else ends[1:])
    try:
        return all(_positive_between(expr, low, high, plan) for low, high in pieces)
    except (Unproved, UncoveredError):
        return False


def _positive_between(expr: Expr, low: Fraction, high: Fraction | None, plan: TailPlanner) -> bool:
    """Near an end, a bound on the square root proves the formula positive. Balls cover the rest."""
    root = Expr("pow", (expr, tree.num(Fraction(1, 2))))
    first = low + fraction(head_of(root, low, 1, plan).end)
    last = low + fraction(tail_of(root, low, plan).start.upper()) if high is None else high
    last -= 0 if high is None else fraction(head_of(root, high, -1, plan).end)
    forms = LocalForms(expr)

    def test(cell: tuple[Fraction, Fraction]) -> bool:
        (value,) = forms.evaluate([ball(cell[0]).union(ball(cell[1]))])
        if value < 0:
            raise Unproved("it is negative")
        return bool(value >= 0)

    with precision(256):
        return first >= last or bool(
            bisection_cover((first, last), test, lambda c: halves(c)[::-1], _SIGN_BALLS)
        )


def constant_head(on_axis: Callable[[list[arb]], list[arb]], point: Fraction, side: int, end: arb) -> Head:
    """The bound from one ball that reaches from a point as far as ``end``. It may not be finite."""
    (value,) = on_axis([ball(point) + side * end * arb(0.5, 0.5)])
    return Head(value.abs_upper(), Fraction(0), end)


def integrable_head(head: Head, room: Fraction | None) -> Head | None:
    """The bound, cut short at the next break, which is ``room`` away; None unless its power is below 1."""
    if head.power >= 1:
        return None
    return head if room is None else replace(head, end=head.end.min(ball(room)).lower())
