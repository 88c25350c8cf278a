"""Choices for a formula in the right half-plane: where its series of delays is cut, and its widest sector."""

from collections.abc import Callable
from fractions import Fraction

from hpinv.formulas.constants import Unproved, value
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.ends import plan_end
from hpinv.proofs.formulas.delay_series import ShortError
from hpinv.proofs.formulas.delays import DelaySplitter, Piece
from hpinv.proofs.formulas.wide import GrowthError, WideProof

#: Angles past π/2 at which to try the germ at infinity.
_OPENINGS = (1.4, 1.2, 0.9, 0.7, 0.5, 0.35, 0.25, 0.15, 0.08, 0.04, 0.02)


def split_delays(expr: Expr, horizon: Fraction, spend: Callable[[int], None]) -> list[Piece]:
    """The pieces up to the horizon, from a cutoff that is doubled until they are complete."""
    splitter, cutoff = DelaySplitter(expr, spend), (value(horizon).upper() * 1.001).upper()
    for _ in range(12):
        try:
            return splitter.pieces(horizon, cutoff)
        except ShortError:
            cutoff = (2 * cutoff.max(splitter.least_dropped)).upper()
    raise Unproved("its delayed terms cancel as far as they were expanded")


def widest_proof(expr: Expr) -> WideProof:
    """The proof with the widest opening in which a formula in normal form tends to zero."""
    for opening in _OPENINGS[:-1]:
        try:
            return WideProof(expr, opening, plan_end)
        except GrowthError:
            raise
        except Unproved:
            continue
    return WideProof(expr, _OPENINGS[-1], plan_end)
