"""The levels of a Heisenberg ring of six spins ½, with their multiplicities, from its partition function."""

import scipy.sparse
from flint import arb, ctx

import hpinv


def hamiltonian(spins: int = 6) -> scipy.sparse.lil_array:
    """Σ S_i · S_(i+1) on a ring. Bit i of a state's number is spin i."""
    matrix = scipy.sparse.lil_array((2**spins, 2**spins))
    for state in range(2**spins):
        for i in range(spins):
            pair = 1 << i | 1 << (i + 1) % spins
            if state & pair in (0, pair):
                matrix[state, state] += 0.25
            else:
                matrix[state, state] -= 0.25
                matrix[state, state ^ pair] += 0.5
    return matrix


def main() -> None:
    levels = hpinv.eigenvalues(hpinv.partition_function(hamiltonian()), sample_digits=60)
    print(levels)
    with ctx.workdps(100):
        holds = levels[0].energy.contains(-(2 + arb(13).sqrt()) / 2)
    print(f"\nThe lowest interval holds the exact -(2 + sqrt(13))/2: {holds}")


if __name__ == "__main__":
    main()
