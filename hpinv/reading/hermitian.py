"""A matrix's entries in, its Hermitian part out, unless it is further from that than rounding explains."""

from collections import defaultdict
from functools import reduce

from flint import arb

from hpinv.balls.floats import DOUBLE
from hpinv.balls.numbers import ball
from hpinv.errors import InputError
from hpinv.formulas.tree import Expr, add, neg
from hpinv.proofs.matrices.blocks import Hermitian, components, entry_value, norm_bound, real_blocks
from hpinv.reading.matrix_entries import ZERO, Entries, Part

#: How far from its mirror image rounding may have taken an entry, relative to itself: in doubles, or less.
_ROUNDING, _COARSE_ROUNDING = 1e-10, 1e-4
#: The roundings of the largest entry that each row of a block may add to any other entry.
_ROUNDINGS_A_ROW = 64


def hermitian(entries: Entries) -> Hermitian:
    """Split a matrix into blocks, or refuse it."""
    scales, tables = _scales(entries), (entries.real, entries.imaginary)
    adjusted = [_differs_from_mirror(table, sign, scales) for table, sign in zip(tables, (1, -1))]
    real, imaginary = ({place: part.centre for place, part in table.items()} for table in tables)
    radii = [(place, part.radius) for table in tables for place, part in table.items() if part.radius]
    return Hermitian(real_blocks(entries.size, real, imaginary), norm_bound(radii), any(adjusted))


def _scales(entries: Entries) -> dict[int, tuple[int, arb]]:
    """For each row, the number of rows that it is coupled to, and the largest entry among them."""
    largest: defaultdict[int, arb] = defaultdict(arb)
    for (row, _), part in (*entries.real.items(), *entries.imaginary.items()):
        largest[row] = largest[row].max(entry_value(part.centre).abs_upper())
    scales: dict[int, tuple[int, arb]] = {}
    for rows in components(entries.size, [*entries.real, *entries.imaginary]):
        scales |= dict.fromkeys(rows, (len(rows), reduce(arb.max, (largest[row] for row in rows))))
    return scales


def _rounding(pair: tuple[Part, Part], rows: int, largest: arb) -> arb:
    """How far apart rounding may have taken an entry and its mirror image. Exact ones must be equal."""
    bits = min((part.bits for part in pair if part.bits), default=None)
    if bits is None or all(_is_held_whole(part.centre, bits) for part in pair):
        return arb(0)
    share = _ROUNDING if bits >= DOUBLE.bits else _COARSE_ROUNDING
    own = share * entry_value(pair[0].centre).abs_upper().max(entry_value(pair[1].centre).abs_upper())
    return own.max(largest * min(share, _ROUNDINGS_A_ROW * rows * 2.0**-bits))


def _is_held_whole(entry: Expr, bits: int) -> bool:
    """Whether it is a whole number that is small enough for a float to have shown a fraction."""
    return entry.op == "num" and entry.value.denominator == 1 and abs(entry.value) < 2 ** (bits // 2)


def _differs_from_mirror(
    table: dict[tuple[int, int], Part], sign: int, scales: dict[int, tuple[int, arb]]
) -> bool:
    """Whether M provably differs from sign · Mᵀ. A difference that rounding does not explain is an error."""
    differs = False
    for i, j in sorted({(min(place), max(place)) for place in table}):
        upper, lower = table.get((i, j), ZERO), table.get((j, i), ZERO)
        entry, mirror = upper.centre, lower.centre if sign > 0 else neg(lower.centre)
        if entry != mirror:
            difference = add(entry, neg(mirror))
            excess = abs(entry_value(difference)) - ball(upper.radius + lower.radius)
            if excess > _rounding((upper, lower), *scales[i]):
                raise InputError(
                    f"the matrix is not symmetric or Hermitian: the entry in row {i + 1}, column {j + 1} "
                    f"differs from the conjugate of its mirror image by {excess.str(3, radius=False)}. "
                    "If that is rounding, pass the mean of the matrix and its conjugate transpose"
                )
            differs = differs or excess > 0
    return differs
