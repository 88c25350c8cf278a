"""What to try when no positive measure fits measured data. Each remedy is a guess, and is reported as one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from flint import arb

from hpinv.balls.printing import exact_text
from hpinv.errors import ContradictionError
from hpinv.positive.duality.rows import Data, data_from
from hpinv.results.status import Hypothesis, guessed
from hpinv.sources.samples import Samples

_R = TypeVar("_R")
_LEAST_PADDING = 8
_WIDER = (2, 4)


def fitting(samples: Samples, gap: Fraction, job: Callable[[Data, tuple[Hypothesis, ...]], _R]) -> _R:
    """The job's result, from the rows and the guesses they took. If none helps, the first error stands."""
    first = None
    for variant, guesses in _variants(samples):
        try:
            return job(data_from(variant, gap), guessed(*guesses))
        except ContradictionError as error:
            first = first or error
    assert first is not None
    raise first


def _variants(samples: Samples) -> Iterator[tuple[Samples, tuple[str, ...]]]:
    yield samples, ()
    guesses: tuple[str, ...] = ()
    kept = next((j + 1 for j in reversed(range(len(samples))) if not samples.values[j].is_zero()), 0)
    if kept > 1 and len(samples) - kept >= _LEAST_PADDING:
        guesses = (
            f"no positive measure fits with the last {len(samples) - kept:,} rows, which are all 0, so they "
            "are taken for padding; to say so, give beta_range "
            f"(--beta-range :{exact_text(samples.beta[kept - 1])})",
        )
        samples = replace(
            samples,
            beta=samples.beta[:kept],
            values=samples.values[:kept],
            bounds=samples.bounds and samples.bounds[:kept],
            sigmas=samples.sigmas and samples.sigmas[:kept],
        )
        yield samples, guesses
    for factor in _WIDER if samples.guess else ():
        wider = replace(samples, bounds=_times(samples.bounds, factor), sigmas=_times(samples.sigmas, factor))
        yield (
            wider,
            (*guesses, f"no positive measure fits within the guessed errors, so {factor} times them is used"),
        )


def _times(errors: tuple[arb, ...] | None, factor: int) -> tuple[arb, ...] | None:
    return errors and tuple(error * factor for error in errors)
