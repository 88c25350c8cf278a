"""From one grid to a witness: its rows, their Gauss nodes, and the intervals that prove the most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import arb

from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.levels.cuts import Placer
from hpinv.plans.levels.gauss_nodes import GaussNodes, uniform_nodes
from hpinv.plans.levels.irregular_nodes import irregular_nodes
from hpinv.plans.levels.row_source import RowSource
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.hermite import dot, hermite_basis
from hpinv.proofs.levels.rows import Rows, check_signs
from hpinv.proofs.levels.witness import Witness, prove_levels

_DEGREES = 3
#: On an irregular grid the work grows as the fourth power of the rows in use.
MOST_IRREGULAR_ROWS = 121


class Planner:
    """Builds the witness for some nodes in stages, each on what the proof accepted of the last."""

    def __init__(self, rows: Rows, weights: Weights, nodes: Sequence[arb], bits: int) -> None:
        self.rows, self.nodes, self.bits = rows.first(2 * len(nodes) + 1), tuple(nodes), bits
        self._weights = weights
        with precision(bits):
            self.basis = hermite_basis(self.rows, self.nodes)
            self._placer = Placer(self.basis, weights)
            cuts = self._placer.cuts()
            #: The levels below which none is missed.
            self.confined, limit, *_ = self._proved(Witness(bits, self.nodes, cuts))
            self._cuts = () if limit is None else cuts[: cuts.index(limit) + 1]
            if len(self._cuts) == 2 and not weights.mirrored:
                self._placer.check_ground(cuts[1])

    def _proved(self, witness: Witness) -> EnclosedLevels:
        return prove_levels(self.rows, self._weights, witness, self.basis)

    @cached_property
    def _rough_witness(self) -> Witness:
        with precision(self.bits):
            return Witness(self.bits, self.nodes, self._cuts, (), tuple(self._placer.isolated(self._cuts)))

    @cached_property
    def rough(self) -> EnclosedLevels:
        """All the levels, before they are sharpened."""
        return self._proved(self._rough_witness)

    def witness(self) -> Witness:
        """The whole witness, in which each level of one atom has its full accuracy."""
        with precision(self.bits):
            sharpened = tuple(self._placer.sharpened(self._cuts, self.confined))
        return self._rough_witness._replace(sharpened=sharpened)

    def sharpened(self) -> EnclosedLevels:
        """What the whole witness proves."""
        return self._proved(self.witness())

    def _vacant(self) -> set[int]:
        """The nodes at which there is no spectrum."""
        passed = self.basis.inside(self._cuts[1], self._cuts[-1]) if self._cuts else ()
        return set(passed).difference(*(self.basis.inside(x.lower, x.upper) for x in self.confined))

    def uses_all_nodes(self) -> bool:
        """Whether each node above the origin is in a level, or has no spectrum."""
        inside = (self.basis.inside(x.lower, x.upper) for x in self.confined or self.rough.levels)
        return set(range(self._placer.first, len(self.nodes))) <= self._vacant().union(*inside)

    def simplified(self) -> "Planner | None":
        """If a level has several nodes, or a node no level: the planner with one node a level."""
        vacant = self._vacant()
        nodes = {i: node for i, node in enumerate(self.nodes) if i not in vacant}
        groups = (self.basis.inside(level.lower, level.upper) for level in self.rough.levels)
        with precision(self.bits):
            for group in (group for group in groups if len(group) > 1):
                shares = [abs(self.basis.cluster(range(i, i + 1)).weight.mid()) for i in group]
                nodes[group.start] = (dot(shares, [nodes.pop(i) for i in group]) / total(shares)).mid()
        if not 0 < len(nodes) < len(self.nodes):
            return None
        return Planner(self.rows, self._weights, [nodes[i] for i in sorted(nodes)], self.bits)


@dataclass(frozen=True)
class Trial:
    """The best planner on one grid."""

    step: Fraction
    planner: Planner
    #: The highest degree that the grid allows, and whether more rows would have raised it.
    degree: int
    starved: bool

    @cached_property
    def score(self) -> tuple[int, ...]:
        """A grid too fine to show any spread makes everything appear as one level, so it comes last."""
        confined = self.planner.confined
        counted = sum(level.index is not None and bool(level.multiplicity) for level in confined)
        return self.degree > 1, counted, len(confined), len(confined or self.planner.rough.levels)

    @property
    def exhausted(self) -> bool:
        """Whether all nodes are in levels, as for a finite spectrum."""
        planner = self.planner
        return not self.starved and len(planner.nodes) >= self.degree - 1 and planner.uses_all_nodes()


def _bits(digits: float, rows: Rows) -> int:
    """The bits for so many digits. A large |βE| costs its logarithm on top."""
    size = max((abs(log_size(value)) for value in rows.values if not value.is_zero()), default=0)
    return bits_for(digits) + 128 + 2 * int(math.log2(2 + size))


def _proof_bits(digits: int, rows: Rows, nodes: list[arb]) -> int:
    """Combinations cancel as many digits as the samples have, and more between nodes that nearly meet."""
    closeness = sum(max(0.0, -log_size(b - a) - log_size(rows.beta[-1])) for a, b in zip(nodes, nodes[1:]))
    return _bits(2 * digits, rows) + (0 if rows.uniform else bits_for(digits / 2)) + int(6 * closeness)


def row_count(digits: int) -> int:
    return 2 * math.ceil(0.4 * digits) + 7


def _rows_and_nodes(source: RowSource, start: Fraction, step: Fraction) -> tuple[Rows, GaussNodes]:
    """As many rows near start + k · step as their digits can use, and their Gauss nodes."""
    count, digits = row_count(source.digits), source.digits
    while True:
        with precision(bits_for(digits) + 64):
            rows = source.grid(start, step, count)
            if not rows.uniform and count > MOST_IRREGULAR_ROWS:
                rows = source.grid(start, step, MOST_IRREGULAR_ROWS)
        check_signs(rows)
        if len(rows.beta) < 3:
            return rows, GaussNodes([], True)
        if not rows.uniform:
            with precision(_bits(1.25 * digits, rows)):
                return rows, irregular_nodes(rows, _DEGREES, digits)
        with precision(_bits(2 * digits, rows)):
            found = uniform_nodes(rows, _DEGREES)
        if not found.starved or len(rows.beta) < count or count > 2 * digits + 20:
            return rows, found
        count += 2 * (count // 4)


def trial_on(source: RowSource, weights: Weights, start: Fraction, step: Fraction) -> Trial | None:
    """The trial on the rows near start + k · step, if they support a node."""
    rows, found = _rows_and_nodes(source, start, step)
    best = None
    for nodes in found.nodes:
        planner = Planner(rows, weights, nodes, _proof_bits(source.digits, rows, nodes))
        this = Trial(step, planner, len(found.nodes[0]), found.starved)
        if best is not None and (this.score <= best.score or len(nodes) == 1):
            break
        best = this
    return best
