"""One transform from end to end: samples in, balls for the original out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal, total
from hpinv.balls.precision import precision
from hpinv.errors import ContradictionError
from hpinv.plans.inverse.grids import ALPHA, Plan, Problem
from hpinv.proofs.inverse import backward, bounds, forward
from hpinv.proofs.inverse.times import Time, balls


@dataclass(frozen=True)
class Solution:
    """Balls for an original at some times."""

    values: list[arb]
    #: Each error term, in proportion to its share of every radius.
    shares: Mapping[str, arb]
    parameters: Mapping[str, Any]
    #: Whether a tighter goal could not make the balls narrower.
    final: bool = False


@dataclass(frozen=True)
class Frequencies:
    """u = Re Σ d_k t^(-ikη), within the sum of the errors. The d_k are exact."""

    d: list[acb]
    errors: dict[str, arb]
    bits: int


def solve(problem: Problem, plan: Plan, samples: Sequence[arb], times: Sequence[Time]) -> Solution:
    """The original at the times, with every error term in the radius."""
    sums, noise = forward.mellin_sums(plan, samples)
    tails = bounds.tails(problem, plan)
    terms = _best_cut(problem, plan, noise + tails)
    gain = bounds.amplification(plan, terms, arb(0))
    errors = {
        "samples": noise * gain,
        "aliasing": bounds.aliasing_error(problem, plan, terms) + bounds.wrapping_error(problem, plan),
        "tails": tails * gain + bounds.window_error(problem, plan),
        "cut": bounds.cut_error(problem, plan, terms),
    }
    _check_decay(problem, plan, sums[:terms], noise + tails)
    return finish(problem, plan, frequencies(plan, sums[:terms], errors), times)


def _best_cut(problem: Problem, plan: Plan, noise: arb) -> int:
    """The planned number of frequencies, or fewer if the samples' error blows up before that."""
    size, theta = bounds.mass(problem, plan, ALPHA), problem.angle - math.pi / 2
    top = (log_size(size) - log_size(noise) + 1) / problem.angle if theta > 0 else 0
    return max(2, min(plan.terms, math.ceil(min(top, 1e30) / float(plan.spacing)))) if top > 0 else 2


def _check_decay(problem: Problem, plan: Plan, sums: Sequence[acb], noise: arb) -> None:
    """The computed g must obey the bound that the hypotheses give it, apart from its known errors."""
    size, nyquist = bounds.mass(problem, plan, ALPHA), 2 * arb.pi() / plan.step
    for k in range(len(sums) - 1, 0, -(len(sums) // 8 + 1)):
        y = plan.spacing * k
        images = bounds.geometric(2 * (problem.angle * (y - nyquist)).exp(), problem.angle * nyquist)
        if abs(sums[k]) > size * ((-problem.angle * y).exp() + images) + noise:
            raise ContradictionError(
                "the samples contradict the stated sector, envelopes or accuracy: the Mellin transform "
                f"is too large at y = {float(y):.3g}. State a smaller sector (--sector), a larger "
                "damping (--damping) or fewer sample_digits (--sample-digits)"
            )


def frequencies(plan: Plan, sums: Sequence[acb], errors: dict[str, arb]) -> Frequencies:
    """Divide by Γ, at the precision that the output needs."""
    d, bits = forward.coefficients(plan, sums)
    return Frequencies([c.mid() for c in d], errors | {"rounding": total(c.rad() for c in d)}, bits)


def finish(problem: Problem, plan: Plan, found: Frequencies, times: Sequence[Time]) -> Solution:
    """Sum the frequencies at each time, and undo the damping."""
    size = max(abs(log_size(problem.latest)), abs(log_size(problem.earliest)), 1)
    spare = math.log(size) + max(log_size(problem.latest * ball(problem.damping)), 0)
    with precision(found.bits + math.ceil(1.5 * spare)):
        points, frequency = balls(times), 1 / plan.period
        logs = list(map(arb.log, points))
        turns = [x * frequency for x in logs]
        values, error = backward.series_values(found.d, turns, plan.tolerance - 3, any(t[1] for t in times))
        errors = found.errors | {"rounding": found.errors["rounding"] + error}
        spread, damping, half = arb(0, total(errors.values()).abs_upper()), ball(problem.damping), arb(0.5)
        values = [(u + spread) * (damping * t - half * x).exp() for u, t, x in zip(values, points, logs)]
    parameters = {
        "alpha": ALPHA,
        "y_max": short_decimal(fraction(plan.spacing * (len(found.d) - 0.5)), 7),
        "damping": problem.damping,
        "sector": short_decimal(problem.angle, 3),
        "samples": plan.last - plan.first + 1,
    }
    return Solution(values, errors, parameters)
