"""``hpinv.moments``: the integrals of powers of E."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Unpack

from hpinv import limits
from hpinv.balls.numbers import Number, brief, exact, positive, rounded_down, rounded_up
from hpinv.balls.points import points
from hpinv.errors import InputError, LimitError
from hpinv.proofs.hypotheses import verdict
from hpinv.results.moments import Moments
from hpinv.routes.moments.orders import find_moments
from hpinv.routes.readings import narrowed
from hpinv.routes.weights.tolerant import checked
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.verbs.calling import verb

_LARGEST_ORDER = 100
_MOST_ORDERS = 1000


@verb
def moments(
    transform: Transform,
    orders: Number | Iterable[Number],
    *,
    shift: Number = 0,
    ceiling: Number | None = None,
    higher_moment: str | Sequence[Number] | None = None,
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Moments:
    """Balls that contain ∫ (E - shift)^k dμ(E) for each real order k, from samples on the positive axis.

    A negative order needs what ``mellin`` needs at α = -k. An order k ≥ 0 needs a positive measure or a
    majorant, a gap, and a bound on the high energies: ``ceiling`` or ``higher_moment``. A matrix, a density
    on a finite range, and a formula that is analytic at β = 0 prove that bound themselves.

    Args:
        transform: A formula, a function, samples, or a source. Samples that are not on a logarithmic grid
            give the orders 0, 1, 2, … only.
        orders: Numbers, or "START:STOP:COUNT".
        shift: The energy about which the moments are taken. Only the orders 0, 1, 2, … allow weight below it.
        ceiling: States that μ has no support above this energy.
        higher_moment: (n, B) states ∫ |E - shift|^n d|μ| ≤ B, for a whole n above every order.
        max_work: The budget of work, in units of about a second.
        options: The accuracy and the other hypotheses; see ``hpinv.source``.
    """
    given = source(transform, **options)
    wanted, about, higher = _orders(orders), exact(rounded_down(shift), "shift"), _higher(higher_moment)
    if ceiling is not None:
        given = replace(given, stated=replace(given.stated, ceiling=exact(rounded_up(ceiling), "ceiling")))
    given = checked(narrowed(given) if given.stated.positive else given)
    found = find_moments(given, sorted(set(wanted)), about, higher)
    return Moments(
        claim="exact",
        **verdict(given.value_hypotheses, found.hypotheses, given.value_notes),
        source=given.label,
        parameters={"shift": about},
        at=wanted,
        values=tuple(found.values[order] for order in wanted),
    )


def _orders(orders: Number | Iterable[Number]) -> tuple[Fraction, ...]:
    """Exact, as 1/3 is a natural order."""
    if isinstance(orders, str):
        orders = points(orders, name="orders").decimals if ":" in orders else orders.split(",")
    elif (
        not isinstance(orders, Iterable) or isinstance(orders, bytes) or getattr(orders, "shape", None) == ()
    ):
        orders = [orders]
    result = tuple(exact(rounded_down(order), "each order") for order in islice(orders, _MOST_ORDERS + 1))
    if not result:
        raise InputError("orders is empty")
    if len(result) > _MOST_ORDERS or max(map(abs, result)) > _LARGEST_ORDER:
        raise LimitError(
            f"the limits are {_MOST_ORDERS:,} orders, each between -{_LARGEST_ORDER} and {_LARGEST_ORDER}"
        )
    return result


def _higher(value: str | Sequence[Number] | None) -> tuple[int, Fraction] | None:
    if value is None:
        return None
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, Sequence) or len(parts) != 2:
        raise InputError(f"higher_moment must be (order, bound), not {brief(value)}")
    order = exact(parts[0], "higher_moment's order")
    if order.denominator != 1 or not 1 <= order <= 4 * _LARGEST_ORDER:
        raise InputError(f"higher_moment's order must be a whole number from 1 to {4 * _LARGEST_ORDER}")
    return int(order), positive(rounded_up(parts[1]), "higher_moment's bound")
