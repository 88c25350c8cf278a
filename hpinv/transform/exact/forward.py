"""The first FFT: from samples on the real axis to the frequencies of the original."""

import functools
import itertools
from collections.abc import Sequence

from flint import acb, arb

from hpinv.balls.numbers import total
from hpinv.balls.precision import LOW, bits_for, precision
from hpinv.transform.exact.plan import Plan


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


@functools.lru_cache(maxsize=16)
def _factors(length: int, per_octave: int, count: int, bits: int) -> list[acb]:
    """(η/π)/Γ(½ - iy) at each frequency, with half weight at y = 0."""
    with precision(bits + 16):
        spacing = 2 * arb.pi() * per_octave / (length * arb.const_log2())
        weight = spacing / arb.pi()
        factors = [acb(0.5, -spacing * k).rgamma() * weight for k in range(count)]
        return [factors[0] / 2, *factors[1:]]


def coefficients(plan: Plan, sums: Sequence[acb], bits: int) -> list[acb]:
    """The d_k with u = Re Σ d_k t^(-ikη). All cancellation is past, so the output's precision serves."""
    factors = _factors(plan.length, plan.per_octave, len(sums), bits)
    with precision(bits):
        return list(map(acb.__mul__, sums, factors))
