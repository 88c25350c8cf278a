"""The band-limited inverse in N dimensions: the one-dimensional operator, applied to each axis in turn."""
