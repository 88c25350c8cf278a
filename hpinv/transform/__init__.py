"""Hüpper and Pollak's method: plan, x-integral, cut-off, windows, y-integral, and their bounds."""
