"""The levels of Hc = ESc, from the residuals of as many approximate eigenpairs as there are rows.

A vector u + iv is the row (u, v) of whole numbers, and A + iB acts on it as the symmetric [[A, -B], [B, A]].
"""

import re
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq, fmpz, fmpz_mat

from .document import Document, Unreadable, exact, limit, need
from .states import States, compare, whole

COUPLED_ROWS, ROWS, BITS, HELD_BITS, WORK = 1024, 65_536, 200_000, 4 * 10**9, 2 * 10**11
_QUOTIENT = re.compile(r"-?[0-9]{1,20000}(/[1-9][0-9]{0,20000})?")
_Interval = tuple[fmpq, fmpq, int]


class Rounded(NamedTuple):
    """A Hermitian matrix is within ``error`` of integers / scale, in norm. None stands for the identity."""

    integers: fmpz_mat | None = None
    scale: fmpq = fmpq(1)
    error: fmpq = fmpq(0)

    def times(self, vectors: fmpz_mat) -> fmpz_mat:
        return vectors if self.integers is None else vectors * self.integers


def _number(text: Any) -> fmpq:
    if type(text) is int or _QUOTIENT.fullmatch(text):
        return fmpq(text)
    value = fmpq(*exact(text).as_integer_ratio())
    limit(value.height_bits(), BITS, "bits in a number")
    return value


def _rounded(block: Any, scale: fmpq, is_complex: bool, bits: int) -> Rounded:
    """Each part of each entry is rounded down. The norm of the errors is at most their largest row sum."""
    n, seen = block["rows"], set()
    need(scale > 0, "the scale of a matrix is positive")
    integers, errors = fmpz_mat(n + n * is_complex, n + n * is_complex), [fmpz(0)] * n
    for i, j, *numbers in block["entries"]:
        if not (type(i) is type(j) is int and 0 <= i <= j < n and (i, j) not in seen):
            raise Unreadable("an entry is repeated, or is not in the upper triangle of its block")
        seen.add((i, j))
        real, imaginary, radius = [_number(x) * scale for x in numbers] + [fmpq(0)] * (3 - len(numbers))
        need(radius >= 0 and (imaginary == 0 or (is_complex and i < j)), "the entries fit a Hermitian matrix")
        a, b = real.floor(), imaginary.floor()
        limit(max(a.bit_length(), b.bit_length()), bits, "bits that the witness states for an entry")
        integers[i, j] = integers[j, i] = a
        if is_complex:
            integers[n + i, n + j] = integers[n + j, n + i] = a
            integers[n + i, j] = integers[j, n + i] = b
            integers[n + j, i] = integers[i, n + j] = -b
        if error := radius.ceil() + int(real != a) + int(imaginary != b):
            for row in {i, j}:
                errors[row] += error
    return Rounded(integers, scale, max(errors) / scale)


def _vectors(texts: list[str]) -> fmpz_mat:
    return fmpz_mat([[int(word, 16) for word in text.split()] for text in texts])


def _gershgorin(vectors: fmpz_mat, images: fmpz_mat, is_complex: bool) -> tuple[fmpz, fmpz]:
    """Bounds on the spectrum of X*MX, from the rows of X and of MX. It uses |z| ≤ |Re z| + |Im z|."""
    columns = images.transpose()
    real = (vectors * columns).tolist()
    sums = [sum(map(abs, row), fmpz(0)) for row in real]
    if is_complex:
        n = vectors.ncols() // 2
        turned = fmpz_mat([[-x for x in row[n:]] + row[:n] for row in vectors.tolist()])
        sums = [total + sum(map(abs, row), fmpz(0)) for total, row in zip(sums, (turned * columns).tolist())]
    return min(2 * real[k][k] - total for k, total in enumerate(sums)), max(sums)


def _overlap_floor(overlap: Rounded, frame: fmpz_mat, is_complex: bool) -> fmpq:
    """If Y is square and Y*SY ≥ ω > 0, then S ≥ ω/‖Y*Y‖."""
    least, _ = _gershgorin(frame, overlap.times(frame), is_complex)
    need(least > 0, "the overlap matrix is positive definite")
    return least / overlap.scale / _gershgorin(frame, frame, is_complex)[1]


def _at_least(h: Rounded, s: Rounded, floor: fmpq, pairs: Any, is_complex: bool) -> list[_Interval]:
    """Intervals that each hold at least their number of levels (Kahan; Cao, Xie and Li).

    Let S ≥ floor > 0 and X*SX ≥ ω > 0. For any m of the pairs, with the residual R = HX - SXΘ, at least m
    levels lie within ‖R‖_F / √(ω · floor) of the range of their values. Intervals that meet are joined.
    """
    vectors, values = _vectors(pairs["vectors"]), [_number(value) for value in pairs["values"]]
    weighted = s.times(vectors)
    least = _gershgorin(vectors, weighted, is_complex)[0] / s.scale
    need(least > 0, "the approximate eigenvectors are independent")
    squares = []
    for value, hx, sx in zip(values, h.times(vectors).tolist(), weighted.tolist(), strict=True):
        ratio = value * h.scale / s.scale
        residual = fmpz_mat([hx]) * ratio.q - fmpz_mat([sx]) * ratio.p
        squares.append(arb((residual * residual.transpose())[0, 0]) / (ratio.q * h.scale) ** 2)
    runs: list[tuple[_Interval, fmpq, arb]] = []
    for last, square in sorted(zip(values, squares), key=lambda pair: pair[0]):
        first, number = last, 1
        while True:
            mantissa, exponent = (square / (least * floor)).sqrt().upper().man_exp()
            radius = mantissa * fmpq(2) ** int(exponent)
            if not runs or runs[-1][0][1] < first - radius:
                break
            below, first, more = runs.pop()
            square, number = square + more, number + below[2]
        runs.append(((first - radius, last + radius, number), first, square))
    return [run[0] for run in runs]


def _moved(known: list[_Interval], floor: fmpq, delta: fmpq, epsilon: fmpq) -> list[_Interval]:
    """The levels after changes of norm δ in H and ε in S, where S ≥ floor > 2ε.

    A Rayleigh quotient q moves by at most (δ + ε|q|)/(floor - ε). Both ends of that range rise with q, so by
    the min-max principle no level moves further.
    """
    need(delta >= 0 and 0 <= 2 * epsilon < floor, "the overlap matrix is positive definite within its errors")
    fixed, rate = delta / (floor - epsilon), epsilon / (floor - epsilon)
    return [(a - fixed - rate * abs(a), b + fixed + rate * abs(b), number) for a, b, number in known]


def _block(matrix: Any, overlap: Any, witness: Any) -> tuple[list[_Interval], fmpq]:
    """Intervals for all the states of a block, and a lower bound on its S."""
    is_complex, bits, s, floor = witness["complex"] is True, witness["bits"], Rounded(), fmpq(1)
    h = _rounded(matrix, _number(witness["scale"]), is_complex, bits)
    if overlap is not None:
        need(overlap["rows"] == len(witness["frame"]) == matrix["rows"], "the overlap and its frame fit H")
        s = _rounded(overlap, _number(witness["overlap_scale"]), is_complex, bits)
        floor = _overlap_floor(s, _vectors(witness["frame"]), is_complex)
    known = sorted(run for pairs in witness["pairs"] for run in _at_least(h, s, floor, pairs, is_complex))
    # With disjoint intervals and no state left over, each holds exactly its number.
    need(all(a[1] < b[0] for a, b in pairwise(known)), "the intervals of a block are disjoint")
    need(sum(number for _, _, number in known) == matrix["rows"], "there are as many eigenpairs as rows")
    return _moved(known, floor, h.error, s.error), floor - s.error


def _within_limits(blocks: Any, witnesses: Any) -> None:
    sizes = [whole(block["rows"], 1, COUPLED_ROWS, "the number of coupled rows") for block in blocks]
    limit(sum(sizes), ROWS, "rows")
    work = 0.0
    for n, witness in zip(sizes, witnesses, strict=True):
        width, bits = n + n * (witness["complex"] is True), whole(witness["bits"], 1, BITS, "bits")
        limit(width * width * bits, HELD_BITS, "bits in a matrix")
        need(
            sum(len(pairs["vectors"]) for pairs in witness["pairs"]) == n, "there are as many vectors as rows"
        )
        for texts in (witness.get("frame", []), *(pairs["vectors"] for pairs in witness["pairs"])):
            longest = 0
            for words in map(str.split, texts):
                need(len(words) == width, "each vector has the length of its block")
                longest = max(longest, 4 * max(map(len, words)))
            limit(longest, BITS, "bits in a vector's entry")
            work += len(texts) * width * width * (1 + (bits + longest) / 64) ** 1.5
        scales = sum(_number(witness.get(key, 1)).height_bits() for key in ("scale", "overlap_scale"))
        for value in (value for pairs in witness["pairs"] for value in pairs["values"]):
            work += 20 * width * (1 + (scales + _number(value).height_bits()) / 64) ** 1.5
    limit(work, WORK, "products of words")


def check(document: Document) -> None:
    matrix, overlap, witnesses = document.data["matrix"], document.data["overlap"], document.witness["blocks"]
    _within_limits(matrix["blocks"], witnesses)
    overlaps = [None] * len(witnesses) if overlap is None else overlap["blocks"]
    need(overlap is None or None not in overlaps, "the overlap has each block")
    with ctx.workprec(128):
        blocks = [_block(*each) for each in zip(matrix["blocks"], overlaps, witnesses, strict=True)]
    radii = _number(matrix["radius"]), _number(0 if overlap is None else overlap["radius"])
    known = _moved([run for runs, _ in blocks for run in runs], min(floor for _, floor in blocks), *radii)
    ends = ((Fraction(int(a.p), int(a.q)), Fraction(int(b.p), int(b.q)), number) for a, b, number in known)
    document.assumed["the source's matrices are the file's, within its radii and in some order of rows"] = (
        None
    )
    compare(document, map(States._make, ends))
