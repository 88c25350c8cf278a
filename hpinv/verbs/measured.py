"""``hpinv.spectrum`` for samples on any grid: the band-limited inverse, bounded from positivity."""

import math
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.points import Points
from hpinv.balls.precision import isolated, precision
from hpinv.errors import InputError
from hpinv.plans.weights import resolution
from hpinv.plans.weights.atoms import Fit, sparing
from hpinv.plans.weights.combinations import basis_work
from hpinv.plans.weights.energies import Ranges, marks_of
from hpinv.plans.weights.maxima import maxima
from hpinv.plans.weights.mesh import cover_work
from hpinv.plans.weights.program import Program
from hpinv.plans.weights.resolution import FloatSmearing
from hpinv.proofs.hypotheses import Verdict, verdict
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.weights.band import Smeared
from hpinv.proofs.weights.bernstein import BITS
from hpinv.proofs.weights.smearing import Smearing
from hpinv.reading.samples import Samples
from hpinv.report.plots import drawable
from hpinv.results.fit import Fit as Estimate
from hpinv.results.measured import MeasuredSpectrum, view_of
from hpinv.results.spectrum import Peak, Spectrum
from hpinv.routes.fit import fit_of
from hpinv.routes.readings import narrowed
from hpinv.routes.weights.smeared import band_at, interpolated_band, problem_for
from hpinv.routes.weights.tabulation import data_from, gap_beside_baseline, knowledge_of
from hpinv.routes.weights.tolerant import fitting
from hpinv.sources.source import Source
from hpinv.work import foresee, spend

_DEFAULT_WINDOW = Window(Fraction(6))
#: Up to so many points each get their own inequalities, even where a lattice would be quicker.
_DIRECT_POINTS = 200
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
    samples, known = source.origin, knowledge_of(source)
    assert isinstance(samples, Samples)
    if alpha is not None and alpha < 0:
        raise InputError("alpha must not be negative")
    foresee(_USUAL_WORK)
    spend(basis_work(len(samples)), "keep fewer rows (--rows)")
    least = max(shift, known.gap or Fraction(0))
    if known.gap is not None and known.gap < min(shift, Fraction(0)):
        raise InputError("the method works in ln(E - shift): give a shift (--shift) at or below the gap")

    def job(source: Source) -> Spectrum:
        assert isinstance(source.origin, Samples)
        estimate = fit_of(source)
        gap, guesses = gap_beside_baseline(source, least, estimate)
        basis, fit, power, reach, used, hypotheses = problem_for(
            data_from(source.origin, gap), known, alpha, shift
        )
        ranges, ends = Ranges(fit, shift), [log_size(end - shift) for end in at.ends] if at else []
        candidates = [
            ranges.focused(Smearing(basis.data, power, y, window or _DEFAULT_WINDOW, shift, reach), ends)
            for y in ([y_max] if y_max else ranges.candidates())
        ]
        spend(cover_work(basis), "narrow the range of beta (--beta-range)")
        program = Program(basis, marks_of(reach), tolerance=_TOLERANCE)
        spend(resolution.band_work(program, candidates[0], _PILOT_NODES), _LESS)
        smearing = candidates[0] if y_max else resolution.sharpest(program, candidates, ranges.pilots())
        where = at or ranges.default_points(smearing.y_max)
        band = _band(program, smearing, where, ranges.pilots() if y_max else [])
        notes = [*source.value_notes, *known.unused(used)]
        if not y_max and smearing is candidates[-1]:
            notes.append(_TOP)
        grounds = verdict(
            source.value_hypotheses, (*hypotheses, *guesses), [*notes, resolution_text(smearing)]
        )
        return _result(grounds, sparing(fit, basis.data.rows), smearing, where, band, estimate, samples.unit)

    with precision(BITS + 32):
        return fitting(source, least, job)


def resolution_text(smearing: Smearing) -> str:
    """Two equal levels show a dip between them once they are about the kernel's full half-width apart."""
    factor = math.exp(min(2 * resolution.half_width(smearing), 600))
    return f"rates closer than a factor of {factor:.3g} are not separated"


def _band(program: Program, smearing: Smearing, at: Points, pilots: list[float]) -> list[Smeared]:
    """D at the points. The cells are first refined around the pilots, if there are any."""
    places = [energy.log() for energy in at.balls(smearing.shift)]
    if not all(xi.is_finite() for xi in places):
        raise InputError("every energy must be above the shift, which is 0 by default")
    lattice = resolution.lattice_for(smearing, places)
    nodes = len(lattice.nodes())
    direct = len(places) <= max(_DIRECT_POINTS, 2 * nodes)
    work = resolution.band_work(program, smearing, len(places) if direct else nodes)
    spend(work + limits.work(300 * len(places), BITS), _LESS)
    if pilots:
        resolution.refine(program, smearing, pilots)
    return (
        band_at(program, smearing, places)
        if direct
        else interpolated_band(program, smearing, places, lattice)
    )


def _result(
    grounds: Verdict,
    fit: Fit,
    smearing: Smearing,
    at: Points,
    band: list[Smeared],
    estimate: Estimate | None,
    unit: str,
) -> Spectrum:
    energies, power = at.balls(smearing.shift), ball(smearing.alpha - 1)
    values = [each.value * energy**power for each, energy in zip(band, energies)]
    widest = max(range(len(values)), key=lambda k: values[k].rad())
    others = {name: (term * energies[widest] ** power).upper() for name, term in band[widest].budget.items()}
    peaks = maxima(smearing, energies, [each.value for each in band])
    return MeasuredSpectrum(
        claim="band-limited",
        **grounds,
        source=fit.data.label,
        parameters={
            "alpha": smearing.alpha,
            "y_max": smearing.y_max,
            "window": str(smearing.window),
            "shift": smearing.shift,
            "samples": len(fit.data.rows),
        },
        budget={"samples": (values[widest].rad() - total(others.values())).max(arb(0)).upper(), **others},
        at=at.decimals,
        values=tuple(values),
        peaks=tuple(Peak(drawable(energy), drawable(height)) for energy, height in peaks),
        estimates=tuple(FloatSmearing(smearing).of_atoms(fit, [energy.log() for energy in energies])),
        fit=estimate,
        _fit=estimate.view if estimate else view_of(fit, unit),
        _seen=(
            drawable(1 / fit.data.rows[-1].beta),
            drawable(1 / next(r.beta for r in fit.data.rows if r.beta)),
        )
        if fit.data.rows[-1].beta
        else None,
    )
