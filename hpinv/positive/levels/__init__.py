"""Levels of a positive measure: Gauss nodes choose a few kernels, and balls prove what they show."""
