"""The tail of a series whose terms fall at least geometrically."""

from flint import arb


def geometric(first: arb, fall: arb) -> arb:
    """first · Σ e^(-k·fall), over k ≥ 0; infinite unless the fall is positive."""
    return first / -(-fall).expm1() if fall > 0 else arb.pos_inf()


def geometric_after(last: arb, fall: arb) -> arb:
    """last · Σ e^(-k·fall), over k ≥ 1; infinite unless the fall is positive."""
    return last / fall.expm1() if fall > 0 else arb.pos_inf()
