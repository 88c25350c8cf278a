"""The two FFTs of the inverse: from real samples to the frequencies of u, and from those to its values."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from hpinv.balls.numbers import total
from hpinv.balls.precision import LOW, bits_for, precision
from hpinv.proofs.interpolation import interpolate, lagrange_remainder
from hpinv.proofs.inverse.damped_sector import require
from hpinv.proofs.inverse.real_axis_errors import Grid

#: Factors such as 1/Γ are computed, and kept for later calls, in blocks of so many frequencies.
BLOCK = 16
#: Horner's rule on the unit circle loses half a bit a step, so it runs over so many terms at a time.
_HORNER = 48


class Sums(NamedTuple):
    """The result of the first FFT."""

    grid: Grid
    values: list[acb]
    #: A bound on the error that the samples' radii add to each value.
    noise: arb


def _weights(grid: Grid) -> list[arb]:
    """step · e^(x/2) · m(x) at each sample. Gaussians more than ``reach`` steps away go into the radius."""
    step, reach = grid.step, grid.reach
    unit = (step / grid.width) ** 2
    scale = step * step / (grid.width * arb.pi().sqrt())
    ratios = _powers((-unit).exp(), (-2 * unit).exp(), reach)  # (n + 1)² - n² = 2n + 1
    half = list(itertools.accumulate(ratios, arb.__mul__, initial=scale))
    omitted = arb(0, (step * (-unit * reach**2).exp()).upper())
    rising = list(itertools.accumulate([*half[:0:-1], *half], initial=omitted))
    count, flat = grid.count, grid.fall - grid.rise + 1
    sums = rising[1:] + [rising[-1]] * (count - len(rising) + 1)
    sums[flat:] = [whole - part for whole, part in zip(sums[flat:], rising[1:])]
    return list(map(arb.__mul__, sums, _powers((step * grid.first / 2).exp(), (step / 2).exp(), count)))


def _powers(first: arb, ratio: arb, count: int) -> Iterator[arb]:
    return itertools.accumulate(itertools.repeat(ratio, count - 1), arb.__mul__, initial=first)


def mellin_sums(grid: Grid, samples: Sequence[arb]) -> Sums:
    """The trapezoid sums for g(-y) at each frequency, from a ball for Φ at each node."""
    require(len(samples) == grid.count, "a sample at each node")
    with precision(bits_for(grid.digits) + 32 + grid.reach.bit_length()):
        terms = list(map(arb.__mul__, _weights(grid), samples))
        shifted = [*[arb(0)] * (grid.first % grid.length), *map(arb.mid, terms)]
        folded = shifted[: grid.length] + [arb(0)] * (grid.length - len(shifted))
        for start in range(grid.length, len(shifted), grid.length):
            part = shifted[start : start + grid.length]
            folded[: len(part)] = map(arb.__add__, folded, part)
        sums = _real_dft(folded, grid.terms)
    with precision(LOW):
        return Sums(grid, sums, total(map(arb.rad, terms)).upper())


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
    shares = (c for start in range(0, count, BLOCK) for c in _shares(len(values), start, bits))
    return list(map(acb.__add__, mirrored, map(acb.__mul__, steps, shares)))


@functools.lru_cache(maxsize=512)
def _shares(length: int, start: int, bits: int) -> list[acb]:
    """(1 - iω^k)/2 at a block of frequencies, with ω = e^(-2πi/length)."""
    with precision(bits):
        first, ratio = ((acb(-2 * k) / length).exp_pi_i() for k in (start, 1))
        powers = itertools.accumulate([ratio] * (BLOCK - 1), acb.__mul__, initial=first * acb(0, -0.5))
        return [power + 0.5 for power in powers]


@functools.lru_cache(maxsize=512)
def _factors(length: int, per_octave: int, start: int, bits: int) -> list[acb]:
    """(η/π)/Γ(½ - iy) at a block of frequencies, with half weight at y = 0."""
    with precision(bits):
        spacing = 2 * arb.pi() * per_octave / (length * arb.const_log2())
        weight, half = spacing / arb.pi(), arb(0.5)
        factors = [acb(half, spacing * -k).rgamma() * weight for k in range(start, start + BLOCK)]
        return factors if start else [factors[0] / 2, *factors[1:]]


def coefficients(sums: Sums, terms: int, bits: Sequence[int]) -> list[acb]:
    """The d_k, for k < terms, with u = Re Σ d_k t^(-ikη). Each block of them has its own precision."""
    require(0 < terms <= min(len(sums.values), BLOCK * len(bits)), "a sum and a precision at each frequency")
    grid, result = sums.grid, list[acb]()
    for start, block_bits in zip(range(0, terms, BLOCK), bits):
        block = sums.values[start : min(start + BLOCK, terms)]
        with precision(block_bits):
            result += map(acb.__mul__, block, _factors(grid.length, grid.per_octave, start, block_bits))
    return result


def direct_values(d: Sequence[acb], turns: Sequence[arb]) -> list[arb]:
    """Re Σ d_k e^(-2πik·turn) at each turn."""
    with precision(ctx.prec + _HORNER // 2):
        blocks = [(k, acb_poly(d[k : k + _HORNER])) for k in range(0, len(d), _HORNER)]
        result = []
        for turn in turns:
            z = acb(-2 * turn).exp_pi_i()
            result.append(total((block(z) * acb(-2 * k * turn).exp_pi_i()).real for k, block in blocks))
        return result


def interpolated_values(d: Sequence[acb], turns: Sequence[arb], length: int, half: int) -> list[arb]:
    """The same within ``interpolation_error``, from its values at the multiples of 1/length."""
    require(length >= len(d) and half > 0, "a node for each frequency")
    known = acb.dft([*d, *[acb(0)] * (length - len(d))])
    return interpolate(lambda j: known[j % length].real, [turn * length for turn in turns], half)


def interpolation_error(d: Sequence[acb], length: int, half: int) -> arb:
    """Lagrange's remainder. In steps of 1/length, the n-th derivative is at most Σ |d_k| (2πk/length)^n."""
    with precision(LOW):
        n = 2 * half + 1
        derivative = total(c.abs_upper() * k**n for k, c in enumerate(d)) * (2 * arb.pi() / length) ** n
        return (derivative * lagrange_remainder(half)).upper()
