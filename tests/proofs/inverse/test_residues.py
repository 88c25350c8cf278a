import math
from fractions import Fraction

from flint import arb, ctx

from hpinv.formulas.parse import parse
from hpinv.proofs.inverse.residues import residue_sum


def test_a_pole_of_high_order_keeps_all_its_terms(monkeypatch):
    """python-flint cuts a series off after ``ctx.cap`` terms. The original is 1 - e^(-t) Σ t^k/k!, k < 14."""
    monkeypatch.setattr(ctx, "cap", 10)
    [value] = residue_sum(parse("1/(s*(s+1)^14)"), [(Fraction(1), 0)], 128).values
    assert value.overlaps(1 - arb(-1).exp() * sum(1 / arb(math.factorial(k)) for k in range(14)))
    assert value.rad() < 1e-20
