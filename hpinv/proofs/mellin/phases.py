"""Sums of many terms with rotating phases. No power is built by repeated rotation, which widens balls."""

import math
from collections.abc import Iterator, Sequence
from operator import add, mul, sub

from flint import acb, arb, arb_mat

_COLUMNS_AT_ONCE = 64


def turn(angle: arb) -> acb:
    """e^(i·angle)."""
    sine, cosine = angle.sin_cos()
    return acb(cosine, sine)


def turns(angle: arb, count: int, first: int = 0) -> list[acb]:
    """e^(i·j·angle) for ``count`` integers j from ``first`` on, each one product of two exact phases."""
    block = math.isqrt(count) + 1
    fine = [turn(angle * j) for j in range(block)]
    coarse = (turn(angle * j) for j in range(first, first + count, block))
    return [a * b for a in coarse for b in fine][:count]


class _Rows:
    """Real terms in an odd number of rows of ``width``, padded with zeros.

    Rows at equal distances from the middle one have conjugate phases. So their sum needs only a cosine and
    their difference only a sine, which halves the products.
    """

    def __init__(self, terms: Sequence[arb], width: int) -> None:
        self.width, self.middle = width, -(-len(terms) // width) // 2
        padded = [*terms, *[arb(0)] * ((2 * self.middle + 1) * width - len(terms))]
        rows = [padded[start : start + width] for start in range(0, len(padded), width)]
        pairs = list(zip(rows[self.middle + 1 :], reversed(rows[: self.middle])))
        self.even = arb_mat([rows[self.middle], *(list(map(add, *pair)) for pair in pairs)])
        self.odd = arb_mat(self.middle, width, [x for pair in pairs for x in map(sub, *pair)])

    def folded(self, angles: Sequence[arb]) -> Iterator[list[acb]]:
        """For each angle and each r below ``width``, Σ terms[j] e^(i·j·angle) over j ≡ r modulo ``width``."""
        phases = [turns(angle * self.width, self.middle + 1) for angle in angles]
        cosines = arb_mat([[z.real for z in row] for row in phases])
        sines = arb_mat(len(angles), self.middle, [z.imag for row in phases for z in row[1:]])
        for angle, real, imag in zip(angles, (cosines * self.even).tolist(), (sines * self.odd).tolist()):
            yield list(map(mul, map(acb, real, imag), turns(angle, self.width, self.middle * self.width)))


def sums_at(terms: Sequence[arb], angles: Sequence[arb]) -> list[acb]:
    """Σ_j terms[j] e^(i·j·angle) for each angle: two matrix products, and about 2√N phases an angle."""
    rows = _Rows(terms, math.isqrt(len(terms) // 4) + 1)
    batches = (angles[start : start + _COLUMNS_AT_ONCE] for start in range(0, len(angles), _COLUMNS_AT_ONCE))
    return [sum(folded, acb(0)) for batch in batches for folded in rows.folded(batch)]


def sums_on_panels(terms: Sequence[arb], length: int, offsets: Sequence[arb], panels: int) -> list[list[acb]]:
    """Σ_j terms[j] e^(2πi·j(k + t)/length), for each offset t (outer list) and each k below ``panels``.

    Folding j modulo ``length`` leaves one DFT an offset. The offsets must be symmetric about 1/2, and even
    in number: as the terms are real, the DFT for t also holds the conjugate sums for 1 - t.
    """
    angles = [2 * arb.pi() * t / length for t in offsets[: len(offsets) // 2]]
    low, high = [], []
    for folded in _Rows(terms, length).folded(angles):
        spectrum = acb.dft(folded)  # Its sign is e^(-2πi·jk/n).
        low.append([spectrum[-k % length] for k in range(panels)])
        high.append([spectrum[(k + 1) % length].conjugate() for k in range(panels)])
    return low + high[::-1]
