"""The formula that each function of mpmath, math, cmath, NumPy, scipy.special and Arb stands for.

In a formula here, a, b, c and d are the function's arguments. A name has one formula for each number of them.
"""

import functools
from collections.abc import Sequence

from hpinv.formulas import functions, tree
from hpinv.formulas.parse import free_names, unchecked
from hpinv.formulas.tree import Expr

_ARGUMENTS = "abcd"


def _same(names: str) -> dict[str, str]:
    """Names that mean in a library what they mean in a formula."""
    return {
        name: " | ".join(f"{name}({', '.join(_ARGUMENTS[:n])})" for n in functions.arities(name))
        for name in names.split()
    }


_ELEMENTARY = _same(
    "exp expm1 log log1p log2 log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"
) | {"fabs": "abs(a)", "hypot": "sqrt(a^2 + b^2)", "exp2": "2^a", "power": "a^b"}
_WAVES = _same("cot sec csc coth sech csch sinc erf erfc erfi gamma rgamma digamma zeta lambertw")
_WAVES |= _same("ei si ci shi chi li agm")
_HYPERGEOMETRIC = _same("hyp0f1 hyp1f1 hyp2f1 hyperu")
_J = {"j0": "besselj(0, a)", "j1": "besselj(1, a)"}
_ANGLE = "2*atan(a/(sqrt(a^2 + b^2) + b))"
_NORMAL = "erfc(-a/sqrt(2))/2"
_CYLINDER = "2^(-a/2)*exp(-b^2/4)*hermite(a, b/sqrt(2))"

_MATH = _ELEMENTARY | _same("cbrt pow erf erfc gamma lgamma") | {"atan2": _ANGLE}
_NUMPY = _ELEMENTARY | _same("cbrt arcsin arccos arctan arcsinh arccosh arctanh")
_NUMPY |= {
    **{"add": "a + b", "subtract": "a - b", "multiply": "a*b", "divide": "a/b", "true_divide": "a/b"},
    **{"negative": "-a", "positive": "a", "reciprocal": "1/a", "square": "a^2", "absolute": "abs(a)"},
    **{"float_power": "a^b", "pow": "a^b", "log": "log(a)", "logaddexp": "log(exp(a) + exp(b))"},
    **{"sinc": "sinc(pi*a)", "i0": "besseli(0, a)", "real": "a", "arctan2": _ANGLE},
}
_SCIPY = _HYPERGEOMETRIC | _J | _same("erf erfc erfcx erfi erfinv erfcinv gamma rgamma loggamma digamma")
_SCIPY |= _same("polygamma beta zeta exp1 expm1 log1p cbrt lambertw ellipk ellipe agm")
_SCIPY |= {
    **{f"{kind}{end}": f"bessel{kind}(a, b)" for kind in "jyik" for end in "vn"},
    **{f"{kind}{n}": f"bessel{kind}({n}, a)" for kind in "yik" for n in "01"},
    **{f"i{n}e": f"besseli({n}, a)*exp(-abs(a))" for n in "01"},
    **{f"k{n}e": f"besselk({n}, a)*exp(a)" for n in "01"},
    **{"ive": "besseli(a, b)*exp(-abs(b))", "kve": "besselk(a, b)*exp(b)"},
    **{f"spherical_{kind}n": f"sqrt(pi/2/b)*bessel{kind}(a + 1/2, b)" for kind in "jyik"},
    **{f"eval_{name}": f"{name}(a, b)" for name in ("legendre", "laguerre", "hermite")},
    **{"psi": "digamma(a)", "gammaln": "loggamma(a)", "poch": "gamma(a + b)/gamma(a)"},
    **{"gammainc": "lowergamma(a, b)/gamma(a)", "gammaincc": "uppergamma(a, b)/gamma(a)"},
    **{"expi": "Ei(a)", "expn": "expint(a, b)", "exprel": "expm1(a)/a", "expit": "1/(1 + exp(-a))"},
    **{"dawsn": "sqrt(pi)/2*exp(-a^2)*erfi(a)", "ndtr": _NORMAL, "spence": "polylog(2, 1 - a)"},
    **{"sinc": "sinc(pi*a)", "sici": "Si(a); Ci(a)", "fresnel": "fresnels(a); fresnelc(a)"},
}
_MPMATH = _ELEMENTARY | _WAVES | _HYPERGEOMETRIC | _J
_MPMATH |= _same("ln cbrt acot acoth asec acsc asech acsch erfinv loggamma factorial beta binomial")
_MPMATH |= _same("besselj bessely besseli besselk airyai airybi fresnels fresnelc e1 expint polylog")
_MPMATH |= _same("polygamma hurwitz legendre hermite ellipk ellipe")
_MPMATH |= {
    **{"fadd": "a + b", "fsub": "a - b", "fmul": "a*b", "fdiv": "a/b", "fneg": "-a", "fraction": "a/b"},
    **{"root": "a^(1/b)", "nthroot": "a^(1/b)", "powm1": "a^b - 1", "re": "a", "ldexp": "a*2^b"},
    **{"sinpi": "sin(pi*a)", "cospi": "cos(pi*a)", "sincpi": "sinc(pi*a)", "ncdf": _NORMAL},
    **{"psi": "polygamma(a, b)", "fac": "gamma(a + 1)", "rf": "gamma(a + b)/gamma(a)"},
    **{"harmonic": "digamma(a + 1) + EulerGamma", "chebyt": "chebyshevt(a, b)", "pcfd": _CYLINDER},
    **{"atan2": _ANGLE, "radians": "a*pi/180", "degrees": "a*180/pi"},
    "gammainc": "uppergamma(a, b) | lowergamma(a, c) - lowergamma(a, b)",
    "whitm": "exp(-c/2)*c^(b + 1/2)*hyp1f1(b - a + 1/2, 1 + 2*b, c)",
    "whitw": "exp(-c/2)*c^(b + 1/2)*hyperu(b - a + 1/2, 1 + 2*b, c)",
}
#: The methods of a ball, which is a. NumPy calls those of its own names on an array of objects.
_METHODS = _NUMPY | _WAVES | _same("lgamma")
_METHODS |= {
    **{f"bessel_{kind}": f"bessel{kind}(b, a)" for kind in "jyik"},
    **{"expint": "expint(b, a)", "gamma_upper": "uppergamma(b, a)", "gamma_lower": "lowergamma(b, a)"},
    **{"rsqrt": "1/sqrt(a)", "root": "a^(1/b)", "airy_ai": "airyai(a)", "polylog": "polylog(b, a)"},
    **{"hypgeom_0f1": "hyp0f1(b, a)", "hypgeom_1f1": "hyp1f1(b, c, a)", "hypgeom_u": "hyperu(b, c, a)"},
    **{"sin_pi": "sin(pi*a)", "cos_pi": "cos(pi*a)", "hypgeom_2f1": "hyp2f1(b, c, d, a)"},
}

LIBRARIES = {
    "math": _MATH,
    "cmath": _ELEMENTARY,
    "numpy": _NUMPY,
    "scipy": _SCIPY,
    "mpmath": _MPMATH,
    "method": _METHODS,
}


@functools.cache
def _forms(text: str) -> dict[int, list[Expr]]:
    """For each number of arguments, the formula of each value that is returned."""
    return {
        len(set(free_names(form.replace(";", "+")))): [
            unchecked(part, _ARGUMENTS) for part in form.split(";")
        ]
        for form in text.split("|")
    }


def applied(library: str, name: str, arguments: Sequence[Expr]) -> list[Expr] | None:
    """The formulas for what a call returns, or None if none is known."""

    def filled(node: Expr) -> Expr:
        if not node.varies or node.op == "var":
            return arguments[int(node.value)] if node.varies else node
        args = tuple(map(filled, node.args))
        if node.op in ("add", "mul"):
            return (tree.add if node.op == "add" else tree.mul)(*args)
        return tree.power(*args) if node.op == "pow" else Expr(node.op, args)

    text = LIBRARIES[library].get(name)
    forms = _forms(text).get(len(arguments)) if text else None
    return None if forms is None else list(map(filled, forms))
