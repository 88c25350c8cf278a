"""Estimates of the rates, and the choice of cells to prove them on. Nothing here proves anything."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from hpinv.balls.numbers import ball, fraction, log_size, total
from hpinv.plans.levels.nodes import energies
from hpinv.proofs.levels.kernels import Rows, dot
from hpinv.proofs.terms.cells import Cells

_STEPS = 40
_RESEEDINGS = 8


class Fit(NamedTuple):
    """Exact, rising rates, and the most that their sum misses a cell by, in units of its error."""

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
    """The weighted pseudo-inverse: A_1, B_1, A_2, ... from all the cells."""
    weighted = arb_mat([[c / (e * e) for c in row] for row, e in zip(jacobian.tolist(), errors)]).transpose()
    return (weighted * jacobian).mid().solve(weighted.mid(), nonstop=True, algorithm="approx").mid()


def stepped(nodes: Sequence[arb], moves: Sequence[arb]) -> list[arb]:
    """The nodes after their moves, each cut to a third of the way to a neighbour."""
    gaps = [(b - a) / 3 for a, b in zip(nodes, nodes[1:])] or [abs(moves[0])]
    rooms = [left.min(right).mid() for left, right in zip([gaps[0], *gaps], [*gaps, gaps[-1]])]
    return [(node + move.min(room).max(-room)).mid() for node, move, room in zip(nodes, moves, rooms)]


def polished(cells: Cells, start: Sequence[arb]) -> Fit | None:
    """The weighted least-squares fit nearest some rates, by Gauss and Newton's iteration.

    Smaller errors take more steps to settle within, so steps that converge are not counted.
    """
    nodes, errors = list(start), cells.errors()
    values = arb_mat([[cell.value.mid()] for cell in cells.cells])
    slow, shortest = 0, arb.pos_inf()
    while slow < _STEPS:
        jacobian = _jacobian(cells, nodes)
        kernels = least_squares(jacobian, errors)
        solution = (kernels * values).mid()
        moves = [(solution[2 * k + 1, 0] / solution[2 * k, 0]).mid() for k in range(len(nodes))]
        if not all(move.is_finite() for move in moves):
            return None
        blurs = [dot([abs(c) for c in row], errors) for row in kernels.tolist()[1::2]]
        settled = all(64 * abs(b) < blur for b, blur in zip(solution.entries()[1::2], blurs))
        nodes = stepped(nodes, moves)
        if settled:
            misses = (abs(r / e).mid() for r, e in zip((values - jacobian * solution).entries(), errors))
            return Fit(nodes, float(max(misses).min(arb(1e300))))
        length = max(abs(move).mid() for move in moves)
        slow, shortest = (slow, length) if 4 * length < shortest else (slow + 1, shortest)
    return None


def _jacobian(cells: Cells, nodes: Sequence[arb]) -> arb_mat:
    return arb_mat([[c.mid() for e in nodes for c in cell.series(e, 2)] for cell in cells.cells])


def reseeded(cells: Cells, start: Sequence[arb]) -> list[arb] | None:
    """Better rates, by Prony's method on a uniform table of the best fit Σ (a_k - β b_k) e^(-βE_k).

    That fit follows accurate samples closely even from poor rates, from which Newton's steps would crawl.
    """
    first, last = (fraction(cells.cells[j].beta[0].mid()) for j in (0, -1))
    grid = [first + (last - first) * k / (2 * len(start) - 1) for k in range(2 * len(start))]
    values, errors = arb_mat([[cell.value.mid()] for cell in cells.cells]), cells.errors()
    best = None
    for _ in range(_RESEEDINGS):
        nodes = best or start
        solution = (least_squares(_jacobian(cells, nodes), errors) * values).entries()
        terms = list(zip(solution[::2], solution[1::2], nodes))
        table = [total((a - x * b) * (-x * e).exp() for a, b, e in terms).mid() for x in map(ball, grid)]
        if not (found := prony(Rows(grid, table), len(nodes))):
            break
        best = found
    return best


def with_faintest_moved(cells: Cells, nodes: Sequence[arb]) -> Iterator[list[arb]]:
    """The rates, with that of the faintest term put into each gap. Floats misplace a term that they hide."""
    jacobian, errors = _jacobian(cells, nodes), cells.errors()
    solution = least_squares(jacobian, errors) * arb_mat([[cell.value.mid()] for cell in cells.cells])
    strengths = [
        max(log_size(solution[k, 0] * jacobian[j, k] / error) for j, error in enumerate(errors))
        for k in range(0, 2 * len(nodes), 2)
    ]
    others = [node for k, node in enumerate(nodes) if k != strengths.index(min(strengths))]
    for k in range(1, len(others)):
        yield [*others[:k], ((others[k - 1] + others[k]) / 2).mid(), *others[k:]]


def telling_cells(jacobian: arb_mat, errors: Sequence[arb]) -> list[int]:
    """2n cells that fix the sum about as well as any 2n do: exchanges raise their weighted determinant."""
    weighted = arb_mat([[c / e for c in row] for row, e in zip(jacobian.tolist(), errors)]).mid()
    count, size = weighted.nrows(), weighted.ncols()
    columns = weighted.transpose().tolist()
    chosen: list[int] = []
    for turn in range(5 * size):
        k = turn % size
        sizes = [abs(c).mid() if c.is_finite() else arb(0) for c in columns[k]]
        best = max(
            (j for j in range(count) if j not in chosen or chosen.index(j) == k), key=sizes.__getitem__
        )
        chosen[k : k + 1] = [best]
        pivot = [(c / columns[k][best]).mid() for c in columns[k]]
        columns = [[(c - column[best] * p).mid() for c, p in zip(column, pivot)] for column in columns]
        columns[k] = pivot
    return sorted(chosen)


def mixtures(cells: Cells, chosen: Sequence[int]) -> Iterator[arb_mat]:
    """2n positive mixtures of disjoint runs of cells: the chosen ones, and with noise their neighbours."""
    errors = cells.errors()
    owners = [min(chosen, key=lambda c: abs(c - j)) for j in range(len(errors))]
    for reach in (0,) if cells.sphere is None else (len(errors), 2, 0):
        weights = [(1 / (e * e)).mid() * int(abs(owners[j] - j) <= reach) for j, e in enumerate(errors)]
        yield arb_mat([[w * int(owner == c) for w, owner in zip(weights, owners)] for c in chosen]).mid()
