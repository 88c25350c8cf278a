"""A formula as the exact coefficients of a polynomial, or of a trigonometric polynomial."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from hpinv.balls.numbers import brief, log_size
from hpinv.errors import InputError, LimitError
from hpinv.formulas.constants import Exact, Symbolic, applied, from_expr, raised, sign, value
from hpinv.formulas.tree import VAR, Expr

MOST_DEGREE = 100
MOST_DECADES = 1000
_MOST_TERMS = 2 * MOST_DEGREE + 1
_KINDS = "a polynomial on the line, or with circle (--circle) a polynomial in cos(n*x) and sin(n*x)"


class _Term(NamedTuple):
    """x^power · cos(frequency · x), or the same with the sine. The frequency is not negative."""

    power: int = 0
    frequency: Fraction = Fraction(0)
    sine: bool = False


_Sum: TypeAlias = dict[_Term, Exact]
_ONE, _X = _Term(), _Term(power=1)


def confining_polynomial(expr: Expr) -> tuple[Exact, ...]:
    """The coefficients of 1, x, x², ... of a polynomial that is proved to rise to +∞ on both sides."""
    terms = _expanded(expr)
    if any(term.frequency for term in terms):
        raise InputError(f"the potential holds a sine or a cosine, so it is no polynomial: give {_KINDS}")
    degree = max((term.power for term in terms), default=0)
    lead = sign(terms.get(_Term(degree), 0))
    if degree and not lead:
        raise InputError(
            f"the potential is not proved to confine: its coefficient of x^{degree} cannot be told from zero"
        )
    if not degree or degree % 2 or lead < 0:
        reason = f"its degree, {degree}, is odd" if degree % 2 else f"its term in x^{degree} is negative"
        raise InputError(
            f"the potential does not confine, since {reason if degree else 'it is constant'}, so it has no "
            "levels on the line: give a polynomial of even degree with a positive leading coefficient"
            + ", or state circle (--circle)"
            * (not degree)
        )
    return tuple(terms.get(_Term(power), 0) for power in range(degree + 1))


def fourier_series(expr: Expr) -> tuple[tuple[Exact, ...], tuple[Exact, ...]]:
    """The coefficients of cos(nx), and those of sin(nx), for n = 0, 1, 2, ..."""
    terms = _expanded(expr)
    if any(term.power for term in terms):
        raise InputError(
            "the potential holds a power of x, so it is not periodic: on the circle, give a polynomial in "
            "cos(n*x) and sin(n*x); for a polynomial on the line, leave out circle (--circle)"
        )
    if any(term.frequency.denominator != 1 for term in terms):
        raise _other_period()
    orders = [Fraction(n) for n in range(int(max((term.frequency for term in terms), default=0)) + 1)]
    cosines, sines = (tuple(terms.get(_Term(0, n, sine), 0) for n in orders) for sine in (False, True))
    return cosines, sines


def within_limit(number: Exact, name: str) -> Exact:
    """The number, unless it is too large or too small."""
    size = log_size(value(number)) / math.log(10)
    if size > MOST_DECADES + 0.5 or (sign(number) and size < -MOST_DECADES - 0.5):
        raise LimitError(f"{name} is past the limit of size, 10^±{MOST_DECADES:,}: rescale x or the energy")
    return number


def _other_period() -> InputError:
    return InputError(
        "the potential holds a frequency that is not a whole number, so it is no trigonometric polynomial "
        "of period 2*pi: for a period L, write V in y = 2*pi*x/L and multiply kinetic by (2*pi/L)^2"
    )


def _other_kind(what: str) -> InputError:
    return InputError(f"the potential holds {what}, so it is of another kind: give {_KINDS}")


def _too_long() -> LimitError:
    return LimitError(
        f"the potential is past the limit of degree or frequency {MOST_DEGREE}, or of {_MOST_TERMS} terms"
    )


def _expanded(node: Expr) -> _Sum:
    if not node.varies:
        return _collected([(_ONE, from_expr(node))])
    if node == VAR:
        return {_X: 1}
    if node.op == "add":
        return _collected([item for arg in node.args for item in _expanded(arg).items()])
    if node.op == "mul":
        return _product([_expanded(arg) for arg in node.args])
    if node.op == "pow":
        return _power(*node.args)
    if node.op in ("cos", "sin"):
        return _wave(node.op, _expanded(node.args[0]))
    raise _other_kind(f"the function {node.op}")


def _power(base: Expr, exponent: Expr) -> _Sum:
    if exponent.varies:
        raise _other_kind("the variable in an exponent")
    n = from_expr(exponent)
    if isinstance(n, Symbolic) or n.denominator != 1:
        raise _other_kind(f"a root or a fractional power, with the exponent {brief(exponent)}")
    if n < 0:
        raise _other_kind("a division by the variable")
    terms = _expanded(base)
    if n and set(terms) == {_ONE}:
        return _collected([(_ONE, raised(terms[_ONE], n))])
    if n > 2 * MOST_DEGREE:
        raise _too_long()
    return _product([terms] * int(n))


def _wave(name: str, angle: _Sum) -> _Sum:
    """cos or sin of frequency · x + phase, by the addition theorem."""
    if set(angle) - {_ONE, _X}:
        raise _other_kind(f"{name} of something other than n*x + constant")
    frequency, phase = angle.get(_X, 0), angle.get(_ONE, 0)
    if isinstance(frequency, Symbolic):
        raise _other_period()
    cos, sin = applied("cos", phase), applied("sin", phase)
    parts = (cos, -sin) if name == "cos" else (sin, cos)
    return _collected([(_Term(0, Fraction(frequency), bool(sine)), c) for sine, c in enumerate(parts)])


def _product(factors: list[_Sum]) -> _Sum:
    """Multiply out, with 2 cos a cos b = cos(a + b) + cos(a - b) and its like."""
    result: _Sum = {_ONE: 1}
    for factor in factors:
        items = []
        for a, p in result.items():
            for b, q in factor.items():
                power, sine, half = a.power + b.power, a.sine != b.sine, p * q * Fraction(1, 2)
                items += [
                    (_Term(power, a.frequency + b.frequency, sine), -half if a.sine and b.sine else half),
                    (_Term(power, a.frequency - b.frequency, sine), -half if b.sine and sine else half),
                ]
        result = _collected(items)
    return result


def _collected(items: list[tuple[_Term, Exact]]) -> _Sum:
    """Add like terms, whose frequencies may be negative, and leave out those that vanish."""
    total: _Sum = defaultdict(int)
    for term, c in items:
        if term.frequency or not term.sine:
            total[term._replace(frequency=abs(term.frequency))] += (
                -c if term.sine and term.frequency < 0 else c
            )
    kept = {term: within_limit(c, "a coefficient of the potential") for term, c in total.items() if c}
    if len(kept) > _MOST_TERMS or any(term.power + term.frequency > MOST_DEGREE for term in kept):
        raise _too_long()
    return kept
