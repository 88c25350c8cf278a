"""Proofs for levels, from positivity."""
