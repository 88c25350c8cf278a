"""The usual estimate: a sum of exponentials fitted to samples by least squares. It proves nothing."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, arb_mat

from hpinv.balls.numbers import ball
from hpinv.plans.directions import correlations, inverse_root
from hpinv.plans.fitting import signed_fits
from hpinv.proofs.levels.table_rows import Measurements

MOST_TERMS = 8
_TRIALS, _BINS = 30, 100
#: A further term must lower χ² by so much, which chance does about once in a thousand fits. If the fit is
#: good already, it must do so by twice as much. Residuals below the deviations lower the bar, if those are
#: only estimated, but not for a term in one row.
_GAIN = 16
#: A term that falls by more e-folds than these from its first row to the next shows in that row alone, and
#: in floats has no second row.
_ONE_ROW, _LAST_BIT = 7, 37


class Solution(NamedTuple):
    """Terms by rising rate, with errors of one deviation, and what they leave of each row."""

    rates: list[float]
    rate_errors: list[float]
    amplitudes: list[float]
    amplitude_errors: list[float]
    #: The constant beside F, with its error, if it is free.
    constant: tuple[float, float] | None
    chi2: float
    dof: int
    #: For each row, the fitted value and the residual in deviations.
    model: Any
    residuals: Any
    #: Whether a term only makes up for one row, so that its rate means nothing.
    has_spike: bool


class Fitter:
    """Fits in units of the range of β and of the largest value. A rate is sinh x in those units."""

    def __init__(self, samples: Measurements, sizes: Sequence[arb], weighted: bool) -> None:
        """``sizes`` are deviations. Unless ``weighted``, rows count alike, and residuals give the errors."""
        import numpy as np

        self.kernel, values, self._weighted = samples.kernel, samples.bounded(), weighted
        span = samples.beta[-1] - samples.beta[0] or Fraction(1)
        self._span, self._unit = ball(span), max(v.mid().abs_upper() for v in values).max(arb((1, -(10**6))))
        points = [ball(beta) for beta in samples.beta]
        self._beta = np.array([[float(x / self._span) for x in self.kernel.exponents(p)] for p in points])
        self.values = np.array([float(v.mid() / self._unit) for v in values])
        self.errors = np.array([float(size / self._unit) for size in sizes]).clip(1e-100)
        self._whitening = None
        if not self._weighted:
            self.errors = np.full(len(values), math.sqrt((self.errors**2).mean()))
        elif samples.covariance and not 0 < samples.covariance.draws <= len(values) + 1:
            self._whitening = inverse_root(correlations(arb_mat(samples.covariance.matrix), sizes))
        self._coarse = self._binned()
        steps = np.diff(np.unique(self._beta))
        self._first_step, self._last_step = map(float, steps[[0, -1]].clip(1e-15) if len(steps) else (1, 1))
        self._ends = -math.asinh(_LAST_BIT / self._last_step), math.asinh(_LAST_BIT / self._first_step)

    def _whitened(self, rows: Any) -> Any:
        rows = (rows.T / self.errors).T
        return rows if self._whitening is None else self._whitening @ rows

    def _binned(self) -> tuple[Any, Any, Any] | None:
        """The search runs on weighted means of neighbouring rows, if there are many."""
        import numpy as np

        if self._whitening is not None or len(self.values) <= 2 * _BINS:
            return None
        count = len(self.values)
        starts = np.unique(
            np.append(np.geomspace(1, count, _BINS), np.linspace(0, count, _BINS)).astype(int)
        )[:-1]
        weights = (self.errors.min() / self.errors) ** 2 + 1e-300
        sums = np.add.reduceat(weights, starts)
        beta, values = (
            np.add.reduceat((x.T * weights).T, starts).T / sums for x in (self._beta, self.values)
        )
        return beta.T, values, self.errors.min() / np.sqrt(sums)

    def _exponentials(self, beta: Any, x: Any) -> tuple[Any, Any]:
        """Each term over its largest value, by row, exponent and term, and the β of that value."""
        import numpy as np

        rates = np.sinh(np.clip(x, *self._ends))
        origins = np.where(rates > 0, self._beta.min(), self._beta.max())
        return np.exp(-(beta[:, :, None] - origins) * rates), origins

    def _design(self, beta: Any, x: Any) -> Any:
        return self._with_constant(self._exponentials(beta, x)[0].sum(axis=1))

    def _with_constant(self, columns: Any) -> Any:
        import numpy as np

        return np.column_stack([columns, np.ones(len(columns))]) if self.kernel.free_baseline else columns

    def stages(self, thorough: float = math.inf) -> Iterator[Solution]:
        """The best fits of 1, 2, ... terms, while there are rows enough."""
        import numpy as np

        def columns(x: Any) -> Any:
            if self._coarse is None:
                return self._whitened(self._design(self._beta, x))
            return self._design(self._coarse[0], x) / self._coarse[2][:, None]

        values = self._whitened(self.values) if self._coarse is None else self._coarse[1] / self._coarse[2]
        fastest, slowest = math.asinh(4 / self._first_step), math.asinh(4 / self._last_step)
        least = 0.05 if self.kernel.even else -slowest if self.kernel.name == "fermionic" else -3
        stages = signed_fits(
            columns, values, list(np.linspace(least, fastest, _TRIALS)), self.kernel.even, thorough
        )
        for starts in itertools.islice(stages, (len(values) - self.kernel.free_baseline) // 2):
            yield self._polished(starts[0])

    def _polished(self, start: Any) -> Solution:
        import numpy as np
        from scipy.optimize import least_squares

        values = self._whitened(self.values)

        @functools.lru_cache(maxsize=1)
        def at(x: tuple[float, ...]) -> tuple[Any, Any, Any]:
            """The amplitudes, the residuals, and Kaufman's derivative of those."""
            terms, origins = self._exponentials(self._beta, np.array(x))
            design = self._whitened(self._with_constant(terms.sum(axis=1)))
            slopes = self._whitened(((self._beta[:, :, None] - origins) * terms).sum(axis=1))
            both = np.column_stack([values, slopes * np.cosh(np.clip(x, *self._ends))])
            linear = np.linalg.lstsq(design, both, rcond=1e-14)[0]
            rest = both - design @ linear
            return linear[:, 0], rest[:, 0], rest[:, 1:] * linear[: len(x), 0]

        def solved(x: Any) -> tuple[Any, Any]:
            return at(tuple(x))[:2]

        ends = {"xtol": 1e-13, "ftol": 1e-7 if len(values) > 1000 else 1e-14, "max_nfev": 25}
        found = least_squares(lambda x: solved(x)[1], start, lambda x: at(tuple(x))[2], method="lm", **ends)
        x = np.sort(abs(found.x) if self.kernel.even else found.x).clip(*self._ends)
        (linear, residuals), count = solved(x), len(x)
        terms, origins = self._exponentials(self._beta, x)
        slopes = -((self._beta[:, :, None] - origins) * terms).sum(axis=1) * linear[:count]
        design = self._design(self._beta, x)
        jacobian = self._whitened(np.column_stack([slopes, design]))
        norms = np.linalg.norm(jacobian, axis=0).clip(1e-300)
        _, sizes, turn = np.linalg.svd(jacobian / norms, full_matrices=False)
        chi2, dof = float(residuals @ residuals), len(values) - jacobian.shape[1]
        spread = (
            turn.T
            / sizes.clip(1e-150)
            / norms[:, None]
            * (1 if self._weighted or dof < 1 else math.sqrt(chi2 / dof))
        )
        rates, amplitudes, errors = np.sinh(x), [], []
        for k, rate in enumerate(rates):
            energy = arb(rate) / self._span
            scale = self._unit * arb(origins[k] * rate).exp() * self.kernel.divisor(energy)
            pull = (
                origins[k]
                + float((self.kernel.divisor(energy + 1e-7 / self._span) / self.kernel.divisor(energy)).log())
                / 1e-7
            )
            amplitudes.append(float(scale * linear[k]))
            errors.append(float(scale * math.hypot(*(spread[count + k] + linear[k] * pull * spread[k]))))
        constant = (float(self._unit * linear[-1]), float(self._unit * math.hypot(*spread[-1])))
        model = design @ linear
        return Solution(
            [float(arb(rate) / self._span) for rate in rates],
            [float(math.hypot(*row) / self._span) for row in spread[:count]],
            amplitudes,
            errors,
            constant if self.kernel.free_baseline else None,
            chi2,
            dof,
            model * float(self._unit),
            (self.values - model) / self.errors,
            max(rates[-1] * self._first_step, -rates[0] * self._last_step) > _ONE_ROW,
        )

    def with_terms(self, terms: int) -> Solution | None:
        return next(itertools.islice(self.stages(), terms - 1, None), None)

    def fewest(self, positive: bool = False) -> Solution | None:
        """The fit to which a further term adds nothing that the noise could not."""
        best = None
        for found in itertools.islice(self.stages(1 if positive else math.inf), MOST_TERMS):
            noise = found.chi2 / max(found.dof, 1)
            gain = _GAIN * max(noise, 1 if self._weighted or found.has_spike else 1e-3)
            gain *= 2 if best and best.chi2 < best.dof + 2.5 * math.sqrt(2 * best.dof) else 1
            if best and (best.chi2 - found.chi2 < gain or (positive and min(found.amplitudes) < 0)):
                break
            best = found
            if self._weighted and best.chi2 < _GAIN:
                break
        return best
