"""What a proof of sign · μ([low, high]) ≤ most leaves for a certificate. None is an infinite end."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.compatibility import stored
from hpinv.proofs.properties import Properties
from hpinv.proofs.weights.basis import BasisPlan, Vector
from hpinv.proofs.weights.rows import Data


@stored
class Combined(NamedTuple):
    """A bound by duality."""

    sign: int
    low: Fraction | None
    high: Fraction | None
    most: arb
    #: Coefficients of the basis, with the repair.
    combination: Vector


@stored
class Touching(NamedTuple):
    """A bound of Markov's, from a combination that touches the indicator of ``ends`` at the nodes."""

    sign: int
    low: Fraction | None
    high: Fraction | None
    most: arb
    ends: tuple[arb, arb]
    beta: tuple[Fraction, ...]
    values: tuple[arb, ...]
    nodes: tuple[arb, ...]
    bits: int


class LevelEvidence(NamedTuple):
    """The bounds behind levels that rest on weights."""

    data: Data
    plan: BasisPlan
    used: Properties
    #: For each level, the bounds on its weight, and those on the weight below it.
    levels: tuple[tuple[tuple[Combined, ...], tuple[Combined, ...]], ...]
