"""What a proof of sign · μ([low, high]) ≤ most leaves for a certificate. None is an infinite end."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.compatibility import stored
from hpinv.proofs.weights.basis import Vector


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
