"""Rows go in; the band around the smeared measure comes out, under stated hypotheses or guessed ones."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.printing import exact_text
from hpinv.errors import ContradictionError, InputError
from hpinv.plans.weights.atoms import Fit, best_fit, decimal_at
from hpinv.plans.weights.combinations import basis_for
from hpinv.plans.weights.energies import reach_for
from hpinv.plans.weights.mesh import cover_work
from hpinv.plans.weights.program import Program, check_fits
from hpinv.plans.weights.resolution import FloatSmearing, band_witness, mass_witness
from hpinv.progress import progress
from hpinv.proofs.hypotheses import Hypothesis, guessed
from hpinv.proofs.properties import Envelope, Properties
from hpinv.proofs.weights.assumptions import Knowledge
from hpinv.proofs.weights.band import Lattice, Smeared, band_bounds, interpolated
from hpinv.proofs.weights.basis import Basis
from hpinv.proofs.weights.rows import Data, with_envelope
from hpinv.proofs.weights.smearing import Reach, Smearing
from hpinv.routes.weights.intervals import interval_weight
from hpinv.work import spend

_LARGEST_LOG = 1e5
_BATCH = 64


class Problem(NamedTuple):
    """All that the band needs, apart from y_max and the window."""

    basis: Basis
    fit: Fit
    alpha: Fraction
    reach: Reach
    used: Properties
    #: The statements in ``used``, and for each that is only guessed, what to state.
    hypotheses: tuple[Hypothesis, ...]


def band_at(program: Program, smearing: Smearing, places: list[arb]) -> list[Smeared]:
    """D at each ξ, each from its own pair of inequalities."""
    floats, order = FloatSmearing(smearing), sorted(range(len(places)), key=lambda k: float(places[k]))
    found: dict[int, Smeared] = {}
    with progress(len(places), "band") as advance:
        for start in range(0, len(order), _BATCH):
            batch = [places[k] for k in order[start : start + _BATCH]]
            found.update(
                zip(order[start:], band_bounds(smearing, batch, band_witness(program, floats, batch)))
            )
            advance(len(batch))
    return [found[k] for k in range(len(places))]


def interpolated_band(
    program: Program, smearing: Smearing, places: list[arb], lattice: Lattice
) -> list[Smeared]:
    """D at many ξ, from the band on a lattice."""
    nodes = lattice.nodes()
    known = dict(zip(nodes, band_at(program, smearing, [ball(k * lattice.step) for k in nodes])))
    return interpolated(smearing, places, lattice, known, mass_witness(program, smearing))


def problem_for(data: Data, known: Knowledge, alpha: Fraction | None, shift: Fraction) -> Problem:
    """Settle α and both ends of the half-line. ``data.gap`` is at least the shift."""
    basis, data_gap = basis_for(data), data.gap
    spend(cover_work(basis), "narrow the range of beta (--beta-range)")
    fit = best_fit(data, basis.data.rows)
    visible, near_zero = fit.visible_range(), known.near_zero if basis.data.tilt else None
    growth = max(near_zero.power, Fraction(0)) if near_zero else Fraction(0)
    alpha = (growth and growth + 1) if alpha is None else alpha
    if growth and alpha <= growth:
        raise InputError(
            f"the smeared measure may diverge for alpha = {exact_text(alpha)}: alpha must be above the power "
            f"{exact_text(growth)} of near_zero"
        )
    near_infinity = known.stated.near_infinity if alpha and data.gap == shift == 0 else None
    if near_infinity and (near_infinity.power <= alpha or not data.kernel.plain):
        near_infinity = None
    if alpha and data.gap == shift and not near_infinity:
        basis = _with_guessed_gap(basis, fit, near_zero)
    guesses: tuple[Hypothesis, ...] = ()
    if not known.positive:
        guesses += guessed(
            "the measure is taken to be positive; to certify that, state positive (--positive)"
        )
    is_for_baseline = data.kernel.free_baseline and shift <= 0 and basis.data.gap == data_gap
    if basis.data.gap > (known.gap or 0) and not is_for_baseline:  # That gap has its own guess.
        guesses += guessed(
            f"the measure is taken to have no support below E = {exact_text(basis.data.gap)}; to certify "
            f"that, state a gap (--gap E){' above the shift, or use alpha = 0' if alpha else ''}"
        )
    if basis.data.tilt and near_zero is None:
        near_zero = _guessed_envelope(basis, fit)
        guesses += guessed(
            "with no row at beta = 0, any weight could hide at very high energy and still reach the curve, "
            f"so F(0) <= {exact_text(near_zero.size)} is guessed; to certify the result, state a bound "
            "F(0) <= A as near_zero=(A, 0) (--near-zero A,0)"
        )
    reach = reach_for(visible, basis.data.gap - shift, near_zero if growth else None, near_infinity)
    data = with_envelope(basis.data, near_zero, 1 / (reach.stop or reach.high)) if near_zero else basis.data
    if near_zero or near_infinity:
        basis = basis_for(replace(data, near_infinity=near_infinity), basis.plan)
    used = Properties(gap=basis.data.gap, near_zero=near_zero, near_infinity=near_infinity)
    return Problem(basis, fit, alpha, reach, used, (*known.hypotheses(used), *guesses))


def _check(basis: Basis, near_zero: Envelope | None) -> None:
    """Raise if it is quickly proved that no measure fits both the basis and the envelope."""
    least = basis.data.rows[0].beta / 100
    check_fits(basis_for(with_envelope(basis.data, near_zero, least), basis.plan) if near_zero else basis)


def _guessed_envelope(basis: Basis, fit: Fit) -> Envelope:
    """F(0) is taken to be at most twice the least that the samples prove; if that fails, twice the fit's."""
    first = basis.data.rows[0]
    least = interval_weight(basis, None, None).lower * len(basis.data.kernel.exponents(first.beta))
    level = basis.data.rows[-1].value if basis.data.kernel.free_baseline else 0
    for size in (max(log_size(least), log_size(first.value - level)), fit.log_at_zero()):
        if size < _LARGEST_LOG:
            envelope = Envelope(2 * decimal_at(max(size, -_LARGEST_LOG)), Fraction(0), first.beta)
            with suppress(ContradictionError):
                _check(basis, envelope)
                return envelope
    raise InputError(
        "the samples start too late for F(0) to be guessed: state near_zero=(A, 0) (--near-zero A,0) for "
        "F(0) <= A, or count beta from the first row (--from-peak)"
    )


def _with_guessed_gap(basis: Basis, fit: Fit, near_zero: Envelope | None) -> Basis:
    """Well below where the fit's weight begins, or lower still if the samples or the envelope refute that."""
    _check(basis, near_zero)
    data, low = basis.data, fit.visible_range()[0]
    for place in (max(fit.quantile(0.001) - 1.5, low - 2), low - 4, low - 12):
        trial = basis_for(replace(data, gap=data.gap + decimal_at(place, 1)), basis.plan)
        with suppress(ContradictionError):
            _check(trial, near_zero)
            return trial
    raise InputError(
        f"the samples show weight at or just above E = {exact_text(data.gap)}, where the kernel grows "
        "without bound for alpha > 0: use alpha = 0 (--alpha 0), or a lower shift (--shift)"
    )
