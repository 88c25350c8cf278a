"""Two-sided bounds on the levels of -k d²/dx² + V itself."""
