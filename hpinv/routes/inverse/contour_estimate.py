"""An estimate from values off the real axis, for a transform about which nothing is proved.

Cauchy's theorem tests that no singularity lies to the right of a hyperbola. The estimate is the sum along it,
and a second hyperbola, which shares no node with it, gives the error.
"""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from hpinv import limits
from hpinv.balls.numbers import ball, fraction, log_size, short_decimal, total, widen
from hpinv.balls.precision import precision
from hpinv.balls.printing import upper_text
from hpinv.errors import GoalError, InputError
from hpinv.formulas import tree
from hpinv.formulas.algebra import UNIT, as_sum, expanded, substitute
from hpinv.formulas.constants import Exact, sign, to_expr, value
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import VAR, Expr
from hpinv.plans.inverse.tolerances import Goal, Group
from hpinv.plans.search import LN10
from hpinv.proofs.hypotheses import guessed
from hpinv.proofs.inverse.contour import Hyperbola
from hpinv.proofs.inverse.superposition import Enclosure, balls
from hpinv.routes.inverse.assembly import TOO_COSTLY, Job, Part
from hpinv.routes.inverse.estimate import Estimate
from hpinv.routes.inverse.stated_sector import Called
from hpinv.sources.complex_values import complex_values
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula, Rewritten
from hpinv.sources.source import Source
from hpinv.work import spend

#: (θ, damping · t) of each try: ever narrower for oscillations, and ever more damped for growth.
_TRIES = ((1.1, 1), (0.6, 3), (1.0, 12), (0.25, 4), (0.08, 6), (0.6, 50), (0.02, 8), (0.15, 200))
#: Singularities are looked for as far as |s| = this over t.
_REACH = 1e6
_BATCH = 32
#: The logarithm of a power of s rises by less than this as s doubles.
_STEEPEST = 10

GUESSES = guessed(
    "F is not proved analytic to the right of the contour: Cauchy's theorem holds there within the error, "
    "and two contours agree",
    "the estimate takes for granted that f has no ripple or growing part that is too weak to show in the "
    "samples, or more than about 10,000 times faster than 1/t; impulses at t = 0 are not listed",
)


class _Rule(NamedTuple):
    """The nodes β of a hyperbola, each with its term step · β' F(damping + β)/π."""

    damping: Fraction
    betas: list[acb]
    terms: list[acb]

    def at(self, t: arb, nats: float) -> arb:
        near = itertools.takewhile(lambda pair: not pair[0].real * t < -2 * nats, zip(self.betas, self.terms))
        waves = (term * (beta * t).exp() for beta, term in near)
        return total(wave.imag for wave in waves) * (ball(self.damping) * t).exp()

    def residuals(self, power: int, nats: float) -> list[tuple[arb, arb]]:
        """|∫ F K| and ∫ |F K| for kernels K = (R/(β + R))^power. The first vanishes if F is analytic."""
        found, radius = list[tuple[arb, arb]](), (abs(self.betas[-1]) * math.exp(-nats / power)).mid()
        while not found or 16 * radius > abs(self.betas[0]):
            parts = [term * (radius / (beta + radius)) ** power for beta, term in zip(self.betas, self.terms)]
            found.append((total(part.imag for part in parts).abs_lower(), total(map(abs, parts))))
            radius /= 16
        return found


class ContourEstimate(Called):
    """The original of a formula or a function that takes complex numbers."""

    def __init__(self, source: Source, least_damping: Fraction) -> None:
        assert isinstance(source.origin, Evaluator)
        self.source, self.origin, self.least_damping = source, source.origin, least_damping

    def job(self, group: Group, goal: Goal) -> Job:
        return Job(0, lambda failure: self._best(group, goal, failure))

    def _best(self, group: Group, goal: Goal, failure: Fraction) -> Enclosure:
        best = None
        for opening, product in _TRIES:
            if goal.is_limited and best and product > 6:
                continue
            if found := self._try(group, goal, opening, product):
                if best is None or _log_radius(found) < _log_radius(best) - 1:
                    best = found
                elif goal.is_limited:
                    break
                if not goal.misses(best.values):
                    return best
        if best:
            return best._replace(final=goal.is_limited)
        if isinstance(self.origin, Formula) and goal.method == "estimate":
            return self._on_the_real_axis(group, goal, failure)
        raise self._no_estimate(group)

    def _no_estimate(self, group: Group) -> GoalError:
        return GoalError(
            f"{self.source.label} gives no estimate at t = {upper_text(ball(group.times[0][0]), 6)}, since "
            "independent rules disagree. It seems to have a delay, a fast oscillation, a branch cut that "
            "leaves the negative axis, or errors that sample_digits should state. Take a delay out, or give "
            "a damping to the right of its singularities"
        )

    def _try(self, group: Group, goal: Goal, opening: float, product: float) -> Enclosure | None:
        """An estimate, unless Cauchy's theorem fails."""
        sought = goal.nats + goal.spare + product + 6
        if goal.sample_digits:
            sought = min(sought, goal.sample_digits * LN10 + 4)
        nats, power = 1.3 * sought + 12, max(4, round(sought / 6))
        with precision(round(1.45 * nats) + 64):
            first = self._rule(group, opening, product, nats, _REACH)
            if first is None:
                return None
            residuals = first.residuals(power, 0.85 * nats)
            if not all(residual <= size * math.exp(-min(sought, 700)) for residual, size in residuals):
                return None
            second = self._rule(group, 0.85 * opening, 1.3 * product, nats, 0)
            if second is None:
                return None
            values = []
            for t in balls(group.times):
                a, b = first.at(t, nats), second.at(t, nats)
                floor = residuals[-1][1] * arb(-sought).exp() * (ball(first.damping) * t).exp()
                values.append(widen(a, 10 * abs(a.mid() - b.mid()) + floor))
        about = {"method": "contour", "damping": first.damping, "samples": len(first.betas + second.betas)}
        return Enclosure(values, GUESSES, {"aliasing": arb(1)}, about)

    def _rule(self, group: Group, opening: float, product: float, nats: float, reach: float) -> _Rule | None:
        """Nodes for the times, and then as far as ``reach`` over t while F has values that matter."""
        damping = self.least_damping + short_decimal(fraction(product / group.latest), 2)
        scale, alpha, step = (nats / 12 / group.latest).mid(), opening / 2, 0.9 * math.pi * opening / nats
        log_span = math.log(2) - log_size(scale * group.earliest)
        needed = math.ceil((log_span + math.log(1.3 * nats / math.sin(alpha))) / step)
        count = max(needed, math.ceil((log_span + math.log(reach or 1)) / step))
        digits = math.ceil(nats / LN10)
        spend(
            3 * self.origin.work(count, digits) + limits.work(150 * count * len(group.times), 3.4 * digits),
            TOO_COSTLY,
        )
        path, rule = Hyperbola(scale, alpha, step, 0, (), ()), _Rule(damping, [], [])
        for start in range(0, count, _BATCH):
            betas, weights = path.nodes(start, min(start + _BATCH, count))
            values = complex_values(self.source, [beta + ball(damping) for beta in betas], digits)
            rule.betas.extend(betas[: len(values)])
            rule.terms.extend(map(acb.__mul__, weights, values))
            if len(values) < len(betas):
                break
        return rule if len(rule.terms) >= needed else None

    def _on_the_real_axis(self, group: Group, goal: Goal, failure: Fraction) -> Enclosure:
        """A formula's principal values may be cut where its continuation is not. Two dampings must agree."""
        dampings = (
            self.least_damping + short_decimal(fraction(k / group.latest), 2) * (k > 0) for k in (0, 3)
        )
        try:
            first, second = (Estimate(self.source, d).job(group, goal).run(failure / 2) for d in dampings)
        except (GoalError, InputError):
            raise self._no_estimate(group) from None
        if not all(map(arb.overlaps, first.values, second.values)):
            raise self._no_estimate(group)
        return first


def estimated_parts(source: Source, damping: Fraction) -> list[Part]:
    """One part, or for a formula whose terms have factors exp(-a*s), one for each delay a.

    Such a factor is no delay if the rest grows exponentially, as in exp(-s)*besseli(0, s).
    """
    delayed: dict[Exact, list[Expr]] = {}
    terms = (
        expanded(source.origin.expr, lambda x: bool(_delay(x))) if isinstance(source.origin, Formula) else {}
    )
    for product, c in terms.items():
        factors = (
            tree.power(substitute(x, tree.num(0)) if _delay(x) else x, tree.num(k)) for x, k in product
        )
        rest = tree.mul(to_expr(c), *sorted(factors, key=repr))
        delayed.setdefault(sum(_delay(x) * k for x, k in product), []).append(rest)
    rests = {delay: tree.add(*each) for delay, each in delayed.items()}
    if not any(rests) or not all(_is_like_a_power(f, delay) for delay, f in rests.items() if delay):
        return [Part(0, 1, ContourEstimate(source, damping))]
    origins = {delay: Rewritten(f, source.label) for delay, f in rests.items()}
    return [Part(d, 1, ContourEstimate(replace(source, origin=f), damping)) for d, f in origins.items()]


def _delay(node: Expr) -> Exact:
    """a, if the node is exp(b - a*s) with a > 0, and otherwise 0."""
    rate = as_sum(node.args[0]) if node.op == "exp" else {}
    return -rate[VAR] if rate.keys() - {UNIT} == {VAR} and sign(rate[VAR]) < 0 else 0


def _is_like_a_power(expr: Expr, delay: Exact) -> bool:
    """Whether it is seen to grow no faster than a power of s, as far past 1/delay as it has values."""
    for far in (2**24, 2**15, 2**8):
        with precision(256):
            before, after = evaluate(expr, [(k * far / value(delay)).mid() for k in (1, 2)])
        if min(before.rel_accuracy_bits(), after.rel_accuracy_bits()) > 0:
            return not log_size(after) > log_size(before) + _STEEPEST
    return False


def _log_radius(enclosure: Enclosure) -> float:
    return max(log_size(x.rad()) for x in enclosure.values)
