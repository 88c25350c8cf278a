"""What positivity proves: moments, levels and weights."""
