"""What gets inverted, and the one place where it is sampled."""
