"""The band-limited inverse: the result of ``spectrum``."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from hpinv.balls.numbers import short_decimal
from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.results.curve import Curve

_PEAKS_IN_TABLE = 40


@stored
class Peak(NamedTuple):
    """A maximum of the curve. It is an estimate of a level, and proves nothing."""

    at: float
    height: float


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Spectrum(Curve):
    """Balls that contain C_Y(E): the measure, smeared with the kernel that these parameters fix."""

    peaks: tuple[Peak, ...] = ()
    #: If the points are too few to draw the curve by: gives it at more.
    _finer: Callable[[], "Spectrum | None"] | None = None

    @property
    def alpha(self) -> Fraction:
        return self.parameters["alpha"]

    @property
    def y_max(self) -> Fraction:
        return self.parameters["y_max"]

    @property
    def window(self) -> str:
        return self.parameters["window"]

    @property
    def shift(self) -> Fraction:
        return self.parameters["shift"]

    def _summary(self) -> list[str]:
        places = [f"{peak.at:.6g}" for peak in self.peaks[:_PEAKS_IN_TABLE]]
        more = ", ..." if len(self.peaks) > len(places) else ""
        return [f"peaks (estimates): {', '.join(places)}{more}"] if places else []

    def _payload(self) -> dict[str, Any]:
        peaks = [
            {"at": f"{p.at:.12g}", "height": f"{p.height:.6g}", "status": "estimated"} for p in self.peaks
        ]
        return {**super()._payload(), "peaks": peaks}

    def _draw(self, figure: Any) -> None:
        self._draw_curve(figure.subplots())

    def _draw_curve(self, axes: Any) -> None:
        finer = self._finer() if self._finer else None
        (finer or self)._draw_band(axes, "band-limited inverse", "$E$", "$C_Y(E)$")
        if finer:
            axes.set_xscale(
                "log"
                if max(self.at) > 30 * min(self.at) > 0 and sorted(self.at)[len(self) // 2] < max(self.at) / 5
                else "linear"
            )
        if finer and len(self) < 25:
            plots.draw_band(axes, self.at, self.values, "the points asked for", plots.RED)
        if self.peaks:
            axes.plot(*zip(*self.peaks), "v", color=plots.ORANGE, markersize=4, label="peaks (estimates)")
        title = f"α = {float(self.alpha):g}, y_max = {float(self.y_max):g}, window {self.window}"
        axes.set_title(
            title + (f", shift {exact_text(short_decimal(self.shift, 6))}" if self.shift else ""), fontsize=9
        )
        axes.legend()
