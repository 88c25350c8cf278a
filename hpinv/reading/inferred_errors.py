"""Samples go in, and come out with an error model from their digits, error column, scatter or counts.

When no model is named, the digits are taken as right, unless the values belie them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from operator import gt
from statistics import median_low
from typing import TypeAlias

from flint import arb

from hpinv.balls.numbers import ball, integer, log_size, short_decimal
from hpinv.balls.printing import exact_text, rough_text
from hpinv.errors import InputError
from hpinv.proofs.noise import relative_bounds, sums
from hpinv.reading import digits
from hpinv.reading.noise_detection import find_scatter, has_faint_noise
from hpinv.reading.noise_estimate import LEAST_ROWS, counting_sigmas, estimate_noise
from hpinv.reading.number_columns import Numbers
from hpinv.reading.options import flag
from hpinv.reading.samples import Premise, Samples
from hpinv.reading.stated_errors import (
    no_finer_than_rounding,
    resting_on,
    with_bounds,
    with_noise,
    with_rounding,
)

HALF_UNIT = "each value is within half a unit of its last printed digit"
#: log2 of the smallest float, by the bits of its precision.
_UNDERFLOW = {11: -24, 24: -149, 53: -1074, 64: -16445, 113: -16494}
_STATE_NOISE = f"state {flag('noise')}, {flag('abs_error')} or an error column for a certified result"
#: Gives half a unit of the last digit of each β, if they are decimals of one format.
HalfUnits: TypeAlias = Callable[[], list[arb] | None]
#: Values of so many digits may have been computed in doubles, whose own error then counts. Longer ones tell.
_DIGITS_OF_DOUBLES = (14, 15, 16)
#: Rounding β that would move the values by more than so many times their bounds shows as scatter.
_HIDDEN = 8
#: From so many rows on, noise of ten units of the last digit shows in 99 of 100 decays.
_REVEALING_ROWS = 24


def rounding(numbers: Numbers) -> tuple[arb, ...] | None:
    """The most that writing the numbers down has changed them, if their form tells."""
    places = numbers.printed and digits.format_places(numbers.printed)
    if bits := digits.float_bits(numbers):
        unit, floor = arb((1, 1 - bits)), arb((1, _UNDERFLOW[bits])) if bits in _UNDERFLOW else arb(0)
        spacing = [floor.max(value.abs_upper() * unit) for value in numbers.balls]
        return tuple(map(arb.max, spacing, digits.half_units(places)) if places else spacing)
    return digits.half_units(places) if places else None


def as_given(samples: Samples, numbers: Numbers) -> Samples:
    """No error beyond the radii of balls."""
    text = "each value's ball holds F" if numbers.form in ("ball", "mixed") else "each value is exact"
    guess = f"the values are of mixed kinds, so their accuracy is a guess; state {flag('sample_digits')}"
    premise = Premise("other", text, default=True, guess=guess if numbers.form == "mixed" else None)
    return resting_on(replace(samples, rounding=None), *samples.premises, premise)


def from_digits(samples: Samples, numbers: Numbers) -> Samples:
    """Half a unit of each value's own last digit."""
    if numbers.printed is None:
        raise InputError(
            f"{flag('error_model')} digits needs decimals; state {flag('sample_digits')} instead"
        )
    bounds = digits.half_units(numbers.printed.lasts)
    return with_bounds(samples, bounds, Premise("bounds", HALF_UNIT))


def from_scatter(samples: Samples, numbers: Numbers, default: bool = False) -> Samples:
    """Noise estimated from the values themselves."""
    if len(samples) < LEAST_ROWS:
        raise InputError(
            f"noise cannot be estimated from fewer than {LEAST_ROWS} rows; state {flag('noise')}"
        )
    noise, independent = estimate_noise(samples.beta, samples.values)
    reason = "the values scatter by more than their digits allow, so " if default else ""
    counts = counts_in(samples.values)
    if counts is not None and independent and 0.6 < noise.dispersion < 1.5:
        guess = f"{reason}they are taken for counts; state error_model (--error-model poisson) if they are"
        return _as_counts(samples, counts, default, guess)
    sigmas = noise.sigmas(samples.values)
    if samples.rounding is not None:
        sigmas = tuple(map(arb.max, sigmas, samples.rounding))
    low, high = rough_text(min(sigmas), 2), rough_text(max(sigmas), 2)
    size = low if low == high else f"{low} to {high}"
    premise = Premise(
        "noise",
        f"the values have {'independent' if independent else 'correlated'} Gaussian noise of standard "
        f"deviation {size}, estimated from their scatter",
        origin=f"which are {size}, estimated from the scatter",
        default=default,
        guess=f"{reason}the noise is estimated from the data; {_STATE_NOISE}",
    )
    return with_noise(samples, sigmas, premise, independent)


def counts_in(values: Sequence[arb]) -> list[int] | None:
    """The values as whole numbers, if they could all be counts."""
    if all(value.is_integer() and 0 <= value < 1e18 for value in values):
        return [integer(value) for value in values]
    return None


def from_counts(samples: Samples, numbers: Numbers) -> Samples:
    """Poisson noise."""
    counts = counts_in(numbers.balls)
    if counts is None:
        beta = next(x for x, value in zip(samples.beta, samples.values) if counts_in([value]) is None)
        raise InputError(
            f"{flag('error_model')} poisson needs counts, but the value of {samples.label} "
            f"at β = {rough_text(beta)} is negative or not whole"
        )
    return _as_counts(samples, counts, False, None)


def _as_counts(samples: Samples, counts: list[int], default: bool, guess: str | None) -> Samples:
    text = "the values are independent Poisson counts, taken as Gaussian with standard deviation 1 + √count"
    sigmas = counting_sigmas(counts)
    premise = Premise("noise", text, "which are 1 + √count", default, guess, errors=sigmas)
    return with_noise(replace(samples, rounding=None), sigmas, premise)


def from_column(samples: Samples, errors: Sequence[arb], title: str, kind: str | None) -> Samples:
    """An error column of "bounds" or of "sigmas". If the kind is not known, the model covers both."""
    sizes = [error.abs_upper() for error in errors]
    if kind == "bounds":
        text = f"each value is within its entry in {title} of F"
        sizes, text = no_finer_than_rounding(samples, sizes, text)
        return with_bounds(samples, sizes, Premise("bounds", text))
    if kind == "sigmas":
        text = f"the values have independent Gaussian noise, with the standard deviations in {title}"
    else:
        text = (
            f"{title} holds hard bounds, or standard deviations of Gaussian noise that may be correlated "
            "(--error-model bounds or sigmas says which, and gives narrower results)"
        )
    premise = Premise("noise", text, origin=f"which are in {title}")
    return with_noise(with_rounding(samples), sizes, premise, independent=kind == "sigmas")


#: The models that need nothing but the values, by the names that ``error_model`` takes.
NAMED: dict[str, Callable[[Samples, Numbers], Samples]] = {
    "digits": from_digits,
    "exact": as_given,
    "scatter": from_scatter,
    "poisson": from_counts,
}


def by_default(samples: Samples, numbers: Numbers, beta_errors: HalfUnits) -> Samples:
    """The precision that the numbers show, or else their noise."""
    if numbers.form in ("ball", "exact", "mixed"):
        return as_given(samples, numbers)
    bits = digits.float_bits(numbers)
    rounded = _as_floats(samples, bits) if bits else _as_printed(samples, numbers, beta_errors)
    assert rounded.bounds is not None
    scatter = find_scatter(samples.beta, samples.values, rounded.bounds)
    if scatter.noisy:
        return from_scatter(samples, numbers, default=True)
    if scatter.outlier is not None:
        place = rough_text(samples.beta[scatter.outlier])
        return _as_guess(
            rounded,
            f"the value near β = {place} stands out by more than its digits allow; "
            f"check it, or state {flag('abs_error')}",
        )
    if not bits and has_faint_noise(samples.beta, samples.values, rounded.bounds):
        return from_scatter(samples, numbers, default=True)
    if not bits and sum(not value.is_zero() for value in samples.values) < _REVEALING_ROWS:
        return _as_guess(
            rounded,
            f"fewer than {_REVEALING_ROWS} values other than 0 may hide noise, which the result does not "
            f"allow for; state {flag('abs_error')} or {flag('noise')} if they are measured, or "
            f"{flag('error_model')} digits if every digit is right",
        )
    return rounded


def with_errors_checked(samples: Samples, title: str) -> Samples:
    """Samples with an error column that nobody has vouched for: a guess if they scatter by far more."""
    bounds = [value.rad() for value in samples.enclosures()]
    if not find_scatter(samples.beta, samples.values, bounds).noisy:
        return samples
    return _as_guess(
        samples,
        f"the values scatter by more than {title} allows; check {flag('columns')}, or say what the "
        f"column holds with {flag('error_model')}",
    )


def _as_guess(samples: Samples, guess: str) -> Samples:
    return resting_on(samples, *samples.premises[:-1], replace(samples.premises[-1], guess=guess))


def _as_printed(samples: Samples, numbers: Numbers, beta_errors: HalfUnits) -> Samples:
    assert numbers.printed is not None
    places = digits.last_places(numbers.printed, samples.beta[0] == 0)
    padded = sum(map(gt, numbers.printed.lasts, places))
    text = HALF_UNIT + (f", after dropped zeros are put back on {padded:,} of them" if padded else "")
    bounds = list(digits.half_units(places))
    if digits.longest(numbers) in _DIGITS_OF_DOUBLES:
        ratio = short_decimal(_lost_units(samples) / 2**52, 1)
        bounds = sums(bounds, relative_bounds(samples.values, ratio))
        text += f", plus a relative {exact_text(ratio)} in case it was computed in doubles"
    if moves := _moves(samples, bounds, beta_errors):
        bounds = sums(bounds, moves)
        text += ", plus its slope times half a unit of β, which looks rounded"
    if digits.format_places(numbers.printed) is None:
        text += (
            " (they differ in length: --error-model exact or --rel-error says that short ones are no worse)"
        )
    return with_bounds(samples, bounds, Premise("bounds", text, default=True))


def _moves(samples: Samples, bounds: list[arb], beta_errors: HalfUnits) -> list[arb] | None:
    """How far F moves within the rounding of β, if β is on no even grid and such moves could hide.

    The slope of a convex function lies between those of the secants on either side. That of the first row
    is extrapolated from the next two.
    """
    beta, values = samples.beta, samples.values
    if len(beta) < 3 or _is_even(beta) or not (errors := beta_errors()):
        return None
    steps = (b - a for a, b in zip(beta, beta[1:]))
    rises = (abs(b - a) + e + f for a, b, e, f in zip(values, values[1:], bounds, bounds[1:]))
    secants = [(rise / ball(step)).abs_upper() for rise, step in zip(rises, steps)]
    before = [secants[0] * secants[0] / secants[1], *secants]
    moves = [a.max(b) * error for a, b, error in zip(before, [*secants, secants[-1]], errors)]
    return moves if median_low([(m / b).abs_upper() for m, b in zip(moves, bounds)]) < _HIDDEN else None


def _is_even(beta: tuple[Fraction, ...]) -> bool:
    """Whether the first rows lie on an even grid, perhaps with a few gaps."""
    steps = [b - a for a, b in zip(beta[:1000], beta[1:])]
    least = min(steps)
    return 2 * steps.count(least) > len(steps) and not any(step % least for step in steps)


def _lost_units(samples: Samples) -> float:
    """Floats carry the rounding of the arithmetic that made them: e^(-βE) loses about βE units of it."""
    found = [size for size in map(arb.abs_upper, samples.values) if size.is_finite() and size > 0]
    sizes = [log_size(min(found)), log_size(max(found))] if found else [0.0]
    return min(16 + 2 * (max(sizes) - min(sizes)), 1600)


def _as_floats(samples: Samples, bits: int) -> Samples:
    count = max(1, math.floor(bits * math.log10(2) - math.log10(_lost_units(samples))))
    bounds = relative_bounds(samples.values, Fraction(1, 10**count))
    text = f"each value is within a relative 1e-{count} of F"
    if any(value < 0 for value in samples.values) and any(value > 0 for value in samples.values):
        bounds, text = [max(bounds)] * len(bounds), f"each value is within 1e-{count} of the largest |F|"
    bounds, text = no_finer_than_rounding(samples, bounds, text)
    guess = (
        f"the values are {bits}-bit floats, whose accuracy is a guess; "
        f"state {flag('sample_digits')} for a certified result"
    )
    return with_bounds(samples, bounds, Premise("bounds", text, default=True, guess=guess))
