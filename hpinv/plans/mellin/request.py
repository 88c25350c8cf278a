"""What a user asks of the x-integral, and the digits of each sample that this calls for."""

import math
from dataclasses import dataclass
from fractions import Fraction

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.errors import InputError, LimitError
from hpinv.plans.mellin.cutoff import LN10
from hpinv.proofs.mellin.windows import Window
from hpinv.reading.samples import Samples
from hpinv.sources.source import Source

#: The digits of each sample, where neither they nor y_max are given.
DEFAULT_SAMPLE_DIGITS = 60
#: Where y_max is given and the samples allow more, the output gets about so many digits.
DEFAULT_DIGITS = 40


@dataclass(frozen=True)
class Request:
    """The user's settings. None means automatic."""

    alpha: Fraction | None = None
    y_max: Fraction | None = None
    window: Window | None = None
    shift: Fraction = Fraction(0)
    step: Fraction | None = None
    span: tuple[Fraction, Fraction] | None = None
    #: ln of the output's radius to aim at, as a share of the lowest level's peak.
    log_tolerance: float | None = None
    #: Whether M itself is the output, so that it is wanted to the samples' full accuracy at every y.
    whole: bool = False
    #: Where the samples' digits are left open, they suffice up to this y.
    y_least: float = 0.0
    #: What to ask for instead, if the samples are past the budget of work.
    remedy: str = "ask for fewer digits or a lower y_max, or an alpha further inside its range"

    def check_suits_fixed_samples(self) -> None:
        if self.step is not None or self.span is not None:
            raise InputError("step and span choose where to sample, so they do not apply to fixed samples")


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
