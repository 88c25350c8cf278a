"""Proofs for what a formula proves about itself."""
