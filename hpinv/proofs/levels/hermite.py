"""From rows and nodes to the Hermite basis, from which every statement about levels is drawn.

A combination is P(E) = Σ c_j e^(-β_j E) over 2n + 1 rows, so that L(P) = ∫ P dμ = Σ c_j F(β_j) is a ball. By
Descartes' rule, P has at most 2n real zeros, counted with multiplicity. So has P', and at most 2n - 1 if
β = 0 is a row. For any nodes E_1 < ... < E_n there are three kinds:

- K has a double zero at every node, and is positive elsewhere;
- A_i has a double zero at the other nodes, and A_i(E_i) = 1, A_i'(E_i) = 0;
- B_i has a double zero at the other nodes, and B_i(E_i) = 0, B_i'(E_i) = 1.
"""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from hpinv.balls.numbers import ball, total
from hpinv.errors import ProofError
from hpinv.proofs.levels.rows import NEGATIVE_INTEGRAL, Rows, no_positive_measure


class Local(NamedTuple):
    """A, B and K at one energy, or else their integrals."""

    a: arb
    b: arb
    k: arb


def dot(left: Sequence[arb], right: Sequence[arb]) -> arb:
    """Σ left[j] · right[j] over all of ``left``."""
    size = len(left)
    return (arb_mat(1, size, left) * arb_mat(size, 1, right[:size]))[0, 0] if size else arb(0)


class Cluster(NamedTuple):
    """For neighbouring nodes, A is the sum of their A_i, and B that of their B_i."""

    #: L(A), L(B) and L(K).
    integrals: Local
    #: A(E), B(E) and K(E), at an exact, finite E.
    local: Callable[[arb], Local]

    @property
    def weight(self) -> arb:
        return self.integrals.a


class Basis(ABC):
    """K, A_i and B_i for exact, rising nodes and 2n + 1 rows."""

    #: L(K).
    residual: arb

    def __init__(self, rows: Rows, nodes: Sequence[arb]) -> None:
        self.rows, self.nodes = rows, nodes
        self._clusters: dict[range, Cluster] = {}

    def inside(self, left: arb, right: arb) -> range:
        """The nodes strictly between two exact points."""
        return range(bisect.bisect_right(self.nodes, left), bisect.bisect_left(self.nodes, right))

    def cluster(self, group: range) -> Cluster:
        """The combinations for these nodes, built once."""
        if group not in self._clusters:
            self._clusters[group] = self._cluster(group)
        return self._clusters[group]

    @abstractmethod
    def k(self, energy: arb) -> arb:
        """K(E)."""

    @abstractmethod
    def _cluster(self, group: range) -> Cluster:
        """The combinations for these nodes."""


class UniformBasis(Basis):
    """For β_j = β_0 + jτ a combination is the first row's exponential φ times a polynomial in λ = e^(-τE).

    With p = Π (λ - λ_i) and q_i = p / (λ - λ_i), K is p², and A_i and B_i are q_i² times a linear factor.
    The rows of a block share a coefficient, so blocks add no changes of sign, and hence no zeros.
    """

    def __init__(self, rows: Rows, nodes: Sequence[arb]) -> None:
        super().__init__(rows, nodes)
        self._start, self._step = ball(rows.beta[0]), ball(rows.step)
        self._unit, self._mean = ball(rows.unit), arb_poly([1 / arb(rows.block)] * rows.block)
        self._roots = [(-self._step * node).exp() for node in nodes]
        factors = [arb_poly([-root, 1]) for root in self._roots]
        self._before, self._after = (
            list(accumulate(fs, mul, initial=arb_poly([1]))) for fs in (factors, factors[::-1])
        )
        self._p = self._before[-1]
        self.residual = dot((self._p * self._p).coeffs(), rows.values)

    def _common(self, energy: arb) -> arb:
        """φ(E)."""
        first = (-self._start * energy).exp()
        return first * self._mean((-self._unit * energy).exp()) if self.rows.block > 1 else first

    def _hermite_pair(self, i: int) -> tuple[arb_poly, arb_poly]:
        """The polynomials of A_i and B_i."""
        root = self._roots[i]
        q = self._before[i] * self._after[-2 - i]
        value = q(root)
        square = q * q * (1 / (self._common(self.nodes[i]) * value * value))
        x = (-self._unit * self.nodes[i]).exp()
        decay = self._start + self._unit * x * self._mean.derivative()(x) / self._mean(x)
        slope = decay / (self._step * root) + 2 * q.derivative()(root) / value
        odd = square * arb_poly([-root, 1])
        return square - odd * slope, odd * (-1 / (self._step * root))

    def k(self, energy: arb) -> arb:
        value = self._p((-self._step * energy).exp())
        return self._common(energy) * value * value

    def _cluster(self, group: range) -> Cluster:
        a, b = (sum(parts, arb_poly([])) for parts in zip(*map(self._hermite_pair, group)))

        def local(energy: arb) -> Local:
            x, common = (-self._step * energy).exp(), self._common(energy)
            value = self._p(x)
            return Local(common * a(x), common * b(x), common * value * value)

        integrals = Local(dot(a.coeffs(), self.rows.values), dot(b.coeffs(), self.rows.values), self.residual)
        return Cluster(integrals, cache(local))


class IrregularBasis(Basis):
    """On any grid the coefficients solve a linear system. If it cannot be solved, every ball is NaN."""

    def __init__(self, rows: Rows, nodes: Sequence[arb]) -> None:
        super().__init__(rows, nodes)
        self._beta = [ball(beta) for beta in rows.beta]
        # Energies are measured from the first node, which keeps the matrix well scaled.
        self._values = [value * (beta * nodes[0]).exp() for beta, value in zip(self._beta, rows.values)]
        conditions = hermite_conditions(self._beta, [node - nodes[0] for node in nodes])
        size = len(conditions)
        square = arb_mat([row[:-1] for row in conditions]).transpose()
        identity = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
        inverse = square.solve(identity, nonstop=True, algorithm="precond")
        # The term with the largest β rules as E → -∞, so K is positive there, and hence everywhere.
        self._k = [*(arb_mat([[-row[-1] for row in conditions]]) * inverse).entries(), arb(1)]
        scales = [(self._beta[0] * (node - nodes[0])).exp() for node in nodes]
        self._hermite = [[c * scales[r // 2] for c in row] for r, row in enumerate(inverse.tolist())]
        self.residual = dot(self._k, self._values)

    def _terms(self, energy: arb) -> list[arb]:
        distance = self.nodes[0] - energy
        return [(beta * distance).exp() for beta in self._beta]

    def k(self, energy: arb) -> arb:
        return dot(self._k, self._terms(energy))

    def _cluster(self, group: range) -> Cluster:
        a, b = ([total(cs) for cs in zip(*(self._hermite[2 * i + odd] for i in group))] for odd in (0, 1))

        def apply(terms: Sequence[arb]) -> Local:
            return Local(dot(a, terms), dot(b, terms), dot(self._k, terms))

        return Cluster(apply(self._values), cache(lambda energy: apply(self._terms(energy))))


def hermite_conditions(beta: Sequence[arb], nodes: Sequence[arb]) -> list[list[arb]]:
    """For each node, e^(-β_j E) and then its derivative in E, both divided by e^(-β_0 E)."""
    conditions = []
    for node in nodes:
        terms = [((beta[0] - b) * node).exp() for b in beta]
        conditions += [terms, [-b * term for b, term in zip(beta, terms)]]
    return conditions


def check_square(p: arb_poly, values: Sequence[arb]) -> None:
    """On uniform rows L(p²) ≥ 0 for μ ≥ 0 and any polynomial p in e^(-τE)."""
    if dot((p * p).coeffs(), values) < 0:
        raise no_positive_measure(NEGATIVE_INTEGRAL)


def rising(nodes: Sequence[arb]) -> bool:
    """Whether the nodes rise. Only then is there no node between two neighbours, as every proof needs."""
    return all(a < b for a, b in zip(nodes, nodes[1:]))


def hermite_basis(rows: Rows, nodes: Sequence[arb]) -> Basis:
    """The basis for n nodes and 2n + 1 rows. It refutes μ ≥ 0 if L(K) < 0."""
    if not (nodes and all(node.is_exact() and node.is_finite() for node in nodes) and rising(nodes)):
        raise ProofError("the nodes must be exact, and rise")
    beta, length = rows.beta, (rows.block - 1) * rows.unit
    apart = all(a + length < b for a, b in zip(beta, beta[1:]))
    if len(beta) != 2 * len(nodes) + 1 or rows.jitter or beta[0] < 0 or not apart:
        raise ProofError("n nodes need 2n + 1 rows at exact β that rise from 0 or more")
    if rows.block > 1 and not (rows.uniform and beta[0] > 0):
        raise ProofError("blocks must be uniform, and past β = 0")
    basis = UniformBasis(rows, nodes) if rows.uniform else IrregularBasis(rows, nodes)
    if basis.residual < 0:
        raise no_positive_measure(NEGATIVE_INTEGRAL)
    return basis
