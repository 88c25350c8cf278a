"""The least-squares estimate that goes with a result from noisy data. It proves nothing."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.results.record import Record

#: An axis is logarithmic if its ends are further apart than this factor.
_WIDE = 100
_ROWS_IN_PLOT = 5000


def rows_in_plot(count: int) -> list[int]:
    """All the early rows, where a decay is steep, and a few thousand of the others."""
    early = min(_ROWS_IN_PLOT // 5, count)
    return [*range(early), *range(early, count, math.ceil(count / _ROWS_IN_PLOT))]


@stored
class FitView(NamedTuple):
    """Data and a fit, for plots."""

    beta: tuple[float, ...]
    values: tuple[float, ...]
    fit: tuple[float, ...]
    residuals: tuple[float, ...]
    #: The unit of the residuals.
    measure: str
    #: The unit of β, if the file names one.
    unit: str = ""

    def draw(self, axes: Any, below: Any) -> None:
        beta, values, fit, residuals, measure, unit = self
        size = 4 if len(beta) < 300 else 1.5
        axes.plot(beta, values, ".", color=plots.GREY, markersize=size + 1, label="data")
        axes.plot(beta, fit, color=plots.RED, linewidth=1, label="best fit (estimate)")
        axes.set(ylabel="value")
        axes.tick_params(labelbottom=False)
        axes.legend()
        below.sharex(axes)
        below.plot(beta, residuals, ".", color=plots.GREY, markersize=size)
        below.axhline(0, color=plots.RED, linewidth=1)
        below.set(xlabel="β" + (f" ({unit})" if unit else ""), ylabel=f"residual /\n{measure}")
        positive = [value for value in values if value > 0]
        if len(positive) > 0.95 * len(values) and min(fit) > 0 and max(fit) > _WIDE * min(fit):
            axes.set_yscale("log", nonpositive="mask")
            axes.set_ylim(bottom=max(min(positive) / 2, min(fit) / 30))
        elif beta[0] > 0 and beta[-1] > _WIDE * beta[0]:
            axes.set_xscale("log")
        if beta[0] > 0 and beta[-1] > 10 * beta[len(beta) // 2]:
            axes.set_xscale("log")
        for panel in (axes, below):
            panel.grid(alpha=0.25)


@stored
@dataclass(frozen=True, eq=False, repr=False)
class Fit(Record):
    """Terms by rising rate, with errors of one deviation. It also reads as a mapping, as JSON has it."""

    rates: tuple[float, ...]
    rate_errors: tuple[float, ...]
    amplitudes: tuple[float, ...]
    amplitude_errors: tuple[float, ...]
    #: The constant in the data, whether it is stated or fitted; None if there is none.
    baseline: float | None
    baseline_error: float | None
    chi2: float
    dof: int
    #: The chance of a larger χ², if the model and the errors are right.
    p: float
    view: FitView

    status = "estimated"

    _KEYS = (
        "status",
        "rates",
        "rate_errors",
        "amplitudes",
        "amplitude_errors",
        "baseline",
        "chi2",
        "dof",
        "p",
    )

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def record(self) -> dict[str, Any]:
        """As JSON holds it, with null for a number past the range of doubles."""

        def finite(value: Any) -> Any:
            if isinstance(value, list):
                return list(map(finite, value))
            return None if isinstance(value, float) and not math.isfinite(value) else value

        return {key: finite(value) for key, value in self.items()}

    def lines(self) -> list[str]:
        terms = zip(self.rates, self.rate_errors, self.amplitudes, self.amplitude_errors)
        lines = [
            "best fit, an estimate with errors of one deviation: "
            f"chi2 = {self.chi2:.5g}, dof = {self.dof}, p = {self.p:.2g}",
            *(f"  rate {_text(e, de)}, amplitude {_text(a, da)}" for e, de, a, da in terms),
        ]
        if self.baseline is not None and self.baseline_error is not None:
            lines.append(f"  baseline {_text(self.baseline, self.baseline_error)}")
        return lines


def _text(value: float, error: float) -> str:
    is_known = value and 0 < error < math.inf and math.isfinite(value)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2 if is_known else 3
    return f"{value:#.{min(max(digits, 2), 16)}g} ± {error:.2g}".replace(". ", " ")
