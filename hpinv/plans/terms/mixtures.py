"""From a fit to plans for the proof of its terms: which bins to rest on, and the extreme sums."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import arb, arb_mat

from hpinv.plans.terms.binning import bin_errors
from hpinv.plans.terms.rates import Fit, jacobian_at, least_squares, polished, stepped
from hpinv.proofs.terms.bins import Bins
from hpinv.proofs.terms.corners import Sum, is_beyond
from hpinv.proofs.terms.sums import Matrix, TermsPlan

#: A fit that misses a bin by more errors than this is not the sum that was meant.
TOLERABLE_MISFIT = 4
_STEPS = 20
_BEYOND = 1 + 1 / 64


def terms_plans(bins: Bins, fit: Fit) -> Iterator[TermsPlan]:
    """A plan for Brouwer's theorem, and then one for errors that are too large for it."""
    rates, errors = fit.energies, bin_errors(bins)
    jacobian = jacobian_at(bins, rates)
    chosen = _telling(jacobian, errors)
    if fit.misfit > TOLERABLE_MISFIT:  # Enclose the sum through 2n bins, so that the others can refute it.
        through = polished(replace(bins, bins=[bins.bins[j] for j in chosen]), rates)
        rates = through.energies if through else rates
        jacobian = jacobian_at(bins, rates)
    mixtures = list(_mixtures(bins, chosen, errors))
    plan = TermsPlan(tuple(rates), tuple(map(_frozen, mixtures)), _frozen(least_squares(jacobian, errors)))
    yield plan
    corners = tuple(extreme_sums(bins, mixture, rates) for mixture in mixtures)
    if any(corners):
        yield plan._replace(corners=corners)


def _frozen(matrix: arb_mat) -> Matrix:
    return tuple(map(tuple, matrix.tolist()))


def extreme_sums(bins: Bins, mixture: arb_mat, start: Sequence[arb]) -> tuple[Sum, Sum] | None:
    """Sums just past two opposite corners of the mixtures' errors."""
    one = _beyond_corner(bins, mixture, start, 1)
    other = one and _beyond_corner(bins, mixture, start, -1)
    return (one, other) if one and other else None


def _beyond_corner(bins: Bins, mixture: arb_mat, start: Sequence[arb], side: int) -> Sum | None:
    measured, rates = bins.integrals(mixture), list(start)
    target = arb_mat([[x.mid() + side * (-1) ** j * _BEYOND * x.rad()] for j, x in enumerate(measured)]).mid()
    for _ in range(_STEPS):
        jacobian = (mixture * jacobian_at(bins, rates)).mid()
        solution = jacobian.solve(target, nonstop=True, algorithm="approx").mid().entries()
        if not all(c.is_finite() and not c.is_zero() for c in solution[::2]):
            break
        if is_beyond(bins, mixture, found := Sum(tuple(solution[::2]), tuple(rates)), side):
            return found
        rates = stepped(rates, [(b / a).mid() for a, b in zip(solution[::2], solution[1::2])])
    return None


def _telling(jacobian: arb_mat, errors: Sequence[arb]) -> list[int]:
    """2n bins that fix the sum about as well as any 2n do: exchanges raise their weighted determinant."""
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


def _mixtures(bins: Bins, chosen: Sequence[int], errors: Sequence[arb]) -> Iterator[arb_mat]:
    """2n positive mixtures of disjoint runs of bins: the chosen ones, and with noise their neighbours."""
    owners = [min(chosen, key=lambda c: abs(c - j)) for j in range(len(errors))]
    for reach in (0,) if bins.sphere is None else (len(errors), 2, 0):
        weights = [(1 / (e * e)).mid() * int(abs(owners[j] - j) <= reach) for j, e in enumerate(errors)]
        yield arb_mat([[w * int(owner == c) for w, owner in zip(weights, owners)] for c in chosen]).mid()
