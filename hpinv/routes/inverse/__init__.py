"""Routes for the original itself."""
