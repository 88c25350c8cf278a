"""Formulas: parse them, evaluate them in balls, and prove their hypotheses."""
