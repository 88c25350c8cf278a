"""Monte Carlo samples, one a row, as means with standard errors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.numbers import brief, total
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text, rough_text
from hpinv.errors import InputError
from hpinv.proofs.confidence_ball import Covariance
from hpinv.proofs.kernel import kernel_for
from hpinv.proofs.noise import covariance_of_means, mean_and_error, rounding_of_mean
from hpinv.reading import digits
from hpinv.reading.number_columns import Numbers, numbers
from hpinv.reading.options import Grid, flag
from hpinv.reading.ordering import arrange
from hpinv.reading.samples import Premise, Samples
from hpinv.reading.stated_errors import resting_on, with_noise, with_rounding
from hpinv.reading.table import Table

_LEAST_TIMES = 5
#: The covariance is formed if that takes at most so many products, and has at most so many rows.
_COVARIANCE_PRODUCTS, _COVARIANCE_ROWS = 10**8, 512


def is_tagged(table: Table) -> bool:
    """Whether the rows are a tag and then many numbers, with few tags, as lattice codes write samples."""
    if table.names or len(table.columns) <= _LEAST_TIMES or not isinstance(table.columns[0][0], str):
        return False
    tagged = table.numeric_columns() == list(range(1, len(table.columns)))
    return tagged and 2 * len(set(map(str, table.columns[0]))) <= len(table)


def monte_carlo(table: Table, tag: str | None, grid: Grid) -> Samples:
    """The mean of each column of numbers. β counts those columns, from 0 unless the grid says otherwise."""
    times = [column[0] for column in table.columns]
    if len(table) > 2 and (_counts_up(times) or _counts_up(times[1:])):
        note = f"skipped {table.place_name} {table.places[0]}, which numbers the columns"
        table = _subset(table, range(1, len(table)), note)
    tagged = 0 not in table.numeric_columns() or _counts_up(table.columns[0])
    table = _with_tag(table, tag, tagged)
    indices = range(tagged, len(table.columns))
    if len(table) < 2 or not indices:
        raise InputError(f"{table.where(0)}: a standard error needs at least two Monte Carlo samples")
    if grid.from_peak:
        raise InputError(
            f"{flag('from_peak')} does not apply to Monte Carlo samples; use {flag('beta_range')}"
        )
    columns = [numbers(table, index) for index in indices]
    unit, premises = grid.unit or Fraction(1), []
    with precision(max(column.balls[0].bits() for column in columns) + 128):
        if grid.period is None and grid.symmetric and not grid.start and _is_mirrored(columns):
            grid = replace(grid, period=len(columns) * unit)
            text = exact_text(len(columns) * unit)
            guess = f"the means are symmetric, so the period is taken as {text}; state it (--period {text})"
            premises.append(Premise("other", f"the period is {text}", guess=guess))
        groups = _folded(
            len(columns), grid.first, grid.period / unit if grid.period and grid.symmetric else None
        )
        draws = [_averaged([columns[k] for k in group]) for group in groups.values()]
        means, errors = zip(*map(mean_and_error, draws))
    arranged = arrange(list(groups), {}, [means], grid, lambda _: table.label)
    whole = all(column.printed and not any(column.printed.lasts) for column in columns)
    if whole:
        premises.append(Premise("other", "the samples are whole numbers, and exact where they vary"))
    of_mean, of_error = zip(*(_rounding([columns[k] for k in group], whole) for group in groups.values()))
    used = f"{len(table):,} Monte Carlo samples, {table.place_name}s {table.places[0]} to {table.places[-1]}"
    folding = ", folded about half the period" if len(groups) < len(columns) else ""
    beta = arranged.beta
    summary = (
        f"read {used}: β counts columns {indices[0] + 1} to {indices[-1] + 1} "
        f"from {exact_text(grid.first)}{folding}; "
        f"used {len(beta)} means, β from {rough_text(beta[0])} to {rough_text(beta[-1])}"
    )
    samples = Samples(
        label=table.label,
        beta=tuple(beta),
        values=tuple(means[row] for row in arranged.rows),
        rounding=tuple(of_mean[row] for row in arranged.rows),
        period=grid.period,
        notes=(summary, *table.notes, *arranged.notes),
    )
    sigmas = [(errors[row] + of_error[row]).abs_upper() for row in arranged.rows]
    samples = with_rounding(resting_on(samples, *premises))
    covariance = _covariance([draws[row] for row in arranged.rows], [of_error[row] for row in arranged.rows])
    return with_noise(samples, sigmas, _noise(sigmas, columns), independent=False, covariance=covariance)


def _covariance(draws: Sequence[Sequence[arb]], rounding: Sequence[arb]) -> Covariance | None:
    if len(draws) > _COVARIANCE_ROWS or len(draws) ** 2 * len(draws[0]) > _COVARIANCE_PRODUCTS:
        return None
    with precision(draws[0][0].bits() + 128):
        return Covariance(covariance_of_means(draws), len(draws[0]), tuple(rounding))


def _noise(errors: Sequence[arb], columns: Sequence[Numbers]) -> Premise:
    """Standard errors are estimates. ``restate`` enlarges them, and words the premise."""
    count, guess = len(columns[0].balls), None
    if any(_autocorrelation(column.balls) > 4.5 / math.sqrt(count) for column in columns):
        guess = (
            "successive samples are correlated, so the standard errors are too small; average them in bins"
        )
    return Premise("noise", "the means are noisy", guess=guess, errors=tuple(errors), draws=count)


def _autocorrelation(draws: Sequence[arb]) -> float:
    """That of each sample with the next, or NaN if all are equal."""
    mean = total(draws) / len(draws)
    offsets = [x - mean for x in draws]
    return float(total(map(arb.__mul__, offsets, offsets[1:])) / total(x * x for x in offsets))


def _counts_up(cells: Sequence[Any]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., and so labels rather than measurements."""
    texts = [brief(cell).strip("'").removesuffix(".0") for cell in cells]
    return len(cells) > 3 and any(
        all(text == str(k) for k, text in enumerate(texts, first)) for first in (0, 1)
    )


def _subset(table: Table, rows: Sequence[int], note: str) -> Table:
    columns = [[column[row] for row in rows] for column in table.columns]
    return replace(
        table, columns=columns, places=[table.places[row] for row in rows], notes=(*table.notes, note)
    )


def _with_tag(table: Table, tag: str | None, tagged: bool) -> Table:
    tags = list(dict.fromkeys(map(str, table.columns[0]))) if tagged else []
    if tag is None and 1 < len(tags) < len(table):  # Tags that all differ only name the samples.
        row = list(map(str, table.columns[0])).index(tags[1])
        raise InputError(
            f"{table.where(row)}: there are several tags, {brief(tags)}; pick one with {flag('tag')}"
        )
    if tag is None:
        return table
    if tag not in tags:
        raise InputError(f"no row of {table.label} has the tag {brief(tag)}; its tags are {brief(tags)}")
    rows = [row for row, cell in enumerate(table.columns[0]) if str(cell) == tag]
    note = f"left out {len(table) - len(rows):,} row(s) whose tag is not {brief(tag)}"
    return _subset(table, rows, note) if len(tags) > 1 else table


def _folded(count: int, first: Fraction, period: Fraction | None) -> dict[Fraction, list[int]]:
    """The columns that measure each β. F(β) = F(T - β) under the periodic kernel."""
    groups: dict[Fraction, list[int]] = {}
    kernel = kernel_for(period)
    for column in range(count):
        beta = first + column
        groups.setdefault(kernel.fold(beta) if kernel.admits(beta) else beta, []).append(column)
    return groups


def _averaged(columns: Sequence[Numbers]) -> list[arb]:
    """Each sample's mean over these columns."""
    return [total(cells) / len(cells) for cells in zip(*(column.balls for column in columns))]


def _rounding(columns: Sequence[Numbers], whole: bool) -> tuple[arb, arb]:
    """The most that rounding the samples has changed their mean, and its standard error.

    In a table of ``whole`` numbers, only a column that never varies is taken as rounded.
    """
    varies = all(any(x != column.balls[0] for x in column.balls) for column in columns)
    if (whole and varies) or not any(column.printed for column in columns):
        return arb(0), arb(0)
    units = [
        unit
        for column in columns
        if column.printed
        for unit in digits.half_units(digits.last_places(column.printed, False))
    ]
    return rounding_of_mean(units, len(columns[0].balls))


def _is_mirrored(columns: Sequence[Numbers]) -> bool:
    """Whether the means fall, and rise again as their mirror image, within five standard errors."""
    count = len(columns)
    if count < _LEAST_TIMES:
        return False
    found = [mean_and_error(column.balls) for column in columns]

    def differ(j: int, k: int) -> bool:
        return bool(abs(found[j][0] - found[k][0]) > 5 * (found[j][1] + found[k][1]))

    return differ(count - 1, count // 2) and not any(differ(k, count - k) for k in range(1, count // 2))
