"""Sums of exponentials as samples, for the tests of bounds on any grid."""

import math
import random
from fractions import Fraction

import mpmath
from flint import arb

import hpinv
from hpinv.balls.numbers import ball, total
from hpinv.plans.weights.combinations import basis_for
from hpinv.plans.weights.reduction import blocks_of
from hpinv.proofs.kernel import kernel_for
from hpinv.proofs.weights.pooling import pooled, with_noise
from hpinv.proofs.weights.rows import Data, certain
from hpinv.routes.weights.tabulation import data_from

ATOMS = ((1, 2), (4, 1))


def grid(count, step, first=0):
    return [(first + k) * Fraction(step) for k in range(count)]


def transform(beta, atoms=ATOMS, period=None) -> arb:
    betas = [beta] if period is None else [beta, period - beta]
    return total(ball(Fraction(w)) * ball(-Fraction(e) * b).exp() for e, w in atoms for b in betas)


@mpmath.workdps(60)
def texts(betas, atoms=ATOMS, period=None, sigma=0, seed=1):
    """The values to 40 digits, with Gaussian noise."""
    rng, values = random.Random(seed), []
    for beta in betas:
        exponents = [beta] if period is None else [beta, period - beta]
        terms = (real(w) * mpmath.exp(-real(Fraction(e) * b)) for e, w in atoms for b in exponents)
        value = mpmath.fsum(terms) + sigma * rng.gauss()
        values.append(mpmath.nstr(value, 40, strip_zeros=False, min_fixed=1, max_fixed=0))
    return values


def real(x):
    x = Fraction(x)
    return mpmath.mpf(x.numerator) / x.denominator


def decay(betas, atoms=ATOMS, period=None, sigma=0, seed=1, **model):
    return hpinv.read((betas, texts(betas, atoms, period, sigma, seed)), period=period, **model)


def basis_of_decay(atoms=ATOMS, count=6, step="0.5", error="1e-3", **model):
    return basis_for(data_from(decay(grid(count, step), atoms, rel_error=error, **model), Fraction(0)))


def one_row(beta=0, value=1, gap=0, period=None):
    """Data whose tilt is β."""
    return Data("", [certain(Fraction(beta), arb(value))], Fraction(gap), kernel_for(period))


def bernstein(controls, share):
    n, t = len(controls) - 1, ball(share)
    return total(c * math.comb(n, k) * ball(share**k) * (1 - t) ** (n - k) for k, c in enumerate(controls))


def kernels(basis, x):
    return [total(c * ball(-rate * x).exp() for c, rate in zip(row, basis.rates)) for row in basis.matrix]


def pooled_rows(data):
    return pooled(data, blocks_of(with_noise(data.rows))).rows
