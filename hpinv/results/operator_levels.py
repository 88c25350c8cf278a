"""The levels of a Schrödinger operator, which are drawn in its potential."""

import math
from dataclasses import dataclass
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.compatibility import stored
from hpinv.formulas.evaluate import evaluate
from hpinv.proofs.operators.two_sided import OperatorPlan
from hpinv.report import plots
from hpinv.results.levels import Levels
from hpinv.sources.operator import Schrodinger

_POINTS = 800


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OperatorLevels(Levels):
    """Levels with their witness: ``operator_levels(_operator.coefficients(), _plan)`` proves them again."""

    _operator: Schrodinger
    _plan: OperatorPlan

    def _draw(self, figure: Any) -> None:
        import numpy

        with precision(self._plan.bits):
            places, heights = self._potential()
            x, x_label = _placed(places, "$x$")
            y, y_label = _placed([*heights, *(level.energy for level in self)], "$E$")
        potential, energies = numpy.array(y[: len(x)]), y[len(x) :]
        axes = figure.subplots()
        axes.plot(x, potential, color=plots.BLUE, label="$V(x)$")
        for k, energy in enumerate(energies):
            allowed = numpy.where(potential <= energy, energy, math.nan)
            axes.plot(x, allowed, color=plots.GREEN, label=None if k else f"{self.status} levels")
        bottom = potential.min()
        top = max(energies[-1], potential.max()) if self._operator.circle else energies[-1]
        height = top - bottom or 1
        axes.set(xlabel=x_label, ylabel=y_label, xlim=(x[0], x[-1]))
        axes.set_ylim(bottom - 0.05 * height, top + 0.3 * height)
        ticks = self._ticks(energies, height / 25)
        axes.secondary_yaxis("right").set(
            yticks=list(ticks), yticklabels=list(ticks.values()), ylabel="index"
        )
        axes.legend(loc="upper center", ncols=2)

    def _ticks(self, energies: list[float], spacing: float) -> dict[float, str]:
        """The indices of the states at each height. Levels that the eye cannot part share a label."""
        groups: list[tuple[float, int, int]] = []
        states = 0
        for energy, level in zip(energies, self):
            near = bool(groups) and energy - groups[-1][0] < spacing
            at, first, _ = groups.pop() if near else (energy, states, 0)
            states += level.multiplicity or 1
            groups.append((at, first, states - 1))
        return {at: str(first) if first == last else f"{first}–{last}" for at, first, last in groups}

    def _potential(self) -> tuple[list[arb], list[arb]]:
        """V over one period, or a little beyond the turning points of the highest level."""
        if self._operator.circle:
            return self._sampled(-arb.pi(), arb.pi())
        basis = self._plan.basis
        reach = ball(basis.length) * arb(2 * basis.size + 1).sqrt()
        places, heights = self._sampled(ball(basis.centre) - reach, ball(basis.centre) + reach)
        inside = [x for x, height in zip(places, heights) if height < self.levels[-1].upper] or places
        margin = (inside[-1] - inside[0]) / 5 + reach / _POINTS
        return self._sampled(inside[0] - margin, inside[-1] + margin)

    def _sampled(self, left: arb, right: arb) -> tuple[list[arb], list[arb]]:
        places = [(left + (right - left) * k / _POINTS).mid() for k in range(_POINTS + 1)]
        return places, evaluate(self._operator.potential.expr, places)


def _placed(values: list[arb], name: str) -> tuple[list[float], str]:
    """Doubles and their label. They count from the least value, if doubles would not tell them apart."""
    least = min(value.mid() for value in values)
    if abs(least) > 10**10 * (values[-1].mid() - least) > 0:
        values, name = [value - least for value in values], f"{name} less {least.str(12, radius=False)}"
    values, unit = plots.in_range(values)
    return [plots.drawable(value) for value in values], name + unit
