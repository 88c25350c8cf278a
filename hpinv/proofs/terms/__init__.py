"""Proofs for the rates of a sum of n exponentials."""
