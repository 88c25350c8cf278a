"""Rows go in, and come out in order of β, in its unit, and within the range that is wanted."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from flint import arb

from hpinv.balls.numbers import ball, short_decimal
from hpinv.balls.printing import exact_text, rough_text
from hpinv.errors import InputError
from hpinv.proofs.noise import start_share
from hpinv.reading.options import Grid, flag


@dataclass
class Arranged:
    """Rising values of β, and the row that each came from."""

    beta: list[Fraction]
    rows: list[int]
    jitter: Fraction
    notes: list[str]
    #: The row from which β counts, if any.
    origin: int | None = None
    #: What that choice leaves of the chance of failure.
    risk_share: Fraction = Fraction(1)


def arrange(
    beta: Sequence[Fraction],
    radii: dict[int, Fraction],
    columns: Sequence[Sequence[arb]],
    grid: Grid,
    where: Callable[[int], str],
) -> Arranged:
    """Sort the rows, merge equal ones and apply ``grid``. ``columns`` are the values, then any errors."""
    rows, notes = _in_order(beta, columns, where)
    kept, share = [beta[row] for row in rows], Fraction(1)
    if grid.from_peak:
        peak = max(range(len(rows)), key=lambda k: columns[0][rows[k]].mid())
        share = start_share(peak, len(rows))
        origin, blur = kept[peak], radii.get(rows[peak], Fraction(0))
        notes.append(
            f"β counts from the peak at {rough_text(origin)}, and {peak:,} earlier row(s) are left out"
        )
        rows, kept = rows[peak:], [x - origin for x in kept[peak:]]
        radii = {row: radii.get(row, 0) + blur for row in rows[1:]} if radii else {}
    if grid.unit is not None:
        kept = [x * grid.unit for x in kept]
        notes.append(f"β is multiplied by {exact_text(grid.unit)}")
    result = Arranged(kept, rows, Fraction(0), notes, rows[0] if grid.from_peak else None, share)
    _restrict(result, grid)
    _check_ends(result, grid, where)
    if radii:
        gaps = [radii.get(row, 0) * (grid.unit or Fraction(1)) for row in result.rows]
        result.jitter = jitter_for(result.beta, gaps, lambda k: where(result.rows[k]))
    return result


def jitter_for(beta: Sequence[Fraction], gaps: Sequence[Fraction], where: Callable[[int], str]) -> Fraction:
    """A short decimal that is at least each gap over its β. Proofs take it to be at most 1/2."""
    for k, (x, gap) in enumerate(zip(beta, gaps)):
        if 21 * gap > 10 * x:
            raise InputError(
                f"{where(k)}: the ball for β holds 0, or nearly; give β exactly, or leave the row out"
            )
    jitter = max((gap / x for x, gap in zip(beta, gaps) if gap), default=Fraction(0))
    return short_decimal(jitter * Fraction(102, 100), 3)


def placed(beta: Sequence[Fraction], arranged: Arranged, grid: Grid) -> tuple[Fraction, ...]:
    """What the rows that are kept come to, if their column is read as ``beta``."""
    kept = (beta[row] for row in arranged.rows)
    if arranged.origin is not None:
        kept = (x - beta[arranged.origin] for x in kept)
    return tuple(kept if grid.unit is None else (x * grid.unit for x in kept))


def _in_order(
    beta: Sequence[Fraction], columns: Sequence[Sequence[arb]], where: Callable[[int], str]
) -> tuple[list[int], list[str]]:
    if all(a * d < c * b for (a, b), (c, d) in pairwise(map(Fraction.as_integer_ratio, beta))):
        return list(range(len(beta))), []
    order = sorted(range(len(beta)), key=lambda row: (float(ball(beta[row])), beta[row]))
    rows = order[:1]
    for row in order[1:]:
        if beta[row] != beta[rows[-1]]:
            rows.append(row)
        elif not all(column[row].overlaps(column[rows[-1]]) for column in columns):
            raise InputError(
                f"{where(row)}: β = {rough_text(beta[row])} is a duplicate that conflicts with "
                f"{where(rows[-1]).rpartition(', ')[2]}; keep one of them, or their mean"
            )
    notes = ["sorted the rows by β"] if rows != sorted(rows) else []
    return rows, notes + [f"merged {len(order) - len(rows):,} exact duplicate(s)"] * (len(rows) < len(order))


def _restrict(arranged: Arranged, grid: Grid) -> None:
    beta = arranged.beta
    start = 0 if grid.low is None else bisect_left(beta, grid.low)
    stop = len(beta) if grid.high is None else bisect_right(beta, grid.high)
    if start >= stop:
        raise InputError(
            f"{flag('beta_range')} keeps no row: β runs from {rough_text(beta[0])} to {rough_text(beta[-1])}"
        )
    if stop - start < len(beta):
        arranged.notes.append(f"left out {len(beta) - stop + start:,} value(s) of β outside the range")
        arranged.beta, arranged.rows = beta[start:stop], arranged.rows[start:stop]


def _check_ends(arranged: Arranged, grid: Grid, where: Callable[[int], str]) -> None:
    first, last = arranged.beta[0], arranged.beta[-1]
    if first < 0:
        raise InputError(
            f"{where(arranged.rows[0])}: β = {rough_text(first)} is negative; check {flag('columns')}, "
            "or leave such rows out with beta_range (--beta-range 0:)"
        )
    if grid.period is not None and last > grid.period:
        raise InputError(
            f"{where(arranged.rows[-1])}: β = {rough_text(last)} is past the period, "
            f"{rough_text(grid.period)}; give {flag('period')} in the unit of β"
        )
