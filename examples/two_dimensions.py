"""The joint spectrum of two coupled oscillators, whose partition function does not factor."""

import sys

import hpinv


def main(picture: str = "two_dimensions.png") -> None:
    # The levels are (m + n + 1, n + 1/2), for m, n = 0, 1, 2, ...
    result = hpinv.spectrum_nd(
        "1/(4*sinh(a/2)*sinh((a + b)/2))", at=["0.7:3.6:88", "0.3:3:82"], sample_digits=30
    )
    print(repr(result))
    result.plot(picture)
    print(f"Drawn in {picture}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
