"""Blocks of a matrix in, their levels out: chooses the precision and the vectors that the proofs get."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.errors import ProofError
from hpinv.plans import eigenpairs
from hpinv.proofs.matrices import residuals
from hpinv.proofs.matrices.blocks import AnyBlock, Block
from hpinv.proofs.matrices.products import BITS
from hpinv.proofs.matrices.residuals import Cluster, Eigenpairs, Pencil
from hpinv.proofs.matrices.rounding import rounded
from hpinv.work import spend

#: The bits to which the entries are rounded for a basis. An overlap that is nearly singular gets more.
_BASIS_BITS, _MOST_BASIS_BITS = 3 * BITS, 24 * BITS
#: Residuals are made this much smaller than the radius that is wanted, for the sake of large clusters.
_SPARE_BITS = 10
#: About the bits that a step of refinement gains.
_STEP_BITS = 36


def _log2(x: arb | Fraction) -> float:
    return log_size(x) / math.log(2)


class BlockLevels:
    """The levels of one block. ``basis`` and ``refined``, with their bits, are the whole plan."""

    def __init__(self, matrix: AnyBlock, overlap: AnyBlock | None = None) -> None:
        self.matrix, self.overlap = matrix, overlap
        self.rows = matrix.rows
        self.bits = _BASIS_BITS
        self.refined: list[tuple[int, Eigenpairs]] = []
        self.is_single = self.rows == 1 and overlap is None
        self.is_complex = any(block.weight != 1 for block in (matrix, overlap) if block)
        #: The most bits to which the entries have been rounded.
        self.most_bits = self.bits
        self._parts = 1 + self.is_complex
        self._entries = sum(len(x.entries) for x in (matrix, overlap) if isinstance(x, Block))

    def _pencil(self, bits: int) -> Pencil:
        self.most_bits = max(self.most_bits, bits)
        return Pencil(
            rounded(self.matrix, bits), None if self.overlap is None else rounded(self.overlap, bits)
        )

    def enclose(self) -> None:
        """Find ``enclosure``, to about the accuracy of doubles."""
        if self.is_single:
            self.enclosure = residuals.single_level(self.matrix, self.bits)
            return
        while True:
            pencil = self._pencil(self.bits)
            try:
                self.basis = eigenpairs.basis(pencil, self.bits)
                break
            except eigenpairs.SingularOverlapError:
                if self.bits >= _MOST_BASIS_BITS:
                    raise
                self.bits *= 2
                spend(self.work() * (self.bits / _BASIS_BITS) ** 2, "use a better conditioned basis")
        self.enclosure = residuals.all_levels(pencil, self.basis)

    def _groups(self, below: Fraction, radius: Fraction) -> list[range]:
        """The groups to refine, which must end where a cluster does."""
        clusters = self.enclosure.clusters
        ends = list(accumulate(cluster.states for cluster in clusters))
        wide = (end for end, (a, b, _) in zip(ends, clusters) if a <= below and b - a > 2 * radius)
        states = max(wide, default=0)
        if self.is_single or not states:
            return [range(1)] * states
        while (groups := eigenpairs.groups(self.basis, states))[-1].stop not in ends:
            states = groups[-1].stop + 1
        return groups

    def _bits_for(self, radius: Fraction) -> int:
        clusters = self.enclosure.clusters
        size = max(abs(clusters[0].lower), abs(clusters[-1].upper), radius)
        return (
            math.ceil(_log2(size / radius) + math.log2(self.rows)) + self.bits - _BASIS_BITS + 3 * _SPARE_BITS
        )

    def narrow(self, below: Fraction, radius: Fraction) -> None:
        """Try for this radius in each interval that starts at ``below`` or lower."""
        if not (groups := self._groups(below, radius)):
            return
        bits = max(self._bits_for(radius) + BITS * (self.overlap is not None), self.bits)
        if self.is_single:
            self.most_bits = max(self.most_bits, 2 * bits)
            self.enclosure = residuals.single_level(self.matrix, 2 * bits)
            return
        pencil, floor = self._pencil(bits), self.enclosure.overlap_floor
        size = max(_log2(radius) + _log2(floor) / 2, _log2(pencil.matrix.error) - _log2(floor) / 2)
        pairs = eigenpairs.refined(pencil, self.basis, groups, math.floor(size) - _SPARE_BITS)
        try:
            self.enclosure = residuals.narrowed(pencil, self.enclosure, pairs)
        except ProofError:  # The intervals from before still hold.
            return
        self.refined.append((bits, pairs))

    def work(self) -> float:
        """The estimated units of work in ``enclose``."""
        if self.is_single:
            return 1e-4
        cubic = (7e-10 * self.rows**3 * self._parts + 6e-7 * self.rows**2) * self._parts
        return 2e-3 + 1e-5 * self._entries + cubic * (1 if self.overlap is None else 3)

    def memory(self) -> tuple[float, float]:
        """About the bytes that stay after ``enclose``, and those that it needs besides."""
        cells = self.rows**2 * self._parts
        return 12 * cells, cells * (50 if self.overlap is None else 130)

    def refinement_work(self, states: int, bits: float) -> float:
        """The estimated units of work in refining so many states to so many bits."""
        if self.is_single:
            return 1e-4
        rows, slices, states = self.rows, bits / BITS + 3, min(states, self.rows)
        products = (slices if self._entries else 4) * slices / 2 + 24
        step = products * (4e-11 * rows * states * self._parts + 4e-9 * states) * rows
        step += (slices + 6) * (1e-9 * rows**2 + 1e-7 * rows * states + 1e-4)
        steps = max(bits - 40, 0) / _STEP_BITS + 2
        return steps * step * self._parts * (1 if self.overlap is None else 2) + 2e-5 * self._entries

    def narrowing_work(self, below: Fraction, radius: Fraction) -> float:
        groups = self._groups(below, radius)
        return self.refinement_work(groups[-1].stop, self._bits_for(radius)) if groups else 0.0


class MatrixLevels:
    """The levels of uncoupled blocks, for all matrices within ``errors`` of H and S in norm."""

    def __init__(self, blocks: Sequence[BlockLevels], errors: tuple[Fraction, Fraction]) -> None:
        self.blocks, self.errors = blocks, errors
        self.clusters: list[Cluster] = []
        #: The arguments of each call of ``narrow``, from which the same clusters can be found again.
        self.narrowings: list[tuple[Fraction, Fraction]] = []

    def work(self) -> float:
        return sum(block.work() for block in self.blocks)

    def memory(self) -> float:
        kept, passing = zip(*(block.memory() for block in self.blocks))
        return float(sum(kept) + max(passing))

    def enclose(self) -> None:
        """Find ``clusters``. The largest block goes first, while the least memory is held."""
        for block in sorted(self.blocks, key=lambda block: -block.rows):
            block.enclose()
        self._join()

    def _join(self) -> None:
        errors = (ball(error) for error in self.errors)
        self.clusters = residuals.together([block.enclosure for block in self.blocks], *errors)

    def _reachable(self, radius: Fraction) -> Fraction:
        """Intervals far narrower than the entries' own errors would gain nothing."""
        return max(radius, self.errors[0] / 2**_SPARE_BITS) if self.blocks[0].overlap is None else radius

    def narrowing_work(self, below: Fraction, radius: Fraction) -> float:
        return sum(block.narrowing_work(below, self._reachable(radius)) for block in self.blocks)

    def narrow(self, below: Fraction, radius: Fraction) -> None:
        """Try for this radius in each interval that starts at ``below`` or lower."""
        for block in self.blocks:
            block.narrow(below, self._reachable(radius))
        self.narrowings.append((below, radius))
        self._join()
