"""Figs. 1 to 4: one exponential, and four with and without a shift."""

import numpy as np

import hpinv

from .drawing import COLOURS, Rows, band, bounds, finish

FOUR_RATES = "exp(-beta) + exp(-2*beta) + exp(-3*beta) + exp(-4*beta)"
SHIFT = 0.9


def integrand(figure) -> Rows:
    """An integrand of order 1 adds up to g(20) ≈ 5e-14 (F = exp(-β), α = ½)"""
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    x = np.linspace(-12, 3, 3000)
    envelope = np.exp(x / 2 - np.exp(x))
    left.plot(x, envelope * np.cos(20 * x), color=COLOURS[0], linewidth=0.7, label="real part at y = 20")
    left.plot(x, envelope, "--", color=COLOURS[1], linewidth=1, label="envelope")
    finish(left, xlabel="x = ln β", ylabel="integrand of g")
    found = hpinv.mellin("exp(-beta)", "0:28:113", alpha=0.5, sample_digits=15)
    lower, upper = np.array([(float(g.abs_lower()), float(g.abs_upper())) for g in found.g]).T
    band(right, bounds(found)[0], lower, upper, "from 15 digits")
    finish(right, xlabel="y", ylabel="|g(y)|", yscale="log", ylim=(1e-17, 10))
    (g,) = hpinv.mellin("exp(-beta)", 20, alpha=0.5, sample_digits=30).g
    return [("abs g(20)", "5e-14", abs(g).str(5, radius=False))]


def invert(at: str, shift: float, sample_digits: int = 3):
    """The paper names no α for these figures; α = 1 gives its maxima."""
    return hpinv.spectrum(
        FOUR_RATES, at, alpha=1, y_max=5, window="none", shift=shift, sample_digits=sample_digits
    )


def _draw(axes, at: str, shift: float) -> None:
    energy, lower, upper = bounds(invert(at, shift))
    label, style = (f"shifted by {shift}", "-") if shift else ("unshifted", "--")
    band(axes, energy - shift, lower, upper, label, 0 if shift else 1, linestyle=style)


def four_rates(figure) -> Rows:
    """Rates 1, 2, 3, 4 from 3 digits (α = 1, y_max = 5, no window)"""
    axes = figure.subplots()
    _draw(axes, "0.02:5:1000", 0)
    _draw(axes, "0.92:5.9:2500", SHIFT)
    finish(axes, xlabel="E - shift", ylabel="$C_Y$", xlim=(0, 5), ylim=(-6, 20))
    return []


def _peak(figure, at: str, shift: float) -> str:
    axes = figure.subplots()
    _draw(axes, at, shift)
    place = max(invert(at, shift, 20).peaks, key=lambda peak: peak.height).at - shift
    axes.axvline(1 - shift, color="black", linewidth=0.8, label="the rate")
    axes.axvline(place, color=COLOURS[2], linestyle=":", label=f"the maximum of $C_Y$, {place:.4g}")
    finish(axes, xlabel="E - shift", ylabel="$C_Y$")
    return f"{place:.4g}"


def first_peak(figure) -> Rows:
    """The unshifted first peak is displaced by its neighbours"""
    return [("first maximum", "1.05", _peak(figure, "0.7:1.5:161", 0))]


def shifted_peak(figure) -> Rows:
    """After a shift by 0.9 it is ten times narrower"""
    return [("first maximum, less the shift", "0.0995", _peak(figure, "0.97:1.05:161", SHIFT))]
