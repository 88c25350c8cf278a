from fractions import Fraction

import pytest
from flint import arb

import hpinv
from hpinv.proofs.kernel import PLAIN, Periodic


def test_samples_have_the_kernel_of_their_period():
    rows = ([0, 1, 2], ["3", "2", "1.5"])
    assert hpinv.read(rows, sample_digits=3).kernel.plain
    periodic = hpinv.read(rows, sample_digits=3, period=8).kernel
    assert periodic == Periodic(Fraction(8)) and not periodic.plain


@pytest.mark.parametrize("beta", range(9))
def test_folding_keeps_the_kernel(beta):
    kernel, beta = Periodic(Fraction(8)), Fraction(beta)
    assert kernel.admits(beta) and kernel.fold(beta) <= 4 and kernel.while_falling(beta) == min(beta, 4)
    assert sorted(kernel.exponents(kernel.fold(beta))) == sorted(kernel.exponents(beta))
    assert PLAIN.exponents(beta) == (PLAIN.fold(beta),) == (beta,)


def test_beta_ends_at_the_period_and_may_be_a_ball():
    kernel = Periodic(Fraction(8))
    assert not kernel.admits(Fraction(9)) and PLAIN.admits(Fraction(9))
    mirrored = kernel.exponents(arb(3, 0.25))[1]
    assert mirrored.contains(arb(5, 0.24)) and mirrored.rad() < 0.26
