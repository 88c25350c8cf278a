"""F(β) = (1/2π) ∫ g(y) β^(-α-iy) dy by the trapezoid rule: the x-integral goes in, and balls come out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from flint import acb, acb_mat, arb

from hpinv.balls.numbers import ball, total, widen
from hpinv.balls.precision import LOW, precision
from hpinv.errors import ProofError
from hpinv.progress import progress
from hpinv.proofs.continuation import ray_errors
from hpinv.proofs.mellin.trapezoid import Trapezoid

_POINTS_AT_ONCE = 64


class Frequencies(NamedTuple):
    """The nodes y = kδ for |k| ≤ last, with δ = 2π/(length·h)."""

    length: int
    last: int
    #: So many nodes share one bound on the error of g.
    stride: int
    bits: int


class Summed(NamedTuple):
    """A ball for the shifted F at one point, which may be infinite, and its errors by cause."""

    value: acb
    errors: dict[str, arb]


def sum_at(integral: Trapezoid, plan: Frequencies, betas: Sequence[acb]) -> list[Summed]:
    """The sum and its errors at points with Re β > 0."""
    decay, alpha, count = integral.errors.decay, integral.alpha, plan.last
    if min(plan.length, plan.stride) < 1 or count < 0:
        raise ProofError("the plan for the continuation is not valid: it needs positive counts")
    with precision(plan.bits):
        turn = plan.length * integral.step
        spacing = 2 * arb.pi() / turn
        sums = list(_sums(integral, _coefficients(integral, plan.length, count), spacing, betas))
    with precision(LOW):
        carried, result = ray_errors.Carried(integral.errors, spacing, count, plan.stride), []
        for value, beta in zip(sums, betas):
            modulus, angle = abs(beta), beta.arg().abs_upper()
            errors = {**carried.at(angle), "cut": ray_errors.beyond(decay, alpha, spacing * count, angle)}
            scale = modulus ** -ball(alpha)
            errors = {name: error * scale for name, error in errors.items()}
            errors["quadrature"] = ray_errors.wrapping(decay, alpha, turn, modulus, angle)
            error = total(errors.values())
            imag = widen(value.imag, error) if angle > 0 else arb(0)
            errors["rounding"] = value.rad()
            result.append(Summed(acb(widen(value.real, error), imag), errors))
    return result


def _coefficients(integral: Trapezoid, length: int, count: int) -> list[acb]:
    """The sums for g(kδ) without the origin's phase, with δ = 2π/(length·h). The first is halved."""
    folded = [total(integral.terms[j::length]) for j in range(length)]
    spectrum = acb.dft(folded)  # Its sign is e^(-2πi·jk/n).
    return [spectrum[0] / 2, *(spectrum[-k % length] for k in range(1, count + 1))]


def _powers(exponent: acb, count: int) -> list[acb]:
    """e^(j·exponent) for j below ``count``, each one product of two exponentials."""
    block = math.isqrt(count) + 1
    fine = [(exponent * j).exp() for j in range(block)]
    return [a * b for a in ((exponent * j).exp() for j in range(0, count, block)) for b in fine][:count]


def _sums(integral: Trapezoid, terms: list[acb], spacing: arb, betas: Sequence[acb]) -> Iterator[acb]:
    """As g(-y) is the conjugate of g(y), the nodes y < 0 give the conjugate of the others' sum at β*."""
    width = math.isqrt(len(terms)) + 1
    height = -(-len(terms) // width)
    matrix = acb_mat(height, width, [*terms, *[0] * (height * width - len(terms))]).transpose()
    turn, exponent, share = acb(0, -spacing), -ball(integral.alpha), spacing / (2 * arb.pi())
    with progress(len(betas), "summing") as advance:
        for start in range(0, len(betas), _POINTS_AT_ONCE):
            logs = [beta.log() for beta in betas[start : start + _POINTS_AT_ONCE]]
            steps = [turn * (u - integral.origin) for log in logs for u in (log, log.conjugate())]
            rows = (acb_mat([_powers(step, width) for step in steps]) * matrix).tolist()
            halves = [
                sum(map(mul, row, _powers(step * width, height)), acb(0)) for step, row in zip(steps, rows)
            ]
            for log, up, down in zip(logs, halves[::2], halves[1::2]):
                yield (up + down.conjugate()) * (exponent * log).exp() * share
            advance(len(logs))


def moduli(
    integral: Trapezoid, betas: Sequence[acb], on_axis: Mapping[int, Summed], positive: bool
) -> list[arb]:
    """A bound on the shifted |F| at each β, from a positive majorant.

    If μ is ``positive``, F is its own majorant, so its values ``on_axis``, at some Re β, serve too.
    """
    decay, result = integral.errors.decay, [arb.pos_inf()] * len(betas)
    if decay.sector is None:
        result = [ray_errors.trivial(decay.axis, beta.real) for beta in betas]
    for i, summed in on_axis.items():
        if positive and summed.value.abs_upper() < result[i].upper():
            result[i] = summed.value.abs_upper()
    return result


def unshifted(beta: acb, shift: Fraction, summed: Summed | None, limit: arb) -> Summed:
    """F within both the sum and the limit on its modulus. If the sum adds nothing, it lists no errors."""
    undo = (-ball(shift) * beta).exp()
    side = arb(0, (limit * abs(undo)).upper() if limit.is_finite() else limit)
    box = acb(side, 0 if beta.imag.is_zero() else side)
    if summed is None or not (value := summed.value * undo).is_finite() or value.contains(box):
        return Summed(box, {})
    box, scale = acb(_within(value.real, box.real), _within(value.imag, box.imag)), abs(undo)
    with precision(LOW):
        return Summed(box, {name: (error * scale).abs_upper() for name, error in summed.errors.items()})


def _within(value: arb, limit: arb) -> arb:
    """A ball for what lies in both. They only fail to meet under a false hypothesis."""
    return value.intersection(limit) if value.overlaps(limit) and not limit.contains(value) else value
