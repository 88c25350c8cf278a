"""Proofs for moments of the measure."""
