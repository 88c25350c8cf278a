"""Where the envelope of a transform in N variables comes from: its form, the user's word, or a guess."""

from fractions import Fraction

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.balls.numbers import ball, log_size
from hpinv.errors import InputError
from hpinv.formulas import tree
from hpinv.formulas.tree import Expr
from hpinv.plans.mellin.trends import guessed_profile, slope
from hpinv.proofs.dimensions.forms import majorant_shape
from hpinv.proofs.dimensions.shapes import Envelope, Shape, envelope_of, stated_shape
from hpinv.proofs.dimensions.statements import Statements
from hpinv.proofs.formulas.abscissa import abscissa, is_analytic_on_orthant
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.envelopes import Row
from hpinv.proofs.profile import Profile, Tail
from hpinv.routes.mellin.coarse_samples import coarse_rows
from hpinv.sources.convergence import ASSUMED, place
from hpinv.sources.multivariate import SKEWS, Field
from hpinv.sources.sampling import sample


def find_envelope(
    field: Field, stated: Statements, shifts: list[Fraction], digits: int
) -> tuple[Envelope, Hypothesis]:
    """The envelope, and where it comes from. A guessed one has yet to get its size."""
    shapes = _shapes(field, stated)
    for shape in shapes:
        envelope = envelope_of(shape, shifts)
        if envelope and all(decay.high is None or decay.high > decay.low for decay in envelope.decays):
            return envelope, Hypothesis(
                "the bounds on F follow from its form, or from what is stated", "proved"
            )
    remedy = "choose a lower, or negative, shift" if shapes else _wanted(stated)
    guess = f"the bounds on F are guessed from its samples; to certify the result, {remedy}"
    return _guessed(field, shifts, digits), Hypothesis(guess, "guessed")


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


def _shapes(field: Field, stated: Statements) -> list[Shape]:
    count = len(field.variables)
    shapes = [None if field.expr is None else majorant_shape(field.expr, count)]
    if stated.majorant is not None:
        shapes.append(majorant_shape(stated.majorant.expr, count))
        if shapes[-1] is None:
            raise InputError(
                f"the majorant {stated.majorant.diagonal.label} cannot be bounded: build it from "
                "exponentials, (a + b*beta)^-p and (1 - r*exp(-d*beta))^-p, by sums and products"
            )
    if stated.positive and stated.gaps is not None and stated.near_zero is not None:
        shapes.append(stated_shape(*stated.near_zero, stated.gaps))
    return [shape for shape in shapes if shape is not None]


def _wanted(stated: Statements) -> str:
    missing = [] if stated.positive else ["positive=True"]
    missing += ["a gap above the shift"] if stated.gaps is None else []
    missing += ["near_zero=(A, p) for F <= A prod(beta^-p)"] if stated.near_zero is None else []
    return f"state {', and '.join(missing)}" + (
        "" if stated.positive else "; for a signed measure, a majorant"
    )


def _guessed(field: Field, shifts: list[Fraction], digits: int) -> Envelope:
    """The trends along lines on which the other variables are small enough to hide no level."""
    count, octave = len(shifts), _first_octave(field, digits)
    octaves, profiles = [octave] * count, {}
    for axis in (*range(count), *range(count - 1)):
        rows = coarse_rows(field.line(axis, _point(octaves)), shifts[axis], digits, octaves[axis])
        profiles[axis] = guessed_profile(rows, shifts[axis], 1)
        octaves[axis] = _knee(rows) - 6
    return Envelope(arb(1), tuple(Decay(_shared(profiles[axis], count)) for axis in range(count)))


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


def _knee(rows: list[Row]) -> int:
    """The octave at which F leaves the power that it follows near zero."""
    clear = [row for row in rows if row.clear]
    start = slope(clear[0], clear[1])
    bent = (left for left, right in zip(clear, clear[1:]) if abs(slope(left, right) - start) > 0.3)
    return round(log_size(next(bent, clear[len(clear) // 2]).beta) / 0.693)


def _shared(profile: Profile, count: int) -> Profile:
    """Axes may share one power-law tail, as in (1 + β₁ + β₂)^-q, so each claims only its part of it."""
    tail, near = profile.tail, profile.head.power
    if tail.rate > 0 or tail.power <= near:
        return profile
    power = near + (tail.power - near) / count
    sizes = [height * edge ** ball(power) for edge, height in zip(profile.edges, profile.heights)]
    peak = max(range(len(sizes)), key=lambda j: log_size(sizes[j]))
    slower = Tail(sizes[peak].upper(), power, arb(0), profile.edges[peak])
    return Profile(profile.head, profile.edges[: peak + 1], profile.heights[:peak], slower)
