"""From one set of kernels to levels: intervals, weights, multiplicities, and how far none is missed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.printing import upper_text
from hpinv.plans.levels import placing
from hpinv.plans.levels.nodes import NEGATIVE_KERNEL, no_positive_measure
from hpinv.proofs.levels import inequalities as prove
from hpinv.proofs.levels.findings import Findings, Weights, guarded
from hpinv.proofs.levels.kernels import Cluster, Kernels
from hpinv.results.levels import Level

_LARGEST_CLUSTER = 8


class _Window(NamedTuple):
    """A level, in a zone that holds no other spectrum."""

    level: Level
    cluster: Cluster
    zone: tuple[arb, arb]


class Certificate:
    """Everything that one set of kernels proves. Estimates place the intervals, and ``prove`` has the say."""

    def __init__(self, kernels: Kernels, weights: Weights) -> None:
        if kernels.residual < 0:
            raise no_positive_measure(NEGATIVE_KERNEL)
        self.kernels, self._weights, nodes = kernels, weights, kernels.nodes
        span = 1 / ball(kernels.rows.beta[-1] + kernels.rows.block * kernels.rows.unit)
        gaps = [b - a for a, b in zip(nodes, nodes[1:])] or [2 * span]
        gaps = [gaps[0].max(span), *gaps[: len(nodes) - 1], gaps[-1].max(span)]
        #: The room below each node, and then that above the last.
        self._room = [gap.mid() for gap in gaps]
        self._windows: list[_Window] = []
        self._isolated: list[Level] = []
        #: The first node that is not yet accounted for.
        self._next = len(nodes)
        self._complete_below: arb | None = None
        #: Nothing is said about the energies up to this, or about the nodes there.
        self._origin = self._confined_to = arb(0) if weights.mirrored else arb.neg_inf()
        self.first = sum(not node > self._origin for node in nodes)
        #: The groups of several nodes that each make one level.
        self.merged: list[range] = []
        #: The nodes at which there is no spectrum.
        self.vacant: list[int] = []
        if kernels.residual.is_finite() and self.first < len(nodes):
            self._next = self.first if weights.floor is None else self._confine(ball(weights.floor))

    def confined(self) -> list[Level]:
        """The levels below which none is missed."""
        return self._weights.indexed([window.level for window in self._windows])

    def findings(self, sharpen: bool) -> Findings:
        """The levels. With ``sharpen``, those that are proved to be one atom get their full accuracy."""
        self._isolate(self._next)
        self._next = len(self.kernels.nodes)
        confined = [self._sharpened(window) if sharpen else window.level for window in self._windows]
        return Findings(self._weights.indexed(confined) + self._isolated, self._complete_below)

    def _groups(self, i: int) -> Iterator[range]:
        """Node i alone, and then each run of nodes from it that is tight beside the room around it."""
        nodes = self.kernels.nodes
        for stop in range(i + 1, min(i + _LARGEST_CLUSTER, len(nodes)) + 1):
            if 8 * (nodes[stop - 1] - nodes[i]) < self._room[i].min(self._room[stop]):
                yield range(i, stop)

    def _edge(self, i: int, side: int, floor: arb) -> arb | None:
        return placing.edge(self.kernels, i, side, self._room[i + (side > 0)], floor)

    def _next_gap(self, i: int, lower: arb, floor: arb) -> tuple[range, arb, arb] | None:
        """The nodes from i up to an empty gap, and that gap's ends."""
        for group in self._groups(i):
            start = self._edge(group[-1], 1, floor)
            if start is None:
                continue
            last = group.stop == len(self.kernels.nodes)
            end = (
                placing.last_edge(self.kernels, start, self._room[-1], floor)
                if last
                else self._edge(group.stop, -1, floor)
            )
            if end is not None and guarded(lower, start)[1] < end:
                return group, start, end
        return None

    def _confine(self, floor: arb) -> int:
        """Walk up the nodes while the gaps between them are empty, and return how many were passed."""
        i, lower = self.first, self._edge(self.first, -1, floor)
        if lower is None or not lower > self._origin:
            return i
        empty_from = self._origin if self._weights.mirrored else (lower - self._room[0]).mid()
        if self._weights.mirrored and not prove.excludes(self.kernels, self.kernels.k(empty_from), floor):
            return i
        self._complete_below = lower
        while gap := self._next_gap(i, lower, floor):
            group, upper, empty_to = gap
            cluster, outer = self.kernels.cluster(group), guarded(lower, upper)
            least = prove.weight_lower(cluster, empty_from, empty_to)
            level = Level(lower, upper, least, prove.weight_upper(cluster, lower, upper), arb(0))
            level = self._weights.settled(level)
            if level.weight_upper.is_zero():
                self.vacant += group
            else:
                if not (level.weight_lower > 0 and self._confined_to < outer[0]):
                    break
                self._windows.append(_Window(level, cluster, (empty_from, empty_to)))
                self.merged += [group] * (len(group) > 1)
            self._confined_to = empty_from = outer[1]
            self._complete_below = lower = empty_to
            i = group.stop
        if not i and not self._weights.mirrored:
            self._check_ground(lower, floor)
        return i

    def _check_ground(self, lower: arb, floor: arb) -> None:
        """Refute the weights if there is spectrum at the first node, but too little for a level."""
        cluster, room = self.kernels.cluster(range(1)), self._room[1]
        far, upper = (lower - 1024 * room).mid(), (cluster.nodes[0] + room / 16).mid()
        if prove.holds_spectrum(cluster, far, upper) and prove.weight_upper(cluster, far, upper) < floor:
            top = upper_text(self._weights.energy(upper), 6)
            raise self._weights.refuted(f"there is spectrum below E = {top}, but too little for a level")

    def _sharpened(self, window: _Window) -> Level:
        """Temple and Kato's bounds: the only atom in the zone lies in each part of it that holds spectrum."""
        level, cluster, (left, right) = window
        if len(cluster.nodes) > 1 or not self._weights.single(level):
            return level
        return replace(
            level,
            lower=placing.temple(cluster, right, level.lower),
            upper=placing.temple(cluster, left, level.upper),
        )

    def _isolate(self, i: int) -> None:
        """From node i on, list the narrow intervals that hold most of the weight around them."""
        edge, between = self._complete_below if i > self.first else self._origin, arb(0)
        while i < len(self.kernels.nodes):
            assert edge is not None
            found = ((group, self._standing_out(group)) for group in self._groups(i))
            group, level = next((pair for pair in found if pair[1]), (range(i, i + 1), None))
            cell = level or self._around(self.kernels.cluster(group), self._free(group) / 3)
            if edge < cell.lower:
                between += prove.gap_weight_upper(self.kernels, edge, cell.lower)
            if cell.lower > self._origin:
                cell = self._weights.settled(replace(cell, weight_below=between.upper()))
            if level:
                self._isolated.append(cell)
                self.merged += [group] * (len(group) > 1)
            between = arb(0) if level else between + cell.weight_upper
            i, edge = group.stop, cell.upper

    def _free(self, group: range) -> arb:
        return self._room[group.start].min(self._room[group.stop])

    def _around(self, cluster: Cluster, radius: arb) -> Level:
        lower, upper = (cluster.nodes[0] - radius).mid(), (cluster.nodes[-1] + radius).mid()
        most = prove.weight_upper(cluster, *guarded(lower, upper))
        if most < 0:
            raise no_positive_measure(NEGATIVE_KERNEL)
        return Level(lower, upper, prove.weight_lower(cluster, lower, upper), most, arb(0))

    def _standing_out(self, group: range) -> Level | None:
        """The interval of a few standard deviations around some nodes, if that is small beside their room.

        At k deviations the weight is known to a part in k², so a sharp level spends a little width on that.
        """
        cluster, room = self.kernels.cluster(group), self._free(group)
        edge = self._edge(group.start, -1, cluster.weight.lower()) if cluster.weight > 0 else None
        if edge is None:
            return None
        deviation = cluster.nodes[0] - edge
        for least in (2, 2.5, 3.5):
            radius = (deviation * (room / deviation).root(8).max(arb(least))).mid()
            level = self._around(cluster, radius) if radius < room / 4 else None
            if level is None or not guarded(level.lower, level.upper)[0] > self._confined_to:
                break
            if 2 * level.weight_lower > level.weight_upper:
                return level
        return None
