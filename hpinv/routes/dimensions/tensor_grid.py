"""A transform in N variables in, balls on a grid of energies out: the paper's Eq. 2.12, over all y."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size, total
from hpinv.balls.points import Points
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError, LimitError, ProofError
from hpinv.plans.dimensions import axes as planning
from hpinv.plans.mellin.parameters import Request
from hpinv.progress import progress
from hpinv.proofs import hypotheses as status
from hpinv.proofs.dimensions.axis import Axis, Panels, operator
from hpinv.proofs.dimensions.shapes import ProductEnvelope
from hpinv.proofs.dimensions.statements import Statements
from hpinv.proofs.dimensions.tensors import outer, smeared, within_envelope
from hpinv.proofs.hypotheses import Hypothesis, is_rigorous
from hpinv.routes.dimensions.product_envelope import find_envelope, on_whole_orthant
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.multivariate import SKEWS, Field
from hpinv.work import foresee, spend

_PILOTS, _GUESSED_PILOTS = 12, 3
#: One pilot reaches at most so much further, in ln of the envelope's integral, than the one before.
_PILOT_STRIDE = 20
#: A guessed envelope is so much higher than the pilot's samples.
_MARGIN = 30
_MOST_ENTRIES = 10_000_000


@dataclass(frozen=True)
class Inverse:
    #: In row-major order.
    values: tuple[arb, ...]
    budget: dict[str, arb]
    #: The settings of each axis, with nothing left open.
    requests: list[Request]
    samples: tuple[int, ...]
    #: What the envelope takes for granted about F.
    hypotheses: tuple[Hypothesis, ...]
    #: Whether the samples' errors swamp the output.
    blown: bool


def invert_on_grid(field: Field, stated: Statements, requests: list[Request], at: list[Points]) -> Inverse:
    """Balls for the measure, smeared with the product of the axes' kernels."""
    digits = field.diagonal.sample_digits or planning.sample_digits(requests)
    converges = on_whole_orthant(field)
    envelope = find_envelope(field, stated, [request.shift for request in requests], digits)
    requests = planning.with_cuts(planning.with_alphas(requests, envelope.decays, field.variables), digits)
    size, looseness = _pilot(field, stated, envelope, requests, digits)
    goal = planning.log_goal(requests, digits, looseness)
    beta_bits = 53 if field.floats else bits_for(digits) + 24
    axes = [planning.axis_for(*row, goal, beta_bits) for row in zip(envelope.decays, requests, SKEWS)]
    panels = [planning.panels_for(*row, goal - 5) for row in zip(axes, requests, at)]
    bits = bits_for(digits) + 48 + max(map(planning.phase_bits, axes, panels, at))
    _reserve(field, axes, panels, at, digits, bits)
    operators, rows = [operator(*row, bits) for row in zip(axes, panels, at)], _rows(field, axes, digits)
    if not field.diagonal.exact and any(request.shift > 0 for request in requests):
        rows = within_envelope(rows, axes, size)
    values, budget = smeared(rows, operators, size, bits)
    hypotheses = (*status.stated(*stated.describe()), *converges, *envelope.hypotheses)
    blown = planning.log_sample_share(requests, digits) > 0
    return Inverse(values, budget, requests, tuple(axis.grid.count for axis in axes), hypotheses, blown)


def _pilot(
    field: Field, stated: Statements, envelope: ProductEnvelope, requests: Sequence[Request], digits: int
) -> tuple[arb, float]:
    """Widen a coarse grid until it holds the bulk of the x-integral, and test the statements on it.

    Returns the envelope's size, which for a guess is found here, and ln of how far the envelope's
    x-integral is above that of |F|.
    """
    reach, size, guessed = 0.0, envelope.size, not is_rigorous(envelope.hypotheses)
    for _ in range(_GUESSED_PILOTS if guessed else _PILOTS):
        axes = [planning.coarse_axis(*row, reach) for row in zip(envelope.decays, requests, SKEWS)]
        work = _sampling_work(field, axes, digits)
        foresee(4 * work)
        spend(work, planning.REMEDY)
        betas = [axis.betas() for axis in axes]
        values = [value for row in field.rows(betas, digits) for value in row]
        with precision(bits_for(digits) + 32):
            stated.check(betas, values)
        if field.diagonal.exact and all(value.contains(0) for value in values):
            raise InputError(f"{field.diagonal.label} seems to be zero, so there is nothing to invert")
        sizes = [abs(value.mid()) * w for value, w in zip(values, outer([axis.weights() for axis in axes]))]
        if guessed:
            heights = outer([axis.heights() for axis in axes])
            size = _MARGIN * max(
                (value.abs_lower() / height).upper() for value, height in zip(values, heights)
            )
        whole = math.prod((axis.decay.size(axis.alpha) for axis in axes), start=size)
        looseness = log_size(whole) - log_size(total(sizes))
        if looseness < reach + 4 or all(value.is_zero() for value in values):
            return size, max(0.0, looseness) if math.isfinite(looseness) else 0.0
        reach = min(looseness, reach + _PILOT_STRIDE)
    if guessed:
        raise ProofError(
            f"no product of envelopes fits {field.diagonal.label}, so its x-integral seems to diverge: "
            "choose a negative shift, or state the hypotheses"
        )
    return size, 0.0


def _sampling_work(field: Field, axes: Sequence[Axis], digits: int) -> float:
    assert isinstance(field.diagonal.origin, Evaluator)
    count = math.prod(axis.grid.count for axis in axes)
    return field.diagonal.origin.work(count, digits) + limits.work(60 * count, bits_for(digits))


def _reserve(
    field: Field, axes: list[Axis], panels: list[Panels], at: list[Points], digits: int, bits: int
) -> None:
    samples, points = [axis.grid.count for axis in axes], [len(where.decimals) for where in at]
    products, entries = planning.cost(samples, panels, points)
    estimate = _sampling_work(field, axes, digits) + limits.work(products, bits)
    spend(estimate, planning.REMEDY, entries * (200 + bits / 2))
    if max(entries, *(k * i for k, i in zip(samples, points))) > _MOST_ENTRIES:
        raise LimitError(f"this needs a table past the limit of {_MOST_ENTRIES:,} balls: {planning.REMEDY}")


def _rows(field: Field, axes: list[Axis], digits: int) -> Iterator[list[arb]]:
    with progress(math.prod(axis.grid.count for axis in axes[:-1]), "sampling") as advance:
        for row in field.rows([axis.betas() for axis in axes], digits):
            yield row
            advance(1)
