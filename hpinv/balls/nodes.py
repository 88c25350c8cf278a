"""Exact names for the points β at which a transform is sampled."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx


class Node(NamedTuple):
    """β = numerator / denominator · 2^(rung / per_octave), exactly."""

    numerator: int
    denominator: int
    rung: int
    per_octave: int


def rational(beta: Fraction) -> Node:
    return Node(beta.numerator, beta.denominator, 0, 1)


def uniform(start: Fraction, step: Fraction, count: int) -> list[Node]:
    """β = start + k · step."""
    return [rational(start + k * step) for k in range(count)]


def logarithmic(first: int, count: int, per_octave: int, stride: int = 1) -> list[Node]:
    """β = 2^(j / per_octave), from j = first on in strides. These are interleaved sequences that double."""
    return [tuple.__new__(Node, (1, 1, first + k * stride, per_octave)) for k in range(count)]


@functools.lru_cache(maxsize=4096)
def _root(rung: int, per_octave: int, bits: int) -> arb:
    """2^(rung / per_octave) at the working precision, ``bits``. Each batch of a fine grid needs them all."""
    return (arb.const_log2() * rung / per_octave).exp()


def abscissas(nodes: Sequence[Node]) -> list[arb]:
    """A ball for each β, at the working precision. A node's ball does not depend on its neighbours."""
    roots: dict[tuple[int, int], arb] = {}
    scales: dict[tuple[int, int], arb] = {}
    result = []
    for numerator, denominator, rung, per_octave in nodes:
        octave, rest = divmod(rung, per_octave)
        root = roots.get((rest, per_octave))
        if root is None:
            root = roots[rest, per_octave] = _root(rest, per_octave, ctx.prec)
        scale = scales.get((numerator, octave))
        if scale is None:
            scale = scales[numerator, octave] = arb((numerator, octave))
        beta = root * scale
        result.append(beta if denominator == 1 else beta / denominator)
    return result
