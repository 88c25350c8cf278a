"""Proofs for a density's transform."""
