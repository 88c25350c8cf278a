"""Rows of β, a value and perhaps its error, as samples."""

from fractions import Fraction
from functools import partial

from flint import arb

from hpinv.balls.numbers import ball, brief
from hpinv.errors import InputError
from hpinv.sources.reading import digits, models
from hpinv.sources.reading.columns import Choice
from hpinv.sources.reading.default import by_default, with_errors_checked
from hpinv.sources.reading.grid import Arranged, arrange
from hpinv.sources.reading.names import role
from hpinv.sources.reading.numbers import Axis, Numbers, axis, numbers
from hpinv.sources.reading.options import Grid, flag
from hpinv.sources.reading.table import Table
from hpinv.sources.samples import Samples, rough_text


def curve(table: Table, choice: Choice, grid: Grid, model: str | None, unstated: bool) -> Samples:
    """Samples from rows of β and a value. ``unstated`` says that no hard bound is going to be added."""
    beta = axis(table, choice.beta)
    values = numbers(table, choice.value, fine=model == "exact")
    errors = [] if choice.error is None else [_errors(table, choice.error)]
    arranged = arrange(
        beta.centres, beta.radii or _float_radii(beta, values), [values.balls, *errors], grid, table.where
    )
    values = values.taken(arranged.rows)
    samples = Samples(
        label=table.label,
        beta=tuple(arranged.beta),
        values=tuple(values.balls),
        rounding=models.rounding(values),
        jitter=arranged.jitter,
        period=grid.period,
        notes=(_summary(table, choice, arranged), *_unused(table, choice), *table.notes, *arranged.notes),
    )
    if choice.error is not None:
        kind = _kind_of_errors(table, choice.error, model)
        sizes = [errors[0][row] for row in arranged.rows]
        samples = models.from_column(samples, sizes, table.title(choice.error), kind)
        return samples if model or not unstated else with_errors_checked(samples, table.title(choice.error))
    if model in ("bounds", "sigmas"):
        raise InputError(
            f"{flag('error_model')} {model} needs an error column: columns (--columns X,Y,ERROR)"
        )
    if model is None:
        return (
            by_default(samples, values, partial(_half_units, beta, arranged, grid)) if unstated else samples
        )
    return models.NAMED[model](samples, values)


def _float_radii(beta: Axis, values: Numbers) -> dict[int, Fraction]:
    """A long float may stand for its decimal or its binary value. That matters to finer values."""
    fine = values.form == "ball" or (digits.float_bits(values) or 4 * digits.longest(values)) > 68
    if not fine or not beta.printed or digits.float_bits(Numbers([], "decimal", beta.printed)) is None:
        return {}
    if all(len(number.digits.rstrip("0")) < 16 for number in beta.printed):  # Short decimals, padded.
        return {}
    return {
        row: gap
        for row, x in enumerate(beta.centres)
        if 1e-300 < x < 1e300 and (gap := abs(x - Fraction(float(x))))
    }


def _half_units(beta: Axis, arranged: Arranged, grid: Grid) -> list[arb] | None:
    """How far each β that is kept may be from the number that was rounded to it."""
    places = beta.printed and digits.format_places(beta.printed)
    if not places or grid.from_peak:
        return None
    unit = ball(grid.unit or 1)
    return [unit * half for half in digits.half_units([places[row] for row in arranged.rows])]


def _errors(table: Table, column: int) -> list[arb]:
    errors = numbers(table, column).balls
    for row, error in enumerate(errors):
        if error < 0:
            cell = brief(table.columns[column][row])
            raise InputError(f"{table.where(row)}: the error {cell} in {table.title(column)} is negative")
    return errors


def _kind_of_errors(table: Table, column: int, model: str | None) -> str | None:
    if model is None:
        named = role(table.names[column]) if table.names else None
        return f"{named}s" if named in ("sigma", "bound") else None
    if model not in ("bounds", "sigmas"):
        raise InputError(
            f"{flag('error_model')} {model} has no use for the errors in {table.title(column)}; "
            "name just two columns (--columns X,Y)"
        )
    return model


def _unused(table: Table, choice: Choice) -> list[str]:
    titles = [table.title(column) for column in range(len(table.columns)) if column not in choice]
    return [f"did not use {', '.join(titles[:6])}{', ...' * (len(titles) > 6)}"] if titles else []


def _summary(table: Table, choice: Choice, arranged: Arranged) -> str:
    first, last = table.places[min(arranged.rows)], table.places[max(arranged.rows)]
    roles = [
        "β counts the rows" if choice.beta is None else f"β is {table.title(choice.beta)}",
        f"F is {table.title(choice.value)}",
        *([] if choice.error is None else [f"its error is {table.title(choice.error)}"]),
    ]
    span = f"β from {rough_text(arranged.beta[0])} to {rough_text(arranged.beta[-1])}"
    return (
        f"read {len(arranged.rows):,} rows, {table.place_name}s {first} to {last}: {', '.join(roles)}; {span}"
    )
