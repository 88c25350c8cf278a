"""The keywords of the band-limited verbs go in, and come out checked and exact."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from hpinv.balls.numbers import (
    Number,
    as_sequence,
    brief,
    exact,
    positive,
    rounded_down,
    short_decimal,
)
from hpinv.balls.printing import decimal_places
from hpinv.errors import InputError, LimitError
from hpinv.plans.search import LN10
from hpinv.proofs.mellin.windows import Window

#: The digits of each sample, where neither they nor y_max are given.
DEFAULT_SAMPLE_DIGITS = 60
#: Where y_max is given and the samples allow more, the output gets about so many digits.
DEFAULT_DIGITS = 40
_ALPHA = (Fraction(1, 10**6), 1000)
_Y_MAX = (Fraction(1, 10**6), 10**6)
_STEP = (Fraction(1, 10**6), 100)
_LARGEST_B = 1000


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

    @property
    def log_enough(self) -> float:
        """``log_tolerance``, or its default."""
        return -DEFAULT_DIGITS * LN10 if self.log_tolerance is None else self.log_tolerance

    def check_suits_fixed_samples(self) -> None:
        if self.step is not None or self.span is not None:
            raise InputError("step and span choose where to sample, so they do not apply to fixed samples")


def _within(value: Number | None, name: str, ends: tuple[Fraction, int]) -> Fraction | None:
    if value is None:
        return None
    result = positive(rounded_down(value), name)
    if not ends[0] <= result <= ends[1]:
        raise LimitError(
            f"{name} must lie between the limits {float(ends[0]):g} and {ends[1]:,}, not {brief(value)}"
        )
    return result if decimal_places(result) is not None else short_decimal(result, 17)


def request_from(
    alpha: Number | None,
    y_max: Number | None,
    window: str | None,
    shift: Number,
    step: Number | None,
    span: str | Sequence[Number] | None,
) -> Request:
    """A setting with no decimal form, such as 1/3, is rounded, so that it is exact as printed."""
    if alpha is not None and exact(rounded_down(alpha), "alpha") <= 0:
        raise InputError(f"the x-integral diverges for alpha = {brief(alpha)}: alpha must be positive")
    return Request(
        alpha=_within(alpha, "alpha", _ALPHA),
        y_max=_within(y_max, "y_max", _Y_MAX),
        window=parse_window(window),
        shift=exact(rounded_down(shift), "shift"),
        step=_within(step, "step", _STEP),
        span=_span(span),
    )


def _span(span: str | Sequence[Number] | None) -> tuple[Fraction, Fraction] | None:
    if span is None:
        return None
    ends = span.split(":") if isinstance(span, str) else as_sequence(span)
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"span must be (low, high) or LOW:HIGH, not {brief(span)}")
    low, high = (positive(rounded_down(end), "each end of span") for end in ends)
    if low >= high:
        raise InputError(f"span must rise from its first beta to its last, not {brief(span)}")
    return low, high


def parse_window(text: str | None) -> Window | None:
    """The window that "none" or "kaiser:B" names; None for "auto"."""
    name, colon, parameter = text.strip().lower().partition(":") if isinstance(text, str) else ("", "", "")
    if text is None or (name, colon) == ("none", ""):
        return Window(Fraction(0))
    if (name, colon) == ("auto", ""):
        return None
    if name != "kaiser" or not colon:
        raise InputError(f'window must be "auto", "none" or "kaiser:B", not {brief(text)}')
    b = exact(parameter, "the window's B")
    if not 0 <= b <= _LARGEST_B or decimal_places(b) is None:
        raise InputError(f"the window's B must be a decimal from 0 to {_LARGEST_B}, not {brief(parameter)}")
    return Window(b)
