"""The parts of a forward transform: a density with its ends, its quadrature, and the sum for each β."""
