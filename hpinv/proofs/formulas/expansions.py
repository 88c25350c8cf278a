"""The germ of a formula in normal form, at infinity or at zero."""

import functools
import math
from fractions import Fraction

from flint import acb, arb, fmpq

from hpinv.balls.numbers import ball
from hpinv.formulas.constants import (
    PI,
    Exact,
    Unproved,
    applied,
    from_expr,
    raised,
    rough,
    sign,
    value,
)
from hpinv.formulas.monomials import ONE, Monomial, monomial, rank
from hpinv.formulas.taylor import exp_series, log1p_series, taylor
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas import special
from hpinv.proofs.formulas.germs import Arithmetic, Germ, Region, single

_HALF = Fraction(1, 2)
_LOG = Monomial(0, 1)
#: The power given up where a bound would otherwise hold a logarithm.
_SLACK = Fraction(1, 16)


class Expansion(Arithmetic):
    """Germs in X = s, or in X = 1/s for ``at_zero``. Each is the continuation from the real axis."""

    def __init__(self, region: Region, order: int, at_zero: bool = False) -> None:
        super().__init__(region, order)
        self._known = {Expr("var"): single(1, Monomial(-1 if at_zero else 1))}

    def of(self, node: Expr) -> Germ:
        if node not in self._known:
            self._known[node] = self._compute(node) if node.varies else single(from_expr(node))
        return self._known[node]

    def _compute(self, node: Expr) -> Germ:
        if node.op == "add":
            return self.add(*map(self.of, node.args))
        if node.op == "mul":
            return functools.reduce(self.mul, map(self.of, node.args))
        if node.op == "pow":
            return self.power(self.of(node.args[0]), from_expr(node.args[1]))
        u = self.of(node.args[-1])
        if node.op in ("exp", "log"):
            return self._exp(u) if node.op == "exp" else self._log(u)
        parameters = [from_expr(arg) for arg in node.args[:-1]]
        if rank(u.top()) > rank(ONE):
            return self._at_large(node.op, parameters, u)
        if node.op == "hyperu" and rank(u.top()) < rank(ONE):
            return self._tricomi_at_small(parameters[0], parameters[1], u)
        return self._at_limit(node.op, parameters, u)

    def _exp(self, u: Germ) -> Germ:
        large = {m: c for m, c in u.terms.items() if rank(m) >= rank(ONE)}
        if any(m.rates or (m.logs and m != _LOG) for m in large):
            raise Unproved("an exponent in it grows in a way that hpinv has no proofs for")
        delta = Germ({m: c for m, c in u.terms.items() if m not in large}, u.rest)
        d = self.small(delta, 2, "an exponent in it is not known closely enough")
        series = self._taylor(exp_series(self.order + 1), d.exp(), delta)
        factor = applied("exp", large.pop(ONE, 0))
        return series.scaled(factor, monomial(0, 0, {m.power: c for m, c in large.items()}))

    def _taylor(self, coefficients: list[Exact], growth: arb, delta: Germ) -> Germ:
        """A series whose remainder is at most ``growth`` times its last term."""
        return self.series(coefficients[:-1], abs(value(coefficients[-1])) * growth, delta)

    def _log(self, u: Germ) -> Germ:
        m, c, delta, d = self.factored(u)
        if m.logs:
            raise Unproved("it holds the logarithm of a logarithm")
        parts = [single(k, Monomial(p) if p else _LOG) for p, k in m.rates]
        series = self._taylor([applied("log", c), *log1p_series(self.order + 1)[1:]], 1 / (1 - d), delta)
        return self.add(single(m.power, _LOG), *parts, series)

    def _at_limit(self, name: str, parameters: list[Exact], u: Germ) -> Germ:
        """A function of an argument that has a finite limit."""
        c, n = u.terms.get(ONE, 0), self.order
        delta = u.without(ONE)
        d = self.small(delta, 0.75, f"the argument of {name} is not known closely enough")
        if name in ("sin", "cos"):
            cycle = [applied("sin", c), applied("cos", c)]
            cycle = ([*cycle, -cycle[0], -cycle[1]] * (n + 1))[name == "cos" :]
            terms = [cycle[k] * Fraction(1, math.factorial(k)) for k in range(n)]
            return self.series(terms, d.cosh() / math.factorial(n), delta)
        if c == 0 and name == "atan":
            terms = [Fraction((0, 1, 0, -1)[k % 4], k or 1) for k in range(n)]
            return self.series(terms, 1 / (1 - d), delta)
        if c == 0 and name == "scaled_erfc":  # Its coefficients are ±1/Γ(1 + k/2), each below 1.13.
            terms = [(-1) ** k * raised(applied("gamma", 1 + _HALF * k), -1) for k in range(n)]
            return self.series(terms, 1.25 / (1 - d), delta)
        if c == 0 and name == "hyp1f1" and value(parameters[1]) > value(parameters[0]) > 0:
            a, b = parameters
            return self._taylor(
                taylor(lambda k: (a + k) * raised((b + k) * (k + 1), -1), n + 1), d.exp(), delta
            )
        # By Schwarz's lemma, |f(c + z) - f(c)| ≤ |z|/d times its bound on |z| ≤ d.
        centre = value(c)
        d = d.max((abs(centre).min(arb(1)) if c else arb(1)) / 1024).upper()
        reach = (d + centre.rad()).upper()
        _, slope, rest = special.local(name, list(map(value, parameters)), acb(centre.mid()), reach)
        return self.series([applied(name, *parameters, c)], 2 * (abs(slope) * reach + rest) / d, delta)

    def _angle(self, z: Germ) -> arb:
        """A bound on |arg z|, continued from the real axis, on which z is positive."""
        m, c, _, d = self.factored(z)
        if m.rates or m.logs or sign(c) != 1:
            raise Unproved("the argument of a special function is not like a positive power of the variable")
        return abs(ball(m.power)) * self.region.angle + d.asin()

    def _at_large(self, name: str, parameters: list[Exact], u: Germ) -> Germ:
        """A function of an argument that grows without bound."""
        if name == "atan":
            side = sign(self.factored(u)[1])
            return self.add(single(PI * _HALF * side), self._at_limit(name, [], self.power(u, -1)).scaled(-1))
        if name == "scaled_erfc":  # erfc z = e^(-z²) U(½, ½, z²)/√π
            kappa = special.clearance(2 * self._angle(u))
            return self._watson(_HALF, -1, self.mul(u, u), kappa, 1).scaled(raised(PI, -_HALF))
        if name == "hyperu" and sign(parameters[0]) == 1:
            a, b = parameters
            return self._watson(a, b + -a + -1, u, special.clearance(self._angle(u)), 1)
        if name == "hyp1f1" and value(parameters[1]) > value(parameters[0]) > 0:
            return self._kummer(parameters[0], parameters[1], u.scaled(-1))
        if name == "auxiliary":
            return self._auxiliary(int(rough(parameters[0])), u)
        if name == "binet":
            return self._stirling(int(rough(parameters[0])), u)
        raise Unproved(f"hpinv has no proofs for {name} of an argument that grows without bound")

    def _watson(self, a: Exact, mu: Exact, z: Germ, kappa: arb, side: int) -> Germ:
        """z^-a/Γ(a) ∫ e^(-t) t^(a-1) (1 + side·t/z)^μ dt, along a path with clearance κ."""
        n = max(self.order, math.floor(rough(mu)) + 2)
        if n > 200:
            raise Unproved("the order of a special function is past 200")
        terms = taylor(lambda k: (mu + -k) * (a + k) * Fraction(side, k + 1), n)
        inverse = self.power(z, -1)
        self.small(inverse.scaled(terms[1] or 1), 1, "an argument is not yet large")
        series = self.series(terms, special.watson_remainder(value(a), value(mu), n, kappa), inverse)
        return self.mul(series, self.power(z, -a))

    def _kummer(self, a: Exact, b: Exact, z: Germ) -> Germ:
        """M(a, b, -z) for Re z > 0, by the two integrals in ``special._kummer``."""
        if not self._angle(z) < arb.pi() / 2:
            raise Unproved("a Bessel function I in it oscillates there")
        kappa, q = arb(0.5).sqrt().lower(), b + -a
        near = self._watson(a, q + -1, z, kappa, -1).scaled(raised(applied("gamma", q), -1))
        far = self.mul(self._watson(q, a + -1, z, kappa, 1), self._exp(z.scaled(-1)))
        return self.add(near, far.bounded_by(1 / value(a).gamma())).scaled(applied("gamma", b))

    def _auxiliary(self, k: int, z: Germ) -> Germ:
        """Half the sum or the difference of Watson's series for U(1, 1, ±iz)."""
        n, inverse = self.order + 2, self.power(z, -1)
        self.small(inverse, 0.5, "an argument is not yet large")
        terms: list[Exact] = [(-1) ** (j // 2) * math.factorial(j) * (j % 2 == k) for j in range(n)]
        kappa = special.clearance(self._angle(z) + arb.pi() / 2)
        return self.mul(
            self.series(terms, special.watson_remainder(arb(1), arb(-1), n, kappa), inverse), inverse
        )

    def _stirling(self, k: int, z: Germ) -> Germ:
        n, inverse = self.order // 2 + 2, self.power(z, -1)
        self.small(inverse, 1, "an argument is not yet large")
        terms: list[Exact] = [0] * (2 * n - 2)
        for j in range(1, n):
            b = fmpq.bernoulli(2 * j) * math.prod(range(1 - 2 * j, 1 - 2 * j - k, -1)) / (2 * j * (2 * j - 1))
            terms[2 * j - 2] = Fraction(int(b.p), int(b.q))
        series = self.series(terms, special.binet_remainder(k, n, self._angle(z)), inverse)
        return self.mul(series, self.power(inverse, k + 1))

    def _tricomi_at_small(self, a: Exact, b: Exact, z: Germ) -> Germ:
        """The leading terms of U(a, b, z) for |z| ≤ 1. A bound on a derivative is integrated from 0."""
        if sign(a) != 1:
            raise Unproved("hyperu is only handled for a positive first parameter")
        kappa, gamma = special.clearance(self._angle(z)), functools.partial(applied, "gamma")
        self.small(z, 1, "an argument is not yet small")
        if sign(1 + -b) == 1:  # U' = -a U(a + 1, b + 1)
            p, size = _small_tricomi_bound(a + 1, b + 1, kappa, _SLACK)
            rest = self.power(z, 1 + -p).bounded_by(value(a) * size / value(1 + -p))
            return self.add(single(gamma(1 + -b) * raised(gamma(a + -b + 1), -1)), rest)
        if b == 1:  # (U + log z/Γ(a))' = -a (U(a + 1, 2) - 1/(z Γ(a + 1)))
            p, size = _tricomi_after_pole(a + 1, 2, kappa)
            rest = self.power(z, 1 + -p).bounded_by(value(a) * size / value(1 + -p))
            limit = applied("digamma", a) + 2 * from_expr(Expr("EulerGamma"))
            return self.add(self.add(self._log(z), single(limit)).scaled(-raised(gamma(a), -1)), rest)
        p, size = _tricomi_after_pole(a, b, kappa)
        pole = self.power(z, 1 + -b).scaled(gamma(b + -1) * raised(gamma(a), -1))
        return self.add(pole, self.power(z, -p).bounded_by(size))


def _small_tricomi_bound(a: Exact, b: Exact, kappa: arb, slack: Exact) -> tuple[Exact, arb]:
    """(p, C) with |U(a, b, z)| ≤ C |z|^-p for |z| ≤ 1 and a > 0, by the integral in ``special.clearance``.

    p is b - 1, or the positive ``slack`` if that is larger.
    """
    mu = value(b + -a + -1)
    p = b + -1 if sign(slack + -b + 1) != 1 else slack
    k = value(p + -a)
    if not (sign(p) == 1 and (p == b + -1 or k >= mu)):
        raise Unproved("the order of a special function is not known closely enough")
    # |1 + w|^μ ≤ κ^μ |w|^k for μ ≤ k ≤ 0, and is at most 2^|μ| κ^-|μ| (1 + |w|^k) for k ≥ max(μ, 0).
    size = value(p).gamma() / value(a).gamma() * kappa ** -value(p)
    return p, size * kappa**mu if k <= 0 else (size + kappa ** -value(a)) * (2 / kappa) ** abs(mu)


def _tricomi_after_pole(a: Exact, b: Exact, kappa: arb) -> tuple[Exact, arb]:
    """(p, C) with |U(a, b, z) - z^(1-b) Γ(b - 1)/Γ(a)| ≤ C |z|^-p for |z| ≤ 1, a > 0 and b > 1.

    It integrates (z^(b-1) U(a, b, z))' = (b - a - 1) z^(b-2) U(a, b - 1, z).
    """
    p, size = _small_tricomi_bound(a, b + -1, kappa, _SLACK if value(b) > 2 else (b + -1) * _SLACK)
    if sign(b + -1 + -p) != 1:
        raise Unproved("the order of a special function is not known closely enough")
    return p, abs(value(b + -a + -1)) * size / value(b + -1 + -p)
