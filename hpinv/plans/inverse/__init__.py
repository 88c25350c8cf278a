"""Plans for the original itself."""
