"""Where a source may be sampled. A formula is a transform only right of its last singularity."""

from fractions import Fraction
from typing import NamedTuple

from hpinv.balls.numbers import short_decimal
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError
from hpinv.plans.formulas.abscissa import abscissa
from hpinv.proofs.formulas.positivity import absolute
from hpinv.proofs.hypotheses import Hypothesis, stated
from hpinv.sources.formula import Formula
from hpinv.sources.function import BallFunction, RoundedFunction
from hpinv.sources.source import Source

ASSUMED = stated("the transform converges to F wherever F is sampled")


class Convergence(NamedTuple):
    """Samples may be taken at every β > edge, given the hypotheses."""

    edge: Fraction = Fraction(0)
    hypotheses: tuple[Hypothesis, ...] = ()


def convergence(source: Source) -> Convergence:
    """Proved for a formula where that is possible, and assumed for a function. Other sources converge."""
    origin = source.origin
    if isinstance(origin, BallFunction | RoundedFunction):
        return Convergence(hypotheses=ASSUMED)
    if not isinstance(origin, Formula) or absolute(origin.expr) is not None:
        return Convergence()
    found = abscissa(origin.expr)
    if found.unreal is not None:
        raise InputError(
            f"{origin.label} has no finite real value at beta = {place(found.unreal)} or beyond, but a "
            "transform has one at every large beta: check the signs under its roots and logarithms (NaN)"
        )
    return Convergence(found.edge, found.hypotheses or ASSUMED)


def on_whole_axis(source: Source, needs: str = "this method") -> tuple[Hypothesis, ...]:
    """The hypotheses under which every β > 0 may be sampled, or an InputError that names a singularity."""
    edge, hypotheses = convergence(source)
    if edge:
        raise InputError(
            f"{source.label} has a pole, a branch point, a kink or a 0/0 at beta = {place(edge)}, so it is "
            f"known to be a transform only right of there, and {needs} needs every beta > 0. Use invert, "
            "weight, or eigenvalues on its own grid; or replace beta by beta + c with a c past that point, "
            "which multiplies the measure by exp(-c E)"
        )
    return hypotheses


def place(beta: Fraction) -> str:
    """A singularity's place, as a message names it."""
    return exact_text(short_decimal(beta, 7))
