"""The keywords that the band-limited verbs share, checked and made exact."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from hpinv.balls.numbers import Number, as_sequence, brief, exact, positive, rounded_down, short_decimal
from hpinv.balls.printing import decimal_places
from hpinv.errors import InputError, LimitError
from hpinv.plans.mellin.request import Request
from hpinv.proofs.hypotheses import verdict
from hpinv.proofs.mellin.windows import parse_window
from hpinv.routes.mellin.prepare import Prepared
from hpinv.sources.source import Source

_ALPHA = (Fraction(1, 10**6), 1000)
_Y_MAX = (Fraction(1, 10**6), 10**6)
_STEP = (Fraction(1, 10**6), 100)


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


def provenance(
    prepared: Prepared, given: Source, shift: Fraction, warnings: Sequence[str] = (), **more: Any
) -> dict[str, Any]:
    """The fields that every result of an x-integral has."""
    integral, notes = prepared.integral, (*given.value_notes, *prepared.notes, *warnings)
    return {
        "claim": "band-limited",
        **verdict(given.value_hypotheses, prepared.hypotheses, notes),
        "source": given.label,
        "parameters": {
            "alpha": integral.alpha,
            "y_max": prepared.y_max,
            "window": str(prepared.window),
            "shift": shift,
            "samples": len(integral.terms),
            "step": f"{float(integral.step):.4g}",
            **more,
        },
    }
