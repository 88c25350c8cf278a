"""Bounds on weight from 2n + 1 samples of a positive measure, and any n rising nodes.

A combination is P(E) = Σ c_j e^(-β_j E), so that ∫ P dμ = Σ c_j F(β_j). K has a double zero at each node, and
is positive elsewhere. A_i and B_i have double zeros at the other nodes, and at node i the value and slope
(1, 0) and (0, 1). By Descartes' rule P has at most 2n zeros. So has P', and one fewer if β_0 = 0.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb, arb_mat, arb_poly

from .cumulative import Fact, decimal, point
from .document import ball, need

#: K, (A_i, B_i) for an i, and the values of combinations at an energy. A polynomial holds the c_j.
Basis = tuple[arb_poly, Callable[[int], tuple[arb_poly, arb_poly]], Callable[..., list[arb]]]


def is_uniform(beta: list[Fraction]) -> bool:
    return all(c - b == b - a for a, b, c in zip(beta, beta[1:], beta[2:]))


def _uniform(first: arb, step: arb, block: int, spacing: arb, nodes: list[arb]) -> Basis:
    """P is φ(E), the first sample's mean of exponentials, times a polynomial in x = e^(-step·E)."""
    mean, roots = arb_poly([1 / arb(block)] * block), [(-step * node).exp() for node in nodes]

    def values(energy: arb, *combinations: arb_poly) -> list[arb]:
        common, x = (-first * energy).exp() * mean((-spacing * energy).exp()), (-step * energy).exp()
        return [common * p(x) for p in combinations]

    @cache
    def pair(i: int) -> tuple[arb_poly, arb_poly]:
        node, x = nodes[i], roots[i]
        others, y = roots[:i] + roots[i + 1 :], (-spacing * node).exp()
        q = arb_poly.from_roots(others) * (1 / math.prod((x - root for root in others), start=arb(1)))
        square = q * q * (1 / values(node, arb_poly([1]))[0])  # It is 1 at the node, with the slope -decay.
        decay = first + spacing * y * mean.derivative()(y) / mean(y)
        decay += sum(2 * step * x / (x - root) for root in others)
        b = square * arb_poly([1 / step, -1 / (step * x)])
        return square + b * decay, b

    return arb_poly.from_roots(roots) ** 2, pair, values


def _irregular(beta: list[arb], nodes: list[arb]) -> Basis:
    """The conditions are a linear system, scaled here. K's last coefficient is positive, and so K is."""
    rows, size = [], 2 * len(nodes)
    for node in nodes:
        terms = [((beta[0] - b) * (node - nodes[0])).exp() for b in beta]
        rows += [terms, [-b * term for b, term in zip(beta, terms)]]
    unit = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
    inverse = arb_mat([row[:-1] for row in rows]).transpose().solve(unit, nonstop=True, algorithm="precond")
    k = [*(arb_mat([[-row[-1] for row in rows]]) * inverse).entries(), arb(1)]
    scales = [(b * nodes[0]).exp() for b in beta]
    found = [arb_poly([c * scale for c, scale in zip(row, scales)]) for row in (*inverse.tolist(), k)]
    sizes = [(beta[0] * (node - nodes[0])).exp() for node in nodes]
    pairs = [(found[2 * i] * s, found[2 * i + 1] * s) for i, s in enumerate(sizes)]

    def values(energy: arb, *combinations: arb_poly) -> list[arb]:
        terms = [(-b * energy).exp() for b in beta]
        return [sum((c * term for c, term in zip(p.coeffs(), terms)), arb(0)) for p in combinations]

    return found[-1], pairs.__getitem__, values


def _basis(samples: list[Any], nodes: list[Fraction]) -> Basis:
    beta = [point(sample["at"]) for sample in samples]
    (block, spacing), *unlike = {(each.get("block", 1), point(each.get("spacing", 0))) for each in samples}
    need(nodes and nodes == sorted(set(nodes)), "the nodes must rise")
    need(len(beta) == 2 * len(nodes) + 1, "n nodes need 2n + 1 samples")
    need(not unlike and type(block) is int and block > 0 and spacing >= 0, "the blocks must be alike")
    need(not any("stretch" in sample for sample in samples), "moments need exact β")
    apart = all(a + (block - 1) * spacing < b for a, b in zip(beta, beta[1:]))
    need(apart and beta[0] >= 0, "the β must rise from 0 or more")
    need(block == 1 or (is_uniform(beta) and beta[0] > 0), "blocks must be uniform, and past β = 0")
    if is_uniform(beta):
        return _uniform(ball(beta[0]), ball(beta[1] - beta[0]), block, ball(spacing), [*map(ball, nodes)])
    return _irregular([*map(ball, beta)], [*map(ball, nodes)])


def facts(samples: list[Any], proof: dict[str, Any]) -> Iterator[Fact]:
    nodes = [point(node) for node in proof["nodes"]]
    k, pair, values = _basis(samples, nodes)
    ends = [(decimal(sample["lower"]), decimal(sample["upper"])) for sample in samples]

    def most(p: arb_poly) -> arb:
        """A ball whose upper end is at least ∫ P dμ."""
        return sum(((c * low).max(c * high) for c, (low, high) in zip(p.coeffs(), ends)), arb(0))

    # Chebyshev, Markov and Stieltjes. A is the sum of the A_i of the nodes inside. If c ≥ 0 makes A - cK
    # negative at both ends, Rolle's theorem uses up the zeros of its derivative, and the nodes are its only
    # maxima: it lies below the interval's indicator. Likewise A + cK lies above, if it exceeds 1 at the ends.
    for left, right in proof["intervals"]:
        u, v = -math.inf if left == "-inf" else point(left), point(right)
        inside = range(bisect_right(nodes, u), bisect_left(nodes, v))
        a = sum((pair(i)[0] for i in inside), arb_poly([]))
        at = [values(ball(end), a, k) for end in (u, v) if end != -math.inf]
        if all(size > 0 for _, size in at) and not (inside and left == "-inf"):
            below, above = arb(0), arb(0)
            for height, size in at:
                below, above = below.max(height / size), above.max((1 - height) / size)
            least = -most(k * below.upper() - a) if inside else arb(0)
            yield Fact((u, 0), (v, 1), least, most(a + k * above.upper()))

    # Temple and Kato. The combination of A_i, B_i and K that vanishes at u and v has no zero to spare. So it
    # has one sign between them and the other outside, and an integral of the inner sign needs weight there.
    for left, right, i in proof["occupied"]:
        need(type(i) is int and 0 <= i < len(nodes), "an occupied interval must name a node")
        u, v, three = point(left), point(right), (*pair(i), k)
        f, g = values(ball(u), *three), values(ball(v), *three)
        p = sum((three[j] * (f[j - 2] * g[j - 1] - f[j - 1] * g[j - 2]) for j in range(3)), arb_poly([]))
        [inner] = values(ball((u + v) / 2), p)
        if (inner > 0 and most(-p) < 0) or (inner < 0 and most(p) < 0):
            yield Fact((u, 1), (v, 0), arb(0), arb.nan(), occupied=True)
