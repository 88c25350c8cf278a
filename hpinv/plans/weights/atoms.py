"""Rows go in; a best positive sum of atoms comes out, in floats. It guides choices and plots."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size, short_decimal, total
from hpinv.plans.fitting import nonnegative_fit
from hpinv.plans.weights.combinations import log_grid, log_kernels
from hpinv.proofs.weights.rows import Data, Row

_RATES = 200
#: The fit takes no value to be more accurate than this.
ACCURACY = 1e-8
#: A fit with so many times less weight is shown if χ² rises by at most so much, under noise or in bounds.
_LIGHTER, _AS_GOOD, _AS_GOOD_IN_BOUNDS = 1.6, 12, 1


@dataclass(frozen=True)
class Fit:
    """Atoms at E = gap + e^places, each of which adds unit · e^log_shares to the first row."""

    data: Data
    places: Any
    log_shares: Any
    unit: arb

    def quantile(self, share: float) -> float:
        """The place below which this share of the first row's value comes from."""
        import numpy as np

        sums = np.cumsum(np.exp(self.log_shares))
        return float(self.places[min(np.searchsorted(sums, share * sums[-1]), len(sums) - 1)])

    def log_weights(self) -> Any:
        """ln of each atom's weight."""
        import numpy as np

        beta, kernel = ball(self.data.rows[0].beta), self.data.kernel
        sizes = (kernel.at(beta, ball(self.data.gap) + arb(place).exp()) for place in self.places.tolist())
        return self.log_shares + np.array([log_size(self.unit / size) for size in sizes])

    def atoms(self) -> tuple[Any, Any]:
        """Their energies and their weights."""
        import numpy as np

        return float(ball(self.data.gap)) + np.exp(self.places.clip(max=700)), np.exp(
            self.log_weights().clip(max=700)
        )

    def log_at_zero(self) -> float:
        """About ln F(0)."""
        beta, gap = ball(self.data.rows[0].beta), ball(self.data.gap)
        atoms = zip(self.places.tolist(), self.log_shares.tolist())
        weight = total((share + beta * (gap + arb(place).exp())).exp() for place, share in atoms)
        return log_size(self.unit * weight * len(self.data.kernel.exponents(beta)))

    def compared(self, rows: list[Row]) -> tuple[Any, Any, Any]:
        """For rows that start with the first: their values, the fit's and the errors, all over ``unit``."""
        import numpy as np

        logs = log_kernels(self.data, rows, self.places)
        values, errors = scaled_rows(rows, self.unit)
        return values, np.exp(np.minimum(logs - logs[0] + self.log_shares, 600)).sum(axis=1), errors

    def visible_range(self) -> tuple[float, float]:
        """ln(E - gap) where the data start to tell energies from the gap, and where they see none."""
        betas = [row.beta for row in (*self.data.rows[:2], self.data.rows[-1]) if row.beta] or [Fraction(1)]
        return -log_size(betas[-1]), max(-log_size(ball(betas[0])), self.quantile(0.7) + 0.5)


def scaled_rows(rows: list[Row], unit: arb) -> tuple[Any, Any]:
    import numpy as np

    values = np.array([float(row.centre.mid() / unit) for row in rows])
    errors = np.array([float((row.sigma + row.centre.rad()) / unit) for row in rows])
    return values, np.maximum(errors, ACCURACY * np.abs(values) + 1e-100)


def best_fit(data: Data, reduced: list[Row], fastest: float = math.inf) -> Fit:
    """Non-negative least squares on the rows that stand for the data, with places up to about ``fastest``."""
    import numpy as np

    rows = [data.rows[0], *reduced[1:]]
    unit = max(row.value.abs_upper() for row in rows).max(arb((1, -(10**6)))).mid()
    values, errors = scaled_rows(rows, unit)
    places = log_grid(
        [row.beta - rows[0].beta for row in rows if row.beta > rows[0].beta] or [rows[0].beta], _RATES
    )

    def model(trial: Any) -> Any:
        return (log_kernels(data, rows, trial) - np.log(errors)[:, None]).T[:, :, None]

    free = 1 / errors / np.linalg.norm(1 / errors) if data.kernel.free_baseline else None
    grid = places[places > places[0] + 3] if data.kernel.free_baseline else np.append(places[0] - 30, places)
    grid = grid[grid <= max(fastest, grid[0])]
    best = nonnegative_fit(model, values / errors, grid, places[1] - places[0], free)
    found, logs = best or (places[_RATES // 2 :][:1], np.array([-600.0]))
    return Fit(data, found, logs + log_kernels(data, rows, found)[0] if best else logs, unit)


def sparing(fit: Fit, reduced: list[Row]) -> Fit:
    """The fit to show: one without weight that has decayed before the first row, unless the rows need it.

    Noise in the first rows is best matched by such an atom, whose weight can be of any size.
    """
    import numpy as np

    first = fit.data.rows[0]
    rows, slack = [first, *reduced[1:]], _AS_GOOD if first.sigma > 0 else _AS_GOOD_IN_BOUNDS

    def chi2(each: Fit) -> float:
        values, model, errors = each.compared(rows)
        misses = (values - model) / errors
        if fit.data.kernel.free_baseline:
            misses -= np.average(values - model, weights=(errors.min() / errors) ** 2) / errors
        return float(np.square(misses.clip(-1e100, 1e100)).sum())

    if not first.beta:
        return fit
    seen, most = -log_size(first.beta), fit.log_at_zero() - math.log(_LIGHTER)
    # It is better to leave atoms out than to move them.
    for fastest in (*fit.places[fit.places > seen][:-1] + 0.3, *np.arange(seen, fit.places.max(), 0.5)[:16]):
        other = best_fit(fit.data, reduced, fastest)
        if other.log_at_zero() < most and chi2(other) <= chi2(fit) + slack:
            return other
    return fit


def decimal_at(log: float, digits: int = 2) -> Fraction:
    """A short decimal near e^log."""
    return short_decimal(fraction(arb(log).exp()), digits)
