"""The methods for a formula without delays, each a plan with its proof, and the choice among them."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.formulas import tree
from hpinv.formulas.algebra import substitute
from hpinv.formulas.constants import Exact, Unproved
from hpinv.plans.inverse import off_axis, sample_grid
from hpinv.plans.inverse.damping import Cost, Sectors, kept_sector, log_damped_original
from hpinv.plans.inverse.tolerances import LARGEST_LOG, Goal, Group
from hpinv.proofs.formulas.wide import WideProof
from hpinv.proofs.inverse import real_axis
from hpinv.proofs.inverse.contour import Contour
from hpinv.proofs.inverse.damped_sector import DampedSector
from hpinv.proofs.inverse.real_axis_errors import Grid
from hpinv.proofs.inverse.superposition import Enclosure, Time
from hpinv.proofs.inverse.two_ffts import mellin_sums
from hpinv.routes.inverse.assembly import Job
from hpinv.sources.formula import Rewritten, sampling_work
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import allowance

#: Past this much work, the methods that leave the real axis are considered.
_COSTLY = 1.5
#: A contour is short if it costs at most so many times the least that its digits take.
_SHORT = 8
_ONE_POINT = functools.partial(off_axis.contour_cost, 1)
#: A method's job, from a sector and the logarithm of the error that it may make.
_Planned: TypeAlias = Callable[[DampedSector, float], Job]


def from_samples(
    sector: DampedSector, grid: Grid, samples: Sequence[arb], times: Sequence[Time]
) -> Enclosure:
    """The real-axis method, once the damped transform is sampled."""
    sums = mellin_sums(grid, samples)
    return real_axis.enclose(sector, sums, sample_grid.summation(sector, sums, times), times)


class Methods:
    """A formula's original. A method whose work would pass ``most`` gives a job that only states it."""

    def __init__(self, proof: WideProof, source: Source, least_damping: Fraction) -> None:
        self.proof, self.source = proof, source
        self._sectors = Sectors(self.proof, least_damping)

    def initial_value(self) -> Exact | None:
        return self.proof.initial_value()

    def job(self, group: Group, goal: Goal) -> Job:
        """The cheapest method, or the real axis if the samples are limited."""
        # A small budget does not change the plan, so that its quote is that of the job that would run.
        most = max(allowance(), limits.MAX_WORK)
        if goal.is_limited or goal.method == "real-axis":
            return self.real_axis(group, goal, 10 * most)
        if goal.method == "contour":
            return self.kept_contour(group, goal) or self.contour(group, goal, min(most, 1e7))
        by_contour = off_axis.contour_cost(len(group.times), goal.nats + 20, 1)
        by_samples = 3 * sample_grid.relative_cost(goal.nats + 20, 1)
        if (job := self.residues(group, goal)) and job.work < min(by_contour, by_samples):
            return job
        if by_contour < by_samples and (job := self.kept_contour(group, goal)):
            return job
        try:
            job = self.real_axis(group, goal, 10 * _COSTLY)
        except Unproved:
            if other := self.residues(group, goal):
                return other
            raise
        if job.work < _COSTLY:
            return job
        rival = math.inf if job.run is _never else job.work  # A rough figure must not rule the contour out.
        try:
            other = self.residues(group, goal) or self.contour(group, goal, min(rival, most, 1e7))
        except Unproved:
            other = Job(math.inf, _never)
        if job.run is _never and job.work < other.work:
            job = self.real_axis(group, goal, 10 * most)
        return other if other.work < job.work else job

    def real_axis(self, group: Group, goal: Goal, most: float) -> Job:
        def planned(sector: DampedSector, tolerance: float) -> Job:
            shifted = tree.add(tree.num(sector.damping), tree.VAR)
            damped = Rewritten(substitute(self.proof.expr, shifted), self.source.label)
            grid = sample_grid.grid_for(sector, group, goal, tolerance)

            def run(failure: Fraction) -> Enclosure:
                sampled = sample(replace(self.source, origin=damped), grid.nodes, grid.digits)
                return from_samples(sector, grid, sampled.enclosures(failure), group.times)

            work = sample_grid.work(grid, len(group.times)) + damped.work(grid.count, grid.digits)
            return Job(work, run, sample_grid.memory(grid))

        return self._in_a_sector(group, goal, sample_grid.relative_cost, min(most, 1e7), planned)

    def contour(self, group: Group, goal: Goal, most: float) -> Job:
        cost = functools.partial(off_axis.contour_cost, len(group.times))
        return self._in_a_sector(group, goal, cost, most, functools.partial(self._along_a_path, group, most))

    def kept_contour(self, group: Group, goal: Goal) -> Job | None:
        """A short contour in a sector that also serves later calls, at times within a factor of 64."""
        era = 4 + 6 * math.ceil((log_size(group.latest) / math.log(2) - 4) / 6)
        most = _SHORT * off_axis.contour_cost(1, 1.2 * goal.nats + 20, 1)
        found = kept_sector(self.proof, self._sectors.least_damping, era, goal.digits, _ONE_POINT, most)
        if found is None or log_size(found[0].sizes[0][0] / group.latest) > goal.nats:
            return None
        share = float(group.latest / arb((1, era)))
        try:
            planned = functools.partial(self._along_a_path, group, 1e7)
            job = self._planned_in(found[0], share * found[1], group, goal, planned)
        except Unproved:
            return None
        return None if job.run is _never else job

    def _along_a_path(self, group: Group, most: float, sector: DampedSector, tolerance: float) -> Job:
        path = off_axis.hyperbola(sector, group, tolerance)
        work = limits.work(100 * (max(path.counts) + sum(path.counts)), path.bits)
        work += 3 * sampling_work(self.proof.expr, max(path.counts), round(0.3 * path.bits))
        if not work < most:
            return Job(work, _never)
        contour = Contour(self.proof, sector, path, work)
        return Job(work, lambda _: contour.enclose(group.times))

    def residues(self, group: Group, goal: Goal) -> Job | None:
        """None unless the formula is a rational function."""
        if (work := off_axis.residue_work(self.proof.expr, group, goal)) is None:
            return None
        return Job(work, lambda _: off_axis.refined_residues(self.proof.expr, group, goal))

    def _in_a_sector(self, group: Group, goal: Goal, cost: Cost, most: float, planned: _Planned) -> Job:
        """A method's job in the sector that costs it least."""
        found = self._sectors.find(group, goal.nats, cost, most)
        return (
            Job(found, _never) if isinstance(found, float) else self._planned_in(*found, group, goal, planned)
        )

    def _planned_in(
        self, sector: DampedSector, growth: float, group: Group, goal: Goal, planned: _Planned
    ) -> Job:
        size = log_damped_original(self.proof.expr, sector, group) + growth
        tolerance = goal.tolerance(group, sector.damping, size)
        if not abs(tolerance) < LARGEST_LOG or not log_size(sector.sizes[0][0]) < LARGEST_LOG:
            return Job(math.inf, _never)
        return planned(sector, tolerance)


def _never(_: Fraction) -> Enclosure:
    raise Unproved("it needs more work than can be done")
