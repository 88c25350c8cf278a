"""The maxima of the smeared measure that neither its band nor the kernel's side lobes explain."""

import math

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.plans.mellin.peaks import prominence
from hpinv.proofs.weights.smearing import Smearing


def maxima(smearing: Smearing, energies: list[arb], band: list[arb]) -> list[tuple[arb, arb]]:
    """Estimates of (E, C_Y(E)), from balls for D at energies above the shift. A lone level is a peak of D."""
    import numpy as np

    unit = max(value.abs_upper() for value in band)
    if len(band) < 3 or not (unit > 0 and unit.is_finite()):
        return []
    places, order = np.unique([float(energy.log()) for energy in energies], return_index=True)
    middle, radius = (np.array([float(part(band[k]) / unit) for k in order]) for part in (arb.mid, arb.rad))
    b = float(smearing.window.b)
    ringing = 0.3 * (2 * b * math.exp(-b) / -math.expm1(-2 * b) if b else 1) * (middle - radius).max()
    peaks = []
    for k in (np.flatnonzero((middle[1:-1] > middle[:-2]) & (middle[1:-1] >= middle[2:])) + 1).tolist():
        resolved = (places[k + 1] - places[k - 1]) * smearing.y_max < 4
        if (
            resolved
            and middle[k] - radius[k] > max(ringing, 0)
            and prominence(middle, k) > radius[k] / 2 + ringing
        ):
            parabola = np.polyfit(places[k - 1 : k + 2] - places[k], middle[k - 1 : k + 2], 2)
            step = -parabola[1] / (2 * parabola[0]) if parabola[0] < 0 else 0.0
            energy = arb(float(places[k] + step)).exp()
            height = unit * float(np.polyval(parabola, step)) * energy ** ball(smearing.alpha - 1)
            peaks.append((energy + ball(smearing.shift), height))
    return peaks
