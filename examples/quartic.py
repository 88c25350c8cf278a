"""The quartic oscillator p² + x⁴, and the tunnel splitting of a double well, for the operators themselves."""

import hpinv


def main() -> None:
    print(hpinv.eigenvalues(hpinv.schrodinger("x^4"), count=4, digits=50))
    even, odd = hpinv.eigenvalues(hpinv.schrodinger("x^4 - 25*x^2"), count=2, digits=40)
    print(f"\nThe lowest pair of p² + x⁴ - 25x² is split by {odd.energy - even.energy}.")


if __name__ == "__main__":
    main()
