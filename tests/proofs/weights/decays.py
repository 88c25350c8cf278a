"""Sums of exponentials as samples, for the tests of bounds on any grid."""

import random
from fractions import Fraction

import mpmath
from flint import arb

import hpinv
from hpinv.balls.numbers import ball, total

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
