"""Figs. 5 to 8: the harmonic oscillator's partition function."""

import math

import hpinv

from .drawing import COLOURS, Rows, band, bounds, finish

Z = "1/(2*sinh(beta/2))"
NOISES = ("1e-6", "1e-10", "1e-14")


def resolved(curve) -> int:
    """How many of the first maxima lie, one for one, within 0.15 of the levels."""
    misses = (n for n, peak in enumerate(curve.peaks) if abs(peak.at - n - 0.5) > 0.15)
    return next(misses, len(curve.peaks))


def _levels(figure, paper: dict[int, str], top: int, height: float) -> Rows:
    stated, windowed = figure.subplots(2, sharex=True)
    at, rows = f"0.2:{top}:2000", []
    for colour, (digits, count) in enumerate(reversed(paper.items())):
        sharp = hpinv.spectrum(Z, at, alpha=4, window="none", sample_digits=digits)
        smooth = hpinv.spectrum(Z, at, sample_digits=digits)
        for axes, curve in ((stated, sharp), (windowed, smooth)):
            band(axes, *bounds(curve), f"{digits} digits, y_max = {float(curve.y_max):g}", colour)
        proved = len(hpinv.eigenvalues(Z, sample_digits=digits, weights="integer"))
        law = 2 / math.pi * digits * math.log(10)
        rows[:0] = [
            (f"y_max, {digits} digits, α = 4", f"{law:.1f} by its law", f"{float(sharp.y_max):g}"),
            (
                f"levels, {digits} digits",
                count,
                f"{resolved(smooth)} peaks with a window; {proved} certified",
            ),
        ]
    for n in range(top):
        windowed.axvline(n + 0.5, color="black", linewidth=0.4, alpha=0.4)
    title = "as the paper states it: α = 4 and a sharp cut"
    finish(stated, "upper left", title=title, ylabel="$C_Y$")
    title = "hpinv's defaults: α = 2 and a Kaiser window"
    finish(
        windowed, "upper right", title=title, xlabel="E", ylabel="$C_Y$", xlim=(0, top), ylim=(-0.3, height)
    )
    return rows


def few_digits(figure) -> Rows:
    """The oscillator's levels n + ½ from 15 and 26 digits"""
    return _levels(figure, {15: "2", 26: "4"}, 7, 11)


def many_digits(figure) -> Rows:
    """The oscillator's levels n + ½ from 60 and 105 digits"""
    return _levels(figure, {60: "not given", 105: "10"}, 26, 15)


def _noise(figure, signal: str, paper: str) -> Rows:
    axes, cuts = figure.subplots(), []
    for colour, noise in enumerate(NOISES):
        found = hpinv.mellin(signal, "0:30:601", alpha=4, window="none", noise=noise, seed=1)
        y, lower, upper = bounds(found)
        shown = upper - lower < 8 * lower[0]
        band(
            axes, y[shown], lower[shown], upper[shown], f"σ = {noise}, y_max = {float(found.y_max):g}", colour
        )
        axes.axvline(float(found.y_max), color=COLOURS[colour], linestyle=":")
        cuts.append(f"{float(found.y_max):g}")
    finish(axes, "lower left", xlabel="y", ylabel="Re M(y)", ylim=(-3 * lower[0], 3 * lower[0]))
    return [(f"y_max at σ = {', '.join(NOISES)}", paper, ", ".join(cuts))]


def noisy(figure) -> Rows:
    """Gaussian noise cuts the y-integral short (α = 4; the bands hold with confidence 0.9973)"""
    return _noise(figure, Z, "linear in log σ")


def noisy_shifted(figure) -> Rows:
    """The same noise on the signal shifted by 0.4: more oscillations fit before the cut-off"""
    return _noise(figure, f"exp(0.4*beta)*{Z}", "about the same")
