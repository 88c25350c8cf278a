"""The functions and constants that a formula may name. Names and argument order are SymPy's."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, arb

from hpinv.formulas import scaled
from hpinv.formulas.tree import Expr, add, div, mul, neg, num, power

CONSTANTS: dict[str, Callable[[], arb]] = {
    "pi": arb.pi,
    "e": arb.const_e,
    "EulerGamma": arb.const_euler,
    "Catalan": arb.const_catalan,
}
#: The formula for each of mpmath's constants that has one, by mpmath's name.
MPMATH_CONSTANTS = {
    "pi": "pi",
    "e = exp(1)": "e",
    "ln(2)": "log(2)",
    "ln(10)": "log(10)",
    "Golden ratio phi": "(1 + sqrt(5))/2",
    "Euler's constant": "EulerGamma",
    "Catalan's constant": "Catalan",
    "Apery's constant": "zeta(3)",
    "1 deg = pi / 180": "pi/180",
}


def _method(name: str) -> tuple[int, Callable[..., Any]]:
    return 1, lambda z: getattr(z, name)()


def _with_order(name: str) -> tuple[int, Callable[..., Any]]:
    return 2, lambda order, z: getattr(z, name)(order)


def _real_only(function: Callable[..., Any]) -> Callable[..., arb]:
    """Arb has some functions only for complex balls; use them where the value is provably real."""

    def evaluate(*args: arb) -> arb:
        value = function(*map(acb, args))
        return value.real if value.imag.is_zero() else arb.nan()

    return evaluate


_PLAIN = (
    *("exp", "expm1", "log", "log1p", "sin", "cos", "tan", "cot", "sec", "csc", "sinc"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asin", "acos", "atan", "asinh", "acosh", "atanh"),
    *("erf", "erfi", "erfinv", "erfcinv", "gamma", "digamma", "zeta", "li"),
)

#: name -> (number of arguments, its value on real balls: NaN where it is not real).
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{name: _method(name) for name in _PLAIN},
    **{name: _method(name.lower()) for name in ("Ei", "Si", "Ci", "Shi", "Chi", "LambertW")},
    **{f"bessel{kind}": _with_order(f"bessel_{kind}") for kind in "jyi"},
    "besselk": (2, scaled.bessel_k),
    "abs": (1, abs),
    "erfc": (1, scaled.erfc),
    "loggamma": _method("lgamma"),
    "airyai": _method("airy_ai"),
    "airybi": _method("airy_bi"),
    "fresnels": _method("fresnel_s"),
    "fresnelc": _method("fresnel_c"),
    "expint": _with_order("expint"),
    "uppergamma": _with_order("gamma_upper"),
    "lowergamma": _with_order("gamma_lower"),
    "polylog": _with_order("polylog"),
    "laguerre": _with_order("laguerre_l"),
    "legendre": _with_order("legendre_p"),
    "hermite": _with_order("hermite_h"),
    "chebyshevt": _with_order("chebyshev_t"),
    "chebyshevu": _with_order("chebyshev_u"),
    "hurwitz": (2, lambda s, a: s.zeta(a)),
    "agm": (2, lambda a, b: a.agm(b)),
    "polygamma": (2, _real_only(lambda n, z: z.polygamma(n))),
    "elliptic_k": (1, _real_only(lambda m: m.elliptic_k())),
    "elliptic_e": (1, _real_only(lambda m: m.elliptic_e())),
    "hyp0f1": (2, lambda b, z: z.hypgeom_0f1(b)),
    "hyp1f1": (3, lambda a, b, z: z.hypgeom_1f1(a, b)),
    "hyperu": (3, scaled.tricomi),
    "hyp2f1": (4, lambda a, b, c, z: z.hypgeom_2f1(a, b, c)),
}


#: The functions above, and those that only a formula's normal form holds.
OPERATIONS = FUNCTIONS | scaled.SCALED


def _of(name: str, *args: Expr) -> Expr:
    return Expr(name, args)


#: (name, number of arguments) -> the same function in terms of those above.
DERIVED: dict[tuple[str, int], Callable[..., Expr]] = {
    ("sqrt", 1): lambda x: power(x, num(Fraction(1, 2))),
    ("cbrt", 1): lambda x: power(x, num(Fraction(1, 3))),
    ("pow", 2): power,
    ("log", 2): lambda x, base: div(_of("log", x), _of("log", base)),
    ("log2", 1): lambda x: div(_of("log", x), _of("log", num(2))),
    ("log10", 1): lambda x: div(_of("log", x), _of("log", num(10))),
    ("acot", 1): lambda x: _of("atan", div(num(1), x)),
    ("acoth", 1): lambda x: _of("atanh", div(num(1), x)),
    ("asec", 1): lambda x: _of("acos", div(num(1), x)),
    ("acsc", 1): lambda x: _of("asin", div(num(1), x)),
    ("asech", 1): lambda x: _of("acosh", div(num(1), x)),
    ("acsch", 1): lambda x: _of("asinh", div(num(1), x)),
    ("E1", 1): lambda x: _of("expint", num(1), x),
    ("erfcx", 1): lambda x: mul(_of("exp", power(x, num(2))), _of("erfc", x)),
    ("factorial", 1): lambda x: _of("gamma", add(x, num(1))),
    ("rgamma", 1): lambda x: div(num(1), _of("gamma", x)),
    ("trigamma", 1): lambda x: _of("polygamma", num(1), x),
    ("zeta", 2): lambda s, a: _of("hurwitz", s, a),
    ("beta", 2): lambda a, b: div(mul(_of("gamma", a), _of("gamma", b)), _of("gamma", add(a, b))),
    ("binomial", 2): lambda n, k: div(
        _of("gamma", add(n, num(1))),
        mul(_of("gamma", add(k, num(1))), _of("gamma", add(n, neg(k), num(1)))),
    ),
}

#: Other spellings, in lower case. Any name also matches whatever its case.
ALIASES = {
    "ln": "log",
    "psi": "digamma",
    "lgamma": "loggamma",
    "ellipk": "elliptic_k",
    "ellipe": "elliptic_e",
    "exp1": "E1",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth")},
    **{name.lower(): name for name in (*FUNCTIONS, *(name for name, _ in DERIVED))},
}


def arities(name: str) -> list[int]:
    """The numbers of arguments that a function takes; none if the name is unknown."""
    name = ALIASES.get(name.lower(), name)
    return sorted([n for known, n in DERIVED if known == name] + list(FUNCTIONS.get(name, ())[:1]))


def call(name: str, *args: Expr) -> Expr:
    """The node for a known function with a number of arguments that it takes."""
    name = ALIASES.get(name.lower(), name)
    derived = DERIVED.get((name, len(args)))
    return derived(*args) if derived else Expr(name, args)
