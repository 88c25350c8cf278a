"""Samples go in, and come out with what an instrument makes of F: a kernel, a sign and a baseline."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

from hpinv.balls.numbers import ball, brief, exact, rounding_guess, total
from hpinv.balls.printing import exact_text, rough_text
from hpinv.errors import InputError
from hpinv.reading.float_readings import covered
from hpinv.reading.options import KERNELS, flag, maybe_positive, one_of
from hpinv.reading.samples import Premise, Samples
from hpinv.reading.stated_errors import resting_on, with_beta_stated


def with_model(samples: Samples, kernel: Any, baseline: Any, period: Any = None) -> Samples:
    """The samples under the keywords of ``read``. What is not given stays as it is."""
    kernel, level = one_of(kernel, "kernel", KERNELS), _baseline(baseline)
    guesses = [rounding_guess((baseline, period), "baseline or period")]
    period = maybe_positive(period, "period")
    if kernel is None and level is None and period is None:
        return samples
    had = "fermionic" if samples.fermionic else "recovery" if samples.sign < 0 else None
    has_kernel = had or samples.period is not None
    if has_kernel and (kernel not in (None, had) or period not in (None, samples.period)):
        raise InputError(f"{samples.label} has been read with another kernel or period; read it again")
    kernel, period = kernel or had, period or samples.period
    if level is None:
        level = "free" if kernel == "recovery" and samples.baseline is None else samples.baseline
    if kernel == "fermionic" and period is None:
        period = samples.beta[-1] or Fraction(1)
        text = exact_text(period)
        guesses.append(f"the period is taken as the last β, {text}; state it (--period {text})")
    _check(samples, kernel, level, period)
    samples = replace(samples, period=period, fermionic=kernel == "fermionic", baseline=level)
    negated = kernel == "recovery" or (kernel == "fermionic" and _is_negative(samples))
    premises = (Premise("other", "the model is as guessed", guess=guess) for guess in guesses if guess)
    samples = resting_on(replace(samples, sign=-1 if negated else 1), *samples.premises, *premises)
    return with_beta_stated(*covered(samples)) if samples.readings else with_beta_stated(samples)


def _baseline(value: Any) -> Fraction | Literal["free"] | None:
    if value is None:
        return None
    if isinstance(value, str) and value.strip().lower() == "free":
        return "free"
    try:
        return exact(value, "baseline")
    except InputError as error:
        raise InputError(f'{flag("baseline")} must be a number or "free", not {brief(value)}') from error


def _check(samples: Samples, kernel: str | None, baseline: Any, period: Fraction | None) -> None:
    if kernel == "recovery" and period is not None:
        raise InputError(f"a recovery has no {flag('period')}")
    if kernel == "fermionic" and baseline == "free":
        raise InputError(
            "under the fermionic kernel a constant is a level at E = 0, so a free baseline leaves the weight "
            "undefined: state its value (--baseline B), or none"
        )
    if baseline == "free" and len(samples) < 2:
        raise InputError(f"a free baseline takes at least two rows, but {samples.label} has one")
    if period is not None and samples.beta[-1] > period:
        raise InputError(
            f"β = {rough_text(samples.beta[-1])} in {samples.label} is past the period, "
            f"{rough_text(period)}; give {flag('period')} in the unit of β"
        )


def _is_negative(samples: Samples) -> bool:
    """Whether a Green's function is given with the sign that makes it negative."""
    level = samples.baseline if isinstance(samples.baseline, Fraction) else Fraction(0)
    return bool(total(samples.values).mid() < ball(level * len(samples)).mid())
