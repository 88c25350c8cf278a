"""What the paper predicts from the samples' digits (Section III), and the width that a curve really has."""

import math

from hpinv.proofs.mellin.windows import Window


def paper_y_max(digits: float) -> float:
    """Where g(y), which falls like e^(-πy/2), has lost so many digits."""
    return 2 / math.pi * digits * math.log(10)


def paper_width(digits: float) -> float:
    """ΔE / E between the first zeros of a peak, for many digits and a sharp cut (Eq. 3.7)."""
    return 2 * math.pi / paper_y_max(digits)


def kernel_width(y_max: float, window: Window) -> float:
    """ΔE / E between the kernel's first zeros, which lie at y_max · ln(E/E₀) = ±√(π² + b²)."""
    return 2 * math.sinh(min(math.hypot(math.pi, window.b) / y_max, 700))
