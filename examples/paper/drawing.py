"""What the figures share."""

import numpy as np

#: (quantity, the paper's figure, ours).
Rows = list[tuple[str, str, str]]

COLOURS = ("#1f5fa8", "#d9730d", "#2a8a4a")


def bounds(result) -> np.ndarray:
    """The arrays (at, lower, upper) of a certified curve; for ``mellin``, those of Re M."""
    if result.status != "certified":
        raise RuntimeError(f"the result for {result.source} is not certified")
    table = result.to_numpy().T
    return table if len(table) == 3 else table[[0, 5, 6]]


def band(axes, at, lower, upper, label: str, colour: int = 0, **style) -> None:
    """The balls' midpoints as a line, in the band that the balls fill."""
    axes.plot(at, (lower + upper) / 2, color=COLOURS[colour], linewidth=1.1, label=label, **style)
    axes.fill_between(at, lower, upper, color=COLOURS[colour], alpha=0.2, linewidth=0)


def finish(axes, where: str = "best", **settings) -> None:
    axes.set(**settings)
    axes.title.set_fontsize(9)
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8, loc=where)
