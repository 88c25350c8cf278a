"""What all plots share. Matplotlib is imported on first use, and needs no screen."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.balls.printing import bounds_float
from hpinv.errors import InputError
from hpinv.report.files import PathLike, check_writable, write_atomically
from hpinv.report.table import printable

BLUE, ORANGE, GREEN, RED, GREY = "#1f5fa8", "#d9730d", "#2a8a4a", "#b8332b", "#666666"
FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
_LARGEST = 1e300
AXES = ("rates", "lifetimes")


def check_plot_path(path: PathLike) -> str:
    """The picture format that ``path`` asks for, if it is known and the file can be written."""
    check_writable(path)
    kind = Path(path).suffix.lstrip(".").lower()
    if kind not in FORMATS:
        raise InputError(f"cannot write {path}: a plot's name must end in one of {', '.join(FORMATS)}")
    return kind


def new_figure(title: str) -> Any:
    """An empty figure that belongs to no window, and shows itself in a notebook."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 5), dpi=130, layout="constrained")
    title = printable(title)
    figure.suptitle(title if len(title) <= 110 else title[:107] + "...", parse_math=False, fontsize=11)
    figure._repr_png_ = lambda: _render(figure, "png")  # type: ignore[attr-defined]
    return figure


class OnePanel:
    """Stands in for a figure: its first panel is the caller's axes, and any others are thrown away."""

    def __init__(self, ax: Any) -> None:
        if not hasattr(ax, "fill_between"):
            raise InputError("ax must be Matplotlib axes, such as pyplot.subplots() gives")
        self._spare, self.axes = new_figure(""), [ax]

    def subplots(self, *shape: Any, **options: Any) -> Any:
        panels = self._spare.subplots(*shape, **options)
        if not hasattr(panels, "flat"):
            return self.axes[0]
        panels.flat[0] = self.axes[0]
        return panels

    def subplot_mosaic(self, layout: str, **options: Any) -> dict[str, Any]:
        return self._spare.subplot_mosaic(layout, **options) | {layout[0]: self.axes[0]}

    def colorbar(self, image: Any, **options: Any) -> Any:
        return image.axes.figure.colorbar(image, **options)

    def legend(self, *entries: Any, **_: Any) -> Any:
        return self.axes[0].legend(*entries)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._spare, name)


def _render(figure: Any, kind: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind)
    return out.getvalue()


def save(figure: Any, path: PathLike) -> None:
    """Write the figure in the format that the file's name asks for."""
    write_atomically(path, _render(figure, check_plot_path(path)))


def drawable(x: Any) -> float:
    """A number as a double that Matplotlib can place."""
    try:
        return max(-_LARGEST, min(_LARGEST, float(x)))
    except OverflowError:
        return _LARGEST if x > 0 else -_LARGEST


def in_range(values: Sequence[arb]) -> tuple[list[arb], str]:
    """The balls in a unit in which doubles hold the largest, and that unit as an addition to their label."""
    decades = max(log_size(value.abs_upper()) for value in values) / math.log(10)
    if not 200 < abs(decades) < 1e15:
        return list(values), ""
    unit = arb(10) ** round(decades)
    return [value / unit for value in values], f" / $10^{{{round(decades)}}}$"


def draw_band(axes: Any, at: Sequence[Any], values: Sequence[arb], label: str, colour: str = BLUE) -> None:
    """Draw balls: a line in a band, or error bars if they are few."""
    rows = sorted((drawable(x), *map(drawable, bounds_float(v))) for x, v in zip(at, values))
    x, lower, upper = zip(*rows)
    middle = [(a + b) / 2 for a, b in zip(lower, upper)]
    if len(rows) < 25:
        radii = [(b - a) / 2 for a, b in zip(lower, upper)]
        axes.errorbar(x, middle, yerr=radii, fmt="o", markersize=4, capsize=3, color=colour, label=label)
    else:
        axes.plot(x, middle, color=colour, linewidth=1.1, label=label)
        axes.fill_between(x, lower, upper, color=colour, alpha=0.25, linewidth=0, label="error band")
    if len(x) > 2 and 0 < 30 * x[0] < x[-1] > 5 * x[len(x) // 2]:  # Most points would crowd at the left edge.
        axes.set_xscale("log")
    axes.grid(alpha=0.25)


def rate_label(unit: str) -> str:
    return f"rate $E$ (1/{unit})" if unit else "$E$"


def show_lifetimes(axes: Any, unit: str) -> None:
    """Relabel an axis of positive rates, so that it reads as rising lifetimes."""
    from matplotlib import ticker

    axes.set_xscale("log")
    low, high = sorted(axes.get_xlim())
    decades = range(math.floor(-math.log10(high)), math.ceil(-math.log10(low)) + 1)
    steps = (1, 2, 5) if len(decades) < 5 else (1,)
    labelled = decades[:: math.ceil(len(decades) / 9)]
    axes.set_xticks([1 / (k * 10.0**n) for n in labelled for k in steps])
    axes.set_xticks([1 / (k * 10.0**n) for n in decades[:20] for k in range(2, 10)], minor=True)
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda rate, _: f"{1 / rate:g}"))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.set(xlim=(high, low), xlabel="lifetime $1/E$" + (f" ({unit})" if unit else ""))
