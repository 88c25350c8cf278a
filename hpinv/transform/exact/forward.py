"""The first FFT: from samples on the real axis to the frequencies of the original."""

import functools
import itertools
import math
from collections.abc import Sequence

from flint import acb, arb

from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import LOW, bits_for, precision
from hpinv.transform.exact.plan import Plan

#: 1/Γ is computed, and kept for later calls, in blocks of so many frequencies.
_BLOCK = 16


def _weights(plan: Plan) -> list[arb]:
    """step · e^(x/2) · m(x) at each sample. Gaussians more than ``reach`` steps away go into the radius."""
    step, reach = plan.step, plan.reach
    unit = (step / plan.width) ** 2
    scale = step * step / (plan.width * arb.pi().sqrt())
    half = [(-unit * (n * n)).exp() * scale for n in range(reach + 1)]
    omitted = arb(0, (step * (-unit * reach**2).exp()).upper())
    rising = list(itertools.accumulate([*half[:0:-1], *half], initial=omitted))
    count, flat = plan.last - plan.first + 1, plan.fall - plan.rise + 1
    sums = rising[1:] + [rising[-1]] * (count - len(rising) + 1)
    sums[flat:] = [whole - part for whole, part in zip(sums[flat:], rising[1:])]
    ratio, start = (step / 2).exp(), (step * plan.first / 2).exp()
    roots = itertools.accumulate(itertools.repeat(ratio), arb.__mul__, initial=start)
    return list(map(arb.__mul__, sums, roots))


def mellin_sums(plan: Plan, samples: Sequence[arb]) -> tuple[list[acb], arb]:
    """The trapezoid sums for g(-y) at each frequency, and a bound on the error that the samples add."""
    with precision(bits_for(plan.digits) + 32):
        terms = list(map(arb.__mul__, _weights(plan), samples))
        folded = [arb(0)] * plan.length
        for j, term in enumerate(terms, plan.first):
            folded[j % plan.length] += term.mid()
        sums = acb.dft(list(map(acb, folded)))[: plan.terms]
    with precision(LOW):
        return sums, total(map(arb.rad, terms)).upper()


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
