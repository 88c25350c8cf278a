"""Plans for the x-integral, and the band-limited inverse."""
