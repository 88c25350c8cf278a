"""Routes for moments of the measure."""
