"""The maxima of the curve that neither ringing nor the error band explains. Floats only: estimates."""

import math
from collections.abc import Iterator
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.points import Points
from hpinv.balls.precision import LOW
from hpinv.plans.mellin.cutoff import mass
from hpinv.plans.mellin.energies import log_energies
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.mellin.y_integral import Waves, xi_range
from hpinv.proofs.quadrature import gauss_rule

_MOST_CELLS = 400_000
_MOST_EXTREMES = 3000
#: A peak is a pair of doubles, so none is listed past about 10^±200.
_LOG_RANGE = 460


class _Curve:
    """The sum of waves in doubles, scaled to Σ|c| = 1, as a function of u = ξ + origin."""

    def __init__(self, waves: Waves) -> None:
        import numpy as np

        scale = 1 / waves.size.upper()
        self.width, self.y_max = float(waves.width), float(waves.y_max)
        self.insides = np.array([float(t) * self.width for t in waves.offsets])
        self.full = np.array([[complex(c * scale) for c in row] for row in waves.full], complex)
        self.full = self.full.reshape(len(self.insides), -1)
        self.rest = np.array([complex(c * scale) for _, c in waves.rest])
        self.rest_ys = np.array([float(y) for y, _ in waves.rest])

    def on_grid(self, low: float, high: float) -> tuple[Any, Any]:
        import numpy as np

        length = 2 ** math.ceil(math.log2(16 * self.y_max / self.width + 2))
        spacing = min(2 * math.pi / length / self.width, 0.4 / self.y_max)
        first = math.floor(low / spacing)
        ms = np.arange(first, min(math.ceil(high / spacing) + 1, first + _MOST_CELLS))
        us, values = ms * spacing, np.zeros(len(ms))
        for y, c in zip(self.rest_ys, self.rest):
            values += abs(c) * np.cos(us * y + np.angle(c))
        for inside, row in zip(self.insides, self.full if self.full.size else ()):
            values += ((np.fft.ifft(row, length) * length)[ms % length] * np.exp(1j * us * inside)).real
        return us, values

    def derivatives(self, us: Any, count: int) -> Iterator[Any]:
        """Those of order 0, 1, ..., below ``count``."""
        import numpy as np

        starts = np.arange(self.full.shape[1]) * self.width
        coarse, fine, last = (np.exp(1j * np.outer(us, ys)) for ys in (starts, self.insides, self.rest_ys))
        for order in range(count):
            factors = self.full * (1j * (self.insides[:, None] + starts)) ** order
            rest = last @ (self.rest * (1j * self.rest_ys) ** order)
            yield (((coarse @ factors.T) * fine).sum(axis=1) + rest).real


def grows(waves: Waves, integral: Trapezoid) -> bool:
    """Whether M grows with y, far past its size at zero."""
    usual = (
        mass(integral) * ball(integral.alpha).rgamma() * waves.y_max + total(waves.errors.values()).upper()
    )
    return bool(waves.size > usual * (1 + waves.y_max) ** 4)


def find_peaks(waves: Waves, integral: Trapezoid, window: Window, at: Points) -> list[tuple[float, float]]:
    """(E, height) of the peaks among the energies. The lowest level counts as a source of ringing."""
    import numpy as np

    alpha, shift, centre = integral.alpha, integral.shift, log_energies(integral)[0]
    xi = list(map(float, xi_range(at, shift)))
    if not (waves.size > 0 and waves.size.is_finite()) or xi[1] <= xi[0]:
        return []
    curve, origin, tilt = _Curve(waves), float(waves.origin), float(alpha - 1)
    floor = float(sum(waves.errors.values()) / waves.size.upper()) + 1e-13
    margin = 2 * math.hypot(math.pi, float(window.b)) / curve.y_max
    low, high = max(xi[0], centre - 50) - margin, min(xi[1], centre + 200) + margin
    us, values = curve.on_grid(min(low, centre - 2 - margin) + origin, max(high, centre + margin) + origin)
    with np.errstate(all="ignore"):
        weight = gauss_rule(len(waves.rest), LOW)[1][-1] * (waves.y_max - curve.full.shape[1] * waves.width)
        edge = abs(curve.rest[-1]) / max(
            float(weight), 1e-300
        )  # About |W M| at y_max, which sets the ringing.
        found = _standing_out(us, values, tilt, (floor, edge), curve.y_max, float(window.b))
        places, most = us[found], us[1] - us[0]
        for _ in range(3):  # Newton's method on the derivative of e^(tilt·u) times the sum.
            f0, f1, f2 = curve.derivatives(places, 3)
            places = places - np.clip(np.nan_to_num((f1 + tilt * f0) / (f2 + tilt * f1)), -most, most)
    peaks = []
    for u, value in zip(places, *curve.derivatives(places, 1)):
        if xi[0] <= u - origin <= xi[1]:
            place = arb(float(u)) - waves.origin
            height = (ball(alpha - 1) * place).exp() * waves.size.upper() * float(value) / arb.pi()
            energy = place.exp() + ball(shift)
            if abs(log_size(height)) < _LOG_RANGE and abs(log_size(place.exp() + abs(energy))) < _LOG_RANGE:
                peaks.append((float(energy), float(height)))
    return peaks


def _standing_out(
    us: Any, values: Any, tilt: float, levels: tuple[float, float], y_max: float, b: float
) -> list[int]:
    """The maxima of e^(tilt·u)·values whose prominence is above the side lobes of all stronger features.

    ``levels`` holds the error of the values, and the jump at the cut, whose ringing falls like 1/distance.
    """
    import numpy as np

    floor, edge = levels
    growth = math.exp(max(-600, min(600, tilt * (us[1] - us[0]))))
    rising = values[1:] * growth > values[:-1]
    extremes = np.flatnonzero(rising[:-1] != rising[1:]) + 1
    strongest = extremes[np.argsort(-np.abs(values[extremes]))][:_MOST_EXTREMES]
    turning = np.concatenate(([0], extremes, [len(us) - 1]))
    lobe, side = math.hypot(math.pi, b), 2 * b * math.exp(-b) / -math.expm1(-2 * b) if b else 1.0
    ringing, found = np.zeros(len(strongest)), []
    for rank, index in enumerate(strongest):
        size = abs(values[index])
        if size <= 1.5 * ringing[rank] + floor or (values[index] > 0) != rising[index - 1]:
            continue
        if values[index] > 0:
            heights = values[turning] * np.exp(np.clip(tilt * (us[turning] - us[index]), -600, 600))
            if prominence(heights, int(np.searchsorted(turning, index))) <= 2.5 * ringing[rank] + 2 * floor:
                continue
            found.append(int(index))
        phase = np.maximum(y_max * np.abs(us[strongest] - us[index]), lobe)
        decline = np.minimum(0.22, 1 / np.sqrt(phase * phase - b * b))
        ringing += max(size * side, 0 if ringing.any() else edge * y_max) * decline
    return sorted(found)


def prominence(heights: Any, at: int) -> float:
    """How far the curve falls, on the side where it falls less, before it passes this height."""
    import numpy as np

    drops = []
    for side in (heights[at::-1], heights[at:]):
        higher = np.flatnonzero(side > heights[at])
        drops.append(heights[at] - side[: higher[0] if len(higher) else None].min())
    return float(min(drops))
