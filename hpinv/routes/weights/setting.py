"""The hypotheses under which data bound the smeared measure: stated ones, or else guesses that say so."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from hpinv.balls.numbers import log_size
from hpinv.balls.printing import exact_text
from hpinv.errors import ContradictionError, InputError
from hpinv.plans.weights.fit import Fit, best_fit, visible_range
from hpinv.proofs.hypotheses import Hypothesis, guessed
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.properties import Envelope, Properties
from hpinv.proofs.weights.cells import cover_work
from hpinv.proofs.weights.ends import decimal_at, log_above, reach_for
from hpinv.proofs.weights.interval import check_fits, interval_weight
from hpinv.proofs.weights.probes import Probes, probes_from
from hpinv.proofs.weights.rows import Data, with_envelope
from hpinv.proofs.weights.smearing import Reach, Smearing
from hpinv.routes.weights.premises import Premises
from hpinv.work import spend

#: The kernel is followed until y_max · |ξ - ln e| is so far past the window's b.
_FOLLOWED_PHASE = 24
_LARGEST_LOG = 1e5


@dataclass(frozen=True)
class Setting:
    """All that the band needs, apart from y_max and the window."""

    probes: Probes
    fit: Fit
    alpha: Fraction
    shift: Fraction
    reach: Reach
    used: Properties
    #: The statements in ``used``, and for each that is only guessed, what to state.
    hypotheses: tuple[Hypothesis, ...]

    def smearing(self, window: Window, places: Sequence[float], y_max: Fraction) -> Smearing:
        """The kernel is followed around the fit's weight and the places ξ. Beyond, it is small if α = 0."""
        offset, places = self.probes.data.gap - self.shift, [*places, *self.shown(y_max)]
        margin = (_FOLLOWED_PHASE + float(window.b)) / float(max(y_max, Fraction(1)))
        low, high = (decimal_at(end) - offset for end in (min(places) - margin, max(places) + margin))
        reach = replace(self.reach, focus=(self.reach.low if self.alpha else low, high))
        return Smearing(self.alpha, y_max, window, offset, self.probes.tilt, reach)

    def pilots(self) -> list[float]:
        """ξ where the bulk of the weight is, within what the data see."""
        low, high = visible_range(self.fit)
        places = (min(max(self.fit.quantile(share), low), high - 1) for share in (0.15, 0.45, 0.75))
        return [log_above(place, self.fit.data.gap - self.shift) for place in places]

    def shown(self, y_max: Fraction) -> tuple[float, float]:
        """The range of ξ that is worth a look: what the data see, but not far beyond the fit's weight."""
        low, high = visible_range(self.fit)
        first, last = (min(max(self.fit.quantile(share), low), high) for share in (1e-4, 1 - 1e-4))
        offset, margin = self.fit.data.gap - self.shift, 0.5 + 20 / float(y_max)
        return (
            max(log_above(low, offset) - 1.2, log_above(first, offset) - margin),
            min(log_above(high, offset) + 0.7, log_above(last, offset) + margin),
        )


def setting_for(data: Data, premises: Premises, alpha: Fraction | None, shift: Fraction) -> Setting:
    """Settle α and both ends of the half-line. ``data.gap`` is at least the shift."""
    probes = probes_from(data)
    spend(cover_work(probes), "narrow the range of beta (--beta-range)")
    fit = best_fit(probes)
    visible, near_zero = visible_range(fit), premises.near_zero if probes.tilt else None
    growth = max(near_zero.power, Fraction(0)) if near_zero else Fraction(0)
    alpha = (growth and growth + 1) if alpha is None else alpha
    if growth and alpha <= growth:
        raise InputError(
            f"the smeared measure may diverge for alpha = {exact_text(alpha)}: alpha must be above the power "
            f"{exact_text(growth)} of near_zero"
        )
    near_infinity = premises.stated.near_infinity if alpha and data.gap == shift == 0 else None
    if near_infinity and (near_infinity.power <= alpha or data.period is not None):
        near_infinity = None
    if alpha and data.gap == shift and not near_infinity:
        probes = _with_guessed_gap(probes, fit, near_zero)
    guesses: tuple[Hypothesis, ...] = ()
    if not premises.positive:
        guesses += guessed(
            "the measure is taken to be positive; to certify that, state positive (--positive)"
        )
    if probes.data.gap > (premises.gap or 0):
        guesses += guessed(
            f"the measure is taken to have no support below E = {exact_text(probes.data.gap)}; to certify "
            f"that, state a gap (--gap E){' above the shift, or use alpha = 0' if alpha else ''}"
        )
    if probes.tilt and near_zero is None:
        near_zero = _guessed_envelope(probes, fit)
        guesses += guessed(
            "with no row at beta = 0, any weight could hide at very high energy and still reach the curve, "
            f"so F(0) <= {exact_text(near_zero.size)} is guessed; to certify the result, state a bound "
            "F(0) <= A as near_zero=(A, 0) (--near-zero A,0)"
        )
    reach = reach_for(
        visible, alpha, shift, probes.data.gap - shift, near_zero if growth else None, near_infinity
    )
    if near_zero is not None:
        probes = probes_from(with_envelope(probes.data, near_zero, 1 / (reach.stop or reach.high)), probes)
    used = Properties(gap=probes.data.gap, near_zero=near_zero, near_infinity=near_infinity)
    return Setting(probes, fit, alpha, shift, reach, used, (*premises.hypotheses(used), *guesses))


def _check(probes: Probes, near_zero: Envelope | None) -> None:
    """Raise if a first look proves that no measure fits both the probes and the envelope."""
    least = probes.data.rows[0].beta / 100
    check_fits(probes_from(with_envelope(probes.data, near_zero, least), probes) if near_zero else probes)


def _guessed_envelope(probes: Probes, fit: Fit) -> Envelope:
    """F(0) is taken to be at most twice the least that the samples prove; if that fails, twice the fit's."""
    first = probes.data.rows[0]
    least = interval_weight(probes, None, None).lower * (1 if probes.data.period is None else 2)
    for size in (max(log_size(least), log_size(first.value)), fit.log_at_zero()):
        if size < _LARGEST_LOG:
            envelope = Envelope(2 * decimal_at(max(size, -_LARGEST_LOG)), Fraction(0), first.beta)
            with suppress(ContradictionError):
                _check(probes, envelope)
                return envelope
    raise InputError(
        "the samples start too late for F(0) to be guessed: state near_zero=(A, 0) (--near-zero A,0) for "
        "F(0) <= A, or count beta from the first row (--from-peak)"
    )


def _with_guessed_gap(probes: Probes, fit: Fit, near_zero: Envelope | None) -> Probes:
    """Well below where the fit's weight begins, or lower still if the samples or the envelope refute that."""
    _check(probes, near_zero)
    data, low = probes.data, visible_range(fit)[0]
    for place in (max(fit.quantile(0.001) - 1.5, low - 2), low - 4, low - 12):
        trial = probes_from(replace(data, gap=data.gap + decimal_at(place, 1)), probes)
        with suppress(ContradictionError):
            _check(trial, near_zero)
            return trial
    raise InputError(
        f"the samples show weight at or just above E = {exact_text(data.gap)}, where the kernel grows "
        "without bound for alpha > 0: use alpha = 0 (--alpha 0), or a lower shift (--shift)"
    )
