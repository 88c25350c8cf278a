"""From bins and a plan to the rates and amplitudes of every sum of n real exponentials that fits."""

from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.errors import ContradictionError
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level
from hpinv.proofs.levels.witness import DESCARTES
from hpinv.proofs.terms import brouwer
from hpinv.proofs.terms.bins import Bins, disjoint
from hpinv.proofs.terms.corners import Sum, bracketed

Matrix = tuple[tuple[arb, ...], ...]


class TermsPlan(NamedTuple):
    """The choices in a proof of n terms. Matrices have 2n rows, and a column for each bin."""

    #: The n rates about which the exponentials are expanded.
    rates: tuple[arb, ...]
    #: Each makes 2n positive means of disjoint, rising runs of bins.
    mixtures: tuple[Matrix, ...]
    #: Combinations of all the bins, which only shrink or refute a box.
    estimator: Matrix
    #: For each mixture, sums past opposite corners of its errors. If given, they replace Brouwer's theorem.
    corners: tuple[tuple[Sum, Sum] | None, ...] = ()


def prove_terms(bins: Bins, plan: TermsPlan) -> EnclosedLevels:
    """All the terms, or none if the plan does not prove them.

    Raises:
        ContradictionError: No sum of so many terms fits the bins.
    """
    none, shape = EnclosedLevels([], None, DESCARTES), [len(bins.bins)] * (2 * len(plan.rates))
    shaped = all([len(row) for row in matrix] == shape for matrix in (*plan.mixtures, plan.estimator))
    if not (plan.rates and shaped and disjoint(bins) and all(map(_separates, plan.mixtures))):
        return none
    expansion = brouwer.Expansion(bins, plan.rates)
    mixtures = [arb_mat(mixture) for mixture in plan.mixtures]
    duals = [brouwer.hermite_duals(expansion, mixture) for mixture in mixtures]
    usable = [dual for dual in duals if dual is not None]
    if plan.corners:
        triples = zip(mixtures, duals, plan.corners)
        boxes = (
            bracketed(expansion, m, dual, *sums) for m, dual, sums in triples if dual is not None and sums
        )
    else:
        boxes = (brouwer.enclosed(expansion, dual) for dual in usable)
    box = next(filter(None, boxes), None)
    # An even kernel cannot tell a rate from its negative, so Descartes' rule holds for positive rates alone.
    if box is None or (bins.even and not plan.rates[0] + box.offsets[0] > 0):
        return none
    for dual in (*usable, arb_mat(plan.estimator)):
        box = brouwer.contracted(expansion, dual, box)
        if box is None or brouwer.refuted(expansion, dual, box):
            raise ContradictionError(
                f"no sum of {named(len(plan.rates))} fits the samples within their errors: "
                "give more terms (--terms), or state larger errors"
            )
    rates = [rate + offset for rate, offset in zip(plan.rates, box.offsets)]
    terms = [Level(e.lower(), e.upper(), a.lower(), a.upper(), arb(0)) for e, a in zip(rates, box.amplitudes)]
    return none._replace(levels=terms)


def _separates(mixture: Matrix) -> bool:
    """Whether no weight is negative, and each row has bins of its own, all before those of the next row."""
    runs = [[j for j, weight in enumerate(row) if not weight.is_zero()] for row in mixture]
    positive = all(run and all(row[j] > 0 for j in run) for row, run in zip(mixture, runs))
    return positive and all(left[-1] < right[0] for left, right in zip(runs, runs[1:]))


def named(terms: int) -> str:
    """A number of terms, in words."""
    return f"{terms} terms" if terms > 1 else "one term"
