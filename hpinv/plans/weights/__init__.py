"""Plans for bounds on integrals of a positive measure."""
