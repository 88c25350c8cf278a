"""The oscillator's partition function in real time, and a gamma distribution's moments, from real samples."""

import sys

import hpinv


def main(picture: str = "real_time.png") -> None:
    continued = hpinv.continuation("1/(2*sinh(beta/2))", "1:1+15i:151", sample_digits=60)
    for i in range(0, 151, 25):
        print(f"Z({continued.at[i]}) = {continued[i].str(8)}")
    continued.plot(picture)
    print(f"Drawn in {picture}\n")
    print(hpinv.moments("1/(1 + s)^3", "-1,-1/2,0,1/2,1,2", sample_digits=20))


if __name__ == "__main__":
    main(*sys.argv[1:2])
