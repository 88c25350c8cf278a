"""A density as a source: F(β) = ∫ e^(-βE) f(E) dE, in balls."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import arb, ctx

from hpinv import limits
from hpinv.balls.nodes import Node, abscissas
from hpinv.balls.numbers import Number, ball, brief, log_size
from hpinv.balls.precision import LOW, bits_for, isolated, precision
from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored
from hpinv.errors import InputError, LimitError
from hpinv.formulas.from_sympy import is_sympy
from hpinv.formulas.subs import Subs, read_subs
from hpinv.formulas.tree import Expr
from hpinv.plans.densities import planned_octaves
from hpinv.plans.formulas.ends import plan_tail
from hpinv.proofs.densities.end_bounds import never_negative
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.densities.octaves import Octaves, near_infinity, near_zero
from hpinv.proofs.properties import Properties, envelope
from hpinv.sources.density_definition import Definition, read_range
from hpinv.sources.evaluator import BallEvaluator, Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.source import Source

#: Bounds and majorants need no more.
_ROUGH_BITS = 32


@isolated
def laplace_transform(
    density: Any,
    between: str | Iterable[Number] = (0, "inf"),
    *,
    subs: Subs = None,
    end_bound: str | Sequence[Number] | None = None,
    tail_bound: str | Sequence[Number] | None = None,
) -> Source:
    """F(β) = ∫ e^(-βE) f(E) dE of a real density f, as a source for any verb.

    From a formula everything is proved, so results assume nothing.

    Args:
        density: A formula (text or SymPy), or a function ``f(z, analytic)`` on ``acb`` as ``acb.integral``
            takes it: if ``analytic`` is true, its value must not be finite where f is not analytic.
        between: (low, high), where high may be "inf". Points in between mark where f is unbounded.
        subs: The values of a formula's other names.
        end_bound: (C, p) or (C, p, edge) states |f| ≤ C r^-p, with p < 1, at a distance r ≤ edge from each
            point of ``between``. The edge is 1 by default. A function needs this if it is unbounded.
        tail_bound: (C, q) or (C, q, edge) states |f(low + r)| ≤ C r^-q for r ≥ edge. A function needs this
            on an infinite range.
    """
    points, infinite, guess = read_range(between)
    values = read_subs(subs, density)
    notes: tuple[str, ...] = ()
    if isinstance(density, str) or is_sympy(density):
        formula = Formula(density, values)
        density, name, notes = formula.expr, formula.label, formula.notes
    elif callable(density):
        name = f"the function {getattr(density, '__name__', type(density).__name__)}"
    else:
        raise InputError(f"a density is a formula or a function on acb, not {brief(density)}")
    if tail_bound is not None and not infinite:
        raise InputError("tail_bound has no meaning on a finite range")
    bounds = envelope(end_bound, "end_bound"), envelope(tail_bound, "tail_bound", far=True)
    span = f"{exact_text(points[0])} to {'infinity' if infinite else exact_text(points[-1])}"
    transform = Density(
        Definition(density, points, infinite, *bounds), f"the transform of {name} from {span}"
    )
    transform.notes, transform.guess = notes, guess
    try:
        transform.facts()  # A density that cannot be integrated is refused now.
    except RecursionError:
        raise LimitError("the density is nested too deeply for the proofs; pass it as a function") from None
    return Source(transform)


@stored
class Density(BallEvaluator):
    """The transform of f, or with ``absolute`` that of |f|, to few digits."""

    exact = True

    def __init__(self, definition: Definition, label: str, absolute: bool = False) -> None:
        self.definition, self.label, self.absolute = definition, label, absolute
        self.assumptions = definition.assumptions()
        self._octaves: dict[int, Octaves] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            Density,
            (self.definition, self.label, self.absolute),
            {"notes": self.notes, "guess": self.guess},
        )

    @property
    def opaque(self) -> bool:
        return not isinstance(self.definition.density, Expr)

    @cached_property
    def _integrand(self) -> Integrand:
        with precision(2 * LOW):
            return replace(self.definition.integrand(), absolute=self.absolute)

    def _at_bits(self, bits: int) -> Octaves:
        if bits not in self._octaves:
            with precision(LOW):
                self._octaves = dict(
                    [*self._octaves.items(), (bits, planned_octaves(self._integrand, bits))][-4:]
                )
        return self._octaves[bits]

    def _bits(self, wanted: int) -> int:
        return _ROUGH_BITS if self.absolute else 16 * math.ceil(max(wanted + 10, _ROUGH_BITS) / 16)

    def _at(self, beta: arb, bits: int) -> arb:
        with precision(bits + 32):
            value = self._at_bits(bits).transform(beta)
        return value * (-beta * ball(self.definition.points[0])).exp()

    def enclose(self, points: list[arb]) -> list[arb]:
        return [self._at(beta, self._bits(ctx.prec)) for beta in points]

    def values(self, nodes: Sequence[Node], digits: int) -> list[arb]:
        """One pass, since more bits do not help where f cancels for ever. See ``Octaves`` for the error."""
        bits, result = self._bits(bits_for(digits)), []
        for node in nodes:
            with precision(LOW):
                log_exponent = log_size(abscissas([node])[0]) + log_size(self.definition.points[0])
            with precision(bits + 32 + math.ceil(1.5 * max(0, log_exponent))):
                result.append(self._at(abscissas([node])[0], bits))
        return result

    def work(self, count: int, digits: int) -> float:
        bits, density = self._bits(bits_for(digits)), self.definition.density
        cost = 20 * len(set(density.walk())) if isinstance(density, Expr) else 400
        nodes = bits / 2
        return limits.work(nodes * (3 * bits * (cost + bits) + 250 * count), bits)

    def majorant(self) -> Evaluator | None:
        return None if self.facts().positive else self._majorant

    @cached_property
    def _majorant(self) -> "Density":
        return Density(self.definition, f"the majorant of {self.label}", absolute=True)

    def facts(self) -> Properties:
        return self._facts

    @cached_property
    def _facts(self) -> Properties:
        density, points = self.definition.density, self.definition.points
        octaves = self._at_bits(_ROUGH_BITS)
        with precision(_ROUGH_BITS + 32):
            positive = self.absolute or (
                isinstance(density, Expr)
                and never_negative(density, points, self.definition.infinite, plan_tail)
            )
            return Properties(
                positive=positive,
                gap=points[0],
                ceiling=None if self.definition.infinite else points[-1],
                near_zero=near_zero(octaves),
                near_infinity=near_infinity(octaves),
            )
