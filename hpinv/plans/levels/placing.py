"""Searches for the ends of intervals. Estimates propose each point, and an inequality accepts it."""

from flint import arb, ctx

from hpinv.proofs.levels import inequalities as prove
from hpinv.proofs.levels.kernels import Cluster, Kernels

_SEARCH_STEPS = 14


def edge(kernels: Kernels, i: int, side: int, room: arb, floor: arb) -> arb | None:
    """A point on one side of node i, and near it, where K leaves no room for an atom of this weight."""
    node = kernels.nodes[i]
    limit = room * (0.9 if 0 <= i + side < len(kernels.nodes) else 1000)
    wanted = kernels.residual.upper() / floor
    near, far = room * arb(2) ** -(ctx.prec // 2 - 16), None
    distance = room / 1024
    for _ in range(_SEARCH_STEPS):
        k = kernels.k((node + side * distance).mid())
        if prove.excludes(kernels, k, floor):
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


def last_edge(kernels: Kernels, start: arb, room: arb, floor: arb) -> arb:
    """A far point above the last node up to which atoms are excluded, as they are at ``start``."""
    stride = room / 4
    for _ in range(2 * _SEARCH_STEPS):
        trial = (start + stride).mid()
        if prove.excludes(kernels, kernels.k(trial), floor):
            start, stride = trial, 2 * stride
        else:
            stride /= 4
    return start


def temple(cluster: Cluster, anchor: arb, known: arb) -> arb:
    """A point nearer than ``known`` such that there is spectrum between it and the far ``anchor``."""
    far, integrals, side = cluster.local(anchor), cluster.integrals, 1 if anchor < known else -1
    offset = (integrals.b - far.b / far.k * integrals.k) / integrals.a
    margin = offset.rad() / 16 + (offset.mid() * offset.mid()) / abs(anchor - known)
    for _ in range(_SEARCH_STEPS):
        point = (cluster.nodes[0] + offset.mid() + side * (offset.rad() + margin)).mid()
        if not side * (known - point) > 0 or not side * (point - anchor) > 0:
            break
        if prove.holds_spectrum(cluster, *((anchor, point) if side > 0 else (point, anchor))):
            return point
        margin *= 4
    return known
