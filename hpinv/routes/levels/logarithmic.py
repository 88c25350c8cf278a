"""Levels from a logarithmic grid, by the paper's x-integral and division by Γ.

M(a) = ∫ (E - shift)^-a dμ is the Laplace transform, at a, of the same weights placed at ξ = ln(E - shift).
So its values at evenly spaced exponents are a uniform table, and the levels in ξ map back to E.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from hpinv.balls.numbers import fraction, short_decimal
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import ContradictionError, HpinvError, InputError
from hpinv.plans.levels.row_source import FixedRows
from hpinv.plans.levels.scale import natural_scale
from hpinv.proofs.hypotheses import is_rigorous
from hpinv.proofs.levels.enclosed import Weights
from hpinv.proofs.levels.merging import in_energy, merged
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import Samples
from hpinv.routes.levels.outcome import Outcome, furthest
from hpinv.routes.levels.positivity import positive_levels
from hpinv.routes.levels.sampled_rows import SampledRows
from hpinv.routes.mellin.real_moments import exponent_range, real_moments
from hpinv.sources.source import Source

#: The step between exponents, for many levels and for the lowest few.
_FINE, _COARSE = Fraction(1, 4), Fraction(1)
#: A grid that starts late spoils the first exponents. Tables start at these shares of the best digits.
_SHARES = (0.9, 0.7, 0.5)
_MOST_SHIFTS = 3
_CLOSER = 8


@dataclass(frozen=True)
class Logarithmic:
    """The route for a source that is stated to be positive, whose samples have so many digits."""

    source: Source
    weights: Weights
    digits: int

    def levels(self, gap: Fraction | None) -> Outcome:
        """The levels, seen from the origin or from below a ``gap`` that is not positive, and then closer."""
        shift = Fraction(0)
        if gap is not None and gap <= 0:
            shift = short_decimal(gap * Fraction(9, 8), 3) if gap else -self._spacing()
        found = self._from(shift, _FINE)
        return found if self._noisy else self._shifted_closer(found, shift)

    @property
    def _noisy(self) -> bool:
        """The bounds on noise hold for one shift, which therefore must not depend on the values."""
        origin = self.source.origin
        return bool(origin.sigmas if isinstance(origin, Samples) else self.source.accuracy.noise)

    def _spacing(self) -> Fraction:
        """About the distance between the lowest levels, in the source's own units."""
        origin = self.source.origin
        if self._noisy:
            scale = None
        elif isinstance(origin, Samples):
            scale = natural_scale(FixedRows(Rows(origin.beta, origin.enclosures())), origin.beta[-1] / 4)
        else:
            scale = natural_scale(SampledRows(self.source, self.digits), Fraction(1))
        return short_decimal(1 / (scale or Fraction(1)), 1)

    def _shifted_closer(self, found: Outcome, shift: Fraction) -> Outcome:
        """The paper's refinement. No level lies below the first interval, so that guards each new shift."""
        enclosed, shifts = found.enclosed, 0
        while enclosed.complete() and shifts < _MOST_SHIFTS:
            ground = enclosed.levels[0]
            distance = short_decimal((fraction(ground.lower) - shift) / _CLOSER, 2)
            gap = math.floor(8 * fraction(ground.lower) / distance) * distance / 8
            shift, guarded = gap - distance, replace(self.source, stated=replace(self.source.stated, gap=gap))
            try:
                again = replace(self, source=guarded)._from(shift, _COARSE)
            except ContradictionError:
                raise
            except HpinvError:
                break
            with precision(2 * bits_for(self.digits) + 64):
                closer = merged(enclosed, again.enclosed, self.weights)
            if is_rigorous(enclosed.hypotheses) and not is_rigorous(again.enclosed.hypotheses):
                break
            if not 2 * closer.levels[0].energy.rad() < ground.energy.rad():
                break
            # The new gap is proved by the first interval, so it is no assumption.
            enclosed, shifts = closer._replace(hypotheses=enclosed.hypotheses), shifts + 1
        return replace(found, enclosed=enclosed, parameters={**found.parameters, "refinements": shifts})

    def _exponents(self, shift: Fraction, step: Fraction) -> list[Fraction]:
        low, high = exponent_range(self.source, shift)
        low, count = max(low, Fraction(0)), int(self.digits * _FINE / step) + 12
        first = math.floor(low) + Fraction(2)
        if high is not None and first + count * step >= high:
            step = (high - low) / (count + 8)
            first = low + 4 * step
        return [first + k * step for k in range(count)]

    def _from(self, shift: Fraction, step: Fraction) -> Outcome:
        try:
            exponents = self._exponents(shift, step)
            moments = real_moments(self.source, exponents, shift)
        except InputError as error:
            raise type(error)(
                f"{error}. For levels on a logarithmic grid, the shift is taken below the gap: if there are "
                "levels at or below zero, state gap (--gap), or leave the grid to be chosen"
            ) from error
        weights = replace(self.weights, shift=shift)
        bits = [max(value.rel_accuracy_bits(), 0) for value in moments.values[:-2]]
        starts = {next(k for k, b in enumerate(bits) if b >= share * max(bits)) for share in _SHARES}
        tables = (FixedRows(Rows(exponents[k:], moments.values[k:])) for k in sorted(starts))
        best = furthest(positive_levels(table, weights) for table in tables)
        # The verb lists positivity, unless the source has proved it.
        used = [each for each in moments.hypotheses if each.text not in Properties(positive=True).describe()]
        return Outcome(
            in_energy(best.enclosed, weights)._replace(hypotheses=(*best.enclosed.hypotheses, *used)),
            best.reason,
            {"grid": "logarithmic", "shift": shift, "moments": best.parameters.get("samples")},
        )
