"""The levels of Hc = ESc: approximate eigenpairs in, intervals with their numbers of states out.

Without an overlap, S is the identity. Nothing is asked of the eigenpairs: bad ones give wide intervals or a
``ProofError``.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, fraction, from_binary, log_size
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.hypotheses import proved
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level
from hpinv.proofs.matrices.blocks import AnyBlock
from hpinv.proofs.matrices.products import Sliced, identity
from hpinv.proofs.matrices.rounding import Rounded

#: Residuals are formed for so many vectors at a time, which bounds the memory.
_PANEL = 256


class Eigenpairs(NamedTuple):
    """The plan: exact vectors, as columns, and for each the exact value ``values[j]`` · 2^exponent."""

    vectors: Sliced
    values: tuple[int, ...]
    exponent: int


class Pencil(NamedTuple):
    """H, and S unless it is the identity."""

    matrix: Rounded
    overlap: Rounded | None = None

    @property
    def errors(self) -> tuple[arb, arb]:
        return self.matrix.error, self.overlap.error if self.overlap else arb(0)


class Cluster(NamedTuple):
    """A closed interval with binary ends, and its number of states."""

    lower: Fraction
    upper: Fraction
    states: int


class Enclosure(NamedTuple):
    """Disjoint, rising intervals that hold every state, and a positive lower bound on the spectrum of S."""

    clusters: list[Cluster]
    overlap_floor: arb


def residual(pencil: Pencil, pairs: Eigenpairs) -> Sliced:
    """HX - SXΘ, exactly."""
    vectors = pairs.vectors
    weighted = pencil.overlap.matrix @ vectors if pencil.overlap else vectors
    return pencil.matrix.matrix @ vectors - weighted.scaled(pairs.values, pairs.exponent)


def _orthonormality(pencil: Pencil, vectors: Sliced) -> tuple[Sliced, arb, arb]:
    """The leading slices Y of X, a positive ω with Y*SY ≥ ω, and a bound on √‖S‖ ‖X - Y‖."""
    root = pencil.overlap.matrix.row_sum().sqrt() if pencil.overlap else arb(1)
    heads = map(vectors.head, range(1, len(vectors.digits) + 1))
    head, rest = next((head, root * rest) for head, rest in heads if root * rest < 2**-6)
    gram = head.adjoint() @ (pencil.overlap.matrix @ head if pencil.overlap else head)
    least = 1 - (gram - identity(head.shape[1])).row_sum()
    if not least > 0:
        raise ProofError("the approximate eigenvectors of the matrix are too far from orthonormal")
    return head, least, rest


def _overlap_floor(head: Sliced, least: arb) -> arb:
    """If Y is square and Y*SY ≥ ω > 0, then S ≥ ω/‖Y‖²."""
    top, rest = head.head(2)
    norm = (top.adjoint() @ top).row_sum().sqrt() + rest
    return (least / (norm * norm)).lower()


def _at_least(pencil: Pencil, pairs: Eigenpairs, independence: arb, floor: arb) -> list[Cluster]:
    """Disjoint intervals that each hold at least their number of states.

    Let S ≥ ``floor`` and σ_min(S^½ X) ≥ ``independence``. For any m of the pairs, with the residual R, at
    least m levels lie within ‖R‖_F / (independence · √floor) of the range of their values. Intervals that
    meet are joined.
    """
    vectors, values, exponent = pairs
    if not independence > 0 or len(values) != vectors.shape[1]:
        raise ProofError("the approximate eigenvectors must be independent, with one value for each")
    squares: list[arb] = []
    for start in range(0, len(values), _PANEL):
        panel = Eigenpairs(vectors.columns(start, start + _PANEL), values[start : start + _PANEL], exponent)
        squares += residual(pencil, panel).column_squares()
    unit, divisor = Fraction(2) ** exponent, independence * floor.sqrt()
    runs: list[tuple[Cluster, Fraction, arb]] = []
    for value, square in sorted(zip(values, squares), key=lambda pair: pair[0]):
        first, last, states = value * unit, value * unit, 1
        while True:
            radius = fraction((square.sqrt() / divisor).upper())
            if not runs or runs[-1][0].upper < first - radius:
                break
            below, first, more = runs.pop()
            square, states = square + more, states + below.states
        runs.append((Cluster(first - radius, last + radius, states), first, square))
    return [cluster for cluster, _, _ in runs]


def all_levels(pencil: Pencil, basis: Eigenpairs) -> Enclosure:
    """With as many pairs as rows, no state is left over, so each interval holds exactly its number."""
    if basis.vectors.shape != pencil.matrix.matrix.shape:
        raise ProofError("a basis needs as many vectors as the matrix has rows")
    head, least, rest = _orthonormality(pencil, basis.vectors)
    floor = _overlap_floor(head, least) if pencil.overlap else arb(1)
    clusters = _at_least(pencil, basis, least.sqrt() - rest, floor)
    return perturbed(Enclosure(clusters, floor), *pencil.errors)


def single_level(block: AnyBlock, bits: int) -> Enclosure:
    """A block of one row is its own level."""
    with precision(bits):
        level = block.balls()[0, 0]
        return Enclosure([Cluster(fraction(level.lower()), fraction(level.upper()), 1)], arb(1))


def narrowed(pencil: Pencil, known: Enclosure, refined: Eigenpairs) -> Enclosure:
    """``known``, with new intervals for its lowest k states, from k refined pairs.

    If their intervals lie below state k + 1, they hold the lowest k states and no others. ``known`` is about
    the true matrices, so it is first carried over to the rounded ones.
    """
    higher, count = list(known.clusters), len(refined.values)
    while higher and count > 0:
        count -= higher.pop(0).states
    if count or refined.vectors.shape[0] != pencil.matrix.matrix.shape[0]:
        raise ProofError("the refined vectors must be those of whole clusters")
    next_up, floor = perturbed(Enclosure(higher[:1], known.overlap_floor), *pencil.errors)
    _, least, rest = _orthonormality(pencil, refined.vectors)
    lowest = _at_least(pencil, refined, least.sqrt() - rest, floor)
    if next_up and not lowest[-1].upper < next_up[0].lower:
        raise ProofError("the refined vectors are not those of the lowest levels")
    lowest = perturbed(Enclosure(lowest, floor), *pencil.errors).clusters
    return Enclosure(merged([*lowest, *higher]), known.overlap_floor)


def perturbed(known: Enclosure, matrix_error: arb, overlap_error: arb) -> Enclosure:
    """The levels after changes of norm δ in H and ε in S, where S ≥ s > 2ε.

    A Rayleigh quotient q moves by at most (δ + ε|q|)/(s - ε). Both ends of that range rise with q, so by the
    min-max principle each level moves by no more. For S = 1 this is Weyl's inequality.
    """
    floor = (known.overlap_floor - overlap_error).lower()
    if not floor > overlap_error:
        raise ProofError(
            "the overlap matrix is not proved positive definite within the errors of its entries"
        )

    def change(level: Fraction) -> Fraction:
        return fraction(((matrix_error + overlap_error * abs(ball(level))) / floor).upper())

    moved = (Cluster(a - change(a), b + change(b), states) for a, b, states in known.clusters)
    return Enclosure(merged(moved), floor)


def merged(clusters: Iterable[Cluster]) -> list[Cluster]:
    """Rising intervals for the same states, joined where they would meet if rounded outward for print."""
    result: list[Cluster] = []
    for lower, upper, states in sorted(clusters):
        while (
            result and 8 * (lower - result[-1].upper) <= upper - lower + result[-1].upper - result[-1].lower
        ):
            below = result.pop()
            lower, upper, states = below.lower, max(upper, below.upper), states + below.states
        result.append(Cluster(lower, upper, states))
    return result


def together(blocks: Sequence[Enclosure], matrix_error: arb, overlap_error: arb) -> list[Cluster]:
    """The levels of uncoupled blocks, for all matrices within these distances of theirs."""
    floor = min(block.overlap_floor for block in blocks)
    clusters = merged(cluster for block in blocks for cluster in block.clusters)
    if matrix_error.is_zero() and overlap_error.is_zero():
        return clusters
    return perturbed(Enclosure(clusters, floor), matrix_error, overlap_error).clusters


def as_levels(clusters: Sequence[Cluster]) -> EnclosedLevels:
    """Clusters that hold every state. None is missed below any energy, so the limit is far above the last."""
    levels, index = [], 0
    for lower, upper, states in clusters:
        weight = arb(states)
        levels.append(Level(from_binary(lower), from_binary(upper), weight, weight, arb(0), states, index))
        index += states
    reach = max(abs(clusters[0].lower), abs(clusters[-1].upper), Fraction(1))
    limit = arb(10 ** (5 + math.ceil(log_size(reach) / math.log(10))))
    return EnclosedLevels(levels, limit, proved("the residuals of a whole basis account for every state"))
