"""Routes for levels, from positivity."""
