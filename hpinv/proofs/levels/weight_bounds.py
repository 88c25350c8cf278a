"""From a basis and the two ends of an interval to bounds on its weight, for μ ≥ 0.

Rolle's theorem accounts for every zero that Descartes' rule allows K': one at each node, one between
neighbours, and one past the last unless β = 0 is a row. So K falls up to the first node, and has at most one
turning point, a maximum, between neighbours and past the last. On an interval without a node, K is least at
an end.

A is the sum of the A_i of the nodes in the interval. Ends that are not exact and rising give no bound, and
neither does an end at a node, where K is not proved positive.
"""

from flint import arb

from hpinv.proofs.levels.hermite import Basis, dot


def _is_interval(left: arb, right: arb) -> bool:
    return left.is_exact() and right.is_exact() and right.is_finite() and bool(left <= right)


def _least_k(basis: Basis, left: arb, right: arb) -> arb:
    """A ball for the least K on an interval without a node, and otherwise 0. ``left`` may be -∞."""
    if not _is_interval(left, right) or basis.inside(left, right):
        return arb(0)
    return basis.k(right).min(basis.k(left)) if left.is_finite() else basis.k(right)


def gap_weight_upper(basis: Basis, left: arb, right: arb) -> arb:
    """μ([left, right]) ≤ L(K) / min(K(left), K(right)), if no node lies there."""
    least = _least_k(basis, left, right)
    bound = (basis.residual.upper() / least).upper()
    return bound if least > 0 and bound.is_finite() else arb.pos_inf()


def excludes(basis: Basis, k: arb, floor: arb) -> bool:
    """Whether no atom of weight ``floor`` fits where K is at least ``k``: it would add floor · k to L(K)."""
    return bool(floor * k > basis.residual.upper())


def is_empty(basis: Basis, left: arb, right: arb, floor: arb) -> bool:
    """Whether [left, right] holds no spectrum, if all spectrum is in atoms of at least this weight."""
    return excludes(basis, _least_k(basis, left, right), floor)


def weight_lower(basis: Basis, left: arb, right: arb) -> arb:
    """μ([left, right]) ≥ L(A) - c L(K), for any c ≥ 0 that is at least A / K at both ends.

    For a larger c, P = A - cK is negative at both ends, 1 at the cluster's nodes and 0 at the others. So P'
    vanishes at each node, between neighbours, and past the last unless β = 0 is a row, which uses up its
    zeros. The nodes are then P's only maxima: P ≤ 1 on the interval, and P ≤ 0 outside.
    """
    if not (_is_interval(left, right) and left.is_finite() and (group := basis.inside(left, right))):
        return arb(0)
    cluster = basis.cluster(group)
    u, v = cluster.local(left), cluster.local(right)
    c = (u.a / u.k).max(v.a / v.k).max(arb(0))
    bound = (cluster.weight - c * cluster.integrals.k.upper()).lower()
    return bound if bound.is_finite() and bound > 0 else arb(0)


def weight_upper(basis: Basis, left: arb, right: arb) -> arb:
    """μ([left, right]) ≤ L(A) + c L(K), for any c ≥ 0 that is at least (1 - A) / K at both ends.

    For a larger c, P = A + cK is above 1 at both ends. The zeros of P' are used up in the same way, and the
    nodes are P's only minima: P ≥ 1 on the interval, and P ≥ 0 outside.
    """
    if not (_is_interval(left, right) and left.is_finite() and (group := basis.inside(left, right))):
        return gap_weight_upper(basis, left, right)
    cluster = basis.cluster(group)
    u, v = cluster.local(left), cluster.local(right)
    c = ((1 - u.a) / u.k).max((1 - v.a) / v.k).max(arb(0))
    bound = (cluster.weight + c * cluster.integrals.k.upper()).upper()
    return bound if bound.is_finite() else arb.pos_inf()


def holds_spectrum(basis: Basis, node: int, left: arb, right: arb) -> bool:
    """Whether μ((left, right)) > 0 is proved, with the A and B of one node, which need not lie inside.

    The combination P of A, B and K that vanishes at both ends has no zero to spare, so it has one sign
    inside and the other outside. If L(P) has the sign inside, there is weight inside.
    """
    middle = ((left + right) / 2).mid()
    if not (_is_interval(left, right) and left < middle < right):
        return False
    single = basis.cluster(range(node, node + 1))
    u, v = single.local(left), single.local(right)
    cross = (u.b * v.k - u.k * v.b, u.k * v.a - u.a * v.k, u.a * v.b - u.b * v.a)
    inside, integral = (dot(cross, x) for x in (single.local(middle), single.integrals))
    return bool(inside * integral > 0)
