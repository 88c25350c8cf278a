"""Hypotheses about a transform, and the bounds on its size that follow from them."""
