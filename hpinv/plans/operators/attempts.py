"""One attempt at an operator's levels: its basis and precision, its cost, and its plan."""

import math
from dataclasses import dataclass, replace

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.balls.precision import precision
from hpinv.plans.operators.phase_space import Well, well
from hpinv.plans.operators.ritz_values import intervals
from hpinv.plans.search import LN2, LN10
from hpinv.proofs.operators.inertia import rounding_norm
from hpinv.proofs.operators.splitting import Circle, Hamiltonian
from hpinv.proofs.operators.two_sided import OperatorPlan, comparison


@dataclass(frozen=True)
class Attempt:
    """The lowest ``count`` levels to ``digits``. Those that differ in ``resolution`` digits are parted."""

    hamiltonian: Hamiltonian
    count: int
    digits: int
    resolution: int
    shape: Well
    size: int
    #: The levels are sought to within 2^log_accuracy.
    log_accuracy: int

    @classmethod
    def of(cls, hamiltonian: Hamiltonian, count: int, digits: int, resolution: int) -> "Attempt":
        """Digits count from the levels' spacing, or from max(1, |E|) if that is less."""
        shape = well(hamiltonian, resolution)
        states = 1 + (2 * count if isinstance(hamiltonian, Circle) else count)
        energies = shape.minimum.union(shape.minimum + 4 * shape.quantum * shape.energy(states))
        log_unit = min(log_size(shape.quantum), log_size(energies.abs_lower().max(arb(1))))
        log_error = log_unit - (resolution + 3) * LN10
        size = shape.size(states, log_error)
        return cls(hamiltonian, count, digits, resolution, shape, size, math.floor(log_error / LN2))

    def larger(self) -> "Attempt":
        return replace(self, size=math.ceil(1.4 * self.size))

    @property
    def _guard(self) -> int:
        """The bits between the unit of the matrices and the accuracy."""
        return rounding_norm(self.shape.band).bit_length() + 12

    @property
    def _bits(self) -> int:
        """About the length of the matrices' entries."""
        return math.ceil(log_size(self.shape.quantum * self.size**2) / LN2) - self.log_accuracy + self._guard

    def work(self) -> float:
        """The entries, LAPACK's estimates, and for each level the secant's steps and two counts."""
        shape, size = self.shape, self.size
        circle = isinstance(self.hamiltonian, Circle)
        products = shape.band * 20 if circle else 4 * shape.band * (shape.entries + 8)
        entries = 2 * limits.work(size * products, self._bits + shape.bits)
        steps = 5 + max(0.0, math.log(self.resolution / 16, 1.6)) + 2 * circle
        updates = 2 + shape.entries * (shape.entries + 1) / 2
        counting = size * updates * (4e-7 + limits.work(2.5, self._bits))
        return 0.3 + entries + size * size * (2e-8 + 3e-9 * shape.band) + self.count * steps * counting

    def memory(self) -> float:
        return self.size * (3 * self.shape.entries + 8) * (150 + self._bits / 8)

    def plan(self) -> OperatorPlan:
        basis, exponent = self.shape.basis(self.size), self.log_accuracy - self._guard
        bits = self._bits + self.shape.bits + 4 * self.shape.band
        with precision(bits):
            matrix = comparison(self.hamiltonian, basis, exponent).upper
        accuracy = 2**self._guard
        radius = 8 * accuracy * 10 ** (self.resolution - self.digits)
        with precision(self._bits):
            return OperatorPlan(basis, exponent, bits, *intervals(matrix, self.count, accuracy, radius))
