"""Choices for a formula in the right half-plane: where its series of delays is cut, and its widest sector."""

import functools
import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb

from hpinv.formulas.constants import Exact, Unproved, from_expr, rough, value
from hpinv.formulas.monomials import ONE, Monomial, rank
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.ends import plan_end
from hpinv.proofs.formulas.asymptotics import Asymptotics
from hpinv.proofs.formulas.delay_series import ShortError
from hpinv.proofs.formulas.delays import DelaySplitter, Piece
from hpinv.proofs.formulas.wide import GrowthError, WideProof
from hpinv.proofs.inverse.powers import is_power

#: Angles past π/2 at which to try the germ at infinity.
_OPENINGS = (1.4, 1.2, 0.9, 0.7, 0.5, 0.35, 0.25, 0.15, 0.08, 0.04, 0.02, 0.012, 0.006, 0.003, 0.0012, 0.0005)


@functools.lru_cache(maxsize=64)
def _splitter(expr: Expr) -> DelaySplitter:
    return DelaySplitter(expr, lambda _: None)


def split_delays(expr: Expr, horizon: Fraction, spend: Callable[[int], None]) -> list[Piece]:
    """The pieces up to the horizon, from a cutoff that is doubled until they are complete."""
    splitter, cutoff = _splitter(expr), (value(horizon).upper() * 1.001).upper()
    splitter.spend, splitter.least_dropped = spend, arb(0)
    for _ in range(12):
        try:
            return splitter.pieces(horizon, cutoff)
        except ShortError:
            cutoff = (2 * cutoff.max(splitter.least_dropped)).upper()
    raise Unproved("its delayed terms cancel as far as they were expanded")


def delay_degree(expr: Expr) -> Fraction:
    """About the latest delay in the formula's numerator or denominator, were it written as one quotient."""
    splitter = _splitter(expr)

    def degree(node: Expr) -> float:
        if not splitter.is_delayed(node):
            return 0
        inner = sum(map(degree, node.args))
        if node.op == "pow":
            return inner * math.ceil(math.fabs(rough(from_expr(node.args[1]))))
        return inner + (math.fabs(rough(splitter.delay(node.args[0]))) if node.op == "exp" else 0)

    return Fraction(degree(splitter.expr) * 1.0001)


def growing_terms(expr: Expr) -> dict[Monomial, Exact]:
    """The terms of a formula in normal form that do not tend to zero."""
    far = Asymptotics()
    for least in range(4):
        germ = far.germ(expr, least)
        terms = {m: c for m, c in germ.terms.items() if rank(m) >= rank(ONE)}
        if all(rank(m) < rank(ONE) for m in germ.rest) and all(map(is_power, terms)):
            return terms
    raise Unproved("it grows, but not like a few powers of s and of log s")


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
