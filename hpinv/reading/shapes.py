"""What the shape of some data shows, where it leaves one sensible reading. Each such reading is a guess."""

import operator
import statistics
from dataclasses import replace
from fractions import Fraction

from hpinv.balls.printing import exact_text, rough_text
from hpinv.proofs.noise import start_share
from hpinv.reading.columns import rough_values
from hpinv.reading.inferred_errors import counts_in
from hpinv.reading.models import with_model
from hpinv.reading.samples import Premise, Samples, rows_of
from hpinv.reading.stated_errors import restate, resting_on
from hpinv.reading.table import Table

_LEAST_ROWS, _LEAST_DRAWS, _LEAST_COLUMNS = 64, 8, 8


def guessing(samples: Samples, reading: str, flags: str) -> Samples:
    """The samples on the guess of a reading, which these flags would state."""
    guess = f"it is taken that {reading}; to certify the result, state that ({flags})"
    return resting_on(samples, *samples.premises, Premise("other", reading, guess=guess))


def decay_of_pulse(samples: Samples) -> Samples | None:
    """Of counts that stay low, rise sharply and decay: the decay from the peak, beside any background.

    The instrument's response is taken to last twice as long as the rise from half the peak.
    """
    size, has_rough_beta = len(samples), samples.jitter and not samples.readings
    if size < _LEAST_ROWS or not samples.kernel.base.plain or samples.sign < 0 or has_rough_beta:
        return None
    if (counts := counts_in(samples.values)) is None:
        return None
    peak = max(range(size), key=counts.__getitem__)
    if peak < 16:
        return None
    early = counts[: peak // 2]
    floor, noise = statistics.fmean(early), statistics.pstdev(map(operator.sub, early, early[1:])) / 2**0.5
    height = counts[peak] - floor
    if not (height > 8 * noise and max(early) - floor < height / 10 + 4 * noise):
        return None
    half = floor + height / 2
    rise = next(k for k in range(peak + 1) if counts[peak - k] < half)
    last = next(k for k in reversed(range(size)) if counts[k])
    late = statistics.fmean(counts[max(last - size // 20, peak) : last + 1])
    if last - peak < 2 * rise + _LEAST_ROWS // 2 or late > half:
        return None
    decay = _from_peak(samples, peak, peak + 2 * rise, last + 1 if late > 3 else size)
    flags = f"--from-peak --beta-range {exact_text(decay.beta[0])}:{exact_text(decay.beta[-1])}"
    if samples.baseline is None and any(early):
        decay, flags = with_model(decay, None, "free", None), f"{flags} --baseline free"
    return guessing(decay, "the counts are a pure decay from shortly after their peak on", flags)


def _from_peak(samples: Samples, peak: int, start: int, stop: int) -> Samples:
    def shifted(beta: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
        return tuple(x - beta[peak] for x in beta[start:stop])

    note = f"β counts from the peak at {rough_text(samples.beta[peak])}; rows {start + 1} to {stop} are used"
    decay = replace(
        rows_of(samples, start, stop),
        beta=shifted(samples.beta),
        readings=tuple(reading._replace(beta=shifted(reading.beta)) for reading in samples.readings),
        risk_share=samples.risk_share * start_share(peak, len(samples)),
        names=("", samples.names[1]),
        notes=(*samples.notes, note),
    )
    return restate(decay, None, None, None)  # The errors of the end rows, and of β, depend on the rows.


def holds_draws(table: Table) -> bool:
    """Whether the table is wide, has no names, and its rows are all about the same curve."""
    if (
        table.names
        or len(table) < _LEAST_DRAWS
        or not len(table.numeric_columns()) == len(table.columns) >= _LEAST_COLUMNS
    ):
        return False
    first, second = (rough_values(column, len(table)) for column in table.columns[:2])
    return all(
        0 < statistics.pstdev(x) < abs(statistics.fmean(x)) / 4 and x != sorted(x) for x in (first, second)
    )
