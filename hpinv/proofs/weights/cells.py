"""A basis and a cell go in; polynomials come out, which enclose the basis's kernels on that cell."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.proofs.weights import bernstein
from hpinv.proofs.weights.basis import Basis
from hpinv.proofs.weights.bernstein import BITS
from hpinv.proofs.weights.rows import require

NOT_ENCLOSED = "the kernels of these samples cannot be enclosed; use fewer digits or a narrower range of beta"


@dataclass(frozen=True, eq=False)
class Cell:
    """The interval left ≤ x ≤ right, and how to get polynomials of this degree on it.

    They are cut from those of the ``parent``, if there is one. Otherwise the exponentials are interpolated,
    but for those whose numbers are ``skipped``; at degree 0 only the constant one is kept.
    """

    left: Fraction
    #: None for the last cell, which has degree 0 and no parent.
    right: Fraction | None
    degree: int
    parent: "Cell | None" = None
    skipped: frozenset[int] = frozenset()
    #: Whether x is -E.
    mirrored: bool = False

    def part(self, left: Fraction, right: Fraction | None, degree: int) -> "Cell":
        return Cell(left, right, degree, self, mirrored=self.mirrored)

    def points(self, bits: int = BITS) -> list[arb]:
        """The Chebyshev points of a finite cell."""
        assert self.right is not None
        middle, half = ball((self.left + self.right) / 2), ball((self.right - self.left) / 2)
        return [middle + half * t for t in bernstein.chebyshev_points(self.degree, bits)]


@dataclass(frozen=True, eq=False)
class Enclosure:
    """On a cell, ψ_i is within ``remainder`` of the polynomial ``series[i]``, in t from -1 to 1."""

    series: list[list[arb]]
    remainder: arb
    _largest: dict[int, arb] = field(default_factory=dict, init=False)

    def largest(self, power: int) -> arb:
        """A bound on the coefficients of this power of t."""
        if power not in self._largest:
            self._largest[power] = reduce(arb.max, [row[power].abs_upper() for row in self.series])
        return self._largest[power]

    @cached_property
    def scaled(self) -> tuple[arb_mat, list[arb]]:
        """(B, s): the Bernstein coefficients with their remainders, each column k times s_k.

        The s_k are exact and positive, and make the anchor's coefficients at least 1.
        """
        error = arb(0, self.remainder)  # In the constant term, it reaches each Bernstein coefficient once.
        series = arb_mat([[first + error, *rest] for first, *rest in self.series])
        controls = series * bernstein.powers_to_controls(series.ncols() - 1)
        anchor = [controls[0, k] for k in range(series.ncols())]
        if not all(entry > 0 for entry in anchor):
            raise ProofError(NOT_ENCLOSED)
        scales = [(1 / entry.lower()).upper() for entry in anchor]
        return controls * bernstein.diagonal(scales), scales


def enclosure(basis: Basis, cell: Cell) -> Enclosure:
    """The polynomials that the cell asks for."""
    basis = basis.mirror if cell.mirrored and basis.mirror else basis
    if (found := basis.enclosures.get(cell)) is None:
        require(
            basis.mirrored == cell.mirrored == (cell.parent or cell).mirrored, "each cell lies on its half"
        )
        proper = not (cell.degree or cell.parent) if cell.right is None else cell.left <= cell.right
        require(proper and cell.degree >= 0, "each cell is an interval with a degree")
        with precision(BITS):
            method = _from_parent if cell.parent else _interpolated if cell.degree else _constant
            found = basis.enclosures[cell] = method(basis, cell)
    return found


def largest_terms(basis: Basis, left: Fraction) -> list[arb]:
    """A bound on each term of each ψ_i, for x ≥ left."""
    place = ball(-left)
    return [size * (rate * place).exp() for size, rate in zip(basis.sizes, basis.rate_balls)]


def _constant(basis: Basis, cell: Cell) -> Enclosure:
    """The first rate is 0, and all other terms fall."""
    return Enclosure([[row[0]] for row in basis.matrix], total(largest_terms(basis, cell.left)[1:]).upper())


def _interpolated(basis: Basis, cell: Cell) -> Enclosure:
    """The n-th derivative of a term is at most rate^n times its bound. A skipped term is all remainder."""
    assert cell.right is not None
    half, bits = ball((cell.right - cell.left) / 2), basis.plan.bits + 2 * cell.degree
    remainder = total(
        size if m in cell.skipped else size * bernstein.interpolation_error(cell.degree, rate * half)
        for m, (size, rate) in enumerate(zip(largest_terms(basis, cell.left), basis.rate_balls))
    )
    with precision(bits):
        places, zeros = [-x for x in cell.points(bits)], [arb(0)] * (cell.degree + 1)
        values = [
            zeros if m in cell.skipped else [(rate * x).exp() for x in places]
            for m, rate in enumerate(basis.rate_balls)
        ]
        series = arb_mat(basis.matrix) * arb_mat(values) * bernstein.values_to_powers(cell.degree, bits)
    rounding = arb(0)
    for row in series.tolist():
        rounding = rounding.max(total(entry.rad() for entry in row))
    return Enclosure(series.mid().tolist(), (remainder + rounding).upper())


def _from_parent(basis: Basis, cell: Cell) -> Enclosure:
    """The parent's polynomials on a part of it. As |t| ≤ 1, a dropped power costs its coefficient."""
    parent = cell.parent
    assert parent and cell.right is not None
    inside = parent.left <= cell.left and parent.right is not None and cell.right <= parent.right
    require(inside, "each cell lies in its parent")
    whole = enclosure(basis, parent)
    if parent.right is not None and (cell.left, cell.right) != (parent.left, parent.right):
        width = parent.right - parent.left
        middle = (cell.left + cell.right - parent.left - parent.right) / width
        change = bernstein.restriction(parent.degree, middle, (cell.right - cell.left) / width)
        whole = Enclosure((arb_mat(whole.series) * change).tolist(), whole.remainder)
    if cell.degree == parent.degree:
        return whole
    dropped = total(map(whole.largest, range(cell.degree + 1, parent.degree + 1)))
    padding = [arb(0)] * (cell.degree - parent.degree)
    series = [row[: cell.degree + 1] + padding for row in whole.series]
    return Enclosure(series, (whole.remainder + dropped).upper())
