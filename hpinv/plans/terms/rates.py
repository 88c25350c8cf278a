"""From bins and a start to estimates of the rates, with all the samples' digits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from hpinv.balls.numbers import ball, fraction, log_size, total
from hpinv.plans.levels.gauss_nodes import energies
from hpinv.plans.terms.binning import bin_errors
from hpinv.proofs.levels.hermite import dot
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.terms.bins import Bins

_STEPS = 40
_RESEEDINGS = 8


class Fit(NamedTuple):
    """Exact, rising rates, and the most that their sum misses a bin by, in units of its error."""

    energies: list[arb]
    misfit: float


def prony(rows: Rows, terms: int) -> list[arb] | None:
    """The rates of the sum through the first 2n uniform rows, if their errors leave them real and apart."""
    if len(rows.beta) < 2 * terms:
        return None
    # Dividing out the mean decay keeps the roots near 1.
    first, last = (rows.values[j].abs_upper() for j in (0, 2 * terms - 1))
    decay = (last / first).root(2 * terms - 1).mid() if first > 0 and last > 0 else arb(1)
    values = [value / decay**k for k, value in enumerate(rows.values[: 2 * terms])]
    hankel = arb_mat([values[i : i + terms] for i in range(terms)])
    found = hankel.solve(arb_mat([[-value] for value in values[terms:]]), nonstop=True, algorithm="precond")
    if not all(c.is_finite() for c in found.entries()) or found[0, 0].contains(0):
        return None
    nodes = energies(arb_poly([*found.mid().entries(), 1]), ball(rows.step))
    return [(node - decay.log() / ball(rows.step)).mid() for node in nodes] or None


def least_squares(jacobian: arb_mat, errors: Sequence[arb]) -> arb_mat:
    """The weighted pseudo-inverse: A_1, B_1, A_2, ... from all the bins."""
    weighted = arb_mat([[c / (e * e) for c in row] for row, e in zip(jacobian.tolist(), errors)]).transpose()
    return (weighted * jacobian).mid().solve(weighted.mid(), nonstop=True, algorithm="approx").mid()


def stepped(nodes: Sequence[arb], moves: Sequence[arb]) -> list[arb]:
    """The nodes after their moves, each cut to a third of the way to a neighbour."""
    gaps = [(b - a) / 3 for a, b in zip(nodes, nodes[1:])] or [abs(moves[0])]
    rooms = [left.min(right).mid() for left, right in zip([gaps[0], *gaps], [*gaps, gaps[-1]])]
    return [(node + move.min(room).max(-room)).mid() for node, move, room in zip(nodes, moves, rooms)]


def polished(bins: Bins, start: Sequence[arb]) -> Fit | None:
    """The weighted least-squares fit nearest some rates, by Gauss and Newton's iteration.

    Smaller errors take more steps to settle within, so steps that converge are not counted.
    """
    nodes, errors = list(start), bin_errors(bins)
    values = arb_mat([[each.value.mid()] for each in bins.bins])
    slow, shortest = 0, arb.pos_inf()
    while slow < _STEPS:
        jacobian = jacobian_at(bins, nodes)
        duals = least_squares(jacobian, errors)
        solution = (duals * values).mid()
        moves = [(solution[2 * k + 1, 0] / solution[2 * k, 0]).mid() for k in range(len(nodes))]
        if not all(move.is_finite() for move in moves):
            return None
        blurs = [dot([abs(c) for c in row], errors) for row in duals.tolist()[1::2]]
        settled = all(64 * abs(b) < blur for b, blur in zip(solution.entries()[1::2], blurs))
        nodes = stepped(nodes, moves)
        if settled:
            misses = (abs(r / e).mid() for r, e in zip((values - jacobian * solution).entries(), errors))
            return Fit(nodes, float(max(misses).min(arb(1e300))))
        length = max(abs(move).mid() for move in moves)
        slow, shortest = (slow, length) if 4 * length < shortest else (slow + 1, shortest)
    return None


def jacobian_at(bins: Bins, nodes: Sequence[arb]) -> arb_mat:
    """For each bin, φ(E_1), φ'(E_1), φ(E_2), ..."""
    return arb_mat([[c.mid() for e in nodes for c in each.series(e, 2)] for each in bins.bins])


def reseeded(bins: Bins, start: Sequence[arb]) -> list[arb] | None:
    """Better rates, by Prony's method on a uniform table of the best fit Σ (a_k - β b_k) e^(-βE_k).

    That fit follows accurate samples closely even from poor rates, from which Newton's steps would crawl.
    """
    first, last = (fraction(bins.bins[j].beta[0].mid()) for j in (0, -1))
    grid = [first + (last - first) * k / (2 * len(start) - 1) for k in range(2 * len(start))]
    values, errors = arb_mat([[each.value.mid()] for each in bins.bins]), bin_errors(bins)
    best = None
    for _ in range(_RESEEDINGS):
        nodes = best or start
        solution = (least_squares(jacobian_at(bins, nodes), errors) * values).entries()
        terms = list(zip(solution[::2], solution[1::2], nodes))
        table = [total((a - x * b) * (-x * e).exp() for a, b, e in terms).mid() for x in map(ball, grid)]
        if not (found := prony(Rows(grid, table), len(nodes))):
            break
        best = found
    return best


def with_faintest_moved(bins: Bins, nodes: Sequence[arb]) -> Iterator[list[arb]]:
    """The rates, with that of the faintest term put into each gap. Floats misplace a term that they hide."""
    jacobian, errors = jacobian_at(bins, nodes), bin_errors(bins)
    solution = least_squares(jacobian, errors) * arb_mat([[each.value.mid()] for each in bins.bins])
    strengths = [
        max(log_size(solution[k, 0] * jacobian[j, k] / error) for j, error in enumerate(errors))
        for k in range(0, 2 * len(nodes), 2)
    ]
    others = [node for k, node in enumerate(nodes) if k != strengths.index(min(strengths))]
    for k in range(1, len(others)):
        yield [*others[:k], ((others[k - 1] + others[k]) / 2).mid(), *others[k:]]
