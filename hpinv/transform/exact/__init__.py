"""The original itself, for a transform that is analytic in a sector wider than a half-plane."""
