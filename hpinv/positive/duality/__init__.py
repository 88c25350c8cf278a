"""Bounds on ∫ T dμ from samples on any grid: if Σ w_j k_j ≥ T and μ ≥ 0, then ∫ T dμ ≤ Σ w_j F(β_j).

The samples become ``rows``, and those become a few ``probes``, whose kernels ``cells`` encloses on the whole
half-line. A linear ``program`` in floats finds w, and ``proof`` checks the inequality in balls.
"""
