"""Exact arithmetic on a formula's constants, so that √2 - √2 and π - π cancel to zero, not to a ball."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from flint import arb, ctx, fmpz

from hpinv.balls.numbers import ball, fraction
from hpinv.balls.precision import precision
from hpinv.formulas import tree
from hpinv.formulas.evaluate import constant
from hpinv.formulas.tree import Expr

#: A product of powers of constant formulas. An exponent is a fraction only on a positive base.
Atoms: TypeAlias = frozenset[tuple[Expr, Fraction]]

_NO_ATOMS: Atoms = frozenset()
_MOST_TERMS = 64
_MOST_BITS = 20_000


class Unproved(Exception):
    """A step of a proof failed. The text says why; callers try something else or raise a ProofError."""


@dataclass(frozen=True)
class Symbolic:
    """A sum of rational multiples of atoms that is not plainly rational."""

    terms: frozenset[tuple[Atoms, Fraction]]

    def __add__(self, other: "Exact") -> "Exact":
        total = dict(self.terms)
        for atoms, q in _terms(other):
            total[atoms] = total.get(atoms, 0) + q
        return _collect(total)

    def __mul__(self, other: "Exact") -> "Exact":
        total: dict[Atoms, Fraction] = {}
        for left, p in self.terms:
            for right, q in _terms(other):
                atoms, factor = _reduce([*left, *right])
                total[atoms] = total.get(atoms, 0) + p * q * factor
        return _collect(total)

    def __neg__(self) -> "Exact":
        return self * -1

    __radd__, __rmul__ = __add__, __mul__


Exact: TypeAlias = int | Fraction | Symbolic


def _terms(x: Exact) -> list[tuple[Atoms, Fraction]]:
    return list(x.terms) if isinstance(x, Symbolic) else [(_NO_ATOMS, Fraction(x))]


def _collect(total: dict[Atoms, Fraction]) -> Exact:
    kept = {atoms: q for atoms, q in total.items() if q}
    if not any(kept):
        return kept.get(_NO_ATOMS, 0)
    result = Symbolic(frozenset(kept.items()))
    return result if len(kept) <= _MOST_TERMS else _atom(to_expr(result))


def _reduce(factors: list[tuple[Expr, Fraction]]) -> tuple[Atoms, Fraction]:
    """Collect equal bases, and move whole powers of rational bases into a rational factor."""
    exponents: dict[Expr, Fraction] = {}
    for base, k in factors:
        exponents[base] = exponents.get(base, 0) + k
    factor = Fraction(1)
    for base, k in exponents.items():
        if base.op == "num" and abs(k) * _bits(base.value) <= _MOST_BITS:
            factor *= base.value ** math.floor(k)
            exponents[base] = k - math.floor(k)
    return frozenset(item for item in exponents.items() if item[1]), factor


def _bits(q: Fraction) -> int:
    return q.numerator.bit_length() + q.denominator.bit_length()


def _product(factors: list[tuple[Expr, Fraction]]) -> Exact:
    atoms, factor = _reduce(factors)
    return _collect({atoms: factor})


def _atom(expr: Expr) -> Exact:
    return _product([(expr, Fraction(1))])


def _primes(q: Fraction) -> list[tuple[Expr, Fraction]]:
    """A positive rational as a product. Large parts stay whole."""
    factors = []
    for n, side in ((q.numerator, 1), (q.denominator, -1)):
        parts = fmpz(n).factor_smooth(16) if 1 < n < 2**2000 else [(n, 1)] * (n > 1)
        factors += [(tree.num(int(p)), Fraction(side * int(k))) for p, k in parts]
    return factors


def _positive_factors(x: Exact) -> list[tuple[Expr, Fraction]]:
    """A positive number as a product of powers of positive bases."""
    if sign(x) < 0:
        raise Unproved("it is not real, since a root or a logarithm in it has a negative argument")
    if sign(x) != 1:
        raise Unproved(f"the constant {to_expr(x)!r} is not proved positive under a root or a logarithm")
    (atoms, q), *others = _terms(x)
    if others or not all(_value(base, ctx.prec) > 0 for base, _ in atoms):
        return [(to_expr(x), Fraction(1))]
    return [*_primes(q), *atoms]


def raised(x: Exact, a: Exact) -> Exact:
    """x^a, for x > 0, or for a whole exponent and x ≠ 0."""
    if x == 1 or a == 1:
        return x
    if isinstance(a, Symbolic):
        return applied("exp", a * applied("log", x))
    if a.denominator != 1:
        return _product([(base, k * a) for base, k in _positive_factors(x)])
    (atoms, q), *others = _terms(x)
    if a < 0 and not sign(x):
        raise Unproved("it divides by a constant that is not proved to differ from zero")
    n = int(a)
    if others or abs(n) * _bits(q) > _MOST_BITS:
        return math.prod([x] * n) if 0 <= n <= 4 else _product([(to_expr(x), Fraction(a))])
    return q**n * _product([(base, k * a) for base, k in atoms])


def applied(name: str, *args: Exact) -> Exact:
    """A function's value. Exponentials and logarithms are split into their simplest parts."""
    result: Exact
    if name == "exp":
        result = 1
        for atoms, q in _terms(args[0]):
            inner = to_expr(_collect({atoms: Fraction(1)}))
            undone = inner.op == "log"
            result *= (
                raised(from_expr(inner.args[0]), q) if undone else _product([(Expr("exp", (inner,)), q)])
            )
        return result
    if name == "log":
        result = 0
        for base, k in _positive_factors(args[0]):
            result += k * (from_expr(base.args[0]) if base.op == "exp" else _atom(Expr("log", (base,))))
        return result
    z = args[-1]
    if name == "gamma" and not isinstance(z, Symbolic) and z.denominator <= 2 and 0 < z < 200:
        start = Fraction(1, z.denominator)
        first = 1 if start == 1 else raised(PI, start)
        return first * math.prod(start + k for k in range(int(z - start)))
    if name == "atan" and z == 1:
        return PI * Fraction(1, 4)
    node = Expr(name, tuple(map(to_expr, args)))
    value = _value(node, ctx.prec)
    if not value.is_finite():
        raise Unproved(f"{node!r} has no finite real value")
    return fraction(value) if value.is_exact() and abs(value) < 2**64 else _atom(node)


@functools.lru_cache(maxsize=4096)
def from_expr(expr: Expr) -> Exact:
    """The exact value of a formula without the variable."""
    if expr.op == "num":
        return expr.value.numerator if expr.value.denominator == 1 else expr.value
    if not expr.args:
        return applied("exp", 1) if expr.op == "e" else _atom(expr)
    args = [from_expr(arg) for arg in expr.args]
    try:
        if expr.op in ("add", "mul"):
            return sum(args) if expr.op == "add" else math.prod(args)  # type: ignore[arg-type]
        return raised(*args) if expr.op == "pow" else applied(expr.op, *args)
    except Unproved:
        return _atom(expr)


def to_expr(x: Exact) -> Expr:
    """A formula for the number. Equal numbers give the same formula, in every process."""
    if not isinstance(x, Symbolic):
        return tree.num(x)
    products = (
        tree.mul(tree.num(q), *sorted((tree.power(base, tree.num(k)) for base, k in atoms), key=repr))
        for atoms, q in x.terms
    )
    return tree.add(*sorted(products, key=repr))


@functools.lru_cache(maxsize=4096)
def _value(x: Expr | Symbolic, bits: int) -> arb:
    for extra in (32, bits + 256, 4 * bits + 4096):
        with precision(bits + extra):
            result = constant(x if isinstance(x, Expr) else to_expr(x))
        if result.rel_accuracy_bits() >= bits:
            break
    return result


def value(x: Exact) -> arb:
    """A ball for the number, at the working precision."""
    return _value(x, ctx.prec) if isinstance(x, Symbolic) else ball(x)


def sign(x: Exact) -> int:
    """1 or -1 where that is proved, and otherwise 0."""
    number = value(x) if isinstance(x, Symbolic) else x
    return (number > 0) - (number < 0)


def length(x: Exact) -> int:
    """The terms and atoms in the number, as a measure of the work it causes."""
    return sum(1 + len(atoms) for atoms, _ in x.terms) if isinstance(x, Symbolic) else 1


def rough(x: Exact) -> Fraction | int:
    """A rational near the number, for sorting and planning."""
    return fraction(value(x)) if isinstance(x, Symbolic) else x


PI = _atom(Expr("pi"))


def whole(x: Exact | Expr) -> int | None:
    """The number or the formula as an integer, if it plainly is one."""
    if isinstance(x, Expr):
        return None if x.varies else whole(from_expr(x))
    return None if isinstance(x, Symbolic) or x.denominator != 1 else int(x)
