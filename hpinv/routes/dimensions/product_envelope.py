"""Where the envelope of a transform in N variables comes from: its form, the user's word, or a guess."""

from fractions import Fraction

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.balls.numbers import log_size
from hpinv.errors import InputError
from hpinv.formulas import tree
from hpinv.formulas.tree import Expr
from hpinv.plans.dimensions.envelope_steps import knee, shared_tail, steps_for
from hpinv.plans.formulas.abscissa import abscissa
from hpinv.plans.mellin.trends import guessed_profile
from hpinv.proofs.dimensions.forms import majorant_shape
from hpinv.proofs.dimensions.shapes import ProductEnvelope, envelope_of
from hpinv.proofs.dimensions.statements import Statements
from hpinv.proofs.formulas.abscissa import is_analytic_on_orthant
from hpinv.proofs.hypotheses import Hypothesis, guessed
from hpinv.proofs.mellin.decay import Decay
from hpinv.routes.mellin.coarse_samples import coarse_rows
from hpinv.sources.convergence import ASSUMED, place
from hpinv.sources.multivariate import SKEWS, Field
from hpinv.sources.sampling import sample


def find_envelope(field: Field, stated: Statements, shifts: list[Fraction], digits: int) -> ProductEnvelope:
    """A proved envelope under which each axis's x-integral converges, or else a guess without its size."""
    shapes = stated.shapes(field.expr, len(shifts))
    for shape in shapes:
        envelope = envelope_of(shape, shifts, steps_for(shape, shifts))
        if envelope and all(decay.high is None or decay.high > decay.low for decay in envelope.decays):
            return envelope
    remedy = "choose a lower, or negative, shift" if shapes else _wanted(stated)
    guess = guessed(f"the bounds on F are guessed from its samples; to certify the result, {remedy}")
    return ProductEnvelope(arb(1), _trends(field, shifts, digits), guess)


def on_whole_orthant(field: Field) -> tuple[Hypothesis, ...]:
    """The hypotheses under which F may be sampled wherever every variable is positive."""
    if field.expr is None:
        return ASSUMED
    count = len(field.variables)
    if majorant_shape(field.expr, count) is not None or is_analytic_on_orthant(field.expr):
        return ()
    if edge := abscissa(_on_ray(field.expr)).edge:
        point = ", ".join(f"{name} = {place(edge * skew)}" for name, skew in zip(field.variables, SKEWS))
        raise InputError(
            f"{field.diagonal.label} has a pole, a branch point, a kink or a 0/0 at {point}, but this method "
            "needs all positive values of its variables. Add a large enough c to each, which multiplies the "
            "measure by exp(-c E) on each axis"
        )
    return ASSUMED


def _on_ray(node: Expr) -> Expr:
    """The formula where each variable is β times its skew."""
    if node.op == "var":
        return tree.mul(tree.num(SKEWS[int(node.value)]), tree.VAR)
    return Expr(node.op, tuple(map(_on_ray, node.args))) if node.varies else node


def _wanted(stated: Statements) -> str:
    missing = [] if stated.positive else ["positive=True"]
    missing += ["a gap above the shift"] if stated.gaps is None else []
    missing += ["near_zero=(A, p) for F <= A prod(beta^-p)"] if stated.near_zero is None else []
    return f"state {', and '.join(missing)}" + (
        "" if stated.positive else "; for a signed measure, a majorant"
    )


def _trends(field: Field, shifts: list[Fraction], digits: int) -> tuple[Decay, ...]:
    """The trends along lines on which the other variables are small enough to hide no level."""
    count, octave = len(shifts), _first_octave(field, digits)
    octaves, profiles = [octave] * count, {}
    for axis in (*range(count), *range(count - 1)):
        rows = coarse_rows(field.line(axis, _point(octaves)), shifts[axis], digits, octaves[axis])
        profiles[axis] = guessed_profile(rows, shifts[axis], 1)
        octaves[axis] = knee(rows) - 6
    return tuple(Decay(shared_tail(profiles[axis], count)) for axis in range(count))


def _point(octaves: list[int]) -> list[arb]:
    return [arb((11, k - 3)) * float(skew) for k, skew in zip(octaves, SKEWS)]


def _first_octave(field: Field, digits: int) -> int:
    """An octave of all variables at which F has not yet died away or overflowed."""
    for octave in range(0, -400, -10):
        line = field.line(0, _point([octave] * len(field.variables)))
        try:
            (value,) = sample(line, [Node(11, 8, octave, 1)], digits).values
        except InputError as error:
            if isinstance(error.__cause__, OverflowError):
                continue
            raise
        if not value.contains(0) and abs(log_size(value)) < 200:
            return octave
    return 0
