"""What a user states about a transform in N variables, and its test against samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.printing import beta_text, exact_text
from hpinv.errors import ContradictionError
from hpinv.proofs.mellin.contradictions import check_values
from hpinv.proofs.properties import Properties
from hpinv.sources.multivariate import FormulaField


class Corner(NamedTuple):
    """|F| ≤ size · Π β_n^-powers[n], wherever every β_n ≤ edges[n]."""

    size: Fraction
    powers: list[Fraction]
    edges: list[Fraction]


def _listed(values: Sequence[Fraction]) -> str:
    return f"({', '.join(map(exact_text, values))})"


@dataclass(frozen=True)
class Statements:
    positive: bool = False
    #: μ has no support where any E_n is below gaps[n].
    gaps: list[Fraction] | None = None
    near_zero: Corner | None = None
    majorant: FormulaField | None = None

    def describe(self) -> tuple[str, ...]:
        label = self.majorant.diagonal.label if self.majorant else None
        lines = list(Properties(positive=self.positive, majorant=label).describe())
        if self.gaps is not None:
            lines.append(f"the measure has no support below E = {_listed(self.gaps)} on any axis")
        if self.near_zero is not None:
            size, powers, edges = self.near_zero
            lines.append(
                f"|F| <= {exact_text(size)} * prod(beta^-p), with p = {_listed(powers)}, "
                f"for beta <= {_listed(edges)} on every axis"
            )
        return tuple(lines)

    def check(self, betas: list[list[arb]], values: list[arb]) -> None:
        """Raise ContradictionError if F's values on a tensor grid, in row-major order, rule these out."""
        if self.positive:
            for axis, line in enumerate(betas):
                stated = Properties(positive=True, gap=self.gaps[axis] if self.gaps else None)
                stride = math.prod(map(len, betas[axis + 1 :]))
                block = stride * len(line)
                for start in range(0, len(values), block):
                    for offset in range(start, start + stride):
                        check_values(line, values[offset : start + block : stride], stated)
        if self.near_zero is not None:
            size, powers, edges = self.near_zero
            factors = [
                [beta ** -ball(power) if beta <= ball(edge) else arb.pos_inf() for beta in line]
                for line, power, edge in zip(betas, powers, edges)
            ]
            bounds = [math.prod(row, start=ball(size)) for row in product(*factors)]
            _check_below(betas, values, bounds, "near_zero")
        if self.majorant is not None:
            bounds = [value for row in self.majorant.rows(betas, 15) for value in row]
            _check_below(betas, values, bounds, f"the majorant {self.majorant.diagonal.label}")


def _check_below(betas: list[list[arb]], values: list[arb], bounds: list[arb], what: str) -> None:
    for point, value, bound in zip(product(*betas), values, bounds):
        if abs(value) > bound:
            place = ", ".join(map(beta_text, point))
            raise ContradictionError(f"the samples contradict {what}: at beta = ({place}), |F| is larger")
