"""Split a formula into delayed pieces: F(s) = Σ e^(-delay·s) F_k(s), up to a horizon.

Periodic factors are expanded in series. These converge in a right half-plane, and what is left out is
O(|s|^p e^(-horizon·Re s)) there, so its original vanishes before the horizon.
"""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import arb

from hpinv.symbolic import tree
from hpinv.symbolic.algebra import UNIT, as_sum, combination, exponential, from_sum, split_constant
from hpinv.symbolic.constants import Exact, Unproved, from_expr, raised, rough, sign, to_expr, value
from hpinv.symbolic.ends import Asymptotics
from hpinv.symbolic.germs import taylor
from hpinv.symbolic.monomials import ONE, Monomial, rank
from hpinv.symbolic.normal import normal_form
from hpinv.symbolic.tree import VAR, Expr

#: A product of powers of formulas without delays.
_Product: TypeAlias = frozenset[tuple[Expr, int]]
_Coefficient: TypeAlias = dict[_Product, Exact]

_UNIT: _Coefficient = {frozenset(): 1}
_X = Monomial(1)
#: A little more than the right half-plane.
_HALF_PLANE = math.pi / 2 + 2**-10


class Piece(NamedTuple):
    """weight · e^(-delay·s) · expr, with ``expr`` in normal form."""

    delay: Exact
    weight: Exact
    expr: Expr


class _Series(NamedTuple):
    """Σ terms[d] e^(-ds). Each term is O(size), and the remainder O(size · e^(-known·s))."""

    terms: dict[Exact, _Coefficient]
    known: arb
    size: Monomial

    def earliest(self) -> arb:
        """An exact lower bound on every delay, the remainder's included."""
        return min((self.known, *(value(d).lower() for d in self.terms)))


def split_delays(expr: Expr, horizon: Fraction, spend: Callable[[int], None]) -> list[Piece]:
    """Every piece with a delay up to the horizon, and at least the first, by rising delay.

    ``spend`` is told of each batch of operations, and may raise.
    """
    far = Asymptotics()
    expr, reach = normal_form(expr, far), value(horizon).upper()
    splitter = _Splitter(far, spend)
    if not splitter.is_delayed(expr):
        return [Piece(0, *split_constant(expr))] if split_constant(expr)[0] else []
    cutoff = (reach * 1.001).upper()
    for _ in range(12):
        try:
            series = splitter.expand(expr, cutoff)
            if series.known > reach and (series.terms or not series.known.is_finite()):
                break
        except _ShortError:
            pass
        cutoff = (2 * cutoff.max(splitter.least_dropped)).upper()
    else:
        raise Unproved("its delayed terms cancel as far as they were expanded")
    splitter.ratio(series.size, Monomial(10**6), "a delayed term outgrows every power of s")
    delays = sorted(series.terms, key=rough)
    shapes: dict[frozenset, Expr] = {}
    pieces = []
    for delay in (d for d in delays if d == delays[0] or not value(d) > reach):
        weight = next(iter(series.terms[delay].values()))
        shape = _scaled(series.terms[delay], raised(weight, -1))
        if (key := frozenset(shape.items())) not in shapes:
            spend(200 * len(shape))
            shapes[key] = normal_form(_formula(shape), far)
        pieces.append(Piece(delay, weight, shapes[key]))
    return pieces


class _ShortError(Exception):
    """A series was cut before its first term."""


def _leaf(expr: Expr) -> _Coefficient:
    c, rest = split_constant(expr)
    return {frozenset() if rest == UNIT else frozenset([(rest, 1)]): c} if c else {}


def _formula(coefficient: _Coefficient) -> Expr:
    return tree.add(
        *(
            tree.mul(to_expr(c), *sorted((tree.power(leaf, tree.num(k)) for leaf, k in product), key=repr))
            for product, c in coefficient.items()
        )
    )


def _scaled(coefficient: _Coefficient, factor: Exact) -> _Coefficient:
    return {product: c * factor for product, c in coefficient.items()}


def _accumulate(total: _Coefficient, a: _Coefficient, b: _Coefficient) -> None:
    """total += a · b."""
    for left, c in a.items():
        for right, k in b.items():
            product = left or right
            if left and right:
                powers = dict(left)
                powers.update({leaf: powers.get(leaf, 0) + n for leaf, n in right})
                product = frozenset(item for item in powers.items() if item[1])
            total[product] = total.get(product, 0) + c * k
            if not total[product]:
                del total[product]


class _Splitter:
    def __init__(self, far: Asymptotics, spend: Callable[[int], None]) -> None:
        self.far, self.half_plane, self.spend = far, Asymptotics(_HALF_PLANE), spend
        self.cutoff, self.least_dropped = arb(0), arb(0)
        self._delayed: dict[Expr, bool] = {}
        self._known: dict[Expr, _Series] = {}

    def _delay(self, exponent: Expr) -> Exact:
        """a, if the exponent is -a·s + o(s)."""
        for least in range(3):
            germ = self.far.germ(exponent, least)
            if all(rank(m) < rank(_X) for m in germ.rest):
                return -germ.terms.get(_X, 0) if rank(germ.top()) <= rank(_X) else 0
        return 0

    def is_delayed(self, node: Expr) -> bool:
        if node.varies and node not in self._delayed:
            inside = any([self.is_delayed(arg) for arg in node.args])  # noqa: C419
            self._delayed[node] = inside or (node.op == "exp" and self._delay(node.args[0]) != 0)
        return node.varies and self._delayed[node]

    def ratio(self, top: Monomial, bottom: Monomial, reason: str) -> None:
        """Prove top = O(bottom) far out in the right half-plane."""
        if not self.half_plane.region.sup(top.over(bottom)).is_finite():
            raise Unproved(reason)

    def _size(self, expr: Expr) -> Monomial:
        germ = self.half_plane.germ(expr)
        return self._largest([germ.top(), *germ.sizes()])

    def _largest(self, sizes: list[Monomial]) -> Monomial:
        top = max(sizes, key=rank)
        for size in sizes:
            self.ratio(size, top, "none of its terms is the largest throughout the right half-plane")
        return top

    def expand(self, node: Expr, cutoff: arb) -> _Series:
        self.cutoff, self._known = cutoff, {}
        return self._series(node)

    def _series(self, node: Expr) -> _Series:
        if node not in self._known:
            self._known[node] = self._compute(node) if self.is_delayed(node) else self._single(0, node)
        return self._known[node]

    def _single(self, delay: Exact, expr: Expr) -> _Series:
        return _Series({delay: c} if (c := _leaf(expr)) else {}, arb.pos_inf(), self._size(expr))

    def _compute(self, node: Expr) -> _Series:
        if node.op in ("add", "mul"):
            plain = [arg for arg in node.args if not self.is_delayed(arg)]
            parts = [self._series(arg) for arg in node.args if self.is_delayed(arg)]
            if node.op == "add":
                return self._add([self._single(0, tree.add(*plain)), *parts] if plain else parts)
            result = self._single(0, tree.mul(*plain))
            for part in parts:
                result = self._mul(result, part)
            return result
        if node.op == "exp":
            return self._exp(node.args[0])
        if node.op == "pow":
            return self._power(self._series(node.args[0]), from_expr(node.args[1]))
        if node.op == "log":
            delay, lead, _, delta = self._factored(self._series(node.args[0]))
            first = tree.add(tree.mul(to_expr(-delay), VAR), Expr("log", (_formula(lead),)))
            rest = self._composed(delta, lambda n: [0, *(Fraction(-((-1) ** k), k) for k in range(1, n))])
            return self._add([self._single(0, normal_form(first, self.far)), rest])
        raise Unproved(f"hpinv cannot expand {node.op} of a delayed term")

    def _add(self, parts: list[_Series]) -> _Series:
        terms: dict[Exact, _Coefficient] = {}
        for part in parts:
            self.spend(len(part.terms))
            for delay, coefficient in part.terms.items():
                _accumulate(terms.setdefault(delay, {}), coefficient, _UNIT)
        return self._cut(terms, min(p.known for p in parts), self._largest([p.size for p in parts]))

    def _cut(self, terms: dict[Exact, _Coefficient], known: arb, size: Monomial) -> _Series:
        """Terms past ``known`` are incomplete, and join the remainder."""
        return _Series({d: c for d, c in terms.items() if c and not value(d) >= known}, known, size)

    def _past_cutoff(self, delay: arb) -> bool:
        past = delay > self.cutoff
        if past and not self.cutoff < self.least_dropped < delay:
            self.least_dropped = delay.upper()
        return past

    def _mul(self, a: _Series, b: _Series) -> _Series:
        terms: dict[Exact, _Coefficient] = {}
        known = min(_lower(a.known + b.earliest()), _lower(b.known + a.earliest()))
        short, long = sorted((a, b), key=lambda series: len(series.terms))
        for d, left in short.terms.items():
            self.spend(len(left) * sum(map(len, long.terms.values())))
            for e, right in long.terms.items():
                if len(short.terms) > 1 and self._past_cutoff(value(d + e)):
                    known = min(known, self.cutoff)
                else:
                    _accumulate(terms.setdefault(d + e, {}), left, right)
        return self._cut(terms, known, a.size.times(b.size))

    def _factored(self, u: _Series) -> tuple[Exact, _Coefficient, Monomial, _Series]:
        """(d, lead, its exact size, delta) with u = e^(-ds) · lead · (1 + delta), where delta is bounded."""
        if not u.terms:
            raise _ShortError
        d = min(u.terms, key=rough)
        if any(sign(e + -d) != 1 for e in u.terms if e != d) or not u.known > value(d):
            raise Unproved("two of its delays cannot be told apart")
        lead = u.terms[d] if len(u.terms[d]) == 1 else _leaf(_formula(u.terms[d]))
        size = self.half_plane.expansion(_formula(lead)).factored(self.half_plane.germ(_formula(lead)))[0]
        self.ratio(u.size, size, "a delayed term outgrows the one before it, so poles run off to the right")
        inverse = _raised(lead, -1)
        terms: dict[Exact, _Coefficient] = {}
        for e, coefficient in u.terms.items():
            if e != d:
                _accumulate(terms.setdefault(e + -d, {}), coefficient, inverse)
        return d, lead, size, _Series(terms, _lower(u.known - value(d)), ONE)

    def _power(self, u: _Series, a: Exact) -> _Series:
        if isinstance(a, int) and a != -1:
            result = self._single(0, UNIT)
            for digit in bin(abs(a))[2:]:
                result = self._mul(result, result)
                result = self._mul(result, u) if digit == "1" else result
            return result if a >= 0 else self._power(result, -1)
        d, lead, size, delta = self._factored(u)
        if a == -1:
            first, rest = _raised(lead, -1), self._geometric(delta)
        else:
            first = _leaf(normal_form(tree.power(_formula(lead), to_expr(a)), self.far))
            rest = self._composed(delta, lambda n: taylor(lambda k: (a + -k) * Fraction(1, k + 1), n))
        return self._mul(_Series({d * a: first}, arb.pos_inf(), size.raised(a)), rest)

    def _geometric(self, delta: _Series) -> _Series:
        """v = 1/(1 + delta), by v = 1 - delta·v in order of delay."""
        steps = {e: _scaled(c, -1) for e, c in delta.terms.items()}
        terms: dict[Exact, _Coefficient] = {}
        pending: dict[Exact, _Coefficient] = {0: dict(_UNIT)}
        queue: list[tuple[Fraction | int, int, Exact]] = [(0, 0, 0)]
        known, count = delta.known, 0
        while queue:
            d = heapq.heappop(queue)[2]
            coefficient = pending.pop(d)
            _accumulate(terms.setdefault(d, {}), coefficient, _UNIT)
            for e, step in steps.items():
                self.spend(4 + len(step) * len(coefficient))
                if self._past_cutoff(value(d + e)):
                    known = min(known, self.cutoff)
                    continue
                if d + e not in pending:
                    heapq.heappush(queue, (rough(d + e), count := count + 1, d + e))
                _accumulate(pending.setdefault(d + e, {}), coefficient, step)
        return self._cut(terms, known, ONE)

    def _composed(self, delta: _Series, coefficients: Callable[[int], list[Exact]]) -> _Series:
        """A power series in delta, whose terms are bounded and have positive delays."""
        step = delta.earliest()
        if not step.is_finite():
            return self._single(0, to_expr(coefficients(1)[0]))
        count = int((self.cutoff / step).upper().floor().unique_fmpz()) + 2
        self.spend(count * 20)
        power, parts = self._single(0, UNIT), []
        for c in coefficients(count):
            parts.append(power._replace(terms={d: _scaled(k, c) for d, k in power.terms.items() if c}))
            power = self._mul(power, delta)
        return self._add([*parts, _Series({}, _lower(step * count), ONE)])

    def _exp(self, exponent: Expr) -> _Series:
        terms = as_sum(exponent)
        plain = {key: c for key, c in terms.items() if not self.is_delayed(key)}
        rest = self._single(0, UNIT)
        if len(plain) < len(terms):
            u = self._series(from_sum({key: c for key, c in terms.items() if key not in plain}))
            self.ratio(u.size, ONE, "a delayed term in an exponent is not bounded")
            if not u.known > 0 or any(sign(d) != 1 for d in u.terms if d != 0):
                raise Unproved("an exponent in it grows exponentially")
            plain = combination([(1, plain), (1, as_sum(_formula(u.terms.get(0, {}))))])
            delta = _Series({d: c for d, c in u.terms.items() if d != 0}, u.known, ONE)
            rest = self._composed(delta, lambda n: taylor(lambda k: Fraction(1, k + 1), n))
        delay = self._delay(from_sum(plain))
        return self._mul(self._single(delay, exponential(combination([(1, plain), (delay, {VAR: 1})]))), rest)


def _lower(x: arb) -> arb:
    return x.lower() if x.is_finite() else arb.pos_inf()


def _raised(single: _Coefficient, n: int) -> _Coefficient:
    ((product, c),) = single.items()
    return {frozenset((leaf, k * n) for leaf, k in product): raised(c, n)}
