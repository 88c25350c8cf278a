"""What a user states about a transform in N variables: the bounds it gives, and its test by samples."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.printing import beta_text, exact_text
from hpinv.errors import ContradictionError, InputError
from hpinv.formulas.tree import Expr
from hpinv.proofs.dimensions.forms import majorant_shape
from hpinv.proofs.dimensions.shapes import Shape, stated_shape
from hpinv.proofs.mellin.contradictions import check_values
from hpinv.proofs.properties import Properties


class Corner(NamedTuple):
    """|F| ≤ size · Π β_n^-powers[n], wherever every β_n ≤ edges[n]."""

    size: Fraction
    powers: list[Fraction]
    edges: list[Fraction]


class Majorant(NamedTuple):
    expr: Expr
    label: str
    #: Its values on a tensor grid, to so many digits, along the last axis at a time.
    rows: Callable[[list[list[arb]], int], Iterable[list[arb]]]


def _listed(values: Sequence[Fraction]) -> str:
    return f"({', '.join(map(exact_text, values))})"


@dataclass(frozen=True)
class Statements:
    positive: bool = False
    #: μ has no support where any E_n is below gaps[n].
    gaps: list[Fraction] | None = None
    near_zero: Corner | None = None
    majorant: Majorant | None = None

    def describe(self) -> tuple[str, ...]:
        label = self.majorant.label if self.majorant else None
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

    def shapes(self, formula: Expr | None, count: int) -> list[Shape]:
        """Each bound on a majorant that follows from the formula's form, or from these statements."""
        shapes = [None if formula is None else majorant_shape(formula, count)]
        if self.majorant is not None:
            shapes.append(majorant_shape(self.majorant.expr, count))
            if shapes[-1] is None:
                raise InputError(
                    f"the majorant {self.majorant.label} cannot be bounded: build it from "
                    "exponentials, (a + b*beta)^-p and (1 - r*exp(-d*beta))^-p, by sums and products"
                )
        if self.positive and self.gaps is not None and self.near_zero is not None:
            shapes.append(stated_shape(*self.near_zero, self.gaps))
        return [shape for shape in shapes if shape is not None]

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
            _check_below(betas, values, bounds, f"the majorant {self.majorant.label}")


def _check_below(betas: list[list[arb]], values: list[arb], bounds: list[arb], what: str) -> None:
    for point, value, bound in zip(product(*betas), values, bounds):
        if abs(value) > bound:
            place = ", ".join(map(beta_text, point))
            raise ContradictionError(f"the samples contradict {what}: at beta = ({place}), |F| is larger")
