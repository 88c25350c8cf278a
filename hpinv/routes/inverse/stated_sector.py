"""The real-axis method for a function that can only be called, in the sector that the user states."""

import math
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.nodes import abscissas, rational
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import ContradictionError
from hpinv.plans.inverse import sample_grid
from hpinv.plans.inverse.damping import singularity_within
from hpinv.plans.inverse.tolerances import Goal, Group
from hpinv.proofs.inverse import damped_sector
from hpinv.proofs.inverse.real_axis_errors import Grid
from hpinv.proofs.inverse.superposition import Enclosure
from hpinv.routes.inverse.assembly import Job
from hpinv.routes.inverse.methods import from_samples
from hpinv.sources.convergence import convergence, place
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source

_WIDEST = 2.9


class Called:
    """What the routes that only call F have in common."""

    source: Source

    def initial_value(self) -> None:
        """A function's values do not fix it."""

    def _values_at(self, points: list[Fraction], grid: Grid, failure: Fraction) -> list[arb]:
        with precision(bits_for(grid.digits) + 32):
            return sample(self.source, list(map(rational, points)), grid.digits).enclosures(failure)

    def _work(self, grid: Grid, group: Group) -> float:
        assert isinstance(self.source.origin, Evaluator)
        calls = 5 * self.source.origin.work(grid.count - 1, grid.digits)
        # Each node is an exact fraction, which is as long as the exponent of t.
        nodes = limits.work(200 * (grid.count - 1), abs(log_size(group.latest)) / math.log(2))
        return sample_grid.work(grid, len(group.times)) + calls + nodes


class Stated(Called):
    """The original of a function for which F(damping + β) obeys the stated hypotheses."""

    def __init__(self, source: Source, damping: Fraction) -> None:
        widest, self._head, self._tail = damped_sector.statements(source.stated)
        angle = min(math.nextafter(float(widest), 0), _WIDEST)
        self.source, self.sector = source, damped_sector.from_statements(source.stated, damping, angle)
        if isinstance(source.origin, Formula):
            convergence(source)  # It refuses a formula that is not real at large s.
            if (s := singularity_within(self.sector, source.origin.expr)) is not None:
                raise ContradictionError(
                    f"{source.label} has a pole, a branch point or a kink at s = {place(s)}, which "
                    "contradicts the stated sector (--sector). Give a damping (--damping) to the right of "
                    "that point, or state nothing: a formula needs no sector"
                )

    def job(self, group: Group, goal: Goal) -> Job:
        sector, rate = self.sector, 1 / group.latest
        end = self._head if rate < ball(self._tail.edge) else self._tail
        size = log_size(ball(end.size) * rate ** ball(1 - end.power))
        size += float(ball(sector.damping) * group.latest)
        grid = sample_grid.grid_for(sector, group, goal, goal.tolerance(group, sector.damping, size))

        def run(failure: Fraction) -> Enclosure:
            return from_samples(sector, grid, self.samples(grid, failure), group.times)

        return Job(self._work(grid, group), run, sample_grid.memory(grid))

    def samples(self, grid: Grid, failure: Fraction) -> list[arb]:
        """Balls for F(damping + β) at the nodes, unless one contradicts an envelope."""
        source, digits = self.source, min(grid.digits, self.source.sample_digits or grid.digits)
        assert isinstance(source.origin, Evaluator)
        with precision(bits_for(grid.digits) + 32):
            betas, jitter = abscissas(grid.nodes), 2 * ball(source.origin.jitter(digits + 2))
        values = damped_sector.displaced_samples(
            self.sector, betas, jitter, lambda points: self._values_at(points, grid, failure)
        )
        damped_sector.check_envelopes(self._head, self._tail, betas, values)
        return values
