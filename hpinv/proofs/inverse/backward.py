"""The second FFT: u(ξ) = Re Σ d_k e^(-2πikξ/period) at any points, for exact d_k."""

import math
from collections.abc import Sequence

from flint import acb, acb_poly, arb, arb_mat, arb_poly, ctx

from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import LOW, precision
from hpinv.proofs.interpolation import lagrange_basis

#: A polynomial serves so many intervals of the grid.
_PANEL = 8
_MOST_NODES = 401
#: Horner's rule on the unit circle loses half a bit a step, so it runs over short blocks.
_BLOCK = 48


def series_values(
    d: Sequence[acb], turns: Sequence[arb], tolerance: float, wide: bool
) -> tuple[list[arb], arb]:
    """The sum at each ξ/period in ``turns``, and an error to add that is about e^tolerance or less.

    Points that are ``wide`` balls are best served by interpolation, in which nothing cancels.
    """
    if wide or len(turns) > 12:
        length = 2 ** math.ceil(math.log2(3.3 * len(d)))
        half = _half_width(d, length, tolerance)
        if half is not None and (wide or len(turns) * len(d) > 2 * half**2):
            return _interpolated(d, turns, length, half), _interpolation_error(d, length, half)
    return _direct(d, turns), arb(0)


def _direct(d: Sequence[acb], turns: Sequence[arb]) -> list[arb]:
    with precision(ctx.prec + _BLOCK // 2):
        blocks = [(k, acb_poly(d[k : k + _BLOCK])) for k in range(0, len(d), _BLOCK)]
        result = []
        for turn in turns:
            z = acb(-2 * turn).exp_pi_i()
            result.append(total((block(z) * acb(-2 * k * turn).exp_pi_i()).real for k, block in blocks))
        return result


def _node_product(half: int) -> arb:
    """A bound on |Π (x - j)|/n!, over the n integers |j| ≤ half, for |x| ≤ _PANEL/2 + ½."""
    edge = arb(_PANEL + 1) / 2
    return (
        edge
        * math.prod(max(j * j, (_PANEL // 2 + 1) ** 2) for j in range(1, half + 1))
        / arb.fac_ui(2 * half + 1)
    )


def _half_width(d: Sequence[acb], length: int, tolerance: float) -> int | None:
    stride = len(d) // 24 + 1
    sizes = [(log_size(abs(d[k])), math.log(2 * math.pi * k / length)) for k in range(len(d) - 1, 0, -stride)]
    for half in range(_PANEL, _MOST_NODES // 2, 2):
        n = 2 * half + 1
        if (
            max(size + n * speed for size, speed in sizes) + math.log(len(d)) + 9 - n * math.log(2)
            < tolerance
        ):
            return half
    return None


def _interpolation_error(d: Sequence[acb], length: int, half: int) -> arb:
    """Lagrange's remainder. In steps of the grid, the n-th derivative is at most Σ |d_k| (2πk/length)^n."""
    with precision(LOW):
        n = 2 * half + 1
        derivative = total(c.abs_upper() * k**n for k, c in enumerate(d)) * (2 * arb.pi() / length) ** n
        return (derivative * _node_product(half)).upper()


def _interpolated(d: Sequence[acb], turns: Sequence[arb], length: int, half: int) -> list[arb]:
    grid = acb.dft([*d, *[acb(0)] * (length - len(d))])
    places = [turn * length for turn in turns]
    panels = [round(float(x) / _PANEL) * _PANEL for x in places]
    centres = list(set(panels))
    stencils = arb_mat([[grid[(c + j) % length].real for j in range(-half, half + 1)] for c in centres])
    basis, divisor = lagrange_basis(half)
    polynomials = dict(zip(centres, map(arb_poly, (stencils * basis / arb(divisor)).tolist())))
    edge = arb(_PANEL + 1) / 2
    offsets = map(arb.__sub__, places, panels)
    return [polynomials[c](x) if abs(x) < edge else arb(0, arb.pos_inf()) for c, x in zip(panels, offsets)]
