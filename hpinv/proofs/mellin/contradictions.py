"""Samples against hypotheses. Only a contradiction that balls prove is an error."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.balls.printing import beta_text
from hpinv.errors import ContradictionError
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.parse import parse
from hpinv.proofs.mellin.log_grid import GridSamples
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.noise import with_gaussian_noise
from hpinv.proofs.properties import Properties

#: Where g is tested, as shares of the period of the trapezoid sum.
_PLACES = (1 / 64, 1 / 32, 1 / 16, 1 / 8, 0.19, 1 / 4, 0.31, 0.38, 0.44, 0.49)
#: Noise alone sets off an error less often than this.
FALSE_ALARM = Fraction(1, 10**6)


def check_samples(samples: GridSamples, stated: Properties) -> None:
    """Raise ContradictionError if the samples rule out what the user has stated."""
    if stated == Properties():
        return
    with precision(samples.bits):
        sigmas = samples.noise.sigmas if samples.noise else None
        values = with_gaussian_noise(samples.values, sigmas, FALSE_ALARM)
        check_values(samples.beta, values, stated)


def check_values(betas: Sequence[arb], values: Sequence[arb], stated: Properties) -> None:
    """The same for balls that hold the unshifted F at rising β."""
    if stated.positive:
        _check_positive(betas, values, stated)
    for envelope, side in ((stated.near_zero, "<="), (stated.near_infinity, ">=")):
        if envelope is not None:
            size, power, edge = map(ball, envelope)
            for beta, value in zip(betas, values):
                if (beta <= edge if side == "<=" else beta >= edge) and abs(value) * beta**power > size:
                    raise _contradiction(envelope.describe("F", side), beta, "it is larger")
    if stated.majorant is not None:
        for beta, value, bound in zip(betas, values, evaluate(parse(stated.majorant), betas)):
            if abs(value) > bound:
                raise _contradiction(f"the majorant {stated.majorant}", beta, "|F| is larger")


def _check_positive(betas: Sequence[arb], values: Sequence[arb], stated: Properties) -> None:
    """A positive measure's F is positive and log-convex, and F e^(gap·β) does not rise."""
    for beta, value in zip(betas, values):
        if value < 0:
            raise _contradiction("a positive measure", beta, "F is negative")
    falls = [
        (v0 / v1).log() / (b1 - b0) for b0, b1, v0, v1 in zip(betas, betas[1:], values, values[1:])
    ]  # NaN, which decides nothing, where a value may be zero.
    for beta, fall, following in zip(betas[1:], falls, falls[1:]):
        if following > fall:
            raise _contradiction(
                "a positive measure", beta, "ln F is not convex, or is less accurate than stated"
            )
    if stated.gap is not None:
        gap = ball(stated.gap)
        for beta, fall in zip(betas, falls):
            if fall < gap:
                raise _contradiction("the gap", beta, f"F shows weight below E = {beta_text(fall.upper())}")


def _contradiction(what: str, beta: arb, how: str) -> ContradictionError:
    return ContradictionError(f"the samples contradict {what}: at beta = {beta_text(beta)}, {how}")


def excess(integral: Trapezoid) -> float | None:
    """A y at which the computed g(y) is provably larger than the hypotheses allow, if one is found."""
    period = 2 * arb.pi() / integral.step
    ys = [(period * share).mid() for share in _PLACES]
    for y, value in zip(ys, integral.sums(ys)):
        if abs(value) > 2 * integral.errors.at(y) + integral.errors.decay.bound(integral.alpha, y):
            return float(y)
    return None
