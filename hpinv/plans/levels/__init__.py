"""Plans for levels, from positivity."""
