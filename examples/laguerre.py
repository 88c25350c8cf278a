"""Invert the first Laguerre functions once, store them, and invert a fitted signal by reading them off.

This is the proposal in Section VI of the paper. The inversion is linear, so if F = Σ c_n φ_n, then its
band-limited inverse is Σ c_n times that of φ_n. The balls are certified for the fit, not for the signal:
how far the two inverses differ depends on the fit, and is only measured here.

python examples/laguerre.py [FOLDER]
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
from flint import arb, ctx

import hpinv

#: The basis is φ_n(β) = exp(-RATE β) L_n(2 RATE β). It fits rates near RATE best.
RATE, COUNT = 2, 20
#: The same for every function, so that their inverses can be added.
SETTINGS = {"at": "0.5:5:181", "alpha": 1, "y_max": 12, "window": "kaiser:4"}
SIGNAL, SIGNAL_DIGITS = "exp(-1.2*beta) + 2*exp(-3*beta)", 11


def basis_function(n: int) -> str:
    terms = (f"{math.comb(n, k) * (-2 * RATE) ** k}/{math.factorial(k)}*beta^{k}" for k in range(n + 1))
    return f"exp(-{RATE}*beta)*({' + '.join(terms)})"


def stored_inverse(n: int, folder: Path) -> list[arb]:
    """The balls of φ_n's inverse, from its file. The file is made on first use."""
    path = folder / f"laguerre_{n:02}.json"
    if not path.exists():
        hpinv.spectrum(basis_function(n), digits=14, **SETTINGS).to_json(path)
    return [
        arb(point["lower"]).union(arb(point["upper"])) for point in json.loads(path.read_text())["points"]
    ]


def fit(beta: np.ndarray, values: np.ndarray, count: int = COUNT) -> np.ndarray:
    """The coefficients, by least squares."""
    design = np.polynomial.laguerre.lagvander(2 * RATE * beta, count - 1) * np.exp(-RATE * beta)[:, None]
    return np.linalg.lstsq(design, values, rcond=None)[0]


def read_off(coefficients: np.ndarray, folder: Path) -> list[arb]:
    """Balls that contain the band-limited inverse of the fit."""
    with ctx.workdps(40):
        columns = zip(*(stored_inverse(n, folder) for n in range(len(coefficients))))
        return [sum(arb(float(c)) * value for c, value in zip(coefficients, column)) for column in columns]


def main(folder: Path) -> None:
    from matplotlib.figure import Figure

    folder.mkdir(parents=True, exist_ok=True)
    beta = 25 * np.linspace(0, 1, 400) ** 2
    data = np.array([float(f"{x:.{SIGNAL_DIGITS}g}") for x in np.exp(-1.2 * beta) + 2 * np.exp(-3 * beta)])
    curve = read_off(fit(beta, data), folder)
    direct = hpinv.spectrum(SIGNAL, digits=10, **SETTINGS)
    print(f"{COUNT} inverted Laguerre functions are stored in {folder}.")
    print(f"The fit to {SIGNAL_DIGITS} digits of {SIGNAL} is inverted by reading them off:")
    print(f"  largest radius, certified for the fit: {max(float(x.rad()) for x in curve):.1e}")
    distance = max(float(abs(x - y).upper()) for x, y in zip(curve, direct))
    print(f"  largest distance from the signal's own inverse: {distance:.1e}")
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    axes, energies = figure.subplots(), [float(x) for x in direct.at]
    axes.plot(energies, [float(x) for x in curve], label=f"read off {COUNT} stored Laguerre functions")
    axes.plot(energies[::4], [float(x) for x in direct][::4], "k.", label="the signal, inverted directly")
    axes.set(xlabel="E", ylabel="$C_Y(E)$", title=SIGNAL)
    axes.legend()
    figure.savefig(folder / "laguerre.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "figures/laguerre"))
