"""Arguments in, results out. No mathematics."""
