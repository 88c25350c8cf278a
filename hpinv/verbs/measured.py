"""``hpinv.spectrum`` for samples on any grid: the band-limited inverse, bounded from positivity."""

import math
from fractions import Fraction
from functools import partial

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.points import Points
from hpinv.balls.precision import isolated, precision
from hpinv.errors import InputError
from hpinv.plans.weights.peaks import peaks_of
from hpinv.plans.weights.program import Program
from hpinv.proofs.hypotheses import Verdict, verdict
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.weights import curve
from hpinv.proofs.weights.cells import cover_work
from hpinv.proofs.weights.ends import decimal_at
from hpinv.proofs.weights.polynomials import BITS
from hpinv.proofs.weights.probes import probes_work
from hpinv.proofs.weights.rows import data_from
from hpinv.proofs.weights.smearing import Smearing
from hpinv.reading.samples import Samples
from hpinv.results.measured import MeasuredSpectrum
from hpinv.results.spectrum import Spectrum
from hpinv.routes.readings import narrowed
from hpinv.routes.weights.premises import Premises
from hpinv.routes.weights.setting import Setting, setting_for
from hpinv.routes.weights.tolerant import fitting
from hpinv.sources.source import Source
from hpinv.work import foresee, spend

_DEFAULT_WINDOW = Window(Fraction(6))
#: Up to so many points each get their own inequalities, even where a lattice would be quicker.
_DIRECT_POINTS = 200
_DEFAULT_POINTS, _AFFORDED_POINTS = (80, 400), 150
_LADDER = (2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 28)
#: How far from optimal each bound may be, as a share of the band.
_TOLERANCE = 0.06
#: About the work of a band, before the data have shown what resolution they allow.
_USUAL_WORK = 2.0
#: Choosing y_max and refining the cells cost as much as so many points.
_PILOT_NODES = 100
_TOP = "y_max stopped rising to save time; the data may allow a higher one (--y-max)"
_LESS = "ask for a lower y_max (--y-max) or alpha (--alpha), or for fewer points"


@isolated
def measured_spectrum(
    source: Source,
    at: Points | None,
    *,
    alpha: Fraction | None,
    y_max: Fraction | None,
    window: Window | None,
    shift: Fraction,
) -> Spectrum:
    """Balls that contain C_Y(E) for every positive measure that fits the samples. None means automatic."""
    source = narrowed(source)
    samples, premises = source.origin, Premises.of(source)
    assert isinstance(samples, Samples)
    if alpha is not None and alpha < 0:
        raise InputError("alpha must not be negative")
    foresee(_USUAL_WORK)
    spend(probes_work(len(samples)), "keep fewer rows (--rows)")
    gap = max(shift, premises.gap or Fraction(0))
    if premises.gap is not None and premises.gap < min(shift, Fraction(0)):
        raise InputError("the method works in ln(E - shift): give a shift (--shift) at or below the gap")

    def job(source: Source) -> Spectrum:
        assert isinstance(source.origin, Samples)
        setting = setting_for(data_from(source.origin, gap), premises, alpha, shift)
        smear = partial(setting.smearing, window or _DEFAULT_WINDOW, _ends(at, shift))
        ladder = [smear(y) for y in ([y_max] if y_max else _ladder(setting))]
        spend(cover_work(setting.probes), "narrow the range of beta (--beta-range)")
        program = Program(setting.probes, setting.reach.marks(), lambda *_: 0, _TOLERANCE)
        spend(curve.band_work(program, ladder[0], _PILOT_NODES), _LESS)
        smearing = ladder[0] if y_max else curve.sharpest(program, ladder, setting.pilots())
        where = at or _default_points(setting, smearing)
        band = _band(program, smearing, setting, where, refined=y_max is None)
        notes = [*source.value_notes, *premises.unused(setting.used)]
        if not y_max and smearing is ladder[-1]:
            notes.append(_TOP)
        grounds = verdict(source.value_hypotheses, setting.hypotheses, notes)
        return _result(source.label, grounds, setting, smearing, where, band)

    with precision(BITS + 32):
        return fitting(source, gap, job)


def _ends(at: Points | None, shift: Fraction) -> list[float]:
    return [log_size(end - shift) for end in at.ends] if at else []


def _points_needed(setting: Setting, y_max: Fraction) -> int:
    low, high = setting.shown(y_max)
    return math.ceil(0.8 * (high - low) * y_max)


def _ladder(setting: Setting) -> list[Fraction]:
    """The y_max to choose from. The work grows as the square of the points that a curve needs."""
    first, *others = map(Fraction, _LADDER)
    return [first, *(y for y in others if _points_needed(setting, y) <= _AFFORDED_POINTS)]


def _default_points(setting: Setting, smearing: Smearing) -> Points:
    """Evenly spaced in ln(E - shift), over what the data see."""
    low, high = setting.shown(smearing.y_max)
    count = min(max(_points_needed(setting, smearing.y_max), _DEFAULT_POINTS[0]), _DEFAULT_POINTS[1])
    steps = (decimal_at(low + (high - low) * k / (count - 1), 4) for k in range(count))
    return Points(tuple(setting.shift + step for step in steps), {})


def _band(program: Program, smearing: Smearing, setting: Setting, at: Points, refined: bool) -> curve.Band:
    places = [energy.log() for energy in at.balls(setting.shift)]
    if not all(xi.is_finite() for xi in places):
        raise InputError("every energy must be above the shift, which is 0 by default")
    lattice = len(curve.lattice_for(smearing, places))
    direct = len(places) <= max(_DIRECT_POINTS, 2 * lattice)
    work = curve.band_work(program, smearing, len(places) if direct else lattice)
    spend(work + limits.work(300 * len(places), BITS), _LESS)
    if not refined:
        curve.refine(program, smearing, setting.pilots())
    return (curve.band_at if direct else curve.interpolated_band)(program, smearing, places)


def _result(
    label: str, grounds: Verdict, setting: Setting, smearing: Smearing, at: Points, band: curve.Band
) -> Spectrum:
    energies, power = at.balls(setting.shift), ball(smearing.alpha - 1)
    values = [value * energy**power for value, energy in zip(band.values, energies)]
    widest = max(range(len(values)), key=lambda k: values[k].rad())
    others = {name: (term * energies[widest] ** power).upper() for name, term in band.budgets[widest].items()}
    return MeasuredSpectrum(
        claim="band-limited",
        **grounds,
        source=label,
        parameters={
            "alpha": smearing.alpha,
            "y_max": smearing.y_max,
            "window": str(smearing.window),
            "shift": setting.shift,
            "samples": len(setting.probes.data.rows),
        },
        budget={"samples": (values[widest].rad() - total(others.values())).max(arb(0)).upper(), **others},
        at=at.decimals,
        values=tuple(values),
        peaks=peaks_of(smearing, setting.shift, energies, band.values),
        _fit=setting.fit.view(),
    )
