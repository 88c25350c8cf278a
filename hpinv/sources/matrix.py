"""A Hamiltonian matrix as a source: Z(β) = Tr exp(-βH)."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, Any

from flint import arb, ctx

from hpinv import limits
from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.precision import LOW, bits_for, isolated, precision
from hpinv.compatibility import stored
from hpinv.formulas.subs import Subs
from hpinv.plans import matrices as plans
from hpinv.proofs.matrices.blocks import Hermitian
from hpinv.proofs.matrices.extremes import Range, spectral_range
from hpinv.proofs.matrices.partition import PartitionSums, perturbed, properties
from hpinv.proofs.properties import Properties
from hpinv.reading.hermitian import hermitian
from hpinv.reading.matrices import read_matrices
from hpinv.reading.matrix_entries import read_entries
from hpinv.sources.evaluator import BallEvaluator
from hpinv.sources.source import Source

if TYPE_CHECKING:  # These load NumPy.
    from hpinv.plans.matrix_levels import MatrixLevels
    from hpinv.proofs.matrices.residuals import Cluster

#: Up to so many coupled rows, a pickle holds the ends of the spectrum even if nothing has needed them yet.
_SMALL_ROWS = 64


@isolated
def partition_function(matrix: Any, *, overlap: Any = None, subs: Subs = None) -> Source:
    """Z(β) = Tr exp(-βH) of a symmetric or Hermitian matrix, as a source for any verb.

    Positivity, integer weights and the envelopes are proved, so results assume nothing. They are about the
    matrix, not about an operator that it may approximate.

    Args:
        matrix: Nested lists of numbers; a NumPy, SciPy, pandas, SymPy, mpmath or python-flint matrix; or a
            text, JSON, Matrix Market, .npy or .npz file, by name or open. Floats are the decimals they print
            as if all have at most 13 digits (4 for float32), and otherwise their exact binary values. With
            balls as entries, results hold for every Hermitian matrix inside them. A matrix of floats or
            decimals that is Hermitian only up to rounding stands for (H + H*)/2.
        overlap: A positive definite matrix S, in any of those forms. The levels are then those of Hc = ESc.
        subs: The values of the names in entries such as "-2*J".
    """
    with precision(256):
        first, *others = read_matrices(matrix, overlap, subs)
    label = "the partition function of " + ", with ".join(each.name for each in (first, *others))
    origin: MatrixSource
    if others:
        origin = PencilPartitionFunction(first.matrix, others[0].matrix, label)
    else:
        origin = PartitionFunction(first.matrix, label, first.original)
    origin.notes = tuple(each.note for each in (first, *others) if each.note)
    return Source(origin)


class MatrixSource(BallEvaluator):
    """A partition function whose levels can also be had directly."""

    exact = True
    matrix: Hermitian
    overlap: Hermitian | None = None
    size: Fraction

    def levels(self) -> "MatrixLevels":
        """The blocks, ready to be diagonalised."""
        from hpinv.plans.matrix_levels import BlockLevels, MatrixLevels

        overlaps = self.overlap.blocks if self.overlap else repeat(None)
        errors = self.matrix.radius, self.overlap.radius if self.overlap else Fraction(0)
        return MatrixLevels(list(map(BlockLevels, self.matrix.blocks, overlaps)), errors)


@stored
class PencilPartitionFunction(MatrixSource):
    """Σ e^(-βE) over the levels of Hc = ESc, which are enclosed first."""

    def __init__(self, matrix: Hermitian, overlap: Hermitian, label: str) -> None:
        self.matrix, self.overlap, self.size, self.label = matrix, overlap, matrix.size, label

    def __reduce__(self) -> tuple[Any, ...]:
        return PencilPartitionFunction, (self.matrix, self.overlap, self.label), {"notes": self.notes}

    def identity(self) -> dict[str, Any]:
        return {"matrix": self.matrix, "overlap": self.overlap}

    @cached_property
    def _clusters(self) -> dict[int, list["Cluster"]]:
        """By bits of the largest level. Each is found afresh, so that no value depends on earlier ones."""
        return {}

    def _at(self, bits: int) -> list["Cluster"]:
        if bits not in self._clusters:
            levels = self.levels()
            with precision(LOW):
                levels.enclose()
                lowest, highest = levels.clusters[0].lower, levels.clusters[-1].upper
                levels.narrow(highest, (max(-lowest, highest) or Fraction(1)) / 2**bits)
            self._clusters[bits] = levels.clusters
        return self._clusters[bits]

    def facts(self) -> Properties:
        clusters, matrix = self._at(2 * LOW), replace(self.matrix, radius=Fraction(0))
        floor, above, _ = clusters[0]
        ends = Range(floor, above, clusters[-1].upper - floor or Fraction(1))
        return properties(matrix, ends, plans.short_gap(matrix, ends))

    def work(self, count: int, digits: int) -> float:
        levels, bits = self.levels(), bits_for(digits) + 64
        refinement = sum(block.refinement_work(block.rows, bits) for block in levels.blocks)
        return 3 * (levels.work() + refinement) + limits.work(30 * count * int(self.size), bits)

    def enclose(self, points: list[arb]) -> list[arb]:
        levels = [(ball(lower).union(ball(upper)), states) for lower, upper, states in self._at(ctx.prec)]
        return [total(states * (-beta * level).exp() for level, states in levels) for beta in points]


@stored
class PartitionFunction(MatrixSource):
    """Tr exp(-βH), from repeated squaring."""

    def __init__(self, matrix: Hermitian, label: str, original: Any = None) -> None:
        self.matrix, self.size, self.label, self._original = matrix, matrix.size, label, original
        self._sums: dict[int, PartitionSums] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # The range rests on LAPACK's choice of basis, so it travels: every machine must use the same one.
        is_squared = max(block.rows for block in self.matrix.blocks) <= _SMALL_ROWS or "_range" in vars(self)
        state = {"_range": self._range} if is_squared else {}
        return PartitionFunction, (self.matrix, self.label, self._original), state | {"notes": self.notes}

    def identity(self) -> dict[str, Any]:
        """A checkpoint names a matrix by its exact entries, whether or not it was read as an array."""
        return {"matrix": self._entry_by_entry, "size": self.size}

    @cached_property
    def _entry_by_entry(self) -> Hermitian:
        with precision(256):
            return self.matrix if self._original is None else hermitian(read_entries(self._original)).matrix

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
