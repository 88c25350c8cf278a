"""Proofs for the original itself."""
