"""A formula goes in, and its delayed parts and impulses come out, or the reason why it has no original."""

import functools
from fractions import Fraction
from typing import NamedTuple

from hpinv import limits
from hpinv.balls.numbers import fraction, log_size
from hpinv.balls.points import Points
from hpinv.balls.precision import bits_for
from hpinv.balls.printing import exact_text
from hpinv.errors import LimitError, NoOriginalError, ProofError
from hpinv.formulas.constants import Exact, Unproved, sign, to_expr, value
from hpinv.formulas.monomials import Monomial, rank
from hpinv.formulas.text import formula_text
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.half_plane import delay_degree, growing_terms, split_delays, widest_proof
from hpinv.plans.inverse.tolerances import Goal, Group
from hpinv.proofs.formulas.delays import Piece
from hpinv.proofs.formulas.wide import GrowthError, WideProof
from hpinv.proofs.inverse import powers
from hpinv.routes.inverse.assembly import Job, Part, Route
from hpinv.routes.inverse.methods import Methods
from hpinv.sources.source import Source
from hpinv.work import allowance

DELTAS = "For a train of deltas, use spectrum or eigenvalues"
#: Expanding the delays may take about a hundredth of the budget, so that a refusal comes soon.
_OPERATIONS_A_UNIT = 2500


class Delta(NamedTuple):
    """weight · δ^(order)(t - delay)."""

    delay: Exact
    order: int
    weight: Exact


class _Power(NamedTuple):
    """The original of a power of s and of log s, which is unbounded at t = 0."""

    monomial: Monomial

    def initial_value(self) -> None:
        return None

    def job(self, group: Group, goal: Goal) -> Job:
        steepness = (float(self.monomial.power) + 2) * abs(log_size(group.earliest))
        bits = bits_for(goal.digits) + 64 + round(1.5 * (max(sum(goal.gain), 0) + goal.spare + steepness))
        work = limits.work(200 * len(group.times), bits)
        return Job(work, lambda _: powers.power_original(self.monomial, group.times, bits))


def formula_parts(
    expr: Expr, source: Source, at: Points, damping: Fraction
) -> tuple[list[Part], list[Delta]]:
    """The delayed pieces of a formula that are transforms of functions for t > 0, and its impulses."""
    routes, parts, has_deltas = dict[Expr | Monomial, Route](), [], False
    horizon = at.ends[1]
    for delay, weight, piece in (pieces := _pieces(expr, source.label, horizon)):
        if sign(delay) < 0:
            raise NoOriginalError(
                f"{source.label} grows like {_shift(-delay)}, so its original starts before t = 0. "
                f"Multiply it by {_shift(delay)}, and add {delay_text(-delay)} to the times"
            )
        terms, proof = _separated(piece, source.label)
        if proof is not None:
            parts.append(Part(delay, weight, routes.setdefault(piece, Methods(proof, source, damping))))
        for m, c in terms.items():
            if powers.impulse_order(m) is not None:
                has_deltas = True
            else:
                parts.append(Part(delay, weight * c, routes.setdefault(m, _Power(m))))
    return parts, _all_deltas(expr, source.label, horizon, pieces) if has_deltas else []


def _pieces(expr: Expr, label: str, horizon: Fraction) -> list[Piece]:
    most = max(allowance(), limits.MAX_WORK)
    left = most * _OPERATIONS_A_UNIT

    def count(operations: int) -> None:
        nonlocal left
        left -= min(operations, 10**30)
        if left < 0:
            raise LimitError(
                f"{label} has too many delayed terms up to t = {exact_text(horizon)} for a budget "
                f"of {most:g} units of work: ask for earlier times, or raise max_work (--max-work)"
            )

    return split_delays(expr, horizon, count)


@functools.lru_cache(maxsize=256)
def _separated(piece: Expr, label: str) -> tuple[dict[Monomial, Exact], WideProof | None]:
    """A piece's powers that do not tend to zero, and the proof that the rest does, unless there is none."""
    try:
        return {}, widest_proof(piece)
    except GrowthError as error:
        if error.monomial.exponential:
            raise NoOriginalError(
                f"{label} outgrows every power of s, so it is not a Laplace transform: check its signs"
            ) from None
    proof = widest_proof(powers.without(piece, terms := growing_terms(piece)))
    return terms, None if proof.is_zero else proof


def _all_deltas(expr: Expr, label: str, horizon: Fraction, pieces: list[Piece]) -> list[Delta]:
    """The impulses, also those after the horizon, unless they go on for ever.

    A train that goes on past the formula's degree in its delays shows within as much again. It still ends if
    its pieces grow ever more slowly with s, as those of s³/(s + exp(-s)) do.
    """
    start, before = delay_degree(expr), None
    while True:
        deltas, later = [], []
        for delay, weight, piece in _pieces(expr, label, 2 * start) if 2 * start > horizon else pieces:
            terms = _separated(piece, label)[0]
            orders = {order: c for m, c in terms.items() if (order := powers.impulse_order(m)) is not None}
            deltas += [Delta(delay, order, weight * c) for order, c in orders.items()]
            if orders and (at := fraction(value(delay).lower())) > start:
                later.append((at, max(map(rank, terms))))
        if not later:
            return deltas
        growth = max(size for _, size in later)
        if before is not None and growth >= before:
            first = ", ".join(list(dict.fromkeys(delay_text(delta.delay) for delta in deltas))[:3])
            raise NoOriginalError(
                f"the original of {label} holds an endless train of deltas, at t = {first}, ..., so it is "
                f"not a function. Divide by s to get its integral. {DELTAS}"
            )
        start, before = max(2 * start, later[0][0] * Fraction(10_001, 10_000)), growth


def delay_text(x: Exact) -> str:
    text = formula_text(to_expr(x))
    return text if len(text) < 40 else value(x).str(12, radius=False)


def _shift(rate: Exact) -> str:
    factor = f"({delay_text(rate)})" if " " in delay_text(rate) else delay_text(rate)
    return f"exp({factor}*s)".replace("exp(1*", "exp(").replace("exp(-1*", "exp(-")


def unproved(label: str, error: Unproved | RecursionError) -> ProofError:
    reason = error if isinstance(error, Unproved) else "it is nested too deeply"
    return ProofError(
        f"{label} is not proved analytic and decaying beyond a right half-plane: {reason}. For an estimate, "
        'pass method="estimate" (--method estimate). If you know that it is, state sector, near_zero and '
        "near_infinity (--sector, --near-zero, --near-infinity). Or use spectrum for a smeared original"
    )
