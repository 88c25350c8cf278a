"""A table that holds a covariance matrix goes in; samples with that noise come out."""

from collections.abc import Sequence

from flint import arb, arb_mat

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import precision
from hpinv.errors import InputError
from hpinv.proofs.confidence_ball import Covariance, rounding_shares
from hpinv.reading.digits import half_units
from hpinv.reading.number_columns import Numbers, numbers
from hpinv.reading.options import flag
from hpinv.reading.samples import Premise, Samples
from hpinv.reading.stated_errors import with_noise, with_rounding
from hpinv.reading.table import Table

#: Correlations that miss symmetry or positivity by more than this are wrong, and not merely rounded.
_ROUNDING = 1e-3
#: A matrix whose entries all have fewer digits is taken as exact.
_ROUNDED_DIGITS = 3


def with_covariance(samples: Samples, kept: Sequence[int], count: int, table: Table, rows: slice) -> Samples:
    """The samples with the covariance in ``table``.

    Args:
        samples: What was made of ``count`` rows, which the slice ``rows`` took from the data.
        table: It has a row and a column for each row of the data, or for each that is kept, in their order.
        kept: Which of the ``count`` rows each sample is.
    """
    size = len(table)
    if len(table.columns) != size:
        raise InputError(
            f"{flag('covariance')} must be a square matrix with no labels, but {table.label} has {size:,} "
            f"rows and {len(table.columns):,} columns"
        )
    if size == len(kept):
        rank = {row: k for k, row in enumerate(sorted(kept))}
        places = [rank[row] for row in kept]
    elif len(sliced := range(size) if size == count else range(size)[rows]) == count:
        places = [sliced[row] for row in kept]
    else:
        raise InputError(
            f"{flag('covariance')} has {size:,} rows, but {samples.label} has {count:,}, of which "
            f"{len(kept):,} are used; give a row and a column for each"
        )
    columns = [numbers(table, place).taken(places) for place in places]
    with precision(max(128, columns[0].balls[0].bits())):
        matrix = _positive([column.balls for column in columns], _units(columns), table, places)
        sigmas = [matrix[j][j].sqrt().abs_upper() for j in range(len(places))]
    text = f"the values have Gaussian noise with the covariance in {table.label}"
    premise = Premise("noise", text, origin="which are those of the covariance")
    return with_noise(with_rounding(samples), sigmas, premise, False, Covariance(matrix))


def _units(columns: Sequence[Numbers]) -> arb_mat:
    """Half a unit of each entry's last place, under fixed decimals or fixed digits. Zeros are exact."""
    printed = [column.printed for column in columns if column.printed]
    longest = max((each.longest for each in printed), default=0)
    if len(printed) < len(columns) or longest < _ROUNDED_DIGITS:
        return arb_mat(len(columns), len(columns))
    shapes = list({shape for each in printed for shape in each.shapes})
    finest, zero = min(shapes)[0], arb(0)
    units = dict(zip(shapes, half_units([max(finest, last + size - longest) for last, size in shapes])))
    return arb_mat([[units.get(shape, zero) for shape in zip(each.lasts, each.lengths)] for each in printed])


def _positive(
    columns: list[list[arb]], units: arb_mat, table: Table, places: list[int]
) -> tuple[tuple[arb, ...], ...]:
    """The symmetric part, with its diagonal raised until it is definite, and above any within ``units``.

    The confidence ball leans on the least eigenvalues, which rounding may have left far too small.
    """
    import numpy as np

    for j, column in enumerate(columns):
        if not (column[j] > 0 and abs(log_size(column[j])) < 1e6):
            raise InputError(
                f"{table.where(places[j])}: the variance on the diagonal must be positive; leave out a row "
                f"that has no noise, with {flag('rows')}"
            )
    scales = [column[j].rsqrt() for j, column in enumerate(columns)]
    found = np.array([[float(x * s * t) for x, t in zip(c, scales)] for c, s in zip(columns, scales)])
    if not np.abs(found - found.T).max() <= _ROUNDING:
        row = np.abs(found - found.T).max(axis=0).argmax()
        raise InputError(f"{table.where(places[row])}: {flag('covariance')} must be symmetric")
    least = np.linalg.eigvalsh((found + found.T) / 2)[0]
    if least < -_ROUNDING:
        raise InputError(
            f"{table.label} is no covariance: its correlations have the eigenvalue {least:.2g}. Write it "
            f"with more digits, or state the deviations alone, in an error column"
        )
    floor = arb(float(max(0, -4 * least, len(columns) * 1e-14 - least)))
    factors = [1 + floor.max(share) for share in rounding_shares(units, scales)]
    return tuple(
        tuple(x * factors[i] if i == j else (x + columns[j][i]) / 2 for j, x in enumerate(column))
        for i, column in enumerate(columns)
    )
