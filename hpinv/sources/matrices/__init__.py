"""The parts of a partition function: a matrix's entries, the ends of its spectrum, and its ladder."""
