"""Choices for the proofs about a formula: radii, angles and the lengths of series."""
