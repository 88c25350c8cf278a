"""Error models that come from the data: their digits, an error column, their scatter, or counts."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import arb

from hpinv.balls.numbers import integer
from hpinv.errors import InputError
from hpinv.reading import digits
from hpinv.reading.noise import LEAST_ROWS, counting_sigmas, estimate_noise
from hpinv.reading.numbers import Numbers
from hpinv.reading.options import flag
from hpinv.reading.samples import Premise, Samples, rough_text
from hpinv.reading.stated import (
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
    bounds = digits.half_units([number.last for number in numbers.printed])
    return with_bounds(samples, bounds, Premise("bounds", HALF_UNIT))


def from_scatter(samples: Samples, numbers: Numbers, default: bool = False) -> Samples:
    """Noise estimated from the values themselves."""
    if len(samples) < LEAST_ROWS:
        raise InputError(
            f"noise cannot be estimated from fewer than {LEAST_ROWS} rows; state {flag('noise')}"
        )
    noise, independent = estimate_noise(samples.beta, samples.values)
    reason = "the values scatter by more than their digits allow, so " if default else ""
    counts = _counts(samples.values)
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


def _counts(values: Sequence[arb]) -> list[int] | None:
    if all(value.is_integer() and 0 <= value < 1e18 for value in values):
        return [integer(value) for value in values]
    return None


def from_counts(samples: Samples, numbers: Numbers) -> Samples:
    """Poisson noise."""
    counts = _counts(numbers.balls)
    if counts is None:
        beta = next(x for x, value in zip(samples.beta, samples.values) if _counts([value]) is None)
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
