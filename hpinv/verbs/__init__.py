"""The public functions. Each checks its arguments, picks a route and assembles a result."""
