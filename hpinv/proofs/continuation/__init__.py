"""Proofs for F at complex β."""
