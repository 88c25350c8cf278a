"""From rows, what is known of the weights, and a witness to levels. A witness is checked, never trusted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.balls.printing import upper_text
from hpinv.compatibility import stored
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, Weights, guarded
from hpinv.proofs.levels.hermite import Basis, hermite_basis
from hpinv.proofs.levels.rows import NEGATIVE_INTEGRAL, Rows, no_positive_measure
from hpinv.proofs.levels.weight_bounds import holds_spectrum, is_empty, weight_lower, weight_upper

DESCARTES = proved("each bound follows from the samples by Descartes' rule of signs")


@stored
class Witness(NamedTuple):
    """The plan of a proof. Its numbers are exact, so they are dyadic rationals. The nodes fix the basis."""

    bits: int
    nodes: tuple[arb, ...]
    #: Rising points. The first two bound a gap without spectrum, the second and third an interval that may
    #: hold some, and so on, in turn. They end with a gap.
    cuts: tuple[arb, ...] = ()
    #: For each interval between the cuts, narrower ends to try, in case it holds a single atom.
    sharpened: tuple[tuple[arb, arb], ...] = ()
    #: Rising intervals around the nodes above the cuts, each with whether to list it as a level.
    isolated: tuple[tuple[arb, arb, bool], ...] = ()


@stored
class MomentEvidence(NamedTuple):
    """What a proof was given, and the levels that it confined between empty gaps."""

    rows: Rows
    witness: Witness
    confined: tuple[Level, ...]


def prove_levels(
    rows: Rows, weights: Weights, witness: Witness, basis: Basis | None = None
) -> EnclosedLevels:
    """As much as is true of what the witness proposes, for μ ≥ 0.

    A ``basis`` that was built for the same rows and nodes saves time, and changes nothing.

    Raises:
        ContradictionError: No such measure fits the rows.
        ProofError: The rows and nodes have no basis.
    """
    with precision(witness.bits):
        if basis is None or basis.rows is not rows or basis.nodes is not witness.nodes:
            basis = hermite_basis(rows, witness.nodes)
        confined, limit = _confined(basis, weights, witness)
        isolated = _isolated(basis, weights, witness.isolated, confined, limit)
        evidence = MomentEvidence(rows, witness, tuple(confined))
        return EnclosedLevels([*weights.indexed(confined), *isolated], limit, DESCARTES, (evidence,))


def zones(cuts: Sequence[arb]) -> Iterator[tuple[arb, arb, arb, arb]]:
    """(left, lower, upper, right) for each interval. The gaps on its sides reach to left and right."""
    for k in range(1, len(cuts) - 2, 2):
        left = guarded(cuts[k - 2], cuts[k - 1])[1] if k > 1 else cuts[0]
        yield left, cuts[k], cuts[k + 1], cuts[k + 2]


def _confined(basis: Basis, weights: Weights, witness: Witness) -> tuple[list[Level], arb | None]:
    """Walk up the cuts while the gaps are empty. Gives the levels, and the energy below which none is missed.

    Only empty gaps lie around an interval, so its weight is that of its whole zone, and of its margin.
    """
    cuts, levels = witness.cuts, list[Level]()
    if weights.floor is None or len(cuts) < 2:
        return [], None
    floor, limit = ball(weights.floor), cuts[1]
    if not (weights.origin <= cuts[0] < limit and is_empty(basis, weights.origin, limit, floor)):
        return [], None
    for k, (left, lower, upper, right) in enumerate(zones(cuts)):
        outer = guarded(lower, upper)
        if not (lower < upper and outer[1] < right and is_empty(basis, upper, right, floor)):
            break
        least, most = weight_lower(basis, left, right), weight_upper(basis, lower, upper)
        level = weights.settled(Level(lower, upper, least, most, arb(0)))
        if not level.weight_upper.is_zero():
            if not (level.weight_lower > 0 and (left if k else weights.origin) < outer[0]):
                break
            if k < len(witness.sharpened) and weights.single(level):
                level = _sharpened(basis, level, left, right, *witness.sharpened[k])
            levels.append(level)
        limit = right
    return levels, limit


def _sharpened(basis: Basis, level: Level, left: arb, right: arb, lower: arb, upper: arb) -> Level:
    """Temple and Kato's bounds: the only atom in (left, right) lies in each part that holds spectrum."""
    node = basis.inside(level.lower, level.upper).start
    if lower > level.lower and holds_spectrum(basis, node, lower, right):
        level = replace(level, lower=lower)
    if upper < level.upper and holds_spectrum(basis, node, left, upper):
        level = replace(level, upper=upper)
    return level


def around(basis: Basis, lower: arb, upper: arb) -> Level:
    """An interval with bounds on its weight. The upper bound covers its margin too."""
    most = weight_upper(basis, *guarded(lower, upper))
    if most < 0:
        raise no_positive_measure(NEGATIVE_INTEGRAL)
    return Level(lower, upper, weight_lower(basis, lower, upper), most, arb(0))


def _isolated(
    basis: Basis,
    weights: Weights,
    intervals: Sequence[tuple[arb, arb, bool]],
    confined: Sequence[Level],
    limit: arb | None,
) -> list[Level]:
    """The listed intervals that hold spectrum. All else adds to the weight below the next of them."""
    levels, between = [], arb(0)
    edge = weights.origin if limit is None else limit
    taken = guarded(confined[-1].lower, confined[-1].upper)[1] if confined else weights.origin
    for lower, upper, listed in intervals:
        if not (lower < upper and edge < upper):
            continue
        level = around(basis, lower, upper)
        if edge < lower:
            between += weight_upper(basis, edge, lower)
        if lower > weights.origin:
            level = weights.settled(replace(level, weight_below=between.upper()))
        if listed and level.weight_lower > 0 and taken < guarded(lower, upper)[0]:
            levels.append(level)
            between, taken = arb(0), upper
        else:
            between += level.weight_upper
        edge = upper
    return levels


def check_ground(basis: Basis, weights: Weights, lower: arb, upper: arb) -> None:
    """Refute the least weight if an interval at the first node holds spectrum, but too little for a level."""
    if weights.floor is None or not lower > weights.origin:
        return
    if holds_spectrum(basis, 0, lower, upper) and weight_upper(basis, lower, upper) < ball(weights.floor):
        top = upper_text(weights.energy(upper), 6)
        raise weights.refuted(f"there is spectrum below E = {top}, but too little for a level")
