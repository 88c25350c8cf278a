"""A density as the user gave it, and the integrand that it makes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import arb

from hpinv.balls.numbers import Number, ball, brief, exact
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError, LimitError, ProofError
from hpinv.formulas.constants import Unproved
from hpinv.formulas.local_forms import LocalForms
from hpinv.formulas.tree import Expr
from hpinv.proofs.densities import ends
from hpinv.proofs.densities.discs import FormulaDiscs, FunctionValues
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.profile import Head, Tail
from hpinv.proofs.properties import Envelope

_MOST_BREAKS = 1000


def read_range(between: str | Iterable[Number]) -> tuple[tuple[Fraction, ...], bool]:
    """The finite ends and breaks, and whether the range goes on to infinity."""
    given = between.split(",") if isinstance(between, str) else between
    items = list(islice(given, _MOST_BREAKS + 1)) if isinstance(given, Iterable) else []
    if len(items) < 2:
        raise InputError(f'between must be (low, high), such as (0, 1) or (0, "inf"), not {brief(between)}')
    if len(items) > _MOST_BREAKS:
        raise LimitError(f"between has more points than the limit of {_MOST_BREAKS:,}")
    infinite = not isinstance(items[-1], int | Fraction) and (
        str(items[-1]).strip("[+] ").lower() in ("inf", "infinity", "oo", "∞")
    )
    points: tuple[Fraction, ...] = (exact(items[0], "the lower end of between"),)
    points += tuple(exact(x, "each later point of between") for x in items[1 : len(items) - infinite])
    if any(a >= b for a, b in zip(points, points[1:])):
        raise InputError(f"the points of between must rise, not {brief(between)}")
    return points, infinite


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
        if head.power >= 1:
            raise InputError(f"the density is not integrable, or not provably so, just {where}")
        end = head.end if room is None else head.end.min(ball(room)).lower()
        if head.power == 0 and self.end_bound is None:  # A germ's bound is loose where terms cancel.
            (value,) = on_axis([ball(point) + side * end * arb(0.5, 0.5)])
            if 16 * abs(value) < head.size:
                return Head(value.abs_upper(), head.power, end)
        return Head(head.size, head.power, end)

    def _unclipped_head(self, point: Fraction, side: int) -> Head:
        if (bound := self.end_bound) is not None:
            return Head(ball(bound.size), bound.power, ball(bound.edge).lower())
        if isinstance(self.density, Expr):
            return ends.head_of(self.density, point, side)
        raise Unproved("the function has no finite value there")

    def _tail(self) -> Tail:
        if (bound := self.tail_bound) is not None:
            return Tail(ball(bound.size), bound.power, arb(0), ball(bound.edge).upper())
        remedy = "state tail_bound=(C, q): |density| <= C r^-q at a distance r >= 1 above the lower end"
        if not isinstance(self.density, Expr):
            raise InputError(f"a function's values say nothing about an infinite range: {remedy}")
        try:
            return ends.tail_of(self.density, self.points[0])
        except Unproved as error:
            raise ProofError(
                f"no power of E is proved to bound the density at infinity: {error}. If one does, {remedy}"
            ) from None


def _bounded(on_axis: Callable[[list[arb]], list[arb]], point: Fraction, side: int, room: Fraction) -> Head:
    """A constant bound from one ball beside the point. Its size is not finite if there is none."""
    for halvings in (1, 4, 8, 16, 32):
        end = ball(room / 2**halvings).lower()
        (value,) = on_axis([ball(point) + side * end * arb(0.5, 0.5)])
        if value.is_finite():
            break
    return Head(value.abs_upper(), Fraction(0), end)
