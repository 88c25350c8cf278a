"""One look at the spectrum: the rows of one grid, their Gauss nodes, and the best certificate on them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import arb

from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.levels.irregular import irregular_ladder
from hpinv.plans.levels.nodes import Ladder, no_positive_measure, uniform_ladder
from hpinv.proofs.levels.certificate import Certificate
from hpinv.proofs.levels.findings import Findings, Weights
from hpinv.proofs.levels.kernels import Rows, dot, kernels_for
from hpinv.routes.levels.supply import Supply

_DEGREES = 3
#: On an irregular grid the work grows as the fourth power of the rows in use.
MOST_IRREGULAR_ROWS = 121


@dataclass(frozen=True)
class Look:
    """The best certificate on one grid."""

    start: Fraction
    step: Fraction
    certificate: Certificate
    bits: int
    #: The highest degree that the grid allows, and whether more rows would have raised it.
    degree: int
    starved: bool

    @cached_property
    def findings(self) -> Findings:
        with precision(self.bits):
            return self.certificate.findings(sharpen=False)

    @cached_property
    def score(self) -> tuple[int, ...]:
        """A grid too fine to show any spread makes everything look like one level, so it comes last."""
        confined = self.certificate.confined()
        counted = sum(level.index is not None and bool(level.multiplicity) for level in confined)
        return self.degree > 1, counted, len(confined), len(confined or self.findings.levels)

    @property
    def exhausted(self) -> bool:
        """Whether all nodes are in levels, as for a finite spectrum."""
        nodes = self.certificate.kernels.nodes
        if self.starved or len(nodes) < self.degree - 1:
            return False
        levels = self.certificate.confined() or self.findings.levels
        used = [
            nodes[i] for i in range(self.certificate.first, len(nodes)) if i not in self.certificate.vacant
        ]
        return all(any(level.lower < node < level.upper for level in levels) for node in used)

    def sharpened(self) -> Findings:
        with precision(self.bits):
            return self.certificate.findings(sharpen=True)

    def simplified(self, weights: Weights) -> list[Findings]:
        """If a level has several nodes, or a node no level: what one node a level proves."""
        kernels, merged, vacant = self.certificate.kernels, self.certificate.merged, self.certificate.vacant
        nodes = {i: node for i, node in enumerate(kernels.nodes) if i not in vacant}
        if not nodes or not (merged or vacant):
            return []
        with precision(self.bits):
            for group in merged:
                shares = [abs(kernels.cluster(range(i, i + 1)).weight.mid()) for i in group]
                nodes[group.start] = (dot(shares, [nodes.pop(i) for i in group]) / total(shares)).mid()
            fewer = kernels_for(kernels.rows, [nodes[i] for i in sorted(nodes)])
            return [Certificate(fewer, weights).findings(sharpen=True)]


def _bits(digits: float, rows: Rows) -> int:
    """The bits for so many digits. A large |βE| costs its logarithm on top."""
    size = max((abs(log_size(value)) for value in rows.values if not value.is_zero()), default=0)
    return bits_for(digits) + 128 + 2 * int(math.log2(2 + size))


def _certificate_bits(digits: int, rows: Rows, nodes: list[arb]) -> int:
    """Kernels cancel as many digits as the samples have, and more between nodes that nearly meet."""
    closeness = sum(max(0.0, -log_size(b - a) - log_size(rows.beta[-1])) for a, b in zip(nodes, nodes[1:]))
    return _bits(2 * digits, rows) + (0 if rows.uniform else bits_for(digits / 2)) + int(6 * closeness)


def row_count(digits: int) -> int:
    return 2 * math.ceil(0.4 * digits) + 7


def _ladder(supply: Supply, start: Fraction, step: Fraction) -> tuple[Rows, Ladder]:
    """As many rows near start + k · step as their digits can use, and their Gauss nodes."""
    count, digits = row_count(supply.digits), supply.digits
    while True:
        with precision(bits_for(digits) + 64):
            rows = supply.grid(start, step, count)
            if not rows.uniform and count > MOST_IRREGULAR_ROWS:
                rows = supply.grid(start, step, MOST_IRREGULAR_ROWS)
        if any(value < 0 for value in rows.values):
            raise no_positive_measure("a value is negative")
        if len(rows.beta) < 3:
            return rows, Ladder([], True)
        if not rows.uniform:
            with precision(_bits(1.25 * digits, rows)):
                return rows, irregular_ladder(rows, _DEGREES, digits)
        with precision(_bits(2 * digits, rows)):
            ladder = uniform_ladder(rows, _DEGREES)
        if not ladder.starved or len(rows.beta) < count or count > 2 * digits + 20:
            return rows, ladder
        count += 2 * (count // 4)


def look_at(supply: Supply, weights: Weights, start: Fraction, step: Fraction) -> Look | None:
    """The look on the rows near start + k · step, if they support a node."""
    rows, ladder = _ladder(supply, start, step)
    best = None
    for nodes in ladder.nodes:
        bits = _certificate_bits(supply.digits, rows, nodes)
        with precision(bits):
            certificate = Certificate(kernels_for(rows, nodes), weights)
        this = Look(start, step, certificate, bits, len(ladder.nodes[0]), ladder.starved)
        if best is not None and (this.score <= best.score or len(nodes) == 1):
            break
        best = this
    return best
