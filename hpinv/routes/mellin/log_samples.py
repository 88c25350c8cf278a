"""Samples on a logarithmic grid: drawn from a source that can be called, or found among fixed samples."""

import math
from dataclasses import replace
from fractions import Fraction

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import LimitError
from hpinv.plans.mellin.parameters import DEFAULT_DIGITS, DEFAULT_SAMPLE_DIGITS, Request
from hpinv.plans.search import LN2, LN10
from hpinv.proofs.mellin.contradictions import FALSE_ALARM, check_values
from hpinv.proofs.mellin.log_grid import Grid, GridSamples, Noise, near_grid, on_grid
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import Samples
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import spend

_FEWEST_SAMPLES = 8
#: Fixed samples count as a logarithmic grid if each ln β is within this share of a step of its place.
_MOST_JITTER = 0.01
_MOST_SAMPLES = 5_000_000
#: The multiplications that all later stages take for each sample, as measured at 1,000 digits.
_WORK_A_SAMPLE = 260


def sample_digits(source: Source, request: Request) -> int:
    """The most digits to ask of a sample."""
    if source.sample_digits is not None:
        return source.sample_digits
    noise = source.accuracy.noise
    wanted = DEFAULT_DIGITS if request.log_tolerance is None else math.ceil(-request.log_tolerance / LN10)
    if isinstance(source.origin, Samples):
        digits = DEFAULT_SAMPLE_DIGITS  # Only a majorant is called.
    elif noise is not None and (request.y_max is None or request.log_tolerance is not None):
        digits = max(DEFAULT_SAMPLE_DIGITS, 20 + math.ceil(-log_size(noise) / LN10))
    elif request.y_max is not None:
        digits = math.ceil(min(float(request.y_max), 1e9) * math.pi / 2 / LN10) + max(wanted, 0) + 5
    else:
        digits = DEFAULT_SAMPLE_DIGITS + (0 if request.log_tolerance is None else max(wanted, 0))
        digits = max(digits, math.ceil(request.y_least * math.pi / 2 / LN10) + 10)
    if digits > limits.DIGITS + 100:
        raise LimitError(
            f"this needs samples of {digits:,} digits, past the limit of {limits.DIGITS:,}: ask for less "
            "in y or in digits, or set sample_digits (--sample-digits)"
        )
    return digits


def _bits(digits: float, widest: float, log_top: float, shift: Fraction) -> int:
    """Enough for the digits, for phases up to ``widest``, and for the exponent shift·β."""
    return (
        bits_for(digits)
        + 32
        + math.ceil(math.log2(2 + widest) + min(4000, max(0, log_size(shift) + log_top) / LN2))
    )


def draw(source: Source, grid: Grid, digits: int, shift: Fraction) -> GridSamples:
    """Sample a source that can be called."""
    nodes = grid.nodes()
    sampled = sample(source, nodes, digits)
    bits = _bits(digits, abs(grid.first) + grid.count, nodes[-1].rung / grid.per_octave * LN2, shift)
    noise = Noise(sampled.sigmas, 1 - source.accuracy.confidence) if sampled.sigmas else None
    return on_grid(grid, sampled.values, sampled.jitter, noise, bits)


def draw_within_budget(source: Source, grid: Grid, digits: int, request: Request) -> GridSamples:
    """The samples on the grid, if the budget of work allows them."""
    assert isinstance(source.origin, Evaluator)
    remedy = request.remedy
    estimate = source.origin.work(grid.count, digits) + limits.work(
        _WORK_A_SAMPLE * grid.count, bits_for(digits)
    )
    spend(estimate, remedy, grid.count * (560 + 3 * digits))
    if grid.count > _MOST_SAMPLES:
        raise LimitError(f"this needs {grid.count:,} samples, past the limit of {_MOST_SAMPLES:,}: {remedy}")
    return draw(source, grid, digits, request.shift)


def is_logarithmic(samples: Samples) -> bool:
    """Whether the samples with β > 0 lie on a logarithmic grid, and have the plain kernel."""
    xs = [log_size(beta) for beta in samples.beta if beta]
    if len(xs) < _FEWEST_SAMPLES or not samples.kernel.plain:
        return False
    step = (xs[-1] - xs[0]) / (len(xs) - 1)
    slack = step * _MOST_JITTER - 2 * float(samples.jitter)
    return step > 1e-6 and all(abs(x - xs[0] - j * step) <= slack for j, x in enumerate(xs))


def adopt(samples: Samples, shift: Fraction) -> GridSamples:
    """The samples with β > 0, which ``is_logarithmic`` has accepted."""
    skip, noise = 0 if samples.beta[0] else 1, None
    widest, log_top = len(samples) + abs(log_size(samples.beta[skip])), log_size(samples.beta[-1])
    bits = _bits(_digits(samples), widest, log_top, shift)
    with precision(bits):
        if samples.sigmas is not None and samples.independent:
            values, noise = samples.bounded(), Noise(list(samples.sigmas[skip:]), samples.failure)
        else:
            values = samples.enclosures()
        return near_grid(samples.abscissas()[skip:], values[skip:], noise, bits)


def _digits(samples: Samples) -> float:
    """About the most digits that any of the samples has."""
    stride = 1 + len(samples) // 200
    best = 3.0
    for j in range(0, len(samples), stride):
        value = samples.values[j]
        errors = [column[j] for column in (samples.bounds, samples.sigmas) if column] + [value.rad()]
        error = max(map(log_size, errors))
        if not value.is_zero():
            best = max(
                best, (log_size(value) - error) / math.log(10) if error > -math.inf else value.bits() / 3
            )
    return min(best, 5000) + 5


def check_envelopes(samples: Samples, stated: Properties) -> None:
    """The same for the envelopes alone, on any grid. A guessed error model refutes nothing."""
    envelopes = Properties(near_zero=stated.near_zero, near_infinity=stated.near_infinity)
    if envelopes != Properties() and not (samples.guess or samples.kernel.free_baseline):
        check_values(
            samples.abscissas(), replace(samples, confidence=1 - FALSE_ALARM).enclosures(), envelopes
        )
