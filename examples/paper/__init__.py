"""One function for each figure. It draws on a Matplotlib figure, and returns rows (quantity, paper, ours)."""

from . import barriers, decays, oscillator

FIGURES = {
    1: decays.integrand,
    2: decays.four_rates,
    3: decays.first_peak,
    4: decays.shifted_peak,
    5: oscillator.few_digits,
    6: oscillator.many_digits,
    7: oscillator.noisy,
    8: oscillator.noisy_shifted,
    9: barriers.reflection,
    10: barriers.smooth_error,
    11: barriers.steep_error,
    12: barriers.integrand,
    13: barriers.resonance,
}
