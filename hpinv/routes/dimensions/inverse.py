"""The paper's Eq. 2.12, over all of y-space, on a tensor grid of energies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size, total, widen
from hpinv.balls.points import Points
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import LimitError
from hpinv.plans import dimensions as planning
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.search import LN10
from hpinv.progress import progress
from hpinv.proofs import hypotheses as status
from hpinv.proofs.dimensions.axis import Axis, Operator, Quadrature
from hpinv.proofs.dimensions.statements import Statements
from hpinv.proofs.dimensions.tensors import contract, contraction_cost, outer
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.routes.dimensions.premises import find_envelope, on_whole_orthant
from hpinv.sources.multivariate import SKEWS, Field
from hpinv.work import spend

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


def product_errors(size: arb, operators: Sequence[Operator]) -> dict[str, arb]:
    """Bounds on ∫ |Π K̃_n - Π K_n| d|μ| in units of the scales, if a majorant is below size · Π φ_n.

    The difference is a sum of N products, each with one factor K̃_n - K_n. Under a product of envelopes, the
    integral of a product of kernels is at most the product of their one-dimensional bounds.
    """
    norms = [operator.norm + total(operator.errors.values()) for operator in operators]
    result: dict[str, arb] = {}
    for n, operator in enumerate(operators):
        others = math.prod((*norms[:n], *norms[n + 1 :]), start=size)
        for name, error in operator.errors.items():
            result[name] = result.get(name, 0) + others * error
    return result


def invert_on_grid(field: Field, stated: Statements, requests: list[Request], at: list[Points]) -> Inverse:
    """Balls for the measure, smeared with the product of the axes' kernels."""
    digits, converges = _digits(field, requests), on_whole_orthant(field)
    envelope, ground = find_envelope(field, stated, [request.shift for request in requests], digits)
    requests = planning.with_cuts(planning.with_alphas(requests, envelope, field.variables), digits)
    look = planning.pilot(field, stated, envelope, ground.basis == "guessed", requests, digits)
    share = sum(planning.log_gain(request, request.y_max or 0) for request in requests) - digits * LN10
    best = -planning.default_digits(len(at))[1] * LN10
    goal = min(max(share, best), -2 * LN10) - look.looseness + 1
    beta_bits = 53 if field.floats else bits_for(digits) + 24
    axes = [planning.axis_for(*row, goal, beta_bits) for row in zip(envelope.decays, requests, SKEWS)]
    rules = [Quadrature(axis, r, where, goal - 5) for axis, r, where in zip(axes, requests, at)]
    bits = bits_for(digits) + 48 + max(_phase_bits(rule) for rule in rules)
    _afford(field, rules, digits, bits)
    operators = [rule.operator(bits) for rule in rules]
    rows = _rows(field, axes, digits)
    if not field.diagonal.exact and any(request.shift > 0 for request in requests):
        rows = _within_envelope(rows, axes, look.envelope.size)
    with precision(bits):
        sums = contract(rows, [operator.matrix for operator in operators])
    errors, scales = product_errors(look.envelope.size, operators), outer([o.scales for o in operators])
    error = total(errors.values())
    values = tuple(widen(value, error * scale) for value, scale in zip(sums, scales))
    worst = max(range(len(values)), key=lambda i: values[i].rad())
    budget = {name: (term * scales[worst]).abs_upper() for name, term in errors.items()}
    budget["samples"] = sums[worst].rad()
    hypotheses = (*status.stated(*stated.describe()), *converges, ground)
    return Inverse(values, budget, requests, tuple(axis.grid.count for axis in axes), hypotheses, share > 0)


def _digits(field: Field, requests: list[Request]) -> int:
    """The source's own limit, or else the default, on top of what the given y_max will cost."""
    if field.diagonal.sample_digits is not None:
        return field.diagonal.sample_digits
    cost = sum(float(request.y_max or 0) for request in requests) * math.pi / 2 / LN10
    usual, output = planning.default_digits(len(requests))
    digits = math.ceil(cost) + (output + 2 if all(request.y_max for request in requests) else usual)
    if digits > limits.DIGITS:
        raise LimitError(f"this needs samples of {digits:,} digits, past the limit of {limits.DIGITS:,}")
    return digits


def _phase_bits(rule: Quadrature) -> int:
    grid = rule.axis.grid
    widest = float(grid.step()) * (abs(grid.first) + grid.count)
    widest += max(abs(log_size(end - rule.axis.shift)) for end in rule.at.ends)
    return math.ceil(math.log2(2 + widest * float(rule.y_max)))


def _afford(field: Field, rules: list[Quadrature], digits: int, bits: int) -> None:
    samples, points = [rule.axis.grid.count for rule in rules], [len(rule.at.decimals) for rule in rules]
    cost, entries = contraction_cost(samples, points)
    cost += sum(rule.multiplications() for rule in rules) + 50 * math.prod(points)
    estimate = planning.sampling_work(field, [rule.axis for rule in rules], digits) + limits.work(cost, bits)
    spend(estimate, planning.REMEDY, entries * (200 + bits / 2))
    if max(entries, *(k * i for k, i in zip(samples, points))) > _MOST_ENTRIES:
        raise LimitError(f"this needs a table past the limit of {_MOST_ENTRIES:,} balls: {planning.REMEDY}")


def _rows(field: Field, axes: list[Axis], digits: int) -> Iterator[list[arb]]:
    with progress(math.prod(axis.grid.count for axis in axes[:-1]), "sampling") as advance:
        for row in field.rows([axis.betas() for axis in axes], digits):
            yield row
            advance(1)


def _within_envelope(rows: Iterator[list[arb]], axes: list[Axis], size: arb) -> Iterator[list[arb]]:
    """A shift magnifies absolute errors, such as underflow. Far out, the envelope is the narrower ball."""
    *leading, last = [axis.heights() for axis in axes]
    for row, factor in zip(rows, outer([[size], *leading]), strict=True):
        bounds = (factor * height for height in last)
        yield [arb(0, bound.upper()) if bound < value.rad() else value for value, bound in zip(row, bounds)]
