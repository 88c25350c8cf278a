"""Whether values scatter by more than their stated bounds allow.

A divided difference of order k is a mean of the kth derivative. That of a transform changes sign seldom,
however coarse the grid: never for a positive measure, and less than m times for m exponentials. Those of
noise change sign at most rows.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, widen
from hpinv.balls.precision import precision

BLOCK_ROWS = 48
_BLOCKS = 16
_HIGHEST_ORDER = 20


def blocks(count: int) -> list[range]:
    """Runs of consecutive rows, spread over the data, that stand for all of them."""
    runs = min(_BLOCKS, -(-count // BLOCK_ROWS))
    if runs == 1:
        return [range(count)]
    starts = [round((count - BLOCK_ROWS) * (k / (runs - 1)) ** (1 + (runs == _BLOCKS))) for k in range(runs)]
    return [range(start, start + BLOCK_ROWS) for start in starts]


def working_bits(values: Sequence[arb]) -> int:
    return min(max(value.bits() for value in values), 4000) + 128


def differences(axis: Sequence[arb], values: Sequence[arb], highest: int) -> Iterator[list[arb]]:
    """The divided differences of order 1, 2, ..., ``highest``."""
    row = list(values)
    for order in range(1, highest + 1):
        row = [(b - a) / (right - left) for a, b, left, right in zip(row, row[1:], axis, axis[order:])]
        yield row


def _zigzags(row: Sequence[arb]) -> list[int]:
    """Where three neighbours provably alternate in sign."""
    signs = [(x > 0) - (x < 0) for x in row]
    return [j for j, (a, b, c) in enumerate(zip(signs, signs[1:], signs[2:])) if a and a == -b == c]


def find_scatter(
    beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]
) -> tuple[bool, int | None]:
    """(whether the values are noisy, else a row that stands out alone, if there is one)."""
    outliers = []
    for block in blocks(len(beta)):
        with precision(working_bits([values[j] for j in block])):
            axis, balls = [ball(beta[j]) for j in block], [widen(values[j], bounds[j]) for j in block]
            noisy, outlier = _judge(axis, balls)
        if noisy:
            return True, None
        outliers += [] if outlier is None else [block[outlier]]
    return len(set(outliers)) > 2, min(outliers, default=None)


def _judge(axis: Sequence[arb], balls: Sequence[arb]) -> tuple[bool, int | None]:
    """The verdict on one block. A faulty row makes the order + 1 differences that hold it alternate."""
    least = max(2, min(4, len(balls) // 4 - 1))
    verdicts: list[tuple[bool, int | None]] = []
    for order, row in enumerate(differences(axis, balls, min(_HIGHEST_ORDER, len(balls) - least - 2)), 1):
        found = _zigzags(row)
        if len(found) < least:
            continue
        if found[-1] - found[0] > order + 1:
            return True, None
        inside = found[0] > 0 and found[-1] < len(row) - 3
        if 2 * len(found) > len(row) - 2 and not inside:
            verdicts.append((True, None))
        elif len(found) >= max(4, order - 1):
            verdicts.append((False, (found[0] + found[-1] + 2 + order) // 2))
    return verdicts[0] if verdicts else (False, None)
