"""The rates and amplitudes, of any signs, of a sum of exactly n exponentials."""
