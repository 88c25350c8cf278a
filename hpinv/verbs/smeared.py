"""``hpinv.spectrum`` with ``smearing``: the measure under a Gaussian, bounded from positivity."""

from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.points import Points
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.weights import gaussian
from hpinv.plans.weights.combinations import basis_for, basis_work
from hpinv.plans.weights.mesh import cover_work
from hpinv.plans.weights.reduction import MOST_DIGITS
from hpinv.proofs.hypotheses import Hypothesis, guessed, verdict
from hpinv.proofs.properties import Properties
from hpinv.proofs.weights.gaussian import Gaussian, smeared_bounds
from hpinv.reading.samples import Samples
from hpinv.results.measured import SmearedSpectrum, summits
from hpinv.routes.fit import fit_of
from hpinv.routes.readings import narrowed
from hpinv.routes.weights.tabulation import data_from, gap_beside_baseline, knowledge_of, samples_for
from hpinv.routes.weights.tolerant import fitting
from hpinv.sources.convergence import convergence
from hpinv.sources.source import Source
from hpinv.work import spend

_FEWER = "ask for fewer points, or for a wider smearing (--smearing)"


def smeared_spectrum(source: Source, at: Points | None, width: Fraction | None) -> SmearedSpectrum:
    """Balls for ∫ e^(-(E' - E)²/2σ²)/(σ√2π) dμ(E'), for each positive measure that fits."""
    source = narrowed(source)
    known, called, unstated = knowledge_of(source), None, tuple[Hypothesis, ...]()
    least = known.gap or Fraction(0)
    if isinstance(source.origin, Samples):
        spend(basis_work(len(source.origin)), "keep fewer rows (--rows)")
    else:
        assert width is not None
        called = samples_for(
            source, [abs(end - least) + width for end in at.ends] if at else [8 * width], False
        )
    if not known.positive and not (isinstance(source.origin, Samples) and source.origin.fermionic):
        unstated = guessed(
            "the measure is taken to be positive; to certify that, state positive (--positive)"
        )

    def job(source: Source) -> SmearedSpectrum:
        samples = called or source.origin
        assert isinstance(samples, Samples)
        fit = fit_of(source)
        gap, guesses = gap_beside_baseline(source, least, fit)
        basis = basis_for(data := data_from(samples, gap))
        atoms = gaussian.atoms_of(data, basis)
        sigma = width or gaussian.default_width(data, *gaussian.bulk(data, atoms))
        energies = at.decimals if at else gaussian.default_energies(data, *gaussian.bulk(data, atoms), sigma)
        targets = Gaussian(basis.data, sigma)
        cells = 60 + 3 * len(gaussian.marks_for(targets, energies))
        spend(cover_work(basis) * cells / 60 + limits.work(1500 * cells * len(energies), 128), _FEWER)
        band = smeared_bounds(targets, energies, gaussian.gaussian_witness(basis, targets, energies))
        widest = max(band, key=lambda each: each.value.rad())
        used = Properties(gap=None if data.two_sided else gap)
        proof = (*known.hypotheses(used), *convergence(source).hypotheses, *unstated, *guesses)
        estimates = tuple(map(float, gaussian.estimates(atoms, energies, sigma)))
        return SmearedSpectrum(
            claim="smeared",
            **verdict(source.value_hypotheses, proof, (*source.value_notes, *known.unused(used))),
            source=source.label,
            parameters={"smearing": sigma, "samples": len(data.rows)},
            budget={
                "samples": (widest.value.rad() - widest.budget["repair"]).max(arb(0)).upper(),
                **widest.budget,
            },
            at=energies,
            values=tuple(each.value for each in band),
            estimates=estimates,
            peaks=summits(energies, estimates),
            fit=fit,
        )

    with precision(bits_for(MOST_DIGITS) + 64):
        return fitting(source, least, job)
