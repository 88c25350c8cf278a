"""F(β) = (1/2π) ∫ g(y) β^(-α-iy) dy, by the trapezoid rule in y."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from operator import mul

from flint import acb, acb_mat, arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total, widen
from hpinv.balls.precision import LOW, precision
from hpinv.plans.search import first_true
from hpinv.progress import progress
from hpinv.proofs.continuation import bounds
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.work import spend

_POINTS_AT_ONCE = 64
#: The multiplications that the bounds of one point take.
POINT_COST = 8000


@dataclass(frozen=True)
class Summed:
    """A ball for the shifted F at one point, which may be infinite, and its errors by cause."""

    value: acb
    errors: dict[str, arb]


def cut(integral: Trapezoid) -> Fraction:
    """The y past which the bound on g is smaller than its error. That is the best cut at every angle."""
    errors = integral.errors

    def sunk(halves: int) -> bool:
        y = arb(halves / 2)
        return halves > 0 and not errors.decay.bound(integral.alpha, y) > errors.at(y)

    return Fraction(first_true(sunk, 1), 2)


def sum_at(integral: Trapezoid, y_max: Fraction, betas: list[acb]) -> list[Summed]:
    """The sum and its errors at points with Re β > 0."""
    decay, alpha = integral.errors.decay, integral.alpha
    polar = [(abs(beta), beta.arg().abs_upper()) for beta in betas]
    length = _length(integral, y_max, polar)
    count = math.ceil(float(y_max) * length * float(integral.step) / (2 * math.pi))
    cost = 3 * length * math.log2(length) + len(betas) * (4 * count + 40 * math.sqrt(count) + POINT_COST)
    remedy = "ask for fewer points or digits, or an alpha further inside its range"
    spend(limits.work(cost, integral.bits), remedy, length * (400 + integral.bits))
    farthest = max(abs(log_size(modulus)) for modulus, _ in polar) + abs(float(integral.origin))
    with precision(integral.bits + math.ceil(math.log2(2 + farthest * float(y_max)))):
        period = length * integral.step
        spacing = 2 * arb.pi() / period
        sums = list(_sums(integral, _coefficients(integral, length, count), spacing, betas))
    with precision(LOW):
        carried, result = bounds.Carried(integral.errors, spacing, count), []
        for value, (modulus, angle) in zip(sums, polar):
            errors = {**carried.at(angle), "cut": bounds.beyond(decay, alpha, spacing * count, angle)}
            scale = modulus ** -ball(alpha)
            errors = {name: error * scale for name, error in errors.items()}
            errors["quadrature"] = bounds.wrapping(decay, alpha, period, modulus, angle)
            error = total(errors.values())
            imag = widen(value.imag, error) if angle > 0 else arb(0)
            errors["rounding"] = value.rad()
            result.append(Summed(acb(widen(value.real, error), imag), errors))
    return result


def _length(integral: Trapezoid, y_max: Fraction, polar: list[tuple[arb, arb]]) -> int:
    """A length of the DFT, with small factors, at which the wrapping is well below the other errors."""
    decay, alpha, needed = integral.errors.decay, integral.alpha, 2 * math.pi
    floor = log_size(integral.errors.at(ball(y_max))) - 5
    for margin in bounds.margins(decay, alpha):
        for modulus, angle in polar:
            excess = log_size(bounds.ray_constant(decay, alpha + margin, angle)) - float(margin) * log_size(
                modulus
            )
            excess -= floor + float(angle) * float(y_max)
            needed = max(needed, excess / float(abs(margin)) if math.isfinite(excess) else 0)
    unit = 2 ** max(0, math.floor(math.log2(needed / float(integral.step))) - 2)
    return unit * math.ceil(needed / float(integral.step) / unit)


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


def _sums(integral: Trapezoid, terms: list[acb], spacing: arb, betas: list[acb]) -> Iterator[acb]:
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
