"""A matrix's entries in, its Hermitian part out, unless it is further from that than rounding explains."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

from flint import arb

from hpinv import limits
from hpinv.balls.floats import DOUBLE
from hpinv.balls.numbers import ball
from hpinv.errors import InputError, LimitError
from hpinv.formulas.tree import Expr, add, neg
from hpinv.proofs.matrices.blocks import Hermitian, components, entry_value, norm_bound, real_blocks
from hpinv.reading.matrix_entries import ZERO, Entries, Part

#: How far from its mirror image rounding may have taken an entry, relative to itself: in doubles, or less.
_ROUNDING, _COARSE_ROUNDING = 1e-10, 1e-4
#: The roundings of a larger entry that each row of a block may add to any other entry.
_ROUNDINGS_A_ROW = 64
#: A difference that is this large, or this share of its entry, is plain to see.
_VISIBLE, _COARSE_VISIBLE = 1e-6, 1e-2


class Sizes(NamedTuple):
    """What the rounding of an entry depends on. Each is a ball, or an array with a number for each entry."""

    #: The larger of the entry's part and its mirror image, and the same for both parts together.
    part: Any
    modulus: Any
    #: The largest entry in its row, in its column, and among all the rows that it is coupled to.
    row: Any
    column: Any
    block: Any
    #: The number 1, in the unit of the others.
    one: Any


class Checked(NamedTuple):
    matrix: Hermitian
    #: A note on the first entry that passes only as the rounding of far larger ones.
    doubt: str | None


def hermitian(entries: Entries, groups: Sequence[list[int]] | None = None) -> Checked:
    """Split a matrix into blocks, on these sets of rows if they are given, or refuse it."""
    tables = entries.real, entries.imaginary
    real, imaginary = ({place: part.centre for place, part in table.items()} for table in tables)
    blocks = real_blocks(entries.size, real, imaginary, groups)
    check_coupled(max(block.rows for block in blocks))
    doubts = list(_differences(entries))
    radii = [(place, part.radius) for table in tables for place, part in table.items() if part.radius]
    return Checked(Hermitian(blocks, norm_bound(radii), bool(doubts)), next(filter(None, doubts), None))


def check_coupled(rows: int) -> None:
    if rows > limits.COUPLED_ROWS:
        raise LimitError(
            f"the matrix couples {rows:,} rows to each other, past the limit of {limits.COUPLED_ROWS:,}; "
            "use a symmetry to split it"
        )


def tolerances(sizes: Sizes, bits: int, rows: int, larger: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """How far rounding may have taken an entry from its mirror image, and how far that needs no note.

    Large entries excuse a visible difference only in their own rows and columns, and never without a note.
    """

    def smaller(a: Any, b: Any) -> Any:
        return -larger(-a, -b)

    own, visible = (_ROUNDING, _VISIBLE) if bits >= DOUBLE.bits else (_COARSE_ROUNDING, _COARSE_VISIBLE)
    share = min(own, _ROUNDINGS_A_ROW * rows * 2.0**-bits)
    far = smaller(share * sizes.block, visible * sizes.one)
    near = smaller(share * smaller(sizes.row, sizes.column), far)
    allowed = larger(larger(own * sizes.part, far), share * larger(sizes.row, sizes.column))
    return allowed, larger(visible * sizes.modulus, near)


def _difference(i: int, j: int, size: str) -> str:
    return (
        f"the entry in row {i + 1}, column {j + 1} differs from the conjugate of its mirror image by {size}"
    )


def not_hermitian(i: int, j: int, size: str) -> InputError:
    return InputError(
        f"the matrix is not symmetric or Hermitian: {_difference(i, j, size)}. "
        "If that is rounding, pass the mean of the matrix and its conjugate transpose"
    )


def doubt_about(i: int, j: int, size: str) -> str:
    return f"{_difference(i, j, size)}, which only the rounding of far larger entries can explain"


def _scales(entries: Entries) -> dict[int, tuple[arb, arb, int]]:
    """For each row, its largest entry, that of all the rows that it is coupled to, and their number."""
    largest: defaultdict[int, arb] = defaultdict(arb)
    for place, part in (*entries.real.items(), *entries.imaginary.items()):
        size = entry_value(part.centre).abs_upper()
        for row in place:
            largest[row] = largest[row].max(size)
    scales: dict[int, tuple[arb, arb, int]] = {}
    for rows in components(entries.size, entries.couplings()):
        overall = reduce(arb.max, (largest[row] for row in rows))
        scales |= {row: (largest[row], overall, len(rows)) for row in rows}
    return scales


def _rounding(
    pair: tuple[Part, Part], other: Part, row: tuple[arb, arb, int], column: tuple[arb, arb, int]
) -> tuple[arb, arb]:
    """The ``tolerances`` of a part of an entry and its mirror image. Exact ones must be equal."""
    bits = min((part.bits for part in pair if part.bits), default=None)
    if bits is None or all(_is_held_whole(part.centre, bits) for part in pair):
        return arb(0), arb(0)
    upper, lower, rest = (entry_value(part.centre).abs_upper() for part in (*pair, other))
    size = upper.max(lower)
    return tolerances(Sizes(size, size.max(rest), row[0], column[0], row[1], arb(1)), bits, row[2], arb.max)


def _is_held_whole(entry: Expr, bits: int) -> bool:
    """Whether it is a whole number that is small enough for a float to have shown a fraction."""
    return entry.op == "num" and entry.value.denominator == 1 and abs(entry.value) < 2 ** (bits // 2)


def _differences(entries: Entries) -> Iterator[str | None]:
    """For each entry that provably differs from its mirror image, the doubt about it, if any, or an error."""
    scales = None
    for table, other, sign in ((entries.real, entries.imaginary, 1), (entries.imaginary, entries.real, -1)):
        for i, j in sorted({(min(place), max(place)) for place in table}):
            upper, lower = table.get((i, j), ZERO), table.get((j, i), ZERO)
            entry, mirror = upper.centre, lower.centre if sign > 0 else neg(lower.centre)
            if entry == mirror:
                continue
            excess = abs(entry_value(add(entry, neg(mirror)))) - ball(upper.radius + lower.radius)
            if excess > 0:
                scales = scales or _scales(entries)
                allowed, usual = _rounding((upper, lower), other.get((i, j), ZERO), scales[i], scales[j])
                if excess > allowed:
                    raise not_hermitian(i, j, excess.str(3, radius=False))
                yield doubt_about(i, j, excess.str(3, radius=False)) if excess > usual else None
