"""The names of the routes, apart from their code, so that the command line can list them without it."""

METHODS = ("auto", "real-axis", "contour", "estimate")
