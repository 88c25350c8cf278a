"""Moments of orders at which the x-integral diverges at β = 0. Energies are measured from the shift."""
