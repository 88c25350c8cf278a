"""Arrays as samples."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball, exact
from hpinv.balls.precision import isolated, precision
from hpinv.balls.printing import exact_text
from hpinv.sources.samples import Samples


@isolated
def read(data: Any) -> Samples:
    """Samples from a pair (beta, values)."""
    with precision(1200):
        beta = tuple(exact(x, "beta") for x in data[0])
        values = tuple(v if isinstance(v, arb) else ball(exact(v, "a value")) for v in data[1])
    return Samples(label="samples", beta=beta, values=values)


def restate(
    samples: Samples, sample_digits: int | None, noise: Fraction | None, confidence: Fraction | None
) -> Samples:
    """The samples under the error model that ``hpinv.source`` was given, where it was given one."""
    if sample_digits is not None:
        bounds = tuple(abs(value) / (10**sample_digits - 1) for value in samples.values)
        text = f"each sample is within a relative 1e-{sample_digits} of F"
        samples = replace(samples, bounds=bounds, assumptions=(text,))
    if noise is not None:
        text = f"the samples have independent Gaussian noise of standard deviation {exact_text(noise)}"
        samples = replace(samples, sigmas=(ball(noise),) * len(samples), assumptions=(text,))
    return replace(samples, confidence=confidence or samples.confidence)
