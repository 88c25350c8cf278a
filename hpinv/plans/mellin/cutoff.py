"""Choosing the window and y_max from where the balls of M blow up, and what the paper predicts for them."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import acb, arb

from hpinv.balls.numbers import log_size, short_decimal, total
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.search import LN10, log_sum
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.mellin.windows import Window

SMALLEST_Y = 0.1
#: The ringing of the lowest level stays below this share of the highest level that can be resolved.
_RINGING = 0.01
_SMALLEST_B = 6


def log_gamma(alpha: Fraction, y: float) -> float:
    """About ln |Γ(α+iy)|, by Stirling's series from |z| = 12 on."""
    z, lowered = complex(alpha.numerator / alpha.denominator, y), 0.0
    if not (z.real > 1e-100 and abs(z) < 1e100):
        return float(acb(z).lgamma().real)
    while abs(z) < 12:
        z, lowered = z + 1, lowered + math.log(abs(z))
    series = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * z * z)) / (z * z)) / (z * z)) / z
    return ((z - 0.5) * cmath.log(z) - z + series).real + math.log(2 * math.pi) / 2 - lowered


def _log_amplification(alpha: Fraction, y_max: float) -> float:
    """Evenly spaced levels merge near E/E₀ = y_max/3, where errors have grown by (E/E₀)^α."""
    return float(alpha) * math.log(max(1.0, y_max / 3))


def automatic_window(alpha: Fraction, y_max: float) -> Window:
    """Kaiser's side lobes are b / (y_max·u·sinh b) of the peak, at a distance u in ln E."""
    distance = max(y_max * math.log(max(y_max / 3, 1.0)), 3.0)
    wanted = _log_amplification(alpha, y_max) - math.log(_RINGING * distance)
    b = float(_SMALLEST_B)
    for _ in range(4):
        b = max(_SMALLEST_B, wanted + math.log(2 * b))
    return Window(Fraction(round(2 * min(b, 500)), 2))


@dataclass(frozen=True)
class Criterion:
    """What the output's radius may be, as a share of the height of the lowest level's peak."""

    alpha: Fraction
    #: None for the automatic window.
    window: Window | None
    #: ln ∫|G| dx.
    log_mass: float
    #: ln of the share, or None for the default.
    log_tolerance: float | None = None

    def window_at(self, y_max: float) -> Window:
        return self.window or automatic_window(self.alpha, y_max)

    def log_share(self, log_error: Callable[[float], float], y_max: float) -> float:
        """ln of the mean radius of M under the window, relative to M(0). ``log_error`` is that of g."""
        b, ys, gap = float(self.window_at(y_max).b), [y_max], min(0.4, y_max / 6)
        while ys[-1] > 0:
            ys.append(max(0.0, ys[-1] - gap))
            gap *= 1.5
        shapes = [_log_i0(b * math.sqrt(max(0.0, 1 - (y / y_max) ** 2))) - _log_i0(b) for y in ys]
        radii = [shape + log_error(y) - log_gamma(self.alpha, y) for shape, y in zip(shapes, ys)]
        return _log_integral(ys, radii) - _log_integral(ys, shapes) - self.log_mass + log_gamma(self.alpha, 0)

    def log_allowed(self, log_error: float, y_max: float) -> float:
        """By default 10^-4 up to the levels that merge; less is asked of data with under eleven digits."""
        if self.log_tolerance is not None:
            return self.log_tolerance
        accuracy = max(0.0, self.log_mass - log_error)
        return -min(4 * LN10, 1 + accuracy / 3) - min(_log_amplification(self.alpha, y_max), accuracy / 5)

    def y_max(self, log_error: Callable[[float], float], log_flat: float | None = None) -> float:
        """The largest y_max that meets the tolerance; 0 if none meets a stated one.

        If the errors are past the default tolerance from the start, it is where they have doubled.
        ``log_flat`` is the part of the error that does not fall with y, if some does.
        """
        best = log_error(0.0) if log_flat is None else log_flat
        floor = (
            self.log_share(log_error, SMALLEST_Y) + math.log(2) if self.log_tolerance is None else -math.inf
        )

        def meets(y_max: float) -> bool:
            return self.log_share(log_error, y_max) <= max(floor, self.log_allowed(best, y_max))

        if not math.isfinite(best) or not floor < math.inf or not meets(SMALLEST_Y):
            return 0.0
        low, high = SMALLEST_Y, max(4.0, 0.7 * (self.log_mass - best))
        while meets(high) and high < 1e6:
            low, high = high, 2 * high
        while high - low > min(0.1, 0.01 * low):
            middle = (low + high) / 2
            low, high = (middle, high) if meets(middle) else (low, middle)
        return low


def _log_integral(ys: list[float], logs: list[float]) -> float:
    """ln ∫ e^f, for f linear between falling points."""
    pieces = []
    for y0, y1, f0, f1 in zip(ys, ys[1:], logs, logs[1:]):
        drop = max(abs(f0 - f1), 1e-9) if math.isfinite(f0 - f1) else 1.0
        pieces.append(max(f0, f1) + math.log((y0 - y1) * -math.expm1(-drop) / drop))
    return log_sum(pieces)


def rounded(y_max: float) -> Fraction:
    """A short decimal for a chosen y_max."""
    return Fraction(math.floor(10 * y_max), 10) if y_max >= 2 else short_decimal(y_max, 2)


def _log_i0(x: float) -> float:
    return x - math.log1p(2 * math.pi * x * x / (x + 0.5)) / 2 if x > 1 else math.log1p(x * x / 4)


@dataclass(frozen=True)
class Cutoff:
    """Where to cut the y-integral, and what the errors of the x-integral then come to."""

    #: 0 if it was to be chosen, and no value meets the tolerance.
    y_max: Fraction
    window: Window
    #: ln of the radius that the x-integral gives the output, as a share of the lowest level's peak.
    log_share: float
    #: The same for a y_max of zero.
    log_floor: float


def choose_cutoff(integral: Trapezoid, request: Request) -> Cutoff:
    """y_max and the window, as far as the request leaves them open."""

    @cache
    def at(y: int) -> float:
        return log_size(integral.errors.at(arb(y)))

    def log_error(y: float) -> float:
        below, above = at(math.floor(y)), at(math.ceil(y))
        return below + (above - below) * (y % 1) if math.isfinite(above - below) else max(below, above)

    criterion = Criterion(integral.alpha, request.window, log_scale(integral), request.log_tolerance)
    log_flat = log_size(total(integral.errors.flat.values()))
    y_max = request.y_max or rounded(criterion.y_max(log_error, log_flat))
    reach = max(float(y_max), SMALLEST_Y)
    share, floor = criterion.log_share(log_error, reach), at(0) - criterion.log_mass
    return Cutoff(y_max, criterion.window_at(reach), share, floor)


def mass(integral: Trapezoid) -> arb:
    """About ∫|G| dx."""
    stride = 1 + len(integral.terms) // 400
    return (stride * total(map(abs, integral.terms[::stride]))).mid()


def log_scale(integral: Trapezoid) -> float:
    """About ln of the size of g: the mass, or the error if that is larger."""
    return max(log_size(mass(integral)), log_size(total(integral.errors.flat.values())))


def paper_y_max(digits: float) -> float:
    """Where g(y), which falls like e^(-πy/2), has lost so many digits."""
    return 2 / math.pi * digits * math.log(10)


def paper_width(digits: float) -> float:
    """ΔE / E between the first zeros of a peak, for many digits and a sharp cut (Eq. 3.7)."""
    return 2 * math.pi / paper_y_max(digits)


def kernel_width(y_max: float, window: Window) -> float:
    """ΔE / E between the kernel's first zeros, which lie at y_max · ln(E/E₀) = ±√(π² + b²)."""
    return 2 * math.sinh(min(math.hypot(math.pi, window.b) / y_max, 700))
