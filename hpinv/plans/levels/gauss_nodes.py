"""Gauss nodes on a uniform grid: the energies of the n-term sum through 2n rows. They prove nothing."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from hpinv.balls.numbers import ball
from hpinv.proofs.levels.hermite import check_square, dot, rising
from hpinv.proofs.levels.rows import Rows

_LAGUERRE_STEPS = 2000
#: Past this degree, a trial is too slow for fine tuning to pay.
COSTLY_DEGREE = 32


class GaussNodes(NamedTuple):
    """Nodes for the highest few degrees that some rows support, the highest first."""

    nodes: list[list[arb]]
    #: Whether it was the rows that ran out, and not their digits.
    starved: bool


def uniform_nodes(rows: Rows, degrees: int) -> GaussNodes:
    """Nodes for up to ``degrees`` degrees n, each with 2n + 1 rows to its name."""
    polynomials = orthogonal_polynomials(rows.values[:-1], check=True)
    orthogonal_polynomials(rows.values[1:], check=True)
    starved = 2 * len(polynomials) + 3 > len(rows.beta)
    step = ball(rows.step) if polynomials else arb(1)
    wanted = polynomials[::-1][:degrees]
    if (
        len(polynomials) > COSTLY_DEGREE
        and _blurred(polynomials[-2], rows)
        and (nodes := energies(wanted[1], step))
    ):
        return GaussNodes([nodes], starved)
    return GaussNodes([nodes for p in wanted if (nodes := energies(p, step))], starved)


def _blurred(p: arb_poly, rows: Rows) -> bool:
    """Whether the digits run out gradually. The highest degree is then mostly noise, and the next is best."""
    return bool(dot((p * p).coeffs(), rows.values).rel_accuracy_bits() < 20)


def _midpoints(p: arb_poly) -> arb_poly:
    return arb_poly([c.mid() for c in p.coeffs()])


def orthogonal_polynomials(moments: Sequence[arb], check: bool = False) -> list[arb_poly]:
    """p_1, p_2, ... by Stieltjes' recurrence, while the balls tell their norms from 0 and roots are positive.

    With ``check``, the moments are uniform rows, and the first norm that is not positive may refute μ ≥ 0.
    """
    found: list[arb_poly] = []
    before, p, last_norm = arb_poly([]), arb_poly([1]), arb(1)
    while 2 * len(found) + 1 <= len(moments):
        square = (p * p).coeffs()
        norm = dot(square, moments)
        if not norm > 0 or len(square) == len(moments):
            if check:
                check_square(p, moments)
            break
        mean = dot(square, moments[1:]).mid() / norm.mid()
        before, p = p, _midpoints(arb_poly([-mean, 1]) * p - before * (norm.mid() / last_norm))
        last_norm = norm.mid()
        if not p[0] * before[0] < 0:
            break
        found.append(p)
    return found


def energies(p: arb_poly, step: arb) -> list[arb]:
    """-ln(λ) / step for the roots of p, which are real and positive; none if they cannot be told apart."""
    roots: list[arb] = []
    while p.degree() > 0:
        roots.append(_least_root(p, roots[-1] if roots else arb(0)))
        p = _midpoints(p // arb_poly([-roots[-1], 1]))
        if not roots[-1] > 0:
            return []
    nodes = [(-root.log() / step).mid() for root in reversed(roots)]
    return nodes if rising(nodes) else []


def _least_root(p: arb_poly, x: arb) -> arb:
    """Laguerre's iteration, which rises to the least root from any point below it."""
    n, first = p.degree(), p.derivative()
    second, tolerance = first.derivative(), arb(2) ** -(ctx.prec // 3)
    for _ in range(_LAGUERRE_STEPS):
        value = p(x)
        if value.contains(0):
            break
        g = first(x).mid() / value.mid()
        spread = abs((n - 1) * ((n - 1) * g * g - n * second(x).mid() / value.mid())).mid().sqrt()
        move = (n / (g - spread if g < 0 else g + spread)).mid()
        x = (x - move).mid()
        if not abs(move) > tolerance * x:
            break
    return x
