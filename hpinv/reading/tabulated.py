"""A table with columns of β, values and perhaps errors goes in; samples with an error model come out."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from flint import arb

from hpinv.balls.floats import DOUBLE
from hpinv.balls.numbers import ball, brief
from hpinv.balls.printing import rough_text
from hpinv.errors import InputError
from hpinv.reading import digits
from hpinv.reading.columns import Choice
from hpinv.reading.float_readings import distinct, float_axis, may_scatter, with_binary_values
from hpinv.reading.inferred_errors import (
    NAMED,
    HalfUnits,
    by_default,
    from_column,
    rounding,
    with_errors_checked,
)
from hpinv.reading.number_columns import Axis, Numbers, axis, numbers
from hpinv.reading.options import Grid, flag
from hpinv.reading.ordering import Arranged, arrange, placed
from hpinv.reading.samples import Reading, Samples
from hpinv.reading.table import Table, role, unit_in
from hpinv.report.table import printable


def tabulated(
    table: Table,
    choice: Choice,
    grid: Grid,
    model: str | None,
    unstated: bool,
    correlated: Callable[[Samples, list[int], int], Samples] | None = None,
) -> Samples:
    """Samples from rows of β and a value. ``unstated`` says that no hard bound is going to be added.

    ``correlated`` adds a stated covariance, given the rows that are kept and the number of all.
    """
    if correlated:
        choice = choice._replace(error=None)
    beta = axis(table, choice.beta)
    if grid.start is not None:
        if choice.beta is not None:
            raise InputError(
                f"{flag('beta_start')} is for a file without β, but β is {table.title(choice.beta)}; "
                "to number the rows instead, name only the values (--columns Y)"
            )
        beta = beta._replace(centres=[grid.first + x for x in beta.centres])
    values = numbers(table, choice.value, fine=model == "exact")
    cells = () if choice.beta is None else table.columns[choice.beta]
    beta, meanings = float_axis(beta, cells, among_doubles=digits.float_bits(values) == DOUBLE.bits)
    if model != "digits":
        values = with_binary_values(values, table.columns[choice.value])
    errors = [] if choice.error is None else [_errors(table, choice.error)]
    arranged = arrange(beta.centres, beta.radii, [values.balls, *errors], grid, table.where)
    values = values.taken(arranged.rows)
    samples = Samples(
        label=table.label,
        beta=tuple(arranged.beta),
        values=tuple(values.balls),
        rounding=rounding(values),
        jitter=arranged.jitter,
        risk_share=arranged.risk_share,
        readings=distinct(Reading(name, placed(x, arranged, grid)) for name, x in meanings.items()),
        period=grid.period,
        names=(
            _name(table, None if grid.unit or grid.from_peak else choice.beta),
            _name(table, choice.value),
        ),
        unit=unit_in(table.names[choice.beta])
        if table.names and choice.beta is not None and not grid.unit
        else "",
        notes=(_summary(table, choice, arranged), *_unused(table, choice), *table.notes, *arranged.notes),
    )
    if correlated:
        return correlated(samples, arranged.rows, len(table))
    if choice.error is not None:
        kind = _kind_of_errors(table, choice.error, model)
        sizes = [errors[0][row] for row in arranged.rows]
        samples = from_column(samples, sizes, table.title(choice.error), kind)
        return samples if model or not unstated else with_errors_checked(samples, table.title(choice.error))
    if model in ("bounds", "sigmas"):
        raise InputError(
            f"{flag('error_model')} {model} needs an error column: columns (--columns X,Y,ERROR)"
        )
    if model is not None:
        return NAMED[model](samples, values)
    if not unstated:
        return samples
    return _by_default(samples, values, partial(_half_units, beta, arranged, grid))


def _name(table: Table, column: int | None) -> str:
    name = table.names[column] if table.names and column is not None else ""
    return printable(re.split(r"[(\[]", name)[0].strip()[:30])


def _by_default(samples: Samples, values: Numbers, beta_errors: HalfUnits) -> Samples:
    """The default model. Scatter that only one reading of β shows is no noise, so the others are tried."""
    first = by_default(samples, values, beta_errors)
    doubted = first.sigmas or (first.guess and not digits.float_bits(values))
    if not (samples.readings and doubted and may_scatter(samples)):
        return first
    others = (by_default(replace(samples, beta=x.beta), values, beta_errors) for x in samples.readings[1:])
    best = min((first, *others), key=lambda found: (found.sigmas is not None, found.guess is not None))
    return replace(best, beta=samples.beta)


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
    unused = [column for column in range(len(table.columns)) if column not in choice]
    return [f"did not use {table.titles(unused)}"] if unused else []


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
