"""Figs. 9 to 13: round trips through the forward transform of a reflection probability."""

from functools import cache

import numpy as np

import hpinv

from .drawing import COLOURS, Rows, band, bounds, finish

#: The paper's y_max for data of so many digits.
CUT_OFFS = {3: 5.5, 8: 12}
ENERGIES = "0.5:10:381"
#: 1 - T, with T from Eq. 5.2.
RESONANT = "101/(100 + cosh(20*E)) - 0.013^2/((E - 0.05)^2 + 0.013^2)"


@cache
def eckart(a: int):
    """The transform of Eq. 5.1, for a barrier of height 5."""
    c = f"cosh(sqrt(4*{a}^2 - pi^2))"
    return hpinv.laplace_transform(f"(1 + {c})/(cosh(2*{a}*sqrt(E/5)) + {c})")


def exact_reflection(a: int, energy: np.ndarray) -> np.ndarray:
    c = np.cosh(np.sqrt(4 * a * a - np.pi**2))
    return (1 + c) / (np.cosh(2 * a * np.sqrt(energy / 5)) + c)


def exact_transmission(energy: np.ndarray) -> np.ndarray:
    step = (np.cosh(20 * energy) - 1) / (np.cosh(20 * energy) + 100)
    return step + 0.013**2 / ((energy - 0.05) ** 2 + 0.013**2)


def invert(source, at, **options):
    """The paper's settings for every barrier."""
    return hpinv.spectrum(source, at, alpha=0.5, window="none", **options)


def errors(a: int, **options) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Energies, the distance of each ball's midpoint from R, and its radius."""
    energy, lower, upper = bounds(invert(eckart(a), ENERGIES, **options))
    return energy, abs((lower + upper) / 2 - exact_reflection(a, energy)), (upper - lower) / 2


def reflection(figure) -> Rows:
    """The Eckart barrier's reflection probability, recovered from 8 digits (α = ½)"""
    axes = figure.subplots()
    for colour, a in enumerate((4, 12)):
        curve = invert(eckart(a), "0.5:15:400", sample_digits=8)
        energy, lower, upper = bounds(curve)
        band(axes, energy, lower, upper, f"parameter {a}, y_max = {float(curve.y_max):g}", colour)
        axes.plot(energy, exact_reflection(a, energy), "k:", linewidth=1, label="exact" if colour else None)
    finish(axes, xlabel="E", ylabel="R(E)")
    return []


def _error(figure, a: int, paper: dict[int, str]) -> Rows:
    axes, rows = figure.subplots(), []
    for colour, (digits, y_max) in enumerate(CUT_OFFS.items()):
        energy, error, radius = errors(a, y_max=y_max, digits=8)
        band(axes, energy, (error - radius).clip(0), error + radius, f"|$C_Y$ - R|, y_max = {y_max}", colour)
        _, rough, worst = errors(a, y_max=y_max, sample_digits=digits)
        style = {"color": COLOURS[colour], "linewidth": 1}
        axes.plot(energy, rough, ":", label=f"the midpoints from {digits} digits", **style)
        axes.plot(energy, worst, "--", label=f"the radius from {digits} digits", **style)
        rows.append((f"largest error, y_max = {y_max}", paper[digits], f"{error.max():.1e}"))
    axes.set(xlabel="E", ylabel="error", yscale="log", ylim=(1e-7, 20))
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=2, fontsize=8)
    return rows


def smooth_error(figure) -> Rows:
    """The error of the inverted reflection probability, for parameter 4"""
    return _error(figure, 4, {3: "about 1e-2", 8: "smaller"})


def steep_error(figure) -> Rows:
    """The error for parameter 12, which is largest near the step"""
    return _error(figure, 12, {3: "a bit worse", 8: "a bit worse"})


def integrand(figure) -> Rows:
    """The integrand for parameter 4 decays until its balls blow up (8 digits)"""
    axes = figure.subplots()
    found = hpinv.mellin(eckart(4), "0:15:601", alpha=0.5, window="none", sample_digits=8)
    band(axes, *bounds(found), "Re M(y)")
    axes.axvline(float(found.y_max), color=COLOURS[0], linestyle=":", label=f"y_max = {float(found.y_max):g}")
    axes.axvline(12.5, color="black", linestyle=":", label="the paper's cut-off")
    finish(axes, "upper center", xlabel="y", ylabel="Re M(y)", ylim=(-2, 5))
    return [("y_max, 8 digits", "12.5", f"{float(found.y_max):g}")]


def transmission(at, shifted: bool, **options) -> np.ndarray:
    """(energy, lower, upper) for 1 - C_Y, from 6 digits.

    A shift needs a measure with no weight below it. So the shifted data leave out the energies below 0.03.
    """
    source = hpinv.laplace_transform(RESONANT, (0.03 if shifted else 0, "inf"))
    energy, lower, upper = bounds(
        invert(source, at, shift=0.029 if shifted else 0, sample_digits=6, **options)
    )
    return np.array([energy, 1 - upper, 1 - lower])


def resonance(figure) -> Rows:
    """A resonance below the barrier, from 6 digits"""
    (whole, close), rows = figure.subplots(1, 2, sharey=True), []
    band(whole, *transmission("0.005:0.5:991", False), "unshifted")
    for shifted, label in enumerate(("unshifted", "E ≥ 0.03, shifted by 0.029")):
        energy, lower, upper = transmission("0.033:0.12:349", bool(shifted))
        band(close, energy, lower, upper, label, shifted)
        top = (lower + upper).argmax()
        ours = f"{(lower + upper)[top] / 2:.2f} ± {(upper - lower)[top] / 2:.2f} at {energy[top]:.3f}"
        rows.append((f"resonance, {'shifted' if shifted else 'unshifted'}", "1.005 at 0.050 (exact)", ours))
    for axes, energy in ((whole, np.linspace(0, 0.5, 1000)), (close, np.linspace(0.033, 0.12, 400))):
        axes.plot(energy, exact_transmission(energy), "k:", linewidth=1, label="exact")
        finish(axes, "upper right", xlabel="E", ylim=(-0.3, 1.35))
    whole.set_ylabel("T(E)")
    return rows
