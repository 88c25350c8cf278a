"""Gauss nodes on any grid, by Newton's method, one degree at a time. They are choices, and prove nothing."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, log_size
from hpinv.plans.levels.gauss_nodes import GaussNodes, energies, orthogonal_polynomials
from hpinv.proofs.levels.hermite import hermite_conditions, rising
from hpinv.proofs.levels.rows import Rows

_ROUNDS = 12
_SHORT_STEPS = 100
#: Nodes have settled when none moves by more than this share of its room.
_SETTLED = 0.05
_LONGEST_MOVE = 0.3
_CHEAP_DEGREE = 8
_FADING = math.log(1e-2)


class _Interpolant(NamedTuple):
    """The sum Σ (a_i - β b_i) e^(-βE_i) through 2n rows. To first order, node i should move by b_i / a_i."""

    a: list[arb]
    b: list[arb]
    #: The most that the rows' errors change each b_i.
    noise: list[arb]


class _Settled(NamedTuple):
    nodes: list[arb]
    #: The logarithm of the largest share of its room over which the rows' errors blur a node.
    blur: float


def _interpolant(rows: Rows, nodes: Sequence[arb]) -> _Interpolant:
    """With energies measured from the first node, and F scaled to 1 at the first row's β."""
    beta = [ball(b) for b in rows.beta]
    values = [value * (b * nodes[0]).exp() for b, value in zip(beta, rows.values)]
    sides = arb_mat([[value.mid(), (-1) ** j * value.rad()] for j, value in enumerate(values)])
    matrix = arb_mat(hermite_conditions(beta, [node - nodes[0] for node in nodes])).transpose()
    solution = matrix.solve(sides, nonstop=True, algorithm="approx").entries()
    return _Interpolant(solution[::4], solution[2::4], solution[3::4])


def _rooms(rows: Rows, nodes: Sequence[arb]) -> list[arb]:
    gaps = [b - a for a, b in zip(nodes, nodes[1:])] or [1 / ball(rows.step)]
    return [left.min(right).mid() for left, right in zip([gaps[0], *gaps], [*gaps, gaps[-1]])]


def _by_moments(rows: Rows, nodes: Sequence[arb], fit: _Interpolant) -> list[arb]:
    """The Gauss nodes of the interpolant on a uniform grid. If the rows are uniform, that is the answer."""
    start, step, moments = ball(rows.beta[0]), ball(rows.step), [arb(0)] * len(rows.beta)
    for node, a, b in zip(nodes, fit.a, fit.b):
        ratio, power = (step * (nodes[0] - node)).exp(), arb(1)
        for k in range(len(moments)):
            moments[k] += (a - (start + k * step) * b) * power
            power *= ratio
    polynomials = orthogonal_polynomials([moment.mid() for moment in moments])
    found = energies(polynomials[-1], step) if len(polynomials) == len(nodes) else []
    return [(nodes[0] + node).mid() for node in found]


def _settle(rows: Rows, nodes: list[arb], by_moments: bool, tolerance: arb) -> _Settled | None:
    """Iterate from a guess to the nodes of the positive sum through the first 2n rows."""
    rows = rows.first(2 * len(nodes))
    for _ in range(_ROUNDS):
        if not rising(nodes):
            return None
        fit, rooms = _interpolant(rows, nodes), _rooms(rows, nodes)
        moves = [(b / (a * room)).mid() for a, b, room in zip(fit.a, fit.b, rooms)]
        if not all(move.is_finite() for move in moves):
            return None
        done = all(a > 0 and abs(move) < tolerance for a, move in zip(fit.a, moves))
        capped = [move.min(arb(_LONGEST_MOVE)).max(arb(-_LONGEST_MOVE)) for move in moves]
        jump = _by_moments(rows, nodes, fit) if by_moments and not done else []
        nodes = jump or [(node + move * room).mid() for node, move, room in zip(nodes, capped, rooms)]
        if done:
            return _Settled(nodes, max(log_size(e / (a * r)) for e, a, r in zip(fit.noise, fit.a, rooms)))
    return None


def _extrapolated(history: list[list[arb]]) -> list[arb]:
    """The next degree's nodes interlace the last's, about as those interlace the ones before."""
    earlier, before, last = history[-3:]
    shares = [(before[i] - last[i]) / (before[i] - before[i - 1]) for i in range(1, len(before))]
    shares = [shares[0] * shares[0], *((a + b) / 2 for a, b in zip(shares, shares[1:])), shares[-1]]
    inner = [right - share * (right - left) for share, left, right in zip(shares, last, last[1:])]
    drift = before[0] - last[0]
    lowest = (
        last[0] - drift * (drift / (earlier[0] - before[0])).min(arb(1))
        if earlier[0] > before[0]
        else last[0]
    )
    return [node.mid() for node in (lowest, *inner, 2 * last[-1] - before[-1])]


def _followed(rows: Rows, last: list[arb], below: arb, above: arb) -> list[arb] | None:
    """Nodes near those of the next degree, by short Newton steps from a positive sum.

    The values then move along a straight line to the rows', and the values of positive sums are a convex set.
    """
    start = ball(rows.beta[0])
    nodes = [below, *(((a + b) / 2).mid() for a, b in zip(last, last[1:])), above]
    sizes = [abs(a) * (-start * last[0]).exp() for a in _interpolant(rows.first(2 * len(last)), last).a]
    sizes = [(a * b).sqrt().mid() for a, b in zip([sizes[0], *sizes], [*sizes, sizes[-1] / 4])]
    rows = rows.first(2 * len(nodes))
    for _ in range(_SHORT_STEPS):
        fit, scale, rooms = _interpolant(rows, nodes), (-start * nodes[0]).exp(), _rooms(rows, nodes)
        moves = [b * scale / size for b, size in zip(fit.b, sizes)]
        growths = [(a - start * b) * scale / size - 1 for a, b, size in zip(fit.a, fit.b, sizes)]
        strains = [abs(x).mid() for x in (*growths, *(move / room for move, room in zip(moves, rooms)))]
        if not all(strain.is_finite() for strain in strains):
            return None
        share = (_LONGEST_MOVE / max(*strains, arb(_LONGEST_MOVE))).mid()
        nodes = [(node + share * move).mid() for node, move in zip(nodes, moves)]
        sizes = [(size * (1 + share * growth)).mid() for size, growth in zip(sizes, growths)]
        if share == 1:
            return nodes
    return None


def _guesses(rows: Rows, history: list[list[arb]]) -> Iterator[tuple[list[arb], bool]]:
    """Guesses at the next degree, each with whether to improve it by moments."""
    last = history[-1]
    if len(history) > 2:
        yield _extrapolated(history), False
    reach = 1 / ball(rows.beta[2 * len(last) + 1] - rows.beta[0])
    gap = (last[-1] - last[-2]).max(reach) if len(last) > 1 else 2 * reach
    above = (last[-1] + gap).mid()
    yield [*last, above], True
    if nodes := _followed(rows, last, (last[0] - reach / 8).mid(), above):
        yield nodes, False


def irregular_nodes(rows: Rows, degrees: int, digits: int) -> GaussNodes:
    """Nodes for up to ``degrees`` degrees n, each with 2n + 1 rows to its name."""
    if not (rows.values[0] > 0 and rows.values[1] > 0):
        return GaussNodes([], False)
    history = [[((rows.values[0] / rows.values[1]).log() / ball(rows.beta[1] - rows.beta[0])).mid()]]
    most, blurs = (len(rows.beta) - 1) // 2, [-math.inf]
    while len(history) < most and blurs[-1] <= 0:
        # Where the digits are about to run out there may be no next degree, and to seek it is costly.
        fading = len(history) > _CHEAP_DEGREE and 2 * blurs[-1] - blurs[-2] > _FADING
        guesses = itertools.islice(_guesses(rows, history), 1 if fading else None)
        settled = next(filter(None, (_settle(rows, *guess, arb(_SETTLED)) for guess in guesses)), None)
        if settled is None:
            break
        history.append(settled.nodes)
        blurs.append(settled.blur)
    tolerance = arb(10) ** -(digits // 8 + 2)
    polished = (
        _settle(rows, nodes, False, tolerance) or _Settled(nodes, 0) for nodes in history[::-1][:degrees]
    )
    return GaussNodes([settled.nodes for settled in polished], len(history) == most)
