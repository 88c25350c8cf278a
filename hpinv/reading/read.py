"""``read``: a file or arrays as samples, with an error model."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from hpinv import limits
from hpinv.balls.numbers import Number, exact, rounding_guess
from hpinv.balls.precision import isolated
from hpinv.errors import InputError
from hpinv.reading import options
from hpinv.reading.arrays import array_table
from hpinv.reading.columns import check_varies, choose, doubting_matrix
from hpinv.reading.containers import Part, block_of, load_part, refuse_blocks, refuse_matrix
from hpinv.reading.covariance import with_covariance
from hpinv.reading.delimited import text_table
from hpinv.reading.file_formats import is_file
from hpinv.reading.matrix_market import BANNER
from hpinv.reading.models import with_model
from hpinv.reading.monte_carlo import is_tagged, monte_carlo
from hpinv.reading.options import Grid, flag, maybe_positive
from hpinv.reading.phasing import phased
from hpinv.reading.samples import Premise, Samples
from hpinv.reading.shapes import guessing, holds_draws
from hpinv.reading.stated_errors import in_sigmas, restate, resting_on, with_beta_stated, with_stated_bounds
from hpinv.reading.table import Table
from hpinv.reading.tabulated import tabulated


@isolated
def read(
    data: Any,
    *,
    columns: str | int | Sequence[str | int] | None = None,
    rows: str | Sequence[int | None] | None = None,
    skip_lines: int = 0,
    decimal: str | None = None,
    block: int | None = None,
    sheet: str | int | None = None,
    dataset: str | None = None,
    phase: Number | None = None,
    tag: str | None = None,
    from_peak: bool = False,
    beta_unit: Number | None = None,
    beta_range: str | Sequence[Number | None] | None = None,
    beta_start: Number | None = None,
    period: Number | None = None,
    kernel: str | None = None,
    baseline: Number | None = None,
    error_model: str | None = None,
    abs_error: Number | None = None,
    rel_error: Number | None = None,
    covariance: Any = None,
    within_sigmas: Number | None = None,
    sample_digits: int | None = None,
    noise: Number | None = None,
    confidence: Number | None = None,
) -> Samples:
    """Read values of a transform F(β), with every digit. Print the result to see what was read.

    With no error model, each value is within half a unit of its last printed digit. If the values scatter by
    more than that, the noise is estimated from them, and results are ``estimated``.

    Args:
        data: A path, "-" or an open file (delimited text, JSON, .npy, .npz, .xlsx or HDF5, perhaps
            gzipped); or (beta, values[, errors]), a 2-D array, a list of rows, or a dictionary of columns.
        columns: X,Y[,ERROR], by name or by number from 1. With Y alone, β is 0, 1, 2, ...
        rows: "FIRST:LAST" or a pair keeps those rows of data, counted from 1. Either end may be open.
        skip_lines: Ignore so many lines at the top of a text file.
        decimal: "point" or "comma", for a text file that leaves its decimal mark in doubt.
        block, sheet, dataset: One table of several, in text (counted from 1), a workbook, HDF5 or .npz.
        phase: The angle of complex values, in degrees. By default it is taken from them.
        tag: Keep the Monte Carlo samples that have this tag.
        from_peak: Start at the largest value, and count β from there.
        beta_unit: Multiply β by this.
        beta_range: "LOW:HIGH" or a pair keeps those β, after the unit. Either end may be open.
        beta_start: The β of the first row or column, after the unit, where the file has none; 0 by default.
        period: T, after the unit, for the kernel e^(-βE) + e^(-(T-β)E). Monte Carlo samples are folded.
        kernel: "recovery" says that the values are a baseline, free by default, minus F. "fermionic" is
            e^(-βE) / (1 + e^(-TE)) on the whole line, with T the period; the values may have either sign.
        baseline: The values are this constant plus F. With "free" it is unknown, and of either sign.
        error_model: "digits", "exact", "scatter", "poisson" or "monte-carlo"; or what the error column
            holds, "bounds" or "sigmas".
        abs_error: Each value is within this of F.
        rel_error: Each value is within this fraction of |F|.
        covariance: The values have Gaussian noise with this covariance: a square array, or a file of one.
        within_sigmas: Take so many standard deviations as a hard bound on each row, in place of the noise.
        sample_digits: Each value is trusted to a relative 10^-sample_digits, and no further.
        noise: Each value has independent Gaussian noise of this standard deviation.
        confidence: The probability with which bounds from noisy values hold; 0.9973 by default.
    """
    model = options.one_of(error_model, "error_model", options.ERROR_MODELS)
    low, high = options.ends(beta_range, "beta_range")
    if options.one_of(kernel, "kernel", options.KERNELS) and from_peak:
        raise InputError(f"{flag('from_peak')} is for a decay, not for the {kernel} kernel; use beta_range")
    grid = Grid(
        bool(from_peak),
        maybe_positive(beta_unit, "beta_unit"),
        low,
        high,
        maybe_positive(period, "period"),
        None if beta_start is None else exact(beta_start, "beta_start"),
        symmetric=kernel is None,
    )
    bounds = maybe_positive(abs_error, "abs_error"), maybe_positive(rel_error, "rel_error")
    box = maybe_positive(within_sigmas, "within_sigmas")
    accuracy = options.accuracy(sample_digits, noise, confidence)
    if tag is not None and model is None:
        model = "monte-carlo"
    if model == "monte-carlo" and columns is not None:
        raise InputError(f"Monte Carlo samples use every column; narrow them with {flag('beta_range')}")
    if model != "monte-carlo" and tag is not None:
        raise InputError(f"{flag('tag')} applies only to Monte Carlo samples")
    label, content = _content(data, Part(block, sheet, dataset), bool(skip_lines))
    if columns is None and isinstance(content, str) and not skip_lines and BANNER.search(content[:10_000]):
        refuse_matrix(label, "a matrix in the Matrix Market format")
    correlated = None
    if covariance is not None:
        if model is not None or noise is not None:
            raise InputError(
                f"{flag('covariance')} is the error model, so state no error_model, tag or noise"
            )
        matrix = _table(*_content(covariance, Part(), False, "the given matrix"), slice(None), 0, None, True)
        correlated = partial(with_covariance, table=matrix, rows=options.row_slice(rows))
    try:
        table = _table(label, content, options.row_slice(rows), skip_lines, decimal, model == "monte-carlo")
        is_open = not (model or correlated) and columns is None
        if model == "monte-carlo" or (is_open and is_tagged(table)):
            samples = monte_carlo(table, tag, grid)
        elif turned := phased(table, columns, phase, kernel == "recovery"):
            samples = tabulated(turned.table, turned.choice, grid, model, False, correlated)
            samples = turned.applied(samples, not (model or correlated or noise or any(bounds)))
            bounds = turned.turned_bound(bounds[0]), bounds[1]
        elif is_open and len(table) != len(table.columns) and holds_draws(table):
            samples = guessing(
                monte_carlo(table, None, grid),
                "each row is a Monte Carlo sample",
                "--error-model monte-carlo",
            )
        else:
            is_named = columns is not None or _is_pair(data, table)
            with nullcontext(table) if is_named else doubting_matrix(table) as table:
                choice = choose(table, columns)
                if not is_named:
                    check_varies(table, choice)
                samples = tabulated(table, choice, grid, model, not any(bounds), correlated)
    except InputError:
        if isinstance(content, str) and block is None:
            refuse_blocks(content, label)
        raise
    samples = with_stated_bounds(samples, *bounds)
    if box is not None:
        samples = in_sigmas(samples, box)
    if guess := rounding_guess((beta_unit, period), "beta_unit or period"):
        samples = resting_on(
            samples, *samples.premises, Premise("other", "the rounded constant is exact", guess=guess)
        )
    if kernel is not None:  # The period is then that of this kernel.
        samples = replace(samples, period=None)
    samples = with_model(with_beta_stated(samples), kernel, baseline, grid.period if kernel else None)
    return restate(samples, *accuracy)


def _is_pair(data: Any, table: Table) -> bool:
    """Whether the data are (beta, values) or (beta, values, errors), which says what each column is."""
    as_columns = isinstance(data, tuple) or (isinstance(data, list) and len(data) < len(table))
    return as_columns and len(data) == len(table.columns) <= 3


def _content(data: Any, part: Part, as_text: bool, label: str = "the samples") -> tuple[str, Any]:
    """The label and the text or the Python data of one table."""
    if is_file(data):
        label, data = load_part(data, part, as_text)
    elif part.sheet is not None or part.dataset is not None:
        raise InputError(f"{flag('sheet')} and {flag('dataset')} apply only to a file")
    if part.block is None:
        return label, data
    if not isinstance(data, str):
        raise InputError(f"{flag('block')} applies only to text and to workbooks")
    return label, block_of(data, label, part.block)


def _table(
    label: str, content: Any, rows: slice, skip_lines: int, decimal: str | None, sample_a_row: bool
) -> Table:
    skip_lines = limits.whole(skip_lines, "skip_lines", 0, limits.FILE_BYTES)
    decimal = options.one_of(decimal, "decimal", options.DECIMAL_MARKS)
    if isinstance(content, str):
        return text_table(content, label, rows, skip_lines, decimal and options.DECIMAL_MARKS[decimal])
    if skip_lines or decimal:
        raise InputError(f"{flag('skip_lines')} and {flag('decimal')} apply only to delimited text")
    return array_table(content, label, rows, sample_a_row)
