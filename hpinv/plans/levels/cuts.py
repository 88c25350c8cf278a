"""From a basis to the cuts and intervals of a witness. The bounds guide each search; the proof checks it."""

from collections.abc import Iterator, Sequence

from flint import arb, ctx

from hpinv.balls.numbers import ball
from hpinv.proofs.levels.enclosed import Level, Weights, guarded
from hpinv.proofs.levels.hermite import Basis
from hpinv.proofs.levels.weight_bounds import excludes, holds_spectrum
from hpinv.proofs.levels.witness import around, check_ground, zones

_SEARCH_STEPS = 14
_LARGEST_CLUSTER = 8


class Placer:
    """Places intervals around the nodes of a basis."""

    def __init__(self, basis: Basis, weights: Weights) -> None:
        self._basis, self._weights, nodes = basis, weights, basis.nodes
        span = 1 / ball(basis.rows.beta[-1] + basis.rows.block * basis.rows.unit)
        gaps = [b - a for a, b in zip(nodes, nodes[1:])] or [2 * span]
        gaps = [gaps[0].max(span), *gaps[: len(nodes) - 1], gaps[-1].max(span)]
        #: The room below each node, and then that above the last.
        self._room = [gap.mid() for gap in gaps]
        #: The first node above the origin.
        self.first = sum(not node > weights.origin for node in nodes)

    def cuts(self) -> tuple[arb, ...]:
        """Walk up the nodes while there is a gap between them that has no room for a level."""
        i, weights = self.first, self._weights
        if weights.floor is None or i == len(self._basis.nodes) or not self._basis.residual.is_finite():
            return ()
        floor = ball(weights.floor)
        lower = self._edge(i, -1, floor)
        if lower is None:
            return ()
        cuts = [weights.origin if weights.mirrored else (lower - self._room[0]).mid(), lower]
        while gap := self._next_gap(i, cuts[-1], floor):
            i, start, end = gap
            cuts += [start, end]
        return tuple(cuts)

    def check_ground(self, lower: arb) -> None:
        """Try to refute the weights, where no level could be confined above this first cut."""
        room, node = self._room[1], self._basis.nodes[0]
        check_ground(self._basis, self._weights, (lower - 1024 * room).mid(), (node + room / 16).mid())

    def isolated(self, cuts: Sequence[arb]) -> Iterator[tuple[arb, arb, bool]]:
        """Above some proved cuts, an interval for each node. Narrow and heavy ones are listed."""
        basis = self._basis
        i = sum(node < cuts[-1] for node in basis.nodes) if cuts else self.first
        taken = guarded(cuts[-3], cuts[-2])[1] if len(cuts) > 2 else self._weights.origin
        while i < len(basis.nodes) and basis.residual.is_finite():
            found = ((group, self._standing_out(group, taken)) for group in self._groups(i))
            group, level = next((pair for pair in found if pair[1]), (range(i, i + 1), None))
            if level:
                yield level.lower, level.upper, True
            else:
                yield *self._widened(group, self._free(group) / 3), False
            i = group.stop

    def sharpened(self, cuts: Sequence[arb], levels: Sequence[Level]) -> Iterator[tuple[arb, arb]]:
        """Temple and Kato's ends for each interval that is a level of one atom."""
        singles = {level.lower for level in levels if self._weights.single(level)}
        for left, lower, upper, right in zones(cuts):
            group = self._basis.inside(lower, upper)
            if len(group) == 1 and lower in singles:
                yield temple(self._basis, group[0], right, lower), temple(self._basis, group[0], left, upper)
            else:
                yield lower, upper

    def _groups(self, i: int) -> Iterator[range]:
        """Node i alone, and then each run of nodes from it that is tight beside the room around it."""
        nodes = self._basis.nodes
        for stop in range(i + 1, min(i + _LARGEST_CLUSTER, len(nodes)) + 1):
            if 8 * (nodes[stop - 1] - nodes[i]) < self._free(range(i, stop)):
                yield range(i, stop)

    def _free(self, group: range) -> arb:
        return self._room[group.start].min(self._room[group.stop])

    def _widened(self, group: range, radius: arb) -> tuple[arb, arb]:
        nodes = self._basis.nodes
        return (nodes[group[0]] - radius).mid(), (nodes[group[-1]] + radius).mid()

    def _next_gap(self, i: int, lower: arb, floor: arb) -> tuple[int, arb, arb] | None:
        """The node after the first empty gap above node i, and that gap's ends."""
        for group in self._groups(i):
            start = self._edge(group[-1], 1, floor)
            if start is None:
                continue
            last = group.stop == len(self._basis.nodes)
            end = self._last_edge(start, floor) if last else self._edge(group.stop, -1, floor)
            if end is not None and guarded(lower, start)[1] < end:
                return group.stop, start, end
        return None

    def _standing_out(self, group: range, taken: arb) -> Level | None:
        """The interval of a few standard deviations around some nodes, if that is small beside their room.

        At k deviations the weight is known to a part in k², so a sharp level spends a little width on that.
        """
        weight, room = self._basis.cluster(group).weight, self._free(group)
        edge = self._edge(group.start, -1, weight.lower()) if weight > 0 else None
        if edge is None:
            return None
        deviation = self._basis.nodes[group.start] - edge
        for least in (2, 2.5, 3.5):
            radius = (deviation * (room / deviation).root(8).max(arb(least))).mid()
            level = around(self._basis, *self._widened(group, radius)) if radius < room / 4 else None
            if level is None or not guarded(level.lower, level.upper)[0] > taken:
                break
            if 2 * level.weight_lower > level.weight_upper:
                return level
        return None

    def _edge(self, i: int, side: int, floor: arb) -> arb | None:
        """A point on one side of node i, and near it, where K leaves no room for an atom of this weight."""
        basis, node, room = self._basis, self._basis.nodes[i], self._room[i + (side > 0)]
        limit = room * (0.9 if 0 <= i + side < len(basis.nodes) else 1000)
        wanted = basis.residual.upper() / floor
        near, far = room * arb(2) ** -(ctx.prec // 2 - 16), None
        distance = room / 1024
        for _ in range(_SEARCH_STEPS):
            k = basis.k((node + side * distance).mid())
            if excludes(basis, k, floor):
                far = distance
                if k < 1.25 * wanted or far < 1.1 * near:
                    break
            else:
                near = distance
            distance = (distance * (wanted / k).sqrt() * 1.03).mid() if k > 0 else 2**16 * distance
            if far is not None and not near < distance < far:
                distance = (near * far).sqrt().mid()
            elif far is None and not distance < limit:
                if 4 * near > limit:
                    break
                distance = (near * limit).sqrt().mid()
        return None if far is None else (node + side * far).mid()

    def _last_edge(self, start: arb, floor: arb) -> arb:
        """A far point above the last node up to which atoms are excluded, as they are at ``start``."""
        stride = self._room[-1] / 4
        for _ in range(2 * _SEARCH_STEPS):
            trial = (start + stride).mid()
            if excludes(self._basis, self._basis.k(trial), floor):
                start, stride = trial, 2 * stride
            else:
                stride /= 4
        return start


def temple(basis: Basis, node: int, anchor: arb, known: arb) -> arb:
    """A point nearer than ``known`` such that there is spectrum between it and the far ``anchor``."""
    cluster = basis.cluster(range(node, node + 1))
    far, integrals, side = cluster.local(anchor), cluster.integrals, 1 if anchor < known else -1
    offset = (integrals.b - far.b / far.k * integrals.k) / integrals.a
    margin = offset.rad() / 16 + (offset.mid() * offset.mid()) / abs(anchor - known)
    for _ in range(_SEARCH_STEPS):
        point = (basis.nodes[node] + offset.mid() + side * (offset.rad() + margin)).mid()
        if not side * (known - point) > 0 or not side * (point - anchor) > 0:
            break
        if holds_spectrum(basis, node, *((anchor, point) if side > 0 else (point, anchor))):
            return point
        margin *= 4
    return known
