"""Samples go in, and the least-squares fit that stands beside a proof comes out."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.plans.least_squares import Fitter, Solution
from hpinv.reading.samples import Samples
from hpinv.report import plots
from hpinv.results.fit import Fit, FitView, rows_in_plot
from hpinv.sources.source import Source

#: Deviations that were estimated, and differ by less than this factor, are taken for one.
_ALIKE = 4
#: A search in floats is not made for more terms than this.
_MOST_TERMS = 12


def fit_of(source: Source, terms: int | None = None, positive: bool = True) -> Fit | None:
    """The fit with so many terms, or with the fewest that serve. Exact data get one where it is needed."""
    samples = source.origin
    if not isinstance(samples, Samples) or (terms or 0) > _MOST_TERMS:
        return None
    if not (samples.sigmas or terms or not positive or samples.fermionic or samples.kernel.free_baseline):
        return None
    return _fit(samples, terms, positive)


@functools.lru_cache(maxsize=2)  # A verb may ask before it checks the samples, and after.
def _fit(samples: Samples, terms: int | None, positive: bool) -> Fit | None:
    import numpy as np

    with precision(128), np.errstate(all="ignore"):
        try:
            fitter = Fitter(samples, *_deviations(samples))
            is_counts = any(p.errors and not p.draws for p in samples.premises)
            for _ in range(2 * is_counts):
                if first := fitter.fewest():
                    fitter = Fitter(samples, _from_counts(samples, first), True)
            found = fitter.with_terms(terms) if terms else fitter.fewest(positive)
        except (ValueError, OverflowError, np.linalg.LinAlgError):  # The data are past the range of floats.
            return None
        return found and _result(samples, found, is_counts)


def _deviations(samples: Samples) -> tuple[Sequence[arb], bool]:
    """Each row's deviation, without the margin of a proof, and whether to weigh the rows by them."""
    if samples.sigmas is None:
        return [value.rad() / math.sqrt(3) for value in samples.bounded()], False
    least = min((s for s in samples.sigmas if s > 0), default=arb(1)) / 1024
    if samples.covariance:
        return [row[j].abs_upper().sqrt().max(least) for j, row in enumerate(samples.covariance.matrix)], True
    sigmas = [sigma.max(least).mid() for sigma in samples.sigmas]
    is_estimated = any(
        p.about == "noise" and p.guess and "scatter" in p.text + p.origin for p in samples.premises
    )
    return sigmas, not (is_estimated and max(sigmas) < _ALIKE * min(sigmas))


def _from_counts(samples: Samples, first: Solution) -> list[arb]:
    """Deviations from a first fit. Those from the counts themselves favour the rows that fell low."""
    return [arb(max(mean, 0.25)).sqrt() for mean in _as_measured(samples, first.model)]


def _as_measured(samples: Samples, values: Sequence[float]) -> list[float]:
    level = plots.drawable(samples.baseline) if isinstance(samples.baseline, Fraction) else 0.0
    return [level + samples.sign * value for value in values]


def _result(samples: Samples, found: Solution, is_counts: bool) -> Fit:
    rows = rows_in_plot(len(samples))
    view = FitView(
        tuple(plots.drawable(samples.beta[j]) for j in rows),
        tuple(plots.drawable(samples.values[j]) for j in rows),
        tuple(_as_measured(samples, found.model[rows].tolist())),
        tuple((samples.sign * found.residuals[rows]).tolist()),
        "standard deviation",
        samples.unit,
    )
    level, error = found.constant or (None, None)
    known = float(ball(samples.baseline)) if isinstance(samples.baseline, Fraction) else None
    is_known = found.dof > 0 and math.isfinite(found.chi2)
    # Few counts make χ² vary more: by 1/mean for each row.
    extra = sum(1 / max(mean, 0.25) for mean in _as_measured(samples, found.model)) if is_counts else 0
    scale = 2 + extra / max(found.dof, 1)
    p = float(arb(found.chi2 / scale).gamma_upper(found.dof / scale, regularized=1)) if is_known else math.nan
    rates, rate_errors, amplitudes, errors = (tuple(column) for column in found[:4])
    level = known if level is None else samples.sign * level
    return Fit(rates, rate_errors, amplitudes, errors, level, error, found.chi2, found.dof, p, view)
