"""Proofs for a matrix's partition function."""
