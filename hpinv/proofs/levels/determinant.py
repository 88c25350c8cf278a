"""From samples at τ, 2τ, … of a partition function to its levels, as the zeros of a determinant.

With λ_j = e^(-τE_j), once for each state, F(kτ) = Σ λ_j^k, and

    D(z) = Π (1 - zλ_j) = exp(-Σ F(kτ) z^k / k) = Σ (-1)^n e_n z^n.

D is entire because F(τ) is finite, and its zeros are the e^(τE_j). Signs of D show that brackets hold at
least so many states, and one sample then shows that there are no others.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_poly, arb_series, ctx

from hpinv.balls.numbers import total
from hpinv.balls.precision import LOW, precision
from hpinv.compatibility import stored
from hpinv.errors import ProofError
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, Weights, guarded
from hpinv.proofs.levels.rows import Rows

DETERMINANT = proved("each level is a zero of the determinant that the samples give")


@stored
class Bracket(NamedTuple):
    """Exact values of z = e^(τE), and how many states should lie between them."""

    lower: arb
    upper: arb
    states: int


@stored
class DeterminantWitness(NamedTuple):
    """The plan of a proof."""

    bits: int
    #: The rows at or near τ, 2τ, …. The first fixes τ, and their number is the degree.
    picked: tuple[int, ...]
    #: Rising and disjoint.
    brackets: tuple[Bracket, ...]
    #: The k whose F(kτ) shows that no state is missed.
    power: int


@stored
class DeterminantEvidence(NamedTuple):
    """What a proof was given."""

    rows: Rows
    witness: DeterminantWitness


def power_sums(rows: Rows, picked: Sequence[int]) -> list[arb]:
    """F(τ), F(2τ), … for as long as the picked rows give them, where τ is the first one's true β.

    A row that is not exactly at kτ is moved there. ln F is convex, so its chord from that row to any point
    between the row's neighbours has a slope between those of the chords to the neighbours.
    """
    if rows.block != 1 or not picked or not all(0 <= j < len(rows.beta) for j in picked):
        raise ProofError("the determinant needs single rows")
    if not rows.beta[picked[0]] > 0:
        raise ProofError("the determinant needs a positive step")
    step, sums = rows.abscissa(picked[0]), list[arb]()
    for k, j in enumerate(picked, 1):
        value = rows.values[j]
        if k > 1 and (rows.jitter or rows.beta[j] != k * rows.beta[picked[0]]):
            if not 0 < j < len(rows.beta) - 1:
                break
            before, beta, after = (rows.abscissa(i) for i in (j - 1, j, j + 1))
            if not (before < k * step < after and before < beta < after):
                break
            left = (value / rows.values[j - 1]).log() / (beta - before)
            right = (rows.values[j + 1] / value).log() / (after - beta)
            value *= (left.union(right) * (k * step - beta)).exp()
        if not value.is_finite():
            break
        sums.append(value)
    return sums


def _exponential(sums: Sequence[arb]) -> list[arb]:
    """The coefficients of exp(Σ sums[k - 1] z^k / k), as far as the sums fix them."""
    saved, ctx.cap = ctx.cap, len(sums) + 1
    try:
        return arb_series([0, *(s / k for k, s in enumerate(sums, 1))], prec=ctx.cap).exp().coeffs()
    finally:
        ctx.cap = saved


def coefficients(sums: Sequence[arb], weights: Weights) -> list[arb]:
    """The (-1)^n e_n for n ≤ len(sums). A negative e_n refutes integer weights.

    D is the series of the sums' midpoints times exp(-Σ δ_k z^k / k), where |δ_k| is at most the k-th radius.
    The coefficients of that factor are at most those of the same series with -δ_k replaced by the radius.
    """
    middle = arb_poly(_exponential([-s.mid() for s in sums]))
    with precision(LOW):
        bounds = _exponential([s.rad() for s in sums])
    product = middle * arb_poly([1, *(arb(0, bound.abs_upper()) for bound in bounds[1:])])
    found = [product[n] for n in range(len(sums) + 1)]
    if any(c * (-1) ** n < 0 for n, c in enumerate(found)):
        raise weights.refuted("the partition function of several fermions in these levels would be negative")
    return found


class Determinant:
    """D and its derivatives on the positive axis, from balls for its first coefficients."""

    def __init__(self, first: Sequence[arb]) -> None:
        self._derivatives = [arb_poly(list(first))]
        self._degree = len(first) - 1
        self._cut: dict[tuple[int, int], arb_poly] = {}

    def at(self, z: arb, order: int = 0) -> arb:
        """The derivative of this order at z > 0, or NaN.

        The e_n are log-concave (Newton's inequalities), and so are the sizes of the terms of each derivative.
        So once a term is smaller than the one before, the terms alternate and fall for ever, and that term
        and all later ones sum to between 0 and that term.
        """
        while len(self._derivatives) <= order:
            self._derivatives.append(self._derivatives[-1].derivative())
        series = self._derivatives[order]
        for n in (self._degree - order, self._degree - order - 1):
            if n > 0 and z > 0 and series[n].abs_upper() * z < series[n - 1].abs_lower():
                if (order, n) not in self._cut:
                    self._cut[order, n] = arb_poly([*(series[i] for i in range(n)), series[n].union(arb(0))])
                return self._cut[order, n](z)
        return arb.nan()

    def sign(self, z: arb, states: int, side: int) -> int:
        """The sign s = ±1 for which s·(z - c)^states, with c on the other side, is like D at z; or else 0.

        Alike means that the derivatives of the orders below ``states`` have the same signs. ``side`` is -1
        at a bracket's lower end, and 1 at its upper end.
        """
        found = set()
        for order in range(states):
            value = self.at(z, order) * side ** (states - order)
            found.add(1 if value > 0 else -1 if value < 0 else 0)
            if 0 in found or len(found) > 1:
                return 0
        return sum(found)

    def holds(self, bracket: Bracket) -> bool:
        """Whether the bracket is proved to hold at least its number g of states.

        The derivative of order g - 1 changes sign, so it has a zero there. If a polynomial f has only real
        zeros, so has f', and f'/f falls between its poles. So where f'/f is negative at the lower end and
        positive at the upper, f has one zero more than f'. The partial products of D are such polynomials,
        and all but finitely many have the signs of D.
        """
        lower, upper, states = bracket
        sign = self.sign(lower, states, -1) if lower < upper else 0
        return sign != 0 and sign == self.sign(upper, states, 1)


def log_complete_below(power_sum: arb, power: int, brackets: Sequence[Bracket], weights: Weights) -> arb:
    """A ball whose lower end is at most ln z for each state beyond those that disjoint brackets must hold.

    A state in a bracket adds at least upper^-k to F(kτ). Any other state adds z^-k, out of what is left.
    """
    left = (power_sum - total(each.states / each.upper**power for each in brackets)).upper()
    if left < 0:
        raise weights.refuted("the levels that some samples prove would add up to more than another sample")
    return -left.log() / power


def prove_zeros(rows: Rows, weights: Weights, witness: DeterminantWitness) -> EnclosedLevels:
    """As much as is true of what the witness proposes, for integer weights under the plain kernel.

    Raises:
        ContradictionError: No such measure fits the rows.
        ProofError: The weights or the witness do not suit the determinant.
    """
    if not weights.integer or weights.mirrored or weights.shift is not None:
        raise ProofError("the determinant needs integer weights and the plain kernel")
    with precision(witness.bits):
        sums = power_sums(rows, witness.picked)
        if not 0 < witness.power <= len(sums):
            raise ProofError("the determinant's power must be that of one of its samples")
        determinant, held = Determinant(coefficients(sums, weights)), list[Bracket]()
        for bracket in witness.brackets:
            if (not held or held[-1].upper < bracket.lower) and determinant.holds(bracket):
                held.append(bracket)
        step = rows.abscissa(witness.picked[0])
        limit = log_complete_below(sums[witness.power - 1], witness.power, held, weights) / step
        if not limit.is_finite():
            return EnclosedLevels([], None, DETERMINANT)
        levels = [_level(bracket, step) for bracket in held]
        return _below(levels, limit.lower(), weights)._replace(evidence=(DeterminantEvidence(rows, witness),))


def _level(bracket: Bracket, step: arb) -> Level:
    lower, upper, states = bracket.lower.log() / step, bracket.upper.log() / step, arb(bracket.states)
    return Level(lower.lower(), upper.upper(), states, states, arb(0))


def _below(levels: list[Level], limit: arb, weights: Weights) -> EnclosedLevels:
    """The first levels whose margins stay clear of each other, and of the limit. They hold no other state."""
    margins = [guarded(level.lower, level.upper) for level in levels]
    count = 0
    for (_, top), (bottom, _) in zip(margins, [*margins[1:], (limit, limit)]):
        if not (top < limit and top < bottom):
            break
        count += 1
    listed = weights.indexed([weights.settled(level) for level in levels[:count]])
    return EnclosedLevels([*listed, *levels[count:]], limit, DETERMINANT).lowest(count)
