"""Formulas as trees: text or SymPy goes in, and values on balls come out."""
