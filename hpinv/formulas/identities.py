"""Each function in terms of the few that the proofs know, with its exponential growth written out."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import fmpq_poly

from hpinv.balls.numbers import exact
from hpinv.formulas.algebra import CONSTANT, Polynomial, accumulate, expanded, formula
from hpinv.formulas.constants import from_expr, rough, whole
from hpinv.formulas.tree import VAR, Expr, add, div, mul, neg, num, power

_ONE, _TWO, _HALF, _PI = num(1), num(2), num(Fraction(1, 2)), Expr("pi")


def _f(name: str, *args: Expr) -> Expr:
    return Expr(name, args)


def _sub(a: Expr, b: Expr) -> Expr:
    return add(a, neg(b))


def _root(x: Expr) -> Expr:
    return power(x, _HALF)


def _decay(x: Expr) -> Expr:
    return _f("exp", neg(x))


def _bessel_k(order: Expr, z: Expr) -> Expr:
    order = neg(order) if rough(from_expr(order)) < 0 else order
    a, w = add(order, _HALF), mul(_TWO, z)
    return mul(_root(_PI), power(w, order), _decay(z), _f("hyperu", a, mul(_TWO, a), w))


def _bessel_i(order: Expr, z: Expr) -> Expr | None:
    if (n := whole(order)) is not None:
        order = num(abs(n))
    elif rough(from_expr(order)) <= -0.5:  # I(-ν) = I(ν) + (2/π) sin(νπ) K(ν)
        weight = div(mul(num(-2), _f("sin", mul(_PI, order))), _PI)
        return add(_f("besseli", neg(order), z), mul(weight, _f("besselk", order, z)))
    a = add(order, _HALF)
    return mul(_first_term(order, z), _f("exp", z), _f("hyp1f1", a, mul(_TWO, a), mul(num(-2), z)))


def _spherical_i(order: Expr, z: Expr) -> Expr | None:
    """I of order n + ½ is elementary (DLMF 10.49.8), which shows the delay that its e^(-z) may be."""
    if (n := _small_whole(_sub(order, _HALF))) is None or n > 12:
        return None
    sizes = [Fraction(math.perm(n + k, 2 * k), math.factorial(k) * 2**k) for k in range(n + 1)]
    rising, falling = (
        add(*(mul(num(c * side**k), power(z, num(-k))) for k, c in enumerate(sizes))) for side in (-1, 1)
    )
    both = _sub(mul(_f("exp", z), rising), mul(num((-1) ** n), _decay(z), falling))
    return div(both, _root(mul(_TWO, _PI, z)))


def _first_term(order: Expr, z: Expr) -> Expr:
    return div(power(mul(_HALF, z), order), _f("gamma", add(order, _ONE)))


def _bessel_j(order: Expr, z: Expr) -> Expr:
    if (n := whole(order)) is not None and n < 0:
        return mul(num((-1) ** -n), _f("besselj", num(-n), z))
    return mul(_first_term(order, z), _f("hyp0f1", add(order, _ONE), div(power(z, _TWO), num(-4))))


def _log_factorial(x: Expr) -> Expr:
    """Stirling's formula at x + 1, where the bounds on its remainder stay sharp for small x."""
    z = add(x, _ONE)
    rest = add(mul(_HALF, _f("log", mul(_TWO, _PI))), _f("binet", num(0), z))
    return add(mul(_sub(z, _HALF), _f("log", z)), neg(z), rest)


def _small_whole(order: Expr) -> int | None:
    n = whole(order)
    return n if n is not None and 0 <= n <= 100 else None


def _recurrence(
    order: Expr, z: Expr, first: list[int], step: Callable[[int], tuple[int, ...]]
) -> Expr | None:
    """The polynomial with p₀ = 1, p₁ = first, and d·p(k+1) = (a + bz) p(k) - c·p(k-1)."""
    if (n := _small_whole(order)) is None:
        return None
    now, following = fmpq_poly([1]), fmpq_poly(first)
    for a, b, c, d in map(step, range(1, n + 1)):
        now, following = following, (fmpq_poly([a, b]) * following - c * now) / d
    return add(*(mul(num(exact(c, "")), power(z, num(k))) for k, c in enumerate(now.coeffs()) if c))


def _hurwitz(order: Expr, z: Expr) -> Expr | None:
    """ζ(n, z) for a whole n ≥ 2."""
    if (n := _small_whole(order)) is None or n < 2:
        return None
    return mul(num(Fraction((-1) ** n, math.factorial(n - 1))), _f("polygamma", num(n - 1), z))


def _polygamma(order: Expr, x: Expr) -> Expr | None:
    """The derivatives of ``_log_factorial``, less those of log x."""
    if (n := _small_whole(order)) is None:
        return None
    z, pole = add(x, _ONE), mul(num(-((-1) ** n) * math.factorial(n)), power(x, num(-n - 1)))
    main = mul(num(-((-1) ** n) * math.factorial(n - 1)), power(z, num(-n))) if n else _f("log", z)
    second = mul(num(Fraction(-((-1) ** n) * math.factorial(n), 2)), power(z, num(-n - 1)))
    return add(main, pole, second, _f("binet", num(n + 1), z))


#: name -> the function, wherever its argument is real and the right side has a real value.
IDENTITIES: dict[str, Callable[..., Expr | None]] = {
    "expm1": lambda z: _sub(_f("exp", z), _ONE),
    "log1p": lambda z: _f("log", add(_ONE, z)),
    "sinh": lambda z: mul(_HALF, _sub(_f("exp", z), _decay(z))),
    "cosh": lambda z: mul(_HALF, add(_f("exp", z), _decay(z))),
    "tanh": lambda z: div(_f("sinh", z), _f("cosh", z)),
    "coth": lambda z: div(_f("cosh", z), _f("sinh", z)),
    "sech": lambda z: div(_ONE, _f("cosh", z)),
    "csch": lambda z: div(_ONE, _f("sinh", z)),
    "tan": lambda z: div(_f("sin", z), _f("cos", z)),
    "cot": lambda z: div(_f("cos", z), _f("sin", z)),
    "sec": lambda z: div(_ONE, _f("cos", z)),
    "csc": lambda z: div(_ONE, _f("sin", z)),
    "asin": lambda z: _f("atan", div(z, _root(_sub(_ONE, power(z, _TWO))))),
    "acos": lambda z: _sub(mul(_HALF, _PI), _f("asin", z)),
    "asinh": lambda z: _f("log", add(z, _root(add(_ONE, power(z, _TWO))))),
    "acosh": lambda z: _f("log", add(z, mul(_root(_sub(z, _ONE)), _root(add(z, _ONE))))),
    "atanh": lambda z: mul(_HALF, _f("log", div(add(_ONE, z), _sub(_ONE, z)))),
    "erf": lambda z: _sub(_ONE, _f("erfc", z)),
    "erfc": lambda z: mul(_decay(power(z, _TWO)), _f("scaled_erfc", z)),
    "expint": lambda n, z: mul(_decay(z), _f("hyperu", _ONE, _sub(_TWO, n), z)),
    "uppergamma": lambda a, z: mul(power(z, a), _f("expint", _sub(_ONE, a), z)),
    "lowergamma": lambda a, z: div(mul(power(z, a), _f("hyp1f1", a, add(a, _ONE), neg(z))), a),
    "besselk": _bessel_k,
    "besseli": _bessel_i,
    "besselj": _bessel_j,
    "loggamma": lambda z: _sub(_log_factorial(z), _f("log", z)),
    "gamma": lambda z: div(_f("exp", _log_factorial(z)), z),
    "digamma": lambda z: _polygamma(num(0), z),
    "polygamma": _polygamma,
    "hurwitz": _hurwitz,
    "legendre": lambda n, z: _recurrence(n, z, [0, 1], lambda k: (0, 2 * k + 1, k, k + 1)),
    "laguerre": lambda n, z: _recurrence(n, z, [1, -1], lambda k: (2 * k + 1, -1, k, k + 1)),
    "hermite": lambda n, z: _recurrence(n, z, [0, 2], lambda k: (0, 2, 2 * k, 1)),
    "chebyshevt": lambda n, z: _recurrence(n, z, [0, 1], lambda k: (0, 2, 1, 1)),
    "chebyshevu": lambda n, z: _recurrence(n, z, [0, 2], lambda k: (0, 2, 1, 1)),
}

#: name -> the function for a large, positive argument, with no cut that runs up the imaginary axis.
AT_INFINITY: dict[str, Callable[..., Expr | None]] = {
    "besseli": _spherical_i,
    "atan": lambda z: _sub(mul(_HALF, _PI), _f("atan", div(_ONE, z))),
    "lowergamma": lambda a, z: _sub(_f("gamma", a), _f("uppergamma", a, z)),
}

#: name -> the function in terms of the opposite of its argument, which is used where that is positive.
REFLECTIONS: dict[str, Callable[[Expr], Expr]] = {
    "erfc": lambda w: _sub(_TWO, _f("erfc", w)),
    "asinh": lambda w: neg(_f("asinh", w)),
    "atan": lambda w: neg(_f("atan", w)),
    "Ei": lambda w: neg(_f("expint", _ONE, w)),
    "abs": lambda w: _f("abs", w),
}


def without_waves(expr: Expr, is_large: Callable[[Expr], bool]) -> Expr:
    """The formula with Si and Ci of large, positive arguments written in their auxiliary functions.

    That cancels the oscillation in Ci(s) sin s + (π/2 - Si(s)) cos s.
    """

    def replaced(node: Expr) -> Expr:
        if node.op in ("add", "mul"):
            return (add if node.op == "add" else mul)(*map(replaced, node.args))
        if node.op not in ("Si", "Ci") or not node.varies or not is_large(z := node.args[0]):
            return node
        f, g = (Expr("auxiliary", (num(k), z)) for k in (0, 1))
        sine, cosine = Expr("sin", (z,)), Expr("cos", (z,))
        if node.op == "Ci":
            return add(mul(f, sine), neg(mul(g, cosine)))
        return add(mul(_HALF, _PI), neg(mul(f, cosine)), neg(mul(g, sine)))

    if not any(node.op in ("Si", "Ci") for node in expr.walk()):
        return expr
    return formula(_reduced(expanded(replaced(expr), lambda node: node.op in ("sin", "cos") and node.varies)))


def _reduced(polynomial: Polynomial) -> Polynomial:
    """Write each cos² as 1 - sin²."""
    result: Polynomial = {}
    for product, c in polynomial.items():
        term: Polynomial = {frozenset(): c}
        for x, k in product:
            squares = k // 2 if x.op == "cos" else 0
            for _ in range(squares):
                term = accumulate({}, term, CONSTANT | {frozenset([(Expr("sin", x.args), 2)]): -1})
            if k > 2 * squares:
                term = accumulate({}, term, {frozenset([(x, k - 2 * squares)]): 1})
        accumulate(result, term)
    return result


def spelled_out(node: Expr) -> Expr:
    """The formula in the functions that discs know, with nothing else rearranged."""
    if not node.varies or node == VAR:
        return node
    if node.op == "pow" and node.args[1].varies:
        return spelled_out(_f("exp", mul(node.args[1], _f("log", node.args[0]))))
    if node.op in IDENTITIES and (rewritten := IDENTITIES[node.op](*node.args)) is not None:
        return spelled_out(rewritten)
    return Expr(node.op, tuple(map(spelled_out, node.args)))
