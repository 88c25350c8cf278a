"""The curve that a plot of levels is drawn over. It is computed only if a plot is made."""

import math
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from hpinv.balls.numbers import fraction, log_size, short_decimal
from hpinv.balls.points import log_spaced
from hpinv.compatibility import stored
from hpinv.errors import HpinvError
from hpinv.proofs.levels.enclosed import Level
from hpinv.reading.samples import Samples, rows_of
from hpinv.results.spectrum import Spectrum
from hpinv.routes.mellin.log_samples import is_logarithmic
from hpinv.sources.formula import Formula
from hpinv.sources.source import Execution, Source

_MAX_WORK = 30.0
#: A curve is drawn at so many points for each radian of its fastest wave, up to a limit.
_A_RADIAN, _MOST_POINTS = 3, 20_000


def _needs_positivity(source: Source) -> bool:
    """Whether the curve is bounded point by point, from positivity alone."""
    return isinstance(source.origin, Samples) and not is_logarithmic(source.origin)


@stored
@dataclass(frozen=True)
class LevelCurve:
    """Gives the source's band-limited inverse around its levels, or None if that cannot be had cheaply."""

    source: Source | None = None
    levels: Sequence[Level] = ()
    #: The keywords of ``spectrum``, if they do not follow from the levels.
    view: tuple[tuple[str, Any], ...] = ()

    def __call__(self) -> Spectrum | None:
        from hpinv.verbs.spectrum import spectrum

        try:
            return (
                spectrum(self.source, **(dict(self.view) or self._view()), max_work=_MAX_WORK)
                if self.source
                else None
            )
        except HpinvError:
            return None

    def _view(self) -> dict[str, Any]:
        """From half a gap below the lowest level to a gap above the highest."""
        if not self.levels or (self.source and getattr(self.source.origin, "fermionic", False)):
            return {}
        centres = [(fraction(level.lower) + fraction(level.upper)) / 2 for level in self.levels]
        gaps = [b - a for a, b in zip(centres, centres[1:])] or [abs(centres[0]) or Fraction(1)]
        gap = short_decimal(max(gaps[0], (centres[-1] - centres[0]) / (8 * len(gaps))), 1)
        fixed = self.source is not None and isinstance(self.source.origin, Samples)
        costly = self.source is not None and _needs_positivity(self.source)
        unshifted = gap / 8 < centres[0] < 2 * gap or (fixed and centres[0] > 0)
        shift = Fraction(0) if unshifted else round(4 * centres[0] / gap - 2) * gap / 4
        first = shift + short_decimal((centres[0] - shift) / 2, 2)
        last = shift + short_decimal(centres[-1] + max(gaps[-1], gap) - shift, 3)
        steps = log_spaced(first - shift, last - shift, 60 if costly else 3000)
        return {"at": [shift + step for step in steps], "shift": shift}

    def __reduce__(self) -> tuple[Any, ...]:
        """A result always pickles. If its function does not, the copy is drawn without the curve."""
        try:
            pickle.dumps(self.source)
        except (pickle.PicklingError, AttributeError, TypeError):
            return LevelCurve, ()
        return LevelCurve, (self.source, self.levels, self.view)


def level_curve(source: Source, levels: Sequence[Level], positive: bool, kept: slice | None) -> LevelCurve:
    """The curve, on the rows of a table that are ``kept``. It uses no workers and writes no checkpoint."""
    if not positive and _needs_positivity(source):
        return LevelCurve()
    if kept and isinstance(source.origin, Samples):
        start, stop, _ = kept.indices(len(source.origin))
        source = replace(source, origin=rows_of(source.origin, start, stop))
    stated = replace(source.stated, positive=positive)
    return LevelCurve(replace(source, stated=stated, execution=Execution()), levels)


def with_finer_curve(result: Spectrum, source: Source) -> Spectrum:
    """The result, with a way to draw its curve if its own points would miss peaks and F is cheap."""
    if not isinstance(source.origin, Formula) or source.accuracy.noise is not None:
        return result
    low, high = min(result.at) - result.shift, max(result.at) - result.shift
    low, high = (low / 2, high * 2) if len(result) < 3 or low == high else (low, high)
    count = min(math.ceil(_A_RADIAN * float(result.y_max) * log_size(high / low)) + 50, _MOST_POINTS)
    if len(result) > 2 and (high - low) / low * result.y_max < len(result) / 2:
        return result
    view = {"alpha": result.alpha, "y_max": result.y_max, "window": str(result.window), "shift": result.shift}
    return replace(
        result,
        _finer=FinerCurve(LevelCurve(replace(source, execution=Execution())), view, (low, high, count)),
    )


@stored
@dataclass(frozen=True)
class FinerCurve:
    """Gives a curve at energies that are evenly spaced in ln(E - shift)."""

    curve: LevelCurve
    settings: dict[str, Any]
    steps: tuple[Fraction, Fraction, int]

    def __call__(self) -> Spectrum | None:
        at = [self.settings["shift"] + step for step in log_spaced(*self.steps)]
        return replace(self.curve, view=(*self.settings.items(), ("at", at)))()
