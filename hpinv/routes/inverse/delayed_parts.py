"""A formula goes in, and its delayed parts come out, or the reason why its original is no function."""

from fractions import Fraction

from hpinv import limits
from hpinv.balls.points import Points
from hpinv.balls.printing import exact_text
from hpinv.errors import LimitError, ProofError
from hpinv.formulas.constants import Exact, Unproved, sign, to_expr, value
from hpinv.formulas.monomials import ONE
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.half_plane import split_delays
from hpinv.proofs.formulas.wide import GrowthError
from hpinv.routes.inverse.assembly import Part
from hpinv.routes.inverse.methods import Methods
from hpinv.sources.source import Source
from hpinv.work import allowance

DELTAS = "For a train of deltas, use spectrum or eigenvalues"
#: Expanding the delays may take about a hundredth of the budget, so that a refusal comes soon.
_OPERATIONS_A_UNIT = 2500


def formula_parts(expr: Expr, source: Source, at: Points, damping: Fraction) -> list[Part]:
    """The delayed pieces of a formula, each with the proof that it is the transform of a function."""
    horizon, most = at.ends[1], max(allowance(), limits.MAX_WORK)
    left = most * _OPERATIONS_A_UNIT

    def count(operations: int) -> None:
        nonlocal left
        left -= min(operations, 10**30)
        if left < 0:
            raise LimitError(
                f"{source.label} has too many delayed terms up to t = {exact_text(horizon)} for a budget "
                f"of {most:g} units of work: ask for earlier times, or raise max_work (--max-work)"
            )

    routes, parts = dict[Expr, Methods](), []
    for delay, weight, piece in split_delays(expr, horizon, count):
        if sign(delay) < 0:
            raise ProofError(
                f"{source.label} grows like {_shift(-delay)}, so its original starts before t = 0. "
                f"Multiply it by {_shift(delay)}, and add {_text(-delay)} to the times"
            )
        if piece not in routes:
            try:
                routes[piece] = Methods(piece, source, damping)
            except GrowthError as error:
                raise _not_a_function(source.label, delay, weight, error) from None
        parts.append(Part(delay, weight, routes[piece]))
    return parts


def _text(x: Exact) -> str:
    text = repr(to_expr(x))
    if len(text) >= 40:
        return value(x).str(12, radius=False)
    return text[1:-1] if text.startswith("(") else text


def _shift(rate: Exact) -> str:
    factor = f"({_text(rate)})" if " " in _text(rate) else _text(rate)
    return f"exp({factor}*s)".replace("exp(1*", "exp(").replace("exp(-1*", "exp(-")


def _not_a_function(label: str, delay: Exact, weight: Exact, growth: GrowthError) -> ProofError:
    if growth.monomial == ONE:
        size = _text(weight * growth.coefficient)
        term = f"{size}*{_shift(-delay)}".removeprefix("1*") if delay else size
        return ProofError(
            f"the original of {label} holds a delta of weight {size} at t = {_text(delay)}, so it is not a "
            f"function. Subtract {term} to get the rest, or divide by s to get its integral. {DELTAS}"
        )
    if growth.monomial.exponential:
        return ProofError(
            f"{label} outgrows every power of s, so it is not a Laplace transform: check its signs"
        )
    return ProofError(
        f"{label} does not tend to zero for large s, so its original is not a function but a distribution, "
        f"singular at t = {_text(delay)}. Divide it by a power of s to get an integral of the original"
    )


def unproved(label: str, error: Unproved | RecursionError) -> ProofError:
    reason = error if isinstance(error, Unproved) else "it is nested too deeply"
    return ProofError(
        f"{label} is not proved analytic and decaying beyond a right half-plane: {reason}. If you know "
        "that it is, state sector, near_zero and near_infinity (--sector, --near-zero, --near-infinity), "
        "or pass a Python function to get an estimate. Otherwise use spectrum for a smeared original"
    )
