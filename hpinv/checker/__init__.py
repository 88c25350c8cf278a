"""Checks a certificate of hpinv. It needs python-flint alone, and runs as ``python checker FILE``."""
