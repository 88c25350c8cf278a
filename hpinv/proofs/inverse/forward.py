"""The first FFT: from samples on the real axis to the frequencies of the original."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

from flint import acb, arb, ctx

from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import LOW, bits_for, precision
from hpinv.plans.inverse.grids import Plan

#: Factors such as 1/Γ are computed, and kept for later calls, in blocks of so many frequencies.
_BLOCK = 16


def _weights(plan: Plan) -> list[arb]:
    """step · e^(x/2) · m(x) at each sample. Gaussians more than ``reach`` steps away go into the radius."""
    step, reach = plan.step, plan.reach
    unit = (step / plan.width) ** 2
    scale = step * step / (plan.width * arb.pi().sqrt())
    ratios = _powers((-unit).exp(), (-2 * unit).exp(), reach)  # (n + 1)² - n² = 2n + 1
    half = list(itertools.accumulate(ratios, arb.__mul__, initial=scale))
    omitted = arb(0, (step * (-unit * reach**2).exp()).upper())
    rising = list(itertools.accumulate([*half[:0:-1], *half], initial=omitted))
    count, flat = plan.last - plan.first + 1, plan.fall - plan.rise + 1
    sums = rising[1:] + [rising[-1]] * (count - len(rising) + 1)
    sums[flat:] = [whole - part for whole, part in zip(sums[flat:], rising[1:])]
    return list(map(arb.__mul__, sums, _powers((step * plan.first / 2).exp(), (step / 2).exp(), count)))


def _powers(first: arb, ratio: arb, count: int) -> Iterator[arb]:
    return itertools.accumulate(itertools.repeat(ratio, count - 1), arb.__mul__, initial=first)


def mellin_sums(plan: Plan, samples: Sequence[arb]) -> tuple[list[acb], arb]:
    """The trapezoid sums for g(-y) at each frequency, and a bound on the error that the samples add."""
    with precision(bits_for(plan.digits) + 32 + plan.reach.bit_length()):
        terms = list(map(arb.__mul__, _weights(plan), samples))
        shifted = [*[arb(0)] * (plan.first % plan.length), *map(arb.mid, terms)]
        folded = shifted[: plan.length] + [arb(0)] * (plan.length - len(shifted))
        for start in range(plan.length, len(shifted), plan.length):
            part = shifted[start : start + plan.length]
            folded[: len(part)] = map(arb.__add__, folded, part)
        sums = _real_dft(folded, plan.terms)
    with precision(LOW):
        return sums, total(map(arb.rad, terms)).upper()


def _real_dft(values: Sequence[arb], count: int) -> list[acb]:
    """The first terms of the DFT of real values, from one of half the length where that is even.

    With Z the DFT of x₀ + ix₁, x₂ + ix₃, …, term k is c·Z(k) + (1 - c)·conj Z(-k), where c = (1 - iω^k)/2.
    """
    half, odd = divmod(len(values), 2)
    if odd:
        return acb.dft(list(map(acb, values)))[:count]
    packed = acb.dft(list(map(acb, values[::2], values[1::2])))
    mirrored = [packed[-k % half].conjugate() for k in range(count)]
    steps = map(acb.__sub__, itertools.cycle(packed), mirrored)
    bits = 64 * math.ceil(ctx.prec / 64)
    shares = (c for start in range(0, count, _BLOCK) for c in _shares(len(values), start, bits))
    return list(map(acb.__add__, mirrored, map(acb.__mul__, steps, shares)))


@functools.lru_cache(maxsize=512)
def _shares(length: int, start: int, bits: int) -> list[acb]:
    """(1 - iω^k)/2 at a block of frequencies, with ω = e^(-2πi/length)."""
    with precision(bits):
        first, ratio = ((acb(-2 * k) / length).exp_pi_i() for k in (start, 1))
        powers = itertools.accumulate([ratio] * (_BLOCK - 1), acb.__mul__, initial=first * acb(0, -0.5))
        return [power + 0.5 for power in powers]


@functools.lru_cache(maxsize=512)
def _factors(length: int, per_octave: int, start: int, bits: int) -> list[acb]:
    """(η/π)/Γ(½ - iy) at a block of frequencies, with half weight at y = 0."""
    with precision(bits):
        spacing = 2 * arb.pi() * per_octave / (length * arb.const_log2())
        weight, half = spacing / arb.pi(), arb(0.5)
        factors = [acb(half, spacing * -k).rgamma() * weight for k in range(start, start + _BLOCK)]
        return factors if start else [factors[0] / 2, *factors[1:]]


def coefficients(plan: Plan, sums: Sequence[acb]) -> tuple[list[acb], int]:
    """The d_k with u = Re Σ d_k t^(-ikη), and the precision that their sum needs.

    All cancellation is past, so each d_k takes only the bits that lie above the tolerance.
    """
    rise, most = math.pi / 2 * float(plan.spacing), 0
    result: list[acb] = []
    for start in range(0, len(sums), _BLOCK):
        block = sums[start : start + _BLOCK]
        size = max(log_size(abs(block[k])) + rise * (start + k) for k in range(0, len(block), 4))
        bits = 32 * math.ceil((max(size - plan.tolerance, 0) / math.log(2) + 36) / 32)
        most = max(most, bits)
        with precision(bits):
            result += map(acb.__mul__, block, _factors(plan.length, plan.per_octave, start, bits))
    return result, most
