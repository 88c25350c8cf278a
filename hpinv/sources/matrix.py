"""A Hamiltonian matrix as a source: Z(β) = Tr exp(-βH)."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from flint import arb, ctx

from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.numbers import log_size
from hpinv.balls.precision import bits_for, isolated, precision
from hpinv.compatibility import stored
from hpinv.formulas.subs import Subs
from hpinv.plans import matrices as plans
from hpinv.proofs.matrices.blocks import Hermitian
from hpinv.proofs.matrices.extremes import Range, spectral_range
from hpinv.proofs.matrices.partition import PartitionSums, perturbed, properties
from hpinv.proofs.properties import Properties
from hpinv.reading.hermitian import hermitian
from hpinv.reading.matrix_entries import read_entries
from hpinv.sources.evaluator import BallEvaluator
from hpinv.sources.source import Source


@isolated
def partition_function(matrix: Any, *, subs: Subs = None) -> Source:
    """Z(β) = Tr exp(-βH) of a symmetric or Hermitian matrix, as a source for any verb.

    Positivity, integer weights and the envelopes are proved, so results assume nothing. They are about the
    matrix, not about an operator that it may approximate.

    Args:
        matrix: Nested lists of numbers; a NumPy, SciPy, SymPy, mpmath or python-flint matrix; or a text,
            JSON or .npy file, by name or open. Floats are the decimals they print as if all have at most
            13 digits (4 for float32), and otherwise their exact binary values. With balls as entries, results
            hold for every Hermitian matrix inside them. A matrix of floats or decimals that is Hermitian only
            up to rounding stands for (H + H*)/2.
        subs: The values of the names in entries such as "-2*J".
    """
    with precision(256):
        entries = read_entries(matrix, subs)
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


@stored
class PartitionFunction(BallEvaluator):
    """Tr exp(-βH), from repeated squaring."""

    exact = True

    def __init__(self, matrix: Hermitian, label: str) -> None:
        self.matrix, self.size, self.label = matrix, matrix.size, label
        self._sums: dict[int, PartitionSums] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # The range rests on LAPACK's choice of basis, so it travels: every machine must use the same one.
        return PartitionFunction, (self.matrix, self.label), {"_range": self._range}

    @cached_property
    def _range(self) -> Range:
        return spectral_range(self.matrix.blocks, map(plans.basis, self.matrix.blocks))

    def facts(self) -> Properties:
        return properties(self.matrix, self._range, plans.short_gap(self.matrix, self._range))

    def work(self, count: int, digits: int) -> float:
        return plans.work(self.matrix, count, bits_for(digits) + 32)

    def values(self, nodes: Sequence[Node], digits: int) -> list[arb]:
        """The entries' radii come last, as no precision would shrink them."""
        values, radius = super().values(nodes, digits), self.matrix.radius
        if not radius:
            return values
        with precision(bits_for(digits) + 32):
            return [perturbed(value, beta, radius) for value, beta in zip(values, abscissas(nodes))]

    def enclose(self, points: list[arb]) -> list[arb]:
        """In rising order of β, so that each stage's matrices are made once."""
        bits, ends = ctx.prec, self._range
        order = sorted(range(len(points)), key=lambda k: log_size(points[k]))
        with precision(bits + plans.GUARD_BITS):
            if bits not in self._sums:
                made = PartitionSums(self.matrix, ends, plans.stride(bits))
                self._sums = dict([*self._sums.items(), (bits, made)][-3:])
            values = {
                k: self._sums[bits].at(points[k], plans.expansion(points[k], ends, bits)) for k in order
            }
        return [values[k] for k in range(len(points))]
