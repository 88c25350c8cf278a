"""An operator's levels, between those of two matrices: Ritz's from above, Bazley and Fox's from below."""

from typing import NamedTuple

from flint import arb, fmpz

from hpinv.balls.precision import precision
from hpinv.compatibility import stored
from hpinv.errors import ProofError
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, guarded
from hpinv.proofs.operators.inertia import Band, count_below, eliminate, rounded, rounding_norm
from hpinv.proofs.operators.splitting import Basis, Hamiltonian, split

#: Why the matrices are those of the operator.
COEFFICIENTS = proved("hpinv computes the potential's coefficients in balls")


@stored
class OperatorPlan(NamedTuple):
    """Where to count. Energies are whole multiples of the unit 2^exponent."""

    basis: Basis
    exponent: int
    #: The working precision for the matrices' entries.
    bits: int
    #: The two ends of each level, rising.
    intervals: tuple[tuple[int, int], ...]
    #: A point between the last of these levels and the next.
    limit: int


class Comparison(NamedTuple):
    """Two matrices, in units, whose levels bound those of the operator."""

    #: If ``count_below(upper, t)`` is n, the operator has at least n states below t + margin.
    upper: Band
    #: If ``count_below(lower, t)`` is n and t < ceiling, it has at most n states below t - margin.
    lower: Band
    ceiling: int
    margin: int


def comparison(hamiltonian: Hamiltonian, basis: Basis, exponent: int) -> Comparison:
    """The matrix of H in the basis, and the same less a Schur complement of W in its last rows.

    Let P project on all states of the basis but the last ``band``, so that WP stays within the basis. For
    W ≥ 0, Schwarz's inequality gives W ≥ WP (PWP)⁻¹ PW, which is W's matrix less the Schur complement S of
    PWP. So H is at least (its matrix - S) on the basis, and H₀ on the other states.

    With e = ``rounding_norm``, eliminating in W + e is exact for some W' ≥ W. The inequality for W' bounds
    W = W' - (W' - W) in the same way, with the S of W'. So only the rounding of H and of counting is left: e.
    """
    if basis.size < 1 or basis.length <= 0:
        raise ProofError("the basis is empty")
    levels, entries, band = split(hamiltonian, basis)
    rest, error, kept = Band([], []), rounding_norm(band), max(basis.size - band, 0)
    for i, row in enumerate(entries):
        whole = {j: rounded(x, exponent) for j, x in row.items() if j < basis.size and not x.is_zero()}
        rest.diagonal.append(whole.pop(i, fmpz(0)))
        rest.rows.append({j: x for j, x in whole.items() if x})
    *known, beyond = (rounded(level, exponent) for level in levels)
    upper = Band([a + b for a, b in zip(known, rest.diagonal)], rest.rows)
    lower, schur = Band(list(upper.diagonal), list(upper.rows)), eliminate(rest, -error, kept)
    for i in range(kept, basis.size):
        lower.diagonal[i] -= schur.diagonal[i]
        lower.rows[i] = {j: upper.rows[i].get(j, 0) - x for j, x in schur.rows[i].items()}
    return Comparison(upper, lower, int(beyond), error)


def operator_levels(hamiltonian: Hamiltonian, plan: OperatorPlan) -> EnclosedLevels:
    """The plan's intervals, each with its index and multiplicity, if the counts at their ends agree.

    If at least n states lie below the end of one interval, and at most n below the start of the next, then
    exactly n do, and none lies between.
    """
    with precision(plan.bits):
        upper, lower, ceiling, margin = comparison(hamiltonian, plan.basis, plan.exponent)
        starts = [*(start for start, _ in plan.intervals), plan.limit]
        counts = [0, *(count_below(upper, end - margin) for _, end in plan.intervals)]
        for start, count in zip(starts, counts):
            if start + margin >= ceiling or count_below(lower, start + margin) > count:
                raise ProofError(
                    f"a basis of {plan.basis.size} states does not bound state {count} from below"
                )
        *lows, limit = (arb((start, plan.exponent)) for start in starts)
        highs = [arb((end, plan.exponent)) for _, end in plan.intervals]
        levels = []
        for low, high, before, after, index, following in zip(
            lows, highs, [arb.neg_inf(), *highs], [*lows[1:], limit], counts, counts[1:]
        ):
            left, right = guarded(low, high)
            if following <= index or not before < left < right < after:
                raise ProofError(f"the interval for state {index} is empty, or too near the next")
            states = following - index
            levels.append(Level(low, high, arb(states), arb(states), arb(0), states, index))
    return EnclosedLevels(levels, limit, proved("the levels lie between those of two matrices"))
