"""What the kernels prove about μ ≥ 0. Each statement holds on whole intervals, from values at their ends.

Rolle's theorem accounts for every zero that Descartes' rule allows K': one at each node, one between
neighbours, and one past the last unless β = 0 is a row. So K falls up to the first node, and has at most one
turning point, a maximum, between neighbours and past the last. On an interval without a node, K is least at
an end.

A cluster's interval [left, right] has the cluster's nodes strictly inside, and holds no other node.
"""

from flint import arb

from hpinv.proofs.levels.kernels import Cluster, Kernels, dot


def gap_weight_upper(kernels: Kernels, left: arb, right: arb) -> arb:
    """μ([left, right]) ≤ L(K) / min(K(left), K(right)), if no node lies there. ``left`` may be -∞."""
    least = kernels.k(right).min(kernels.k(left)) if left.is_finite() else kernels.k(right)
    return (kernels.residual.upper() / least).upper() if least > 0 else arb.pos_inf()


def excludes(kernels: Kernels, k: arb, floor: arb) -> bool:
    """Whether no atom of weight ``floor`` fits where K is at least ``k``: it would add floor · k to L(K)."""
    return bool(floor * k > kernels.residual.upper())


def weight_lower(cluster: Cluster, left: arb, right: arb) -> arb:
    """μ([left, right]) ≥ L(A) - c L(K), for any c ≥ 0 that is at least A / K at both ends.

    For a larger c, P = A - cK is negative at both ends, 1 at the cluster's nodes and 0 at the others. So P'
    vanishes at each node, between neighbours, and past the last unless β = 0 is a row, which uses up its
    zeros. The nodes are then P's only maxima: P ≤ 1 on the interval, and P ≤ 0 outside.
    """
    u, v = cluster.local(left), cluster.local(right)
    c = (u.a / u.k).max(v.a / v.k).max(arb(0))
    bound = (cluster.weight - c * cluster.integrals.k.upper()).lower()
    return bound if bound.is_finite() and bound > 0 else arb(0)


def weight_upper(cluster: Cluster, left: arb, right: arb) -> arb:
    """μ([left, right]) ≤ L(A) + c L(K), for any c ≥ 0 that is at least (1 - A) / K at both ends.

    For a larger c, P = A + cK is above 1 at both ends. The zeros of P' are used up in the same way, and the
    nodes are P's only minima: P ≥ 1 on the interval, and P ≥ 0 outside.
    """
    u, v = cluster.local(left), cluster.local(right)
    c = ((1 - u.a) / u.k).max((1 - v.a) / v.k).max(arb(0))
    bound = (cluster.weight + c * cluster.integrals.k.upper()).upper()
    return bound if bound.is_finite() else arb.pos_inf()


def holds_spectrum(single: Cluster, left: arb, right: arb) -> bool:
    """Whether μ((left, right)) > 0 is proved, for a cluster of one node, which need not lie inside.

    The combination P of A, B and K that vanishes at both ends has no zero to spare, so it has one sign
    inside and the other outside. If L(P) has the sign inside, there is weight inside.
    """
    u, v = single.local(left), single.local(right)
    cross = (u.b * v.k - u.k * v.b, u.k * v.a - u.a * v.k, u.a * v.b - u.b * v.a)
    inside, integral = (dot(cross, x) for x in (single.local((left + right) / 2), single.integrals))
    return bool(left < right and inside * integral > 0)
