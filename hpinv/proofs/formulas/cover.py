"""Cover the bounded part of a sector with discs on which a formula is proved analytic."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from flint import acb, arb, ctx

from hpinv import limits
from hpinv.proofs.bisection import bisection_cover
from hpinv.proofs.formulas.discs import DiscEvaluator

_VAST = arb((1, 4000))


class Cell(NamedTuple):
    """inner ≤ |β| ≤ outer and low ≤ arg β ≤ high. All four are exact."""

    inner: arb
    outer: arb
    low: arb
    high: arb

    def disc(self) -> tuple[acb, arb]:
        """A disc that holds the cell: from a point on the middle ray, the corners are farthest."""
        half, middle = (self.high - self.low) / 2, (self.inner + self.outer) / 2
        corner = acb(0, half).exp()
        radius = abs(self.inner * corner - middle).max(abs(self.outer * corner - middle))
        return middle * acb(0, self.low + half).exp(), radius.upper()

    def halves(self) -> list["Cell"]:
        """Two cells that cover this one. The last is the outer one, or the one nearer the real axis."""
        if self.outer - self.inner > (self.high - self.low) * self.outer:
            cut = (self.inner * self.outer).sqrt().mid()
            return [self._replace(outer=cut), self._replace(inner=cut)]
        cut = ((self.low + self.high) / 2).mid()
        return [self._replace(low=cut), self._replace(high=cut)]

    @property
    def compact(self) -> bool:
        """Whether its disc is worth trying."""
        return self.outer < 2.9 * self.inner and self.high - self.low < 0.8


class Obstacle(Exception):
    """No proof was found on this disc, which is very small unless the allowance of work ran out."""

    def __init__(self, centre: acb, radius: arb, exhausted: bool) -> None:
        super().__init__()
        self.centre, self.radius, self.exhausted = centre, radius, exhausted


class Cover:
    """Proofs about F(vertex + β), which give up after about ``seconds`` of work in all."""

    def __init__(self, formula: DiscEvaluator, seconds: float) -> None:
        self.formula, self.allowance = formula, seconds / limits.work(1e7 * formula.cost, ctx.prec)

    def _try(self, centre: acb, radius: arb) -> tuple[arb, arb] | None:
        self.allowance -= 1
        if self.allowance < 0:
            raise Obstacle(centre, radius, exhausted=True)
        return self.formula(centre, radius)

    def bound(self, whole: Cell, vertex: arb, finest: Callable[[acb], arb], enough: arb | None) -> arb:
        """Prove F analytic on a cell, and bound it there.

        No disc about β is smaller than finest(β). Unless ``enough`` is None, a disc is also split while
        its bound is far above both that and every value seen.
        """

        def test(cell: Cell) -> arb | None:
            nonlocal enough
            if not cell.compact:
                return None
            offset, radius = cell.disc()
            found, last = self._try(vertex + offset, radius), radius < finest(offset)
            if found and enough is not None:
                enough = enough.max(found[0])
            if found and (enough is None or last or _near(found[1], enough) or radius * 16 < cell.inner):
                return found[1]
            if last:
                raise Obstacle(vertex + offset, radius, exhausted=False)
            return None

        cells = bisection_cover(whole, test, lambda cell: cell.halves()[::-1])
        return reduce(arb.max, (size for _, size in cells), arb(0)).upper()

    def along(self, ray: Cell, vertex: arb, enough: arb) -> arb:
        """A bound on |F| along a ray from the vertex, which is sharp however fast F varies."""

        def test(cell: Cell) -> arb | None:
            nonlocal enough
            if not cell.compact:
                return None
            offset, radius = cell.disc()
            if found := self._try(vertex + offset, radius):
                enough = enough.max(found[0])
            return found[1] if found and _near(found[1], enough) else None

        cells = bisection_cover(ray, test, Cell.halves)
        return reduce(arb.max, (size for _, size in cells), arb(0)).upper()

    def steps(self, inner: arb, outer: arb, angle: arb) -> tuple[tuple[arb, ...], tuple[arb, ...]]:
        """Edges, and bounds on |F| between them, along one ray."""

        def test(cell: Cell) -> arb | None:
            if not cell.outer < 1.5 * cell.inner:
                return None
            centre, radius = cell.disc()
            found = self._try(centre, radius)
            if found and (found[1] < 4 * found[0] or radius * 48 < cell.inner):
                return found[1]
            if radius * 2**30 < cell.inner:
                raise Obstacle(centre, radius, exhausted=False)
            return None

        cells = bisection_cover(Cell(inner, outer, angle, angle), test, Cell.halves)
        return (inner, *(cell.outer for cell, _ in cells)), tuple(height for _, height in cells)


def _near(bound: arb, seen: arb) -> bool:
    """Whether a bound is not worth sharpening. Near an essential singularity only its logarithm matters."""
    return bound < seen * (seen if seen > _VAST else 4096)


def point_text(z: acb) -> str:
    """A point and its mirror image, as a message names them."""
    real, imaginary = (part.mid().str(4, radius=False) for part in (z.real, z.imag))
    return real if abs(z.imag) < abs(z.real) / 1000 else f"{real} ± {imaginary}i"
