"""A Hamiltonian matrix as a source: Z(β) = Tr exp(-βH)."""

import math
import os
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb, ctx

from hpinv import limits
from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import bits_for, isolated, precision
from hpinv.proofs.matrices import ladder
from hpinv.proofs.matrices.blocks import Hermitian, hermitian
from hpinv.proofs.matrices.extremes import Range, spectral_range
from hpinv.proofs.properties import Envelope, Properties
from hpinv.reading.matrix_entries import read_entries
from hpinv.sources.evaluator import BallEvaluator
from hpinv.sources.source import Source

#: What the products of a ladder and its series lose, in ordinary cases. Other cases raise the precision.
_GUARD_BITS = 80
#: Values reach to about this β times the width of the spectrum, for the estimate of work.
_USUAL_REACH = 1e6


@isolated
def partition_function(matrix: Any) -> Source:
    """Z(β) = Tr exp(-βH) of a symmetric or Hermitian matrix, as a source for any verb.

    Positivity, integer weights and the envelopes are proved, so results assume nothing. They are about the
    matrix, not about an operator that it may approximate.

    Args:
        matrix: Nested lists of numbers; a NumPy, SciPy, SymPy, mpmath or python-flint matrix; or a text,
            JSON or .npy file, by name or open. Floats are the decimals they print as if all have at most
            13 digits (4 for float32), and otherwise their exact binary values. With balls as entries, results
            hold for every Hermitian matrix inside them. A matrix of floats or decimals that is Hermitian only
            up to rounding stands for (H + H*)/2.
    """
    with precision(256):
        entries = read_entries(matrix)
        split = hermitian(entries)
    name = f"{'every' if split.radius else 'the'} {entries.size} x {entries.size} matrix"
    if split.adjusted:
        name = f"the Hermitian part of {name}"
    if isinstance(matrix, str | os.PathLike):
        name += f" in {os.fspath(matrix)}"
    if split.radius:
        name += " within the given balls"
    reading = f" ({entries.reading})" if entries.reading else ""
    return Source(PartitionFunction(split, f"the partition function of {name}{reading}"))


class PartitionFunction(BallEvaluator):
    """Tr exp(-βH), from a ladder of matrix squarings."""

    exact = True

    def __init__(self, matrix: Hermitian, label: str) -> None:
        self.matrix, self.label = matrix, label
        self.size = sum(block.size * block.weight for block in matrix.blocks)
        self._ladders: dict[int, ladder.Ladder] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # The range rests on LAPACK's choice of basis, so it travels: every machine must use the same one.
        return PartitionFunction, (self.matrix, self.label), {"_range": self._range}

    @cached_property
    def _range(self) -> Range:
        return spectral_range(self.matrix.blocks)

    def facts(self) -> Properties:
        """Z counts n eigenvalues, none below g, so Z ≤ n e^(-βg), which is below 3n for β|g| ≤ 1."""
        gap = self._gap()
        edge = Fraction(1, 10 ** math.ceil(log_size(gap) / math.log(10) + 1e-9)) if gap < -1 else Fraction(1)
        near_zero = Envelope(Fraction(self.size if gap >= 0 else 3 * self.size), Fraction(0), edge)
        ceiling = self._range.floor + self._range.width + self.matrix.radius
        return Properties(positive=True, integer=True, gap=gap, ceiling=ceiling, near_zero=near_zero)

    def _gap(self) -> Fraction:
        """A short decimal that is at most the lowest eigenvalue."""
        floor, above, _ = self._range
        floor -= self.matrix.radius
        if floor == above:
            return floor
        unit = Fraction(10) ** math.floor(log_size(above - floor) / math.log(10))
        return math.floor(floor / unit) * unit

    def work(self, count: int, digits: int) -> float:
        bits = bits_for(digits) + 32
        sizes = [block.size for block in self.matrix.blocks]
        stages = 1 + ladder.stage_of(math.log(_USUAL_REACH), bits)
        return limits.work(ladder.multiplications(sizes, stages, count, bits), bits + _GUARD_BITS)

    def values(self, nodes: Sequence[Node], digits: int) -> list[arb]:
        """By Weyl's inequality, a change of norm ρ in H changes Z by a factor within e^(±βρ)."""
        values = super().values(nodes, digits)
        if not self.matrix.radius:
            return values
        with precision(bits_for(digits) + 32):
            changes = [(beta * ball(self.matrix.radius)).exp() for beta in abscissas(nodes)]
            return [(value / change).union(value * change) for value, change in zip(values, changes)]

    def enclose(self, points: list[arb]) -> list[arb]:
        bits, (floor, above, width) = ctx.prec, self._range
        values = {}
        with precision(bits + _GUARD_BITS):
            for k in sorted(range(len(points)), key=lambda k: log_size(points[k])):
                beta = points[k]
                least = (-beta * ball(above - floor)).exp()
                if least > arb((1, -bits)):
                    shifted = self._ladder(bits).trace(beta.mid() * ball(width))
                    # The shifted levels lie in [0, width], which bounds the effect of β's own radius.
                    shifted *= arb(0, beta.rad() * ball(width)).exp()
                else:  # So far out, the ladder would add nothing to what the range of the spectrum says.
                    shifted = least.union(ball(self.size))
                values[k] = shifted * (-beta * ball(floor)).exp()
        return [values[k] for k in range(len(points))]

    def _ladder(self, bits: int) -> ladder.Ladder:
        if bits not in self._ladders:
            floor, width, blocks = ball(self._range.floor), ball(self._range.width), self.matrix.blocks
            scaled = [(block.balls() - floor * ladder.identity(block.size)) / width for block in blocks]
            made = ladder.Ladder(scaled, [ball(block.weight) for block in blocks], bits - 16)
            self._ladders = dict([*self._ladders.items(), (bits, made)][-3:])
        return self._ladders[bits]
