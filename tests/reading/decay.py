"""A known decay, and files made from it."""

import io
from decimal import Decimal, localcontext
from fractions import Fraction

from flint import arb

import hpinv
from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision

TERMS = ((2, 1), (1, 3))


def truth(beta, terms=TERMS):
    """Σ weight · e^(-rate β) to 150 digits, by the standard library."""
    with localcontext(prec=150):
        beta = Decimal(Fraction(beta).numerator) / Fraction(beta).denominator
        return sum(Decimal(weight) * (-Decimal(rate) * beta).exp() for weight, rate in terms)


ROWS = [(f"{k / 8:.3f}", f"{truth(Fraction(k, 8)):.6f}") for k in range(24)]


def text(rows=ROWS, delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in rows)


def read(content, **options):
    """The samples in a file with this text or these bytes."""
    return hpinv.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def numbers_in(samples):
    """Everything in the samples that a result depends on."""

    def exactly(balls):
        return balls and [(x.mid().man_exp(), x.rad().man_exp()) for x in balls]

    return samples.beta, *map(exactly, (samples.values, samples.bounds, samples.sigmas)), samples.guess


def holds(x, value):
    """Whether the ball is finite and contains the exact number."""
    with precision(2000):
        return x.is_finite() and x.contains(ball(Fraction(value)))


def holds_truth(samples, terms=TERMS):
    with precision(600):
        return all(holds(x, truth(beta, terms)) for beta, x in zip(samples.beta, samples.enclosures()))


def about(x, value, tolerance=1e-6):
    return bool(abs(x / arb(str(value)) - 1) < tolerance)
