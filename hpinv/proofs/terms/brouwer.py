"""From bins and rates to a box that holds every sum of n real exponentials that fits, by Brouwer's theorem.

Two sums of n terms that agree on 2n disjoint bins differ by a sum of 2n terms with a zero in each bin, so
by Descartes' rule they are the same. It is thus enough to show that each admissible set of values on 2n
bins is taken by some sum in the box: no sum outside can then take it. Brouwer's theorem shows that.

Write the rates as E_k + d_k and the amplitudes as a_k. Duals A_i and B_i, combined from the bins, satisfy
A_i(E_k + d) = δ_ik + D(d) and B_i(E_k + d) = δ_ik d + D(d), with defects D of second order. A sum fits when

    a_i = L(A_i) - Σ a_k D(d_k)    and    d_i = (L(B_i) - Σ a_k D(d_k)) / a_i.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from hpinv.balls.numbers import total, widen
from hpinv.proofs.terms.bins import Bins

_INFLATIONS = 30
_CONTRACTIONS = 6


class Box(NamedTuple):
    """Balls for each a_k and d_k."""

    amplitudes: list[arb]
    offsets: list[arb]


class Expansion:
    """Every bin's φ as a Taylor series at each of some exact energies."""

    def __init__(self, bins: Bins, energies: Sequence[arb]) -> None:
        self.bins, self.energies, self._order = bins, energies, 10 + 2 * len(energies)
        series = [[each.series(energy, self._order + 1) for each in bins.bins] for energy in energies]
        self._series = [arb_mat([row[:-1] for row in rows]) for rows in series]
        self._next = [[abs(row[-1]) for row in rows] for rows in series]
        self._reach = [max(beta.abs_upper() for beta in each.beta) for each in bins.bins]
        #: For each bin, about φ(E_1), φ'(E_1), φ(E_2), ...
        self.jacobian = arb_mat([[c.mid() for row in rows for c in row[:2]] for rows in zip(*series)])

    def sums(self, duals: arb_mat, box: Box, ideal: bool) -> list[arb]:
        """Σ a_k P(E_k + d_k) over the box, for each row P of ``duals``; if ``ideal``, for its defect alone.

        With β ≥ 0, Lagrange's remainder for φ is at most its next term times e^(|d| max β).
        """
        sizes = arb_mat([[abs(c) for c in row] for row in duals.tolist()])
        parts = []
        for k, (amplitude, d) in enumerate(zip(*box)):
            size = d.abs_upper()
            tails = [[c * size**self._order * (size * b).exp()] for c, b in zip(self._next[k], self._reach)]
            series = duals * self._series[k]
            if ideal:
                series[2 * k, 0] -= 1
                series[2 * k + 1, 1] -= 1
            square = (size * size).union(d.abs_lower() * d.abs_lower())
            values = (row[0] + row[1] * d + arb_poly(row[2:])(d) * square for row in series.tolist())
            parts.append(
                [amplitude * widen(v, tail) for v, tail in zip(values, (sizes * arb_mat(tails)).entries())]
            )
        return [total(column) for column in zip(*parts)]


def _image(integrals: Sequence[arb], defects: Sequence[arb]) -> Box:
    sides = [integral - defect for integral, defect in zip(integrals, defects)]
    return Box(sides[::2], [b / a for a, b in zip(sides[::2], sides[1::2])])


def hermite_duals(expansion: Expansion, mixture: arb_mat) -> arb_mat | None:
    """A_1, B_1, A_2, ... as an invertible combination of the 2n rows of ``mixture``."""
    inverse = (mixture * expansion.jacobian).inv(nonstop=True).mid()
    finite = all(c.is_finite() for c in inverse.entries())
    return inverse * mixture if finite and not inverse.det().contains(0) else None


def enclosed(expansion: Expansion, duals: arb_mat) -> Box | None:
    """A box that the equations map into itself, with no zero amplitude and disjoint rates, if found.

    The duals must be ``hermite_duals`` of 2n positive mixtures of disjoint runs of bins.
    """
    integrals = expansion.bins.integrals(duals)
    box = _image(integrals, [arb(0)] * len(integrals))
    for _ in range(_INFLATIONS):
        if not all(x.is_finite() for part in box for x in part):
            break
        box = Box(*([widen(x, x.rad() / 32) for x in part] for part in box))
        image = _image(integrals, expansion.sums(duals, box, ideal=True))
        pairs = [(x, y) for old, new in zip(box, image) for x, y in zip(old, new)]
        if all(y.is_finite() and x.contains(y) for x, y in pairs):
            rates = [energy + d for energy, d in zip(expansion.energies, image.offsets)]
            return image if all(a < b for a, b in zip(rates, rates[1:])) else None
        box = Box(*([x.union(y) for x, y in zip(old, new)] for old, new in zip(box, image)))
    return None


def contracted(expansion: Expansion, duals: arb_mat, box: Box) -> Box | None:
    """The part of the box that these duals, of any bins, allow; None if no sum in it fits."""
    integrals = expansion.bins.integrals(duals)
    for _ in range(_CONTRACTIONS):
        image = _image(integrals, expansion.sums(duals, box, ideal=True))
        if not all(
            x.overlaps(y) or not y.is_finite() for old, new in zip(box, image) for x, y in zip(old, new)
        ):
            return None
        box = Box(*([_common(x, y) for x, y in zip(old, new)] for old, new in zip(box, image)))
    return box


def _common(x: arb, y: arb) -> arb:
    both = x.intersection(y) if y.is_finite() else x
    return both if both.rad() < x.rad() else x


def refuted(expansion: Expansion, duals: arb_mat, box: Box) -> bool:
    """Whether some bin, less what the duals predict for it, is out of reach of every sum in the box."""
    count = expansion.jacobian.nrows()
    identity = arb_mat([[int(i == j) for j in range(count)] for i in range(count)])
    residuals = (identity - expansion.jacobian * duals).mid()
    pairs = zip(expansion.bins.integrals(residuals), expansion.sums(residuals, box, ideal=False))
    return any(not measured.overlaps(possible) for measured, possible in pairs)
