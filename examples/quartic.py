"""The ground state of the quartic oscillator p² + x⁴, from the partition function of a finite matrix.

The certificate is for the matrix. That the operator has the same lowest level, to the digits shown, is
only checked here against its known value; the matrix's level is an upper bound on it (Rayleigh–Ritz).
"""

from fractions import Fraction

import sympy
from flint import arb, ctx

import hpinv

KNOWN = "1.0603620904841828996470460166926635455152087285290"


def hamiltonian(size: int, frequency: Fraction = Fraction(9, 2)) -> list[list[object]]:
    """p² + x⁴, exactly, between the first ``size`` even states of the oscillator p² + frequency² x²."""
    w = sympy.Rational(frequency)
    matrix: list[list[object]] = [[0] * size for _ in range(size)]
    for i in range(size):
        n = 2 * i
        two, four = sympy.sqrt(sympy.rf(n + 1, 2)), sympy.sqrt(sympy.rf(n + 1, 4))
        row = (
            w * (2 * n + 1) / 2 + (6 * n * n + 6 * n + 3) / (4 * w * w),
            two * (-w / 2 + (4 * n + 6) / (4 * w * w)),
            four / (4 * w * w),
        )
        for j, entry in zip(range(i, size), row):
            matrix[i][j] = matrix[j][i] = entry
    return matrix


def ground_state(size: int = 30) -> object:
    """The lowest level of the matrix, to 25 digits."""
    return hpinv.eigenvalues(hpinv.partition_function(hamiltonian(size)), count=1, digits=25)


def main() -> None:
    levels = ground_state()
    print(levels)
    with ctx.workdps(60):
        difference = abs(levels[0].energy - arb(KNOWN)).upper()
    print(f"\nThis is proved for the matrix. The operator's known level is {KNOWN},")
    print(f"which is within {difference.str(2, radius=False)} of it.")


if __name__ == "__main__":
    main()
