"""A table of precision experiments: the result of ``sweep``."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.precision import isolated
from hpinv.balls.printing import bounds_float, exact_text, upper_text
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.report.table import Table
from hpinv.results.base import Result
from hpinv.results.levels import Levels
from hpinv.results.spectrum import Spectrum

SETTINGS = ("sample_digits", "noise", "alpha", "shift")
_COLUMNS = (*SETTINGS, "window", "y_max", "y_max_law", "resolution", "resolution_law", "radius", "levels")
_PANELS = {
    "y_max": "cut-off y_max",
    "resolution": "resolution ΔE",
    "radius": "largest radius of the curve",
    "levels": "levels found",
    "seconds": "seconds",
}
_LAWS = {"y_max": "(2/π) m ln 10", "resolution": "π² (E - shift) / (m ln 10)"}


@stored
@dataclass(frozen=True, eq=False)
class Run:
    """One experiment. What it did not reach, or what has no meaning for it, is None."""

    sample_digits: int | None
    noise: Fraction | None
    alpha: Fraction | None
    shift: Fraction | None
    window: str | None = None
    y_max: Fraction | None = None
    #: The paper's (2/π) m ln 10, where m is the samples' digits, or -log₁₀ of the noise.
    y_max_law: float | None = None
    #: The distance between the kernel's first zeros, at the sweep's ``energy``.
    resolution: float | None = None
    #: The paper's Eq. 3.7 for that distance, which is for a sharp cut.
    resolution_law: float | None = None
    #: The largest radius of the curve's balls.
    radius: arb | None = None
    #: How many levels ``eigenvalues`` certifies from samples of this accuracy.
    levels: int | None = None
    #: The processor time of the curve and of the levels.
    seconds: float = 0.0
    spectrum: Spectrum | None = None
    eigenvalues: Levels | None = None

    def _cell(self, name: str) -> str | int | None:
        value = getattr(self, name)
        if isinstance(value, arb):
            return upper_text(value, 2)
        if isinstance(value, float):
            return f"{value:.3f}" if name == "seconds" else f"{value:.4g}"
        return exact_text(value) if isinstance(value, Fraction) else value

    def _float(self, name: str) -> float:
        value = getattr(self, name)
        if isinstance(value, arb):
            return bounds_float(value)[1]
        return math.nan if value is None else plots.drawable(value)


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(Result):
    """One run for each combination of the settings that were varied. Each run keeps its own results."""

    runs: tuple[Run, ...]
    #: The settings that take more than one value.
    varied: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, index: int) -> Run:
        return self.runs[index]

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    @isolated
    def to_numpy(self) -> Any:
        """A record array of doubles, named like the table's columns, with NaN for what is missing."""
        import numpy

        names = [name for name in (*_COLUMNS, "seconds") if name != "window"]
        rows = [tuple(map(run._float, names)) for run in self]
        return numpy.array(rows, dtype=[(name, float) for name in names])

    def to_mpmath(self, midpoints: bool = False) -> list[list[Any]]:
        """For each run, its curve as ``Spectrum.to_mpmath`` gives it."""
        return [[] if run.spectrum is None else run.spectrum.to_mpmath(midpoints) for run in self]

    def _rows(self, names: list[str]) -> Table:
        cells = [[run._cell(name) for name in names] for run in self]
        return Table.of(names, [["" if cell is None else str(cell) for cell in row] for row in cells])

    def _table(self) -> Table:
        shown = [name for name in _COLUMNS if any(run._cell(name) not in (None, "0") for run in self)]
        return self._rows([*shown, "seconds"])

    def _columns(self) -> Table:
        return self._rows([*_COLUMNS, "seconds"])

    def _payload(self) -> dict[str, Any]:
        runs = [{name: run._cell(name) for name in (*_COLUMNS, "seconds")} for run in self]
        return {"varied": list(self.varied), "runs": runs}

    def _summary(self) -> list[str]:
        return [
            f"the paper's laws, for m digits and a sharp cut: y_max = {_LAWS['y_max']}, "
            f"resolution = {_LAWS['resolution']}",
            "resolution is the distance between a peak's first zeros, at E = energy; a window widens it",
        ]

    def _draw(self, figure: Any) -> None:
        figure.set_size_inches(11, 6.2)
        *panels, last = figure.subplots(2, 3).flat
        across, *others = self.varied or SETTINGS[:1]
        series: dict[str, list[Run]] = {}
        for run in sorted(self, key=lambda run: run._float(across)):
            series.setdefault(", ".join(f"{name} {run._cell(name)}" for name in others), []).append(run)
        for axes, (name, title) in zip(panels, _PANELS.items()):
            for index, (label, runs) in enumerate(series.items()):
                _draw_series(axes, runs, across, name, label or "hpinv", index)
            axes.set(xlabel=across, xscale="log" if across == "noise" else "linear")
            axes.set_title(title, fontsize=10)
            axes.grid(alpha=0.25)
            if name in _LAWS:
                axes.legend(fontsize=7)
            sizes = [size for run in self if 0 < (size := run._float(name)) < math.inf]
            if name in ("resolution", "radius") and sizes and max(sizes) > 30 * min(sizes):
                axes.set_yscale("log")
            else:
                axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
                axes.locator_params(axis="y", integer=name == "levels")
        self._draw_curves(last)

    def _draw_curves(self, axes: Any) -> None:
        """The curves of the first and the last run."""
        done = [run for run in self if run.spectrum is not None]
        if not done:  # JSON holds no curves.
            return
        for run, colour in zip(dict.fromkeys((done[-1], done[0])), (plots.BLUE, plots.ORANGE)):
            assert run.spectrum is not None
            label = ", ".join(f"{name} {run._cell(name)}" for name in self.varied) or "curve"
            plots.draw_band(axes, run.spectrum.at, run.spectrum.values, label, colour)
        entries = [(h, text) for h, text in zip(*axes.get_legend_handles_labels()) if text != "error band"]
        axes.legend(*zip(*entries), fontsize=7)
        axes.set(xlabel="$E$")
        axes.set_title("the first and the last curve", fontsize=10)


def _draw_series(axes: Any, runs: list[Run], across: str, name: str, label: str, index: int) -> None:
    x, colour = [run._float(across) for run in runs], f"C{index % 10}"
    axes.plot(x, [run._float(name) for run in runs], "o-", markersize=4, color=colour, label=label)
    if name in _LAWS and any(getattr(run, f"{name}_law") for run in runs):
        law = [run._float(f"{name}_law") for run in runs]
        axes.plot(x, law, "x--", color=colour, alpha=0.6, label=None if index else f"paper: {_LAWS[name]}")
