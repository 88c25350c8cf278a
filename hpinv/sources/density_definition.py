"""A density as the user gave it, and the integrand that it makes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import acb, arb

from hpinv.balls.numbers import Number, ball, brief, exact, rounded_down, rounding_guess
from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored
from hpinv.errors import HpinvError, InputError, LimitError, ProofError
from hpinv.formulas.constants import Unproved
from hpinv.formulas.local_forms import LocalForms
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.ends import plan_tail
from hpinv.proofs.densities import end_bounds
from hpinv.proofs.densities.analyticity import FormulaDiscs
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.profile import Head, Tail
from hpinv.proofs.properties import Envelope
from hpinv.sources.function import mpmath_beyond_balls

_MOST_BREAKS = 1000


def read_range(between: str | Iterable[Number]) -> tuple[tuple[Fraction, ...], bool, str | None]:
    """The finite ends and breaks, whether the range goes on to infinity, and a word if one is rounded."""
    given = between.split(",") if isinstance(between, str) else between
    items = list(islice(given, _MOST_BREAKS + 1)) if isinstance(given, Iterable) else []
    if len(items) < 2:
        raise InputError(f'between must be (low, high), such as (0, 1) or (0, "inf"), not {brief(between)}')
    if len(items) > _MOST_BREAKS:
        raise LimitError(f"between has more points than the limit of {_MOST_BREAKS:,}")
    infinite = not isinstance(items[-1], int | Fraction) and (
        str(items[-1]).strip("[+] ").lower() in ("inf", "infinity", "oo", "∞")
    )
    guess, items = rounding_guess(items, "between"), list(map(rounded_down, items))
    points: tuple[Fraction, ...] = (exact(items[0], "the lower end of between"),)
    points += tuple(exact(x, "each later point of between") for x in items[1 : len(items) - infinite])
    if any(a >= b for a, b in zip(points, points[1:])):
        raise InputError(f"the points of between must rise, not {brief(between)}")
    return points, infinite, guess


@stored
@dataclass(frozen=True)
class Definition:
    """A density, its range, and the bounds that the user states."""

    density: Expr | Callable[..., Any]
    points: tuple[Fraction, ...]
    infinite: bool
    end_bound: Envelope | None
    tail_bound: Envelope | None

    def assumptions(self) -> tuple[str, ...]:
        lines = []
        if not isinstance(self.density, Expr):
            lines.append("the density returns balls that contain f, finite only where f is analytic if asked")
        for bound, where in (
            (self.end_bound, "at a distance r <= {} from an end or a break"),
            (self.tail_bound, "at a distance r >= {} above the lower end"),
        ):
            if bound is not None:
                size, power, edge = map(exact_text, (bound.size, -bound.power, bound.edge))
                lines.append(f"|density| <= {size} * r^{power} {where.format(edge)}")
        return tuple(lines)

    def integrand(self) -> Integrand:
        start, last = self.points[0], None if self.infinite else self.points[-1]
        if isinstance(self.density, Expr):
            try:
                on_axis, on_disc = LocalForms(self.density).evaluate, FormulaDiscs(self.density, start)
                cost = on_disc.cost
            except Unproved as error:
                raise ProofError(f"the density cannot be proved analytic: {error}. Pass a function") from None
        else:
            values = FunctionValues(self.density, start)
            on_axis, on_disc = values.on_axis, values.on_disc  # type: ignore[assignment]
            cost = 0.0
        sides = [(x, 1) for x in self.points if x != last] + [(x, -1) for x in self.points[1:]]
        heads = {(x - start, side): self._head(x, side, on_axis) for x, side in sides}
        length, tail = (None, self._tail()) if last is None else (last - start, None)
        return Integrand(on_axis, on_disc, start, length, heads, tail, cost=cost)

    def _head(self, point: Fraction, side: int, on_axis: Callable[[list[arb]], list[arb]]) -> Head:
        """A bound beside a point, which reaches no further than the next one."""
        room = min((side * (x - point) for x in self.points if side * (x - point) > 0), default=None)
        where = f"{'above' if side > 0 else 'below'} E = {exact_text(point)}"
        try:
            head = self._unclipped_head(point, side)
        except Unproved as error:
            head = _bounded(on_axis, point, side, room or Fraction(1))
            if not head.size.is_finite():
                raise ProofError(
                    f"no bound on the density is proved just {where}: {error}. If it is real and integrable "
                    "there, state end_bound=(C, p): |density| <= C r^-p within r <= 1 of each end"
                ) from None
        if (clipped := end_bounds.integrable_head(head, room)) is None:
            raise InputError(f"the density is not integrable, or not provably so, just {where}")
        if clipped.power == 0 and self.end_bound is None:  # A germ's bound is loose where terms cancel.
            constant = end_bounds.constant_head(on_axis, point, side, clipped.end)
            return constant if 16 * constant.size < clipped.size else clipped
        return clipped

    def _unclipped_head(self, point: Fraction, side: int) -> Head:
        if (bound := self.end_bound) is not None:
            return Head(ball(bound.size), bound.power, ball(bound.edge).lower())
        if isinstance(self.density, Expr):
            return end_bounds.head_of(self.density, point, side, plan_tail)
        raise Unproved("the function has no finite value there")

    def _tail(self) -> Tail:
        if (bound := self.tail_bound) is not None:
            return Tail(ball(bound.size), bound.power, arb(0), ball(bound.edge).upper())
        remedy = "state tail_bound=(C, q): |density| <= C r^-q at a distance r >= 1 above the lower end"
        if not isinstance(self.density, Expr):
            raise InputError(f"a function's values say nothing about an infinite range: {remedy}")
        try:
            return end_bounds.tail_of(self.density, self.points[0], plan_tail)
        except Unproved as error:
            raise ProofError(
                f"no power of E is proved to bound the density at infinity: {error}. If one does, {remedy}"
            ) from None


def _bounded(on_axis: Callable[[list[arb]], list[arb]], point: Fraction, side: int, room: Fraction) -> Head:
    """A constant bound from one ball beside the point. Its size is not finite if there is none."""
    for halvings in (1, 4, 8, 16, 32):
        head = end_bounds.constant_head(on_axis, point, side, ball(room / 2**halvings).lower())
        if head.size.is_finite():
            break
    return head


class FunctionValues:
    """A function f(z, analytic) on complex balls, as ``acb.integral`` takes it."""

    def __init__(self, function: Callable[[acb, bool], Any], start: Fraction) -> None:
        self.function, self.start = function, start

    def _call(self, z: acb, analytic: bool) -> acb:
        try:
            with mpmath_beyond_balls():
                value = self.function(z, analytic)
        except HpinvError:
            raise
        except Exception as error:
            raise InputError(
                f"the density raised {type(error).__name__} at E = {z.real.mid().str(8, radius=False)}: "
                f"{error}. It must be a function f(z, analytic) on acb, as for acb.integral"
            ) from error
        if not isinstance(value, arb | acb | int):
            raise InputError(f"the density returned {brief(value)}, not a ball")
        return +acb(value)

    def on_axis(self, points: Sequence[arb]) -> list[arb]:
        values = (self._call(acb(x), False) for x in points)
        return [z.real if z.imag.contains(0) else arb.nan() for z in values]

    def on_disc(self, centre: arb, radius: arb) -> arb:
        value = self._call(acb(ball(self.start) + centre + arb(0, radius), arb(0, radius)), True)
        return value.abs_upper() if value.is_finite() else arb.pos_inf()
