"""The levels of H = -k d²/dx² + V, between those of two matrices: Ritz's above, Bazley and Fox's below.

H = H₀ + W, where H₀ has the known levels λ₀ ≤ λ₁ ≤ ..., and W ≥ 0 is a band matrix between its states.
"""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from flint import acb, arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz

from .document import Document, ball, exact, limit, need
from .states import States, compare, whole

STATES, TERMS, BITS, HELD_BITS, WORK = 10**6, 101, 200_000, 2 * 10**10, 2 * 10**10
#: A symmetric matrix of whole numbers: for each row, the entries from the diagonal on, by column.
_Band = list[dict[int, fmpz]]


class Splitting(NamedTuple):
    #: λₙ, and the entries of W's row n.
    level: Callable[[int], arb]
    row: Callable[[int], dict[int, arb]]
    #: W's entries are zero further than this from the diagonal.
    band: int


def _enclosure(ends: Any) -> arb:
    lower, upper = map(exact, ends)
    limit(max(x.bit_length() for x in (*lower.as_integer_ratio(), *upper.as_integer_ratio())), BITS, "bits")
    need(lower <= upper, "a coefficient's ends are in order")
    return ball(lower).union(ball(upper))


def _rational(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    limit(abs(int(exponent)), 4 * BITS, "bits")
    return mantissa * fmpq(2) ** int(exponent)


def _is_positive(coefficients: list[fmpq]) -> bool:
    """Whether p(y) > 0 for y ≥ 0, by bisection until no coefficient is negative.

    The part y ≥ 1 is p(1 + 2y) for y ≥ 0, and the part y ≤ 1 is the same of the reversed polynomial.
    """
    waiting, work = [coefficients], 0
    while waiting:
        p = waiting.pop()
        if not (p and p[0] > 0 and p[-1] > 0):
            return False
        if min(p) < 0:
            work += len(p) ** 2 * (4096 + max(c.height_bits() for c in p))
            limit(work, 10 * WORK, "operations on bits in bounding the potential")
            waiting += [fmpq_poly(half)(fmpq_poly([1, 2])).coeffs() for half in (p, p[::-1])]
    return True


def _on_line(operator: Any, witness: Any, kinetic: arb, bottom: arb) -> Splitting:
    """With x = centre + length · y and q = k/length², H₀ = q (-d²/dy² + y²) + bottom."""
    centre, length = (_enclosure([witness[key]] * 2) for key in ("centre", "length"))
    need(length > 0, "the basis has a positive length")
    quantum = kinetic / (length * length)
    potential = arb_poly([_enclosure(c) for c in operator["powers"]])(arb_poly([centre, length]))
    w = (potential - arb_poly([bottom, 0, quantum])).coeffs()
    for side in (w, [-c if n % 2 else c for n, c in enumerate(w)]):
        need(_is_positive([_rational(c.lower()) for c in side]), "the potential lies above that of the basis")
    roots = [(arb(n) / 2).sqrt() for n in range(witness["size"] + len(w))]

    def row(state: int) -> dict[int, arb]:
        """W(y)|state⟩ by Horner's rule, with y|n⟩ = √(n/2) |n - 1⟩ + √((n + 1)/2) |n + 1⟩."""
        vector: dict[int, arb] = {}
        for c in reversed(w):
            product = defaultdict(arb, {} if c.is_zero() else {state: c})
            for n, x in vector.items():
                product[n + 1] += roots[n + 1] * x
                if n > 0:
                    product[n - 1] += roots[n] * x
            vector = product
        return vector

    return Splitting(lambda n: quantum * (2 * n + 1) + bottom, row, len(w) - 1)


def _on_circle(operator: Any, kinetic: arb, bottom: arb) -> Splitting:
    """H₀ = -k d²/dx² + bottom, with the states 1, √2 sin x, √2 cos x, √2 sin 2x, ..."""
    cosines, sines = ([_enclosure(c) for c in operator[key]] for key in ("cosines", "sines"))
    w = {0: acb(cosines[0] - bottom)}  # W = Σ w[n] e^(inx)
    for n, (a, b) in enumerate(zip(cosines, sines, strict=True)):
        if n > 0 and not (a.is_zero() and b.is_zero()):
            w[n], w[-n] = acb(a, -b) / 2, acb(a, b) / 2
    need(w[0].real >= sum(abs(w[n]) for n in w if n), "the potential lies above that of the basis")
    root = arb(2).sqrt()

    def row(state: int) -> dict[int, arb]:
        """The state is Re(c e^(ipx)). A term Re(z e^(imx)) of its product with W lies along two states."""
        p, vector = (state + 1) // 2, defaultdict[int, arb](arb)
        c = acb(1) if state == 0 else acb(0, -root) if state % 2 else acb(root)
        for n, wave in w.items():
            m, z = p + n, c * wave
            if m == 0:
                vector[0] += z.real
            else:
                vector[2 * abs(m)] += z.real / root
                vector[2 * abs(m) - 1] += z.imag / (-root if m > 0 else root)
        return vector

    return Splitting(lambda n: kinetic * ((n + 1) // 2) ** 2 + bottom, row, 2 * len(cosines) - 1)


def _eliminated(matrix: _Band, shift: int, steps: int) -> _Band:
    """Gaussian elimination of the first rows of matrix - shift, which leaves the pivots on their diagonal.

    Each update is rounded, and a zero pivot becomes 1. Such an error can be put in the entry that it is made
    to, so the pivots and the Schur complement in the other rows are exact for a nearby symmetric matrix.
    """
    rows = [{**row, i: row.get(i, fmpz(0)) - shift} for i, row in enumerate(matrix)]
    for i, row in enumerate(rows[:steps]):
        pivot = row[i] = row[i] or fmpz(1)
        entries = sorted(row.items())[1:]
        for place, (j, left) in enumerate(entries):
            target = rows[j]
            for k, right in entries[place:]:
                target[k] = target.get(k, 0) - left * right // pivot
    return rows


def _count(matrix: _Band, point: int) -> int:
    """By Sylvester's law, a nearby matrix has so many levels below the point, and none at it."""
    return sum(row[i] < 0 for i, row in enumerate(_eliminated(matrix, point, len(matrix))))


def _comparison(split: Splitting, size: int, unit: arb, bits: int, error: int) -> tuple[_Band, _Band]:
    """The matrix A of H in the first states, and A - S, in whole units. H ≥ (A - S) ⊕ diag(λ_size, ...).

    P projects on all but the last ``band`` of those states. For W' ≥ 0, Schwarz's inequality gives
    W' ≥ W'P (PW'P)⁻¹ PW', which is the matrix of W' less the Schur complement S of PW'P. Eliminating in
    W + error is exact for some W' ≥ W that differs only in that matrix. Subtract W' - W from both sides.
    """

    def rounded(x: arb) -> fmpz:
        x /= unit
        need(x.rad() < 0.25 and abs(x) < arb((1, bits)), "the coefficients give each entry to within a unit")
        return fmpz(0) if abs(x) < 1 else (_rational(x.mid()) + fmpq(1, 2)).floor()

    rows = ({j: rounded(x) for j, x in split.row(i).items() if i <= j < size} for i in range(size))
    w = [{j: x for j, x in row.items() if x} for row in rows]
    upper = [{**row, i: row.get(i, 0) + rounded(split.level(i))} for i, row in enumerate(w)]
    kept = max(size - split.band, 0)
    schur = _eliminated(w, -error, kept)
    last = [{j: upper[i].get(j, 0) - x for j, x in schur[i].items()} for i in range(kept, size)]
    return upper, upper[:kept] + last


def check(document: Document) -> None:
    operator, witness = document.data["operator"], document.witness
    on_line = {"line": True, "circle": False}[operator["domain"]]
    size, bits = whole(witness["size"], 1, STATES, "size"), whole(witness["bits"], 2, BITS, "bits")
    exponent = whole(witness["exponent"], -BITS, BITS, "exponent")
    terms = whole(len(operator["powers" if on_line else "cosines"]), 1, TERMS, "the number of terms")
    width = max(terms, 3) if on_line else 2 * terms
    limit(size * width * (bits + 512), HELD_BITS, "bits in a matrix")
    limit((len(witness["points"]) + 8) * size * width**2 * (1 + bits / 512) ** 1.5, WORK, "products")
    points = [int(point, 16) for point in witness["points"]]
    limit(max(point.bit_length() for point in points), bits, "bits that the witness states")
    need(len(points) % 2 == 1 and all(a < b for a, b in pairwise(points)), "the witness's points rise")
    with ctx.workprec(bits):
        kinetic, bottom = _enclosure(operator["kinetic"]), _enclosure([witness["bottom"]] * 2)
        need(kinetic > 0, "the kinetic factor is positive")
        split = (
            _on_line(operator, witness, kinetic, bottom) if on_line else _on_circle(operator, kinetic, bottom)
        )
        need(arb((points[-1], exponent)) < split.level(size), "the levels lie below the states left out")
        # An entry has two roundings, ``band`` updates and one replacement, and a row has 2 band + 1 entries.
        error = (split.band + 3) * (2 * split.band + 1)
        upper, lower = _comparison(split, size, arb((1, exponent)), bits, error)
    # At least counts[k + 1] states lie below the end of interval k, and at most so many up to the next start.
    starts, ends, unit = points[::2], points[1::2], Fraction(2) ** exponent
    counts = [0, *(_count(upper, end - error) for end in ends)]
    for start, count in zip(starts, counts):
        need(_count(lower, start + error) <= count, f"state {count} is bounded from below")
    known = (States(a * unit, b * unit, n - m) for a, b, (m, n) in zip(starts, ends, pairwise(counts)))
    document.assumed["the source's kinetic factor and potential have the coefficients in the file"] = None
    compare(document, known, starts[-1] * unit)
